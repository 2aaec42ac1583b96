"""Deleting, pruning and sizes, on both kinds of database."""

import os
import pty
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import select, update

import paretolab as pl
from paretolab.scheduler import housekeeping
from paretolab.storage import postgres, pruning, schema
from paretolab.storage.database import Database, Lock
from paretolab.storage.locks import change_layout
from paretolab.storage.measures import save_front, save_measures
from paretolab.storage.records import MeasureRecord
from tests.commands import paretolab
from tests.servers import wait_until
from tests.storage.made_up import claim_all, commit, counts, submit
from tests.storage.test_copying import count

STUDY = {"algorithms": "nsga2", "problems": "zdt1", "population": 100, "generations": 2}


@pytest.fixture
def lab(db_url):
    with pl.Lab(db_url) as lab:
        yield lab


def finished(db, **keys):
    study = submit(db, **keys)
    commit(db, claim_all(db, study))
    return study


def test_only_what_no_study_uses_is_freed(db, lab, monkeypatch):
    monkeypatch.setattr(pruning, "_RESULTS_AT_ONCE", 2)
    monkeypatch.setattr(pruning, "_SCORES_AT_ONCE", 3)
    finished(db, name="gone", algorithms="ab", runs=7, indicators=("hv", "igd"))
    kept = finished(db, name="kept", algorithms="bc", runs=2)
    export = lab.export("kept")
    # Each made-up result has two bytes.
    assert lab.size().studies == [("gone", 14, 28, 24), ("kept", 4, 8, 4)]
    assert lab.prune().results == 0
    lab.delete("gone")
    assert (lab.size().unused_results, lab.size().unused_bytes) == (12, 24)
    assert lab.prune().results == 12
    assert [count(db, t) for t in (schema.results, schema.scores, schema.cells)] == [4, 4, 2]
    assert lab.export("kept") == export and counts(db, kept) == {"done": 4}
    assert counts(db, submit(db, name="gone", algorithms="ab", runs=7)) == {
        "done": 2,
        "pending": 12,
    }


def test_nothing_is_left_of_the_last_study_and_a_file_shrinks(db, lab, tmp_path):
    np.savetxt(tmp_path / "points.txt", [[0.1, 1], [0.5, 0.6]])
    study = STUDY | {"name": "s", "problems": ["zdt1", "welded-beam"], "runs": 20}
    lab.run(study, debug=True)
    lab.import_results(tmp_path / "points.txt", "s", algorithm="other", problem="zdt1")
    export = lab.export("s")
    assert lab.prune().results == 0
    lab.run(study | {"attempts": 3}, debug=True)
    assert lab.export("s") == export
    lab.delete("s")
    pruned = lab.prune()
    filled = {name for name, table in schema.metadata.tables.items() if count(db, table)}
    assert filled <= {"identity", "indicators", "environments", "processes"}
    if db.is_sqlite:
        assert os.path.getsize(str(db)) == pruned.bytes_after < pruned.bytes_before - 20 * 25_600


@pytest.mark.parametrize("step", ["_keep_studies_of", "_prune_cells"])
def test_a_submission_between_finding_and_deleting_is_left_whole(db, lab, monkeypatch, step):
    finished(db)
    lab.delete("s")
    spans, cells = pruning._unused_spans, pruning._prune_cells

    def found_then_wanted(db, table, *arguments):
        found = list(spans(db, table, *arguments))
        if table is schema.results:
            submit(db, runs=2)
        return found

    if step == "_prune_cells":
        monkeypatch.setattr(pruning, step, lambda *a: (submit(db, runs=2), cells(*a)))
    else:
        monkeypatch.setattr(pruning, "_unused_spans", found_then_wanted)
    assert lab.prune().results == (6 if step == "_prune_cells" else 2)
    jobs = claim_all(db, submit(db, runs=2))
    assert [bool(job.stored) for job in jobs] == [step != "_prune_cells"] * 4
    commit(db, jobs)
    assert lab.status("s").runs.done == 4 == count(db, schema.scores)


def test_a_late_score_against_a_pruned_front_counts_for_no_other(db, lab):
    study = submit(db, algorithms="a", runs=1)

    def measure_against(front):
        with db.write() as connection:
            change_layout(connection, study.id)
            row, front_id = (
                connection.scalar(select(schema.instances.c.id)),
                save_front(connection, front),
            )
            connection.execute(update(schema.instances).values(front_id=front_id))
            igd = MeasureRecord("igd", {"name": "igd"}, {}, "min", "", True)
            save_measures(connection, [(row, [igd], False, front_id)])

    measure_against(b"kept")
    measure_against(b"old")
    jobs = claim_all(db, study)
    measure_against(b"kept")
    lab.prune()
    assert count(db, schema.fronts) == 1
    measure_against(b"new")
    commit(db, jobs)
    assert [score.front for job in claim_all(db, study) for score in job.wanted] == [b"new"]


