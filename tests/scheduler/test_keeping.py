"""`keep = "objectives"` gives the full form's numbers, and never passes for it."""

import csv
import io

import numpy as np
import pytest

import paretolab as pl
from paretolab.analysis.figures.space import space_of
from paretolab.dashboard.plots import front_plot
from paretolab.dashboard.reader import Reader

FULL = {
    "name": "full",
    "algorithms": "nsga2",
    "problems": [{"name": "zdt1"}, {"name": "welded-beam", "archive": True}],
    "indicators": ["igd", "hv"],
    "runs": 2,
    "population": 20,
    "generations": 6,
    "snapshots": 2,
}
LEAN = FULL | {"name": "lean", "keep": "objectives"}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("keeping") / "lab.db"


@pytest.fixture(scope="module")
def lab(file):
    with pl.Lab(file) as lab:
        lab.run(LEAN, debug=True)
        assert lab.plan(FULL).done == 0
        lab.run(FULL, debug=True)
        yield lab


def rows(lab, name, **options):
    return list(csv.DictReader(io.StringIO(lab.export(name, **options))))


@pytest.mark.parametrize("snapshots", [False, True])
def test_seeds_and_values_are_those_of_the_full_form(lab, snapshots):
    full, lean = (rows(lab, name, snapshots=snapshots) for name in ("full", "lean"))
    assert len(full) >= 8
    assert not {row.pop("key") for row in full} & {row.pop("key") for row in lean}
    assert full == lean


def test_no_population_of_the_result_holds_variables(lab):
    full, lean = (lab.result(name, "nsga2", "welded-beam") for name in ("full", "lean"))
    whole, kept = (
        [each.population, each.history, *(s.population for s in each.snapshots)]
        for each in (full, lean)
    )
    for a, b in zip(whole, kept, strict=True):
        assert a.x.shape == (len(a), 4) and b.x.shape == (len(a), 0)
        assert np.array_equal(a.f, b.f) and np.array_equal(a.g, b.g)
    assert "no variables" in repr(lean)
    assert pl.measure("hv", lean, reference=[99, 9]) == pl.measure("hv", full, reference=[99, 9])


@pytest.mark.parametrize(
    "reader",
    [
        lambda lab, result: result.x,
        lambda lab, result: result.front().x,
        lambda lab, result: result.choose(),
        lambda lab, result: pl.Result.from_bytes(result.to_bytes()).x,
        lambda lab, result: pl.minimize("zdt1", "nsga2", initial=result),
        lambda lab, result: lab.designs("lean", "zdt1", unfinished=True),
    ],
)
def test_what_needs_variables_says_why_there_are_none(lab, reader):
    with pytest.raises(pl.ParetolabError, match='keep = "objectives"'):
        reader(lab, lab.result("lean", "nsga2", "zdt1"))


def test_replay_compares_the_rest_and_gives_the_variables(lab):
    replayed = lab.replay(rows(lab, "lean")[0]["key"])
    assert replayed.identical and "variables were not stored" in str(replayed)
    assert np.array_equal(replayed.repeated.x, lab.result("full", "nsga2", "zdt1").x)


def test_export_report_and_dashboard_say_what_they_leave_out(lab, file, tmp_path, caplog):
    lab.export("lean", fronts=tmp_path)
    assert len(list(tmp_path.glob("*.csv"))) == 4 and not (tmp_path / "variables").exists()
    assert "no variables were stored" in caplog.text
    assert "no variables were stored" in lab.report("lean", tmp_path / "r.html").read_text()
    with Reader(str(file)) as reader:
        space = space_of(reader.study("lean").layout.instances[0])
    plot = front_plot(space, lab.result("lean", "nsga2", "zdt1").front(), "red", [], False)
    assert "No variables are shown" in str(plot)


def test_another_word_is_refused(lab):
    with pytest.raises(pl.InputError, match=r"keep.*objectives"):
        lab.plan(FULL | {"keep": "variables"})
