import struct
import sys
import zlib

import numpy as np
import pytest

from paretolab.analysis.readers.files import read_results
from paretolab.analysis.readers.found import Hints
from paretolab.core.errors import InputError

HEADER = """# Version=5
# Problem=Mine_2
# NumberOfVariables=1
# NumberOfObjectives=2
# NumberOfConstraints=1
# Objective.1.Definition=Minimize
# Objective.2.Definition=Maximize
# Constraint.1.Definition=GreaterThanOrEqual(2.0)
"""


def described(found):
    return [(each.algorithm, each.problem, each.run, each.f.tolist()) for each in found.sets]


def save_platemo(path, members, version="v7"):
    """Members are (objectives, constraints). An earlier population comes first."""
    from matio import save_to_mat
    from matio.utils.matclass import MatlabOpaque, MatlabOpaqueArray

    def population(pairs):
        solutions = np.empty((1, len(pairs)), object)
        for at, (f, g) in enumerate(pairs):
            parts = {
                "dec": np.zeros((1, 30)),
                "obj": np.array([f], float),
                "con": np.array([g], float),
            }
            solutions[0, at] = MatlabOpaque(parts, "SOLUTION")
        return MatlabOpaqueArray(solutions, "SOLUTION")

    result = np.empty((2, 2), object)
    for row, pairs in enumerate(([([9, 9], [0])] * 2, members)):
        result[row, 0], result[row, 1] = np.array([[500.0 * (row + 1)]]), population(pairs)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_to_mat(str(path), {"result": result}, version=version)
    return path


def test_a_jmetal_folder_gives_its_runs_and_not_its_picks(tmp_path):
    for name, text in {
        "NSGAII/ZDT1/FUN.10.tsv": "5 6 \n",
        "NSGAII/ZDT1/FUN.2.tsv": "1 2 \n\n3 4 \n",
        "NSGAII/ZDT1/VAR.2.tsv": "9 9 9 \n",
        "SMPSO/ZDT2/FUN0.csv": "0.5,0.25\n",
        "SMPSO/ZDT2/BEST_HV_FUN.csv": "0.5,0.25\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "SMPSO" / "up").symlink_to(tmp_path)
    found = read_results(tmp_path, Hints())
    assert described(found) == [
        ("NSGAII", "ZDT1", "2", [[1, 2], [3, 4]]),
        ("NSGAII", "ZDT1", "10", [[5, 6]]),
        ("SMPSO", "ZDT2", "0", [[0.5, 0.25]]),
    ]
    assert [path.name for path in found.passed_over] == ["VAR.2.tsv", "BEST_HV_FUN.csv"]


def test_our_own_fronts_hold_objectives_whatever_their_names(tmp_path):
    for folder, text in {".": "hv,run\n1,2\n", "constraints": "g1\n-1\n"}.items():
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "nsga2_mine_M2_3.csv").write_text(text)
    assert described(read_results(tmp_path, Hints())) == [("nsga2", "mine", "3", [[1, 2]])]


def test_moea_framework_entries_keep_feasible_objectives_in_their_own_sense(read):
    found = read(
        HEADER + "//NFE=100\nabc 1 2 2.0\n7 3 4 1.9\n#\n//NFE=100\n#\n5 6\n#\n", sets="runs"
    )
    assert [each.f.tolist() for each in found.sets] == [[[1, 2]], [], [[5, 6]]]
    first = found.sets[0]
    assert (first.problem, first.maximize, first.evaluations) == ("Mine", [False, True], 100)


def test_moea_framework_before_version_5(read):
    found = read("# Problem = UF1\n# Variables = 1\n# Objectives = 2\n9 1 2\n#\n")
    assert described(found) == [(None, "UF1", None, [[1, 2]])]


def test_snapshots_are_not_taken_for_runs(read):
    text = HEADER + "".join(f"//NFE={n}\n{k} 0\n#\n" for k, n in enumerate([100, 200, 100, 200]))
    with pytest.raises(InputError, match="100 to 200 evaluations, as snapshots"):
        read(text)
    assert [each.f.tolist() for each in read(text, sets="last").sets] == [[[1, 0]], [[3, 0]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "1 2\n#\n3 4\n", "line 11: this entry has no closing #"),
        (HEADER + "1 2 3 4 5\n#\n", "line 9: has 5 values"),
        (HEADER + "1 2 3 4\n1 2\n#\n", "line 10: has 2 values, but should have 4"),
        (HEADER.replace("GreaterThanOrEqual", "Odd") + "1 2\n#\n", "line 8: .* unknown kind"),
    ],
)
def test_a_damaged_moea_framework_file_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_platemo_gives_the_feasible_members_of_the_last_population(tmp_path, version):
    members = [([1, 2], [0, -1]), ([0, 0], [-5, 0.1]), ([3, 0.5], [0, 0])]
    save_platemo(tmp_path / "Two_Arch2_C1_DTLZ1_M2_D30_7.mat", members, version)
    found = read_results(tmp_path, Hints())
    assert described(found) == [("Two_Arch2", "C1_DTLZ1", "7", [[1, 2], [3, 0.5]])]
    assert (found.sets[0].evaluations, found.sets[0].variables) == (1000, 30)


def test_a_platemo_name_that_can_be_cut_in_two_places_is_asked_about(tmp_path):
    members = [([1, 2], [0])] * 2
    path = save_platemo(tmp_path / "My_EA_ZDT1_M2_D30_1.mat", members)
    with pytest.raises(InputError, match="where in 'My_EA_ZDT1' the algorithm's name ends"):
        read_results(path, Hints())
    assert read_results(path, Hints(algorithm="My_EA")).sets[0].problem == "ZDT1"
    filed = save_platemo(tmp_path / "NSGAII_mine" / "NSGAII_mine_ZDT1_M2_D30_1.mat", members)
    assert read_results(filed, Hints()).sets[0].algorithm == "NSGAII_mine"


def test_unusable_mat_files_are_refused(tmp_path, read, monkeypatch):
    whole = save_platemo(tmp_path / "a.mat", [([1, 2], [0])] * 2).read_bytes()
    with pytest.raises(InputError, match="is damaged"):
        read(whole[:-40], "b.mat")
    with pytest.raises(InputError, match="is named for 3 objectives, but holds 2"):
        read(whole, "A_B_M3_D30_1.mat")
    zeros = zlib.compress(bytes(1_000_000))
    with pytest.raises(InputError, match="once decompressed"):
        read(whole[:128] + (struct.pack("<II", 15, len(zeros)) + zeros) * 65, "c.mat")
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(InputError, match=r"paretolab\[mat\]"):
        read(whole, "d.mat")
