"""Exported files give the study's values again, also where no plugin is loaded."""

import pytest

import paretolab as pl
from tests.analysis.staged import Run, labelled, stage

# With the first objective minimised and the second maximised, the first two points cover
# 2 * 2 + 1 * 1 up to (3, 0). The third is infeasible, and would dominate them.
MIXED = Run([[1, 2], [2, 3], [0, 9]], violations=[0, -1, 0.5])
INFEASIBLE = Run([[0, 9]], value=None, violations=[1])
BOX = {"reference": [3, 0]}


def exported(folder, names):
    lab = stage(
        folder / "own.db",
        lambda run: MIXED if run.number == 1 else INFEASIBLE,
        runs=2,
        algorithms=labelled(["my_own"]),
        problems=[{"name": "zdt1", "label": "wing_2"}],
        facts={"objective_names": names, "maximize": [False, True]},
    )
    lab.export("s", fronts=folder / "fronts")
    return lab


@pytest.mark.parametrize("names", [[], ["mass", "value"], ["% waste", "-drag"], ["#1", "a,b"]])
def test_fronts_keep_feasibility_and_directions_wherever_their_files_go(tmp_path, names):
    lab = exported(tmp_path, names)
    first, second = lab.measure(tmp_path / "fronts", "hv", **BOX)
    assert (first.algorithm, first.problem, first.value) == ("my-own", "wing-2", 5)
    assert (second.value, second.note) == (None, "no feasible point was found")
    lab.import_results(tmp_path / "fronts", "copy", **BOX)
    (cell,) = lab.table("copy", "hv").cells
    assert (cell.n, cell.mean, cell.undefined) == (1, 5, 1)
    moved = (tmp_path / "fronts" / "my-own_wing-2_M2_1.csv").rename(tmp_path / "best.csv")
    for columns in ((), [1, 2]):
        assert [each.value for each in lab.measure(moved, "hv", columns=columns, **BOX)] == [5]


def test_an_option_cannot_contradict_the_directions_in_a_file(tmp_path):
    with pytest.raises(pl.InputError, match="maximised objectives differ: the file 2"):
        exported(tmp_path, []).measure(tmp_path / "fronts", "hv", maximize="all", **BOX)


def test_values_of_labels_that_look_like_comments_come_back(tmp_path):
    labels = ["#1", "% 5", "//"]
    lab = stage(tmp_path / "own.db", lambda _: Run(), algorithms=labelled(labels))
    lab.export("s", tmp_path / "values.csv")
    lab.import_results(tmp_path / "values.csv", "copy")
    cells = lab.table("copy").cells
    assert [(c.algorithm, c.n, c.mean) for c in cells] == [(label, 3, 0.5) for label in labels]
