"""`copy` between both kinds of database, with studies that were really run."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import func, select, update

import paretolab as pl
from paretolab.storage import merging, schema
from paretolab.storage.copying import copy_study
from paretolab.storage.database import Database
from paretolab.storage.studies import find_study
from tests.campaigns import PLUGIN, write_study
from tests.commands import paretolab
from tests.storage import made_up

SMALL = {"population": 12, "generations": 4, "algorithms": ["nsga2", "spea2"], "runs": 3}
PAPER = SMALL | {
    "problems": [{"name": "zdt1", "front": "front.txt"}, {"name": "welded-beam"}],
    "indicators": ["igd", "hv", "seconds"],
    "snapshots": 2,
    "plugins": [],
}
SECRET = PAPER | {"name": "secret", "runs": 5, "algorithms": ["nsga2", "nsga3"], "indicators": "gd"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`paper` shares runs with `secret`, which came first, so that no id is the same in a copy."""
    folder = tmp_path_factory.mktemp("copying")
    np.savetxt(folder / "front.txt", [[0, 1], [0.25, 0.5], [1, 0]])
    np.savetxt(folder / "points.txt", [[0.1, 1], [0.5, 0.6]])
    np.savetxt(folder / "hidden.txt", [[0.2, 1], [0.5, 0.7]])
    (folder / "values.csv").write_text(
        "algorithm,problem,run,HV\ntheirs,zdt1,1,0.5\ntheirs,zdt1,2,0.7\n"
    )
    with pl.Lab(folder / "lab.db") as lab:
        lab.run(write_study(folder, **SECRET), debug=True)
        lab.import_results(folder / "hidden.txt", "secret", algorithm="hidden", problem="zdt1")
        lab.run(write_study(folder, name="paper", **PAPER), debug=True)
        lab.import_results(folder / "points.txt", "paper", algorithm="other", problem="zdt1")
        lab.import_results(folder / "values.csv", "paper")
    return folder


@pytest.fixture
def lab(folder, tmp_path):
    with pl.Lab(shutil.copy(folder / "lab.db", tmp_path / "source.db")) as lab:
        yield lab


@pytest.fixture
def there(db_url):
    with pl.Lab(db_url) as lab:
        yield lab


def everything(lab, name, fronts):
    values = lab.export(name, fronts=fronts), lab.export(name, snapshots=True)
    points = {p.relative_to(fronts): p.read_bytes() for p in fronts.rglob("*.csv")}
    return values, points, [str(table) for table in lab.tables(name)], lab.status(name).runs


def count(db, table):
    with db.read() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_there_and_back_gives_the_same_bytes(lab, there, db_url, folder, tmp_path):
    expected = everything(lab, "paper", tmp_path / "a")
    copied = lab.copy("paper", db_url)
    assert (copied.added, copied.present, copied.notes) == (2 * 2 * 3 + 1 + 2, 0, [])
    assert everything(there, "paper", tmp_path / "b") == expected
    there.copy("paper", tmp_path / "back.db")
    with pl.Lab(tmp_path / "back.db") as back:
        assert everything(back, "paper", tmp_path / "c") == expected
        assert back.status("paper").state == "finished"
    for again in (lab.copy("paper", db_url), there.copy("paper", tmp_path / "source.db")):
        assert (again.added, again.present, again.different) == (0, 15, 0)
    assert everything(lab, "paper", tmp_path / "d") == expected
    # A changed study finds the scores and the imported points under the keys that it gives them.
    changed = write_study(folder, name="paper", **PAPER | {"attempts": 3})
    assert there.submit(changed).runs.done == 15
    there.run(changed, debug=True)
    assert there.export("paper") == expected[0][0]


