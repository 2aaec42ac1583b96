from collections import defaultdict
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import paretolab as pl
from paretolab.analysis import upkeep
from paretolab.analysis.upkeep import StatisticsRounds, compute_statistics, refresh_statistics
from paretolab.storage.database import Database, Lock
from paretolab.storage.layout import read_layout
from paretolab.storage.locks import change_layout
from paretolab.storage.statistics import flag_ages, read_statistics, stale_cells, statistics_lag
from paretolab.storage.studies import retry_failed
from tests.analysis import invented
from tests.analysis.invented import FAILS, HV, IGD, finish, instance, submit, waiting


def refresh_all(db):
    while refresh_statistics(db):
        pass


def stored_and_fresh(db, study):
    with db.read() as connection:
        layout = read_layout(connection, study.id)
        stored = [s for m in layout.indicators for s in read_statistics(connection, study.id, m)]
        baselines = {
            entry.id: None if label == layout.baseline else row.entries[layout.baseline].id
            for row in layout.instances
            for label, entry in row.entries.items()
        }
        fresh = [each.to_stored() for each in compute_statistics(connection, baselines)]
    return sorted(stored), sorted(fresh)


def assert_table_is_right(table, arrived, runs):
    for cell in table.cells:
        own, theirs = (
            [v for n, v in arrived[cell.problem, label].items() if n <= runs and v is not None]
            for label in (cell.algorithm, table.baseline)
        )
        assert cell.n == len(own)
        assert cell.mean == (pytest.approx(np.mean(own)) if own else None)
        compared = own and theirs and cell.algorithm != table.baseline
        expected = pytest.approx(stats.mannwhitneyu(own, theirs).pvalue) if compared else None
        assert cell.p_value == expected


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_arrival_and_refreshes_gives_a_computation_from_nothing(
    db, db_url, seed, monkeypatch
):
    monkeypatch.setattr(upkeep, "_CELLS_AT_ONCE", 2)
    rng = np.random.default_rng(seed)
    runs = {"s": 6, "t": 4}
    # They share cells, but not their baselines, runs or indicators.
    studies = [
        submit(db, [instance(p, "abc", 6, [HV]) for p in "pq"], "s", baseline="a"),
        submit(db, [instance("p", "dab", 4)], "t"),
    ]
    arrived = defaultdict(dict)
    with pl.Lab(db_url) as lab:
        while open_runs := [run for study in studies for run in waiting(db, study)]:
            run = open_runs[rng.integers(len(open_runs))]
            if rng.random() < 0.1:
                finish(db, {run.id: FAILS})
            else:
                value = None if rng.random() < 0.1 else float(rng.integers(12))
                value = arrived[run.problem, run.algorithm].setdefault(run.number, value)
                finish(db, {run.id: (value, None, "" if value is not None else "why")})
            study, chance = studies[rng.integers(2)], rng.random()
            if chance < 0.4:
                refresh_statistics(db, study.id if chance < 0.2 else None, lambda: True)
            elif chance < 0.45:
                retry_failed(db, study)
            elif chance < 0.6:
                refresh_all(db)
                stored, fresh = stored_and_fresh(db, study)
                assert stored == fresh
            if rng.random() < 0.4:
                assert_table_is_right(lab.table(study.name), arrived, runs[study.name])
        refresh_all(db)
        for study in studies:
            stored, fresh = stored_and_fresh(db, study)
            assert stored == fresh
            assert_table_is_right(lab.table(study.name), arrived, runs[study.name])


@pytest.mark.parametrize(("algorithm", "touched"), [("a", "a"), ("c", "abc")])
def test_one_more_result_touches_its_cell_and_its_comparisons(db, algorithm, touched, monkeypatch):
    study = submit(db, [instance(problem, "abc", 4) for problem in "pq"])
    invented.fill(db, study, invented.random_values("pq", "abc", runs=3))
    refresh_all(db)
    saved, save = [], upkeep.save_statistics
    monkeypatch.setattr(upkeep, "save_statistics", lambda c, new: saved.extend(new) or save(c, new))
    invented.fill(db, study, {"q": {algorithm: [0, 0, 0, 9.0]}})
    assert refresh_statistics(db) is False
    with db.read() as connection:
        row = read_layout(connection, study.id).instances[1]
    expected = [(row.entries[label].id, m.label) for label in touched for m in (HV, IGD)]
    assert sorted(each[:2] for each in saved) == sorted(expected)
    stored, fresh = stored_and_fresh(db, study)
    assert stored == fresh