def test_a_deleted_study_s_worker_commits_nothing_into_the_next(db, lab):
    old = submit(db)
    jobs = claim_all(db, old)
    lab.delete("s")
    lab.prune()
    new = submit(db, seed=2)
    commit(db, jobs)
    assert new.id != old.id and counts(db, new) == {"pending": 6}
    assert count(db, schema.results) == 0


def test_claims_and_commits_go_on_within_a_step_of_pruning(postgres_url, monkeypatch):
    with closing(Database(postgres_url)) as db, closing(Database(postgres_url)) as worker:
        finished(db, runs=4, seed=1)
        study = submit(db, runs=2, indicators=("igd",))
        delete_results = pruning._delete_results

        def beside_a_worker(connection, spans):
            freed = delete_results(connection, spans)
            # If either waited for this transaction, the test would never end.
            commit(worker, claim_all(worker, study))
            return freed

        monkeypatch.setattr(pruning, "_delete_results", beside_a_worker)
        assert pruning.prune(db) == 4 and counts(db, study) == {"done": 4}


def test_a_long_vacuum_is_not_taken_for_a_silent_line(postgres_url, monkeypatch):
    monkeypatch.setattr(postgres, "SILENCE_SECONDS", 0.2)
    is_at_work, answers, asked = postgres._is_at_work, [], threading.Event()

    def watched(*arguments):
        answers.append(is_at_work(*arguments))
        asked.set()
        return answers[-1]

    monkeypatch.setattr(postgres, "_is_at_work", watched)
    with closing(Database(postgres_url)) as db, ThreadPoolExecutor(1) as thread:
        with db.write(alone=Lock.SCHEMA) as connection:
            connection.exec_driver_sql("LOCK results IN SHARE UPDATE EXCLUSIVE MODE")
            waiting = "SELECT 1 FROM pg_locks WHERE NOT granted"
            vacuum = thread.submit(db.vacuum)
            wait_until(lambda: connection.exec_driver_sql(waiting).first())
            asked.clear()
            asked.wait(60)
            assert answers[-1]
        vacuum.result()


def test_a_large_file_is_not_rewritten_under_running_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "REWRITTEN_BESIDE_RUNS", 1000)
    with closing(Database(tmp_path / "lab.db")) as db, pl.Lab(tmp_path / "lab.db") as lab:
        finished(db, name="gone", runs=500, seed=2)
        jobs = claim_all(db, submit(db))
        lab.delete("gone")
        busy = lab.prune()
        assert busy.results == 1000 and busy.bytes_after == busy.bytes_before
        assert "not shrunk" in str(busy)
        commit(db, jobs)
        assert lab.prune().bytes_after < busy.bytes_after


def test_delete_asks_first_and_never_guesses(tmp_path):
    with closing(Database(tmp_path / "paretolab.db")) as db:
        finished(db)
        finished(db, name="t")
    assert "give --yes" in paretolab("delete", "s", input="y\n", cwd=tmp_path, status=2).stderr
    for answer, status, left in ((b"\n", 1, ["s", "t"]), (b"y\n", 0, ["t"])):
        keyboard, terminal = pty.openpty()
        os.write(keyboard, answer)
        asked = paretolab("delete", "s", stdin=terminal, cwd=tmp_path, status=status).stderr
        os.close(keyboard), os.close(terminal)
        assert "6 of 6 runs done" in asked and pl.Lab(tmp_path / "paretolab.db").studies() == left
    paretolab("delete", "t", "--yes", cwd=tmp_path)
    assert "in no study: 6 results" in paretolab("db", "size", cwd=tmp_path).stdout
    assert "freed 6 results" in paretolab("db", "prune", cwd=tmp_path).stdout


def test_looking_after_no_database_makes_none(tmp_path):
    lab = pl.Lab(tmp_path / "none.db")
    for command in (lab.size, lab.prune):
        with pytest.raises(pl.InputError, match="there is none at"):
            command()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "keys",
    [{"runs": 60}, {"runs": 150, "keep": "objectives", "snapshots": 2}],
    ids=["all", "objectives"],
)
def test_the_plan_s_disk_is_within_a_fifth_of_the_real_growth(lab, keys):
    study = STUDY | {"name": "s", "indicators": "spacing"} | keys
    # The first rows of each table take a whole page.
    lab.run(study | {"runs": 1}, debug=True)
    before, planned = lab.prune().bytes_after, lab.plan(study)
    lab.run(study, debug=True)
    assert planned.disk_bytes == pytest.approx(lab.size().bytes - before, rel=0.2)
    assert "disk: roughly" in str(planned) and lab.plan(study).disk_bytes == 0