def test_a_new_file_holds_the_study_and_no_trace_of_another(lab, folder, tmp_path):
    lab.copy("paper", tmp_path / "supplement.db")
    assert [each.name for each in tmp_path.glob("supplement*")] == ["supplement.db"]
    words = [b"secret", b"nsga3", b"hidden", b'"name":"gd"']
    assert all(word in (tmp_path / "source.db").read_bytes() for word in words)
    assert not any(word in (tmp_path / "supplement.db").read_bytes() for word in words)
    with closing(Database(tmp_path / "supplement.db")) as db:
        tables = "results", "run_facts", "cells", "fronts", "imported_points", "environments"
        assert [count(db, schema.metadata.tables[each]) for each in tables] == [15, 12, 6, 2, 1, 1]
    with pl.Lab(tmp_path / "supplement.db") as supplement:
        assert supplement.prune().results == 0
        assert supplement.replay(supplement.export("paper").split("\n")[1][-18:]).identical


def test_every_table_is_copied_or_left_on_purpose():
    copied = """cells fronts indicators environments results scores run_facts studies sources
        instances measures entries imports imported_points runs failed_attempts"""
    left = "checkpoints processes identity marks statistics"
    assert set(schema.metadata.tables) == {*copied.split(), *left.split()}


@pytest.mark.parametrize("other_bits", [False, True])
def test_a_result_keeps_the_scores_of_its_own_computation(
    lab, there, db, db_url, folder, tmp_path, other_bits
):
    there.run(write_study(folder, name="own", **PAPER | {"indicators": "spacing"}), debug=True)
    if other_bits:
        # As another kind of CPU may give: each first run ends elsewhere.
        other = schema.results.alias()
        same_cell = other.c.cell_id == schema.results.c.cell_id
        second = select(other.c.data).where(same_cell, other.c.number == 2).scalar_subquery()
        with db.write() as connection:
            connection.execute(
                update(schema.results).where(schema.results.c.number == 1).values(data=second)
            )
    before = there.export("own")
    copied = lab.copy("paper", db_url)
    assert (copied.added, copied.present, copied.different) == (3, 12, 4 * other_bits)
    assert ("different result for 4 runs" in str(copied)) == other_bits
    assert there.status("paper").state == "finished" and there.export("own") == before
    # The same study, scored in the target from its results alone.
    got = [line for line in there.export("paper").split("\n") if line.startswith(("nsga", "spea"))]
    there.delete("paper")
    there.prune()
    there.run(write_study(folder, name="fresh", **PAPER), debug=True)
    assert got == there.export("fresh").split("\n")[1:-1]


def test_another_study_of_that_name_is_replaced_only_on_request(lab, there, db_url):
    lab.copy("secret", db_url, new_name="paper")
    with pytest.raises(pl.InputError, match=r"--as NAME.*--replace"):
        lab.copy("paper", db_url)
    assert there.export("paper") == lab.export("secret")
    assert lab.copy("paper", db_url, replace=True).present == 6
    assert there.studies() == ["paper"] and there.export("paper") == lab.export("paper")