def test_a_study_takes_only_its_own_marks_and_with_none_no_lock(db, monkeypatch):
    own = submit(db, [instance("p", "ab", 2)], "own")
    submit(db, [instance("q", "abc", 2)], "other")
    assert refresh_statistics(db, own.id) is False
    with db.read() as connection:
        assert len(stale_cells(connection)) == 3
    monkeypatch.setattr(db, "write", None)
    assert refresh_statistics(db, own.id) is False


def test_a_table_is_the_same_before_and_after_a_refresh_and_writes_nothing(db, db_url):
    study = invented.study_of(db, invented.random_values("pq", "abc"))
    with pl.Lab(db_url) as lab:
        before = lab.table("s").to_dict()
        assert stored_and_fresh(db, study)[0] == []
        refresh_all(db)
        assert lab.table("s").to_dict() == before


@pytest.mark.parametrize("migrated", [False, True])
def test_the_lag_is_the_age_of_the_oldest_flag(db, migrated):
    def lag():
        with db.read() as connection:
            return statistics_lag(connection)

    if migrated:
        db.upgrade()
    assert lag() == 0
    submit(db, [instance("p", "ab", 2)])
    with db.write() as connection:
        connection.exec_driver_sql("UPDATE marks SET flagged_at = flagged_at - 9000 WHERE id = 2")
    assert 9000 <= lag() < 10_000
    with db.read() as connection:
        assert [round(age, -3) for age in flag_ages(connection)] == [0, 9000]
    refresh_all(db)
    assert lag() == 0


def flagged(db):
    with db.read() as connection:
        return len(stale_cells(connection))


def test_a_study_that_is_being_changed_keeps_its_flags_and_holds_up_no_other(postgres_url):
    with closing(Database(postgres_url)) as db, closing(Database(postgres_url)) as other:
        changing = submit(db, [instance("p", "ab", 2)], "changing")
        sharing = submit(db, [instance("p", "bc", 2)], "sharing")
        apart = submit(db, [instance("q", "ab", 2)], "apart")
        with other.write(alone=Lock.LAYOUT) as connection:
            change_layout(connection, changing.id)
            assert refresh_statistics(db) is False
            assert flagged(db) == 2
            assert stored_and_fresh(db, changing)[0] == []
            stored, fresh = stored_and_fresh(db, apart)
            assert stored == fresh
        refresh_statistics(db)
        assert flagged(db) == 0
        for study in (changing, sharing):
            stored, fresh = stored_and_fresh(db, study)
            assert stored == fresh


def test_a_round_computes_each_entry_once_and_can_stop_between_rows(db, monkeypatch):
    monkeypatch.setattr(upkeep, "_CELLS_AT_ONCE", 2)
    study = submit(db, [instance(problem, "abc", 2, [HV]) for problem in "pqr"])
    for run in waiting(db, study):
        finish(db, {run.id: 1.0})
    saved, save = [], upkeep.save_statistics
    monkeypatch.setattr(upkeep, "save_statistics", lambda c, new: saved.extend(new) or save(c, new))
    assert refresh_statistics(db, should_stop=lambda: True) is True
    assert flagged(db) == 6
    assert refresh_statistics(db) is False
    assert (flagged(db), len(saved)) == (0, 9)


@pytest.mark.parametrize(
    ("cost", "oldest", "newest", "since_own", "due"),
    [
        (1.0, 10, 0, 99, False),
        (1.0, 16, 0, 99, True),
        (1.0, 99, 0, 10, False),
        (1.0, 10, 3, 99, True),
        (0.001, 1, 0, 1, True),
    ],
    ids=["busy", "waited long", "left behind", "quiet", "cheap"],
)
def test_when_a_round_is_due(db, monkeypatch, cost, oldest, newest, since_own, due):
    submit(db, [instance("p", "ab", 2)])
    clock = iter([0.0, cost, since_own, since_own])
    monkeypatch.setattr(upkeep, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    ages = iter([(0.0, 0.0), (oldest, newest)])
    monkeypatch.setattr(upkeep, "flag_ages", lambda _: next(ages))
    rounds = StatisticsRounds(lambda: False)
    rounds(db)
    assert flagged(db) == 0
    submit(db, [instance("p", "ab", 3)])
    rounds(db)
    assert flagged(db) == (0 if due else 2)