def test_a_copy_that_was_cut_short_is_paused_and_goes_on(lab, there, db_url, monkeypatch):
    monkeypatch.setattr(merging, "RUNS_A_PAGE", 2)
    monkeypatch.setattr(merging, "BYTES_AT_ONCE", 1)
    survey, calls = merging._survey, iter(range(8))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return survey(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(merging, "_survey", interrupted)
        lab.copy("paper", db_url)
    assert there.status("paper").state == "paused" and there.prune().results == 0
    copied = lab.copy("paper", db_url)
    assert (copied.added, copied.present) == (9, 6)
    assert there.export("paper") == lab.export("paper")


def test_an_unfinished_study_is_paused_there_and_later_copies_bring_the_rest(
    there, db_url, tmp_path
):
    study = SMALL | {"name": "s", "problems": "zdt1", "runs": 30, "stop_early": True}
    with pl.Lab(tmp_path / "source.db") as lab:
        lab.submit(study)
        assert "there it is paused: 0 of" in str(lab.copy("s", db_url))
        first = there.status("s").runs.total
        lab.run(study, debug=True)
        assert lab.copy("s", db_url).added > first
        assert there.status("s").state == "finished" and there.export("s") == lab.export("s")
        assert str(there.table("s")) == str(lab.table("s"))


def test_a_study_that_waits_for_a_look_arrives_paused(db, tmp_path):
    with closing(Database(tmp_path / "source.db")) as source:
        study = made_up.submit(source, runs=4, looks=[2, 4])
        made_up.commit(source, made_up.claim_all(source, study))
        copy_study(source, study, db, "s", replace=False)
    assert made_up.counts(db, find_study(db, "s")) == {"done": 4}
    assert find_study(db, "s").state == "paused"


def test_failures_travel_but_do_not_undo_a_retry(there, db_url, tmp_path):
    study = write_study(
        tmp_path, [{"name": "troubled", "trouble": "shape"}], algorithms="nsga2", runs=5
    )
    with pl.Lab(tmp_path / "source.db") as lab:
        failures = lab.run(study, jobs=1).failures
        assert "5 failed" in str(lab.copy("trial", db_url))
        assert there.status("trial").failures == failures and len(failures) == 5
        there.retry("trial")
        lab.copy("trial", db_url)
        assert there.status("trial").runs.pending == 5


def test_fields_that_the_copy_does_not_know_travel(db, db_url, tmp_path):
    with closing(Database(tmp_path / "source.db")) as source:
        made_up.submit(source)
        with source.write() as connection:
            connection.execute(update(schema.studies).values(options={"later": [1]}))
            connection.execute(update(schema.entries).values(facts={"title": "a", "later": 2}))
    pl.Lab(tmp_path / "source.db").copy("s", db_url)
    with db.read() as connection:
        assert connection.scalar(select(schema.studies.c.options)) == {"later": [1]}
        assert connection.scalar(select(schema.entries.c.facts))["later"] == 2


def test_sources_come_out_as_submitted_and_give_the_same_runs(tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "mine.py").write_bytes(b"import helper\n" + PLUGIN.read_bytes())
    (tmp_path / "code" / "helper.py").write_text("import os\nos.environ.get('NOTHING')\n")
    (tmp_path / "code" / "private.py").write_text("# never imported\n")
    study = write_study(
        tmp_path / "studies", plugins=["../code/mine.py"], runs=1, algorithms="nsga2"
    )
    with pl.Lab(tmp_path / "lab.db") as lab:
        lab.run(study, debug=True)
        study.write_text(study.read_text() + "# The last word.\n")
        lab.submit(study)
        lab.run("trial", debug=True)
        lab.copy("trial", tmp_path / "supplement.db")
    command = "sources", "trial", "--db", "supplement.db", "-o", "out"
    names = ["code/helper.py", "code/mine.py", "studies/trial.toml"]
    assert paretolab(*command, cwd=tmp_path).stdout.split() == [
        f"{tmp_path}/out/{n}" for n in names
    ]
    assert all((tmp_path / "out" / n).read_bytes() == (tmp_path / n).read_bytes() for n in names)
    assert "not empty" in paretolab(*command, cwd=tmp_path, status=2).stderr
    assert pl.Lab(tmp_path / "supplement.db").plan(tmp_path / "out" / names[-1]).done == 1


@pytest.mark.parametrize(
    "path", ["../outside.py", "{}/outside.py", "a\\..\\..\\outside.py", "", "C:x"]
)
def test_a_stored_path_cannot_leave_the_folder(lab, tmp_path, path):
    with closing(sqlite3.connect(tmp_path / "source.db")) as connection, connection:
        connection.execute("UPDATE sources SET path = ?", [path.format(tmp_path)])
    with pytest.raises(pl.InputError, match="nothing was written"):
        lab.sources("paper", tmp_path / "out")
    assert [each.name for each in tmp_path.iterdir()] == ["source.db"]


def test_a_study_without_sources_says_so(db, db_url, there, tmp_path):
    made_up.submit(db)
    assert "no study file or plugin is stored" in str(there.copy("s", tmp_path / "new.db"))
    with pytest.raises(pl.InputError, match=r"paretolab 0\.1\.0.*run its file again"):
        there.sources("s", tmp_path / "out")


def test_a_refusal_makes_no_file(lab, tmp_path):
    with pytest.raises(pl.InputError, match="no study 'papr'"):
        lab.copy("papr", tmp_path / "new.db")
    with pytest.raises(pl.InputError, match="the database that the study is in"):
        lab.copy("paper", tmp_path / "source.db")
    assert not Path(tmp_path / "new.db").exists()
