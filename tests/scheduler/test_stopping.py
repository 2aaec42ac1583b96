"""Studies that stop early, with chosen values. A plain statement of the rule gives the answers."""

import csv
import io
import json
import random
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import friedmanchisquare, mannwhitneyu
from sqlalchemy import select

import paretolab as pl
from paretolab.analysis.upkeep import refresh_statistics
from paretolab.core.errors import InputError
from paretolab.dashboard.reader import Reader
from paretolab.importing.placement import place
from paretolab.scheduler import stopping
from paretolab.scheduler.stopping import take_looks
from paretolab.scheduler.study import load_study
from paretolab.storage import attempts
from paretolab.storage.schema import studies
from paretolab.storage.stopping import due_rows, save_decisions
from paretolab.storage.submission import renew_study
from tests.analysis.invented import FAILS, HV, IGD, finish, instance, submit, waiting

LOOKS = [6, 9, 13, 20, 30]
BOUNDS = dict.fromkeys(LOOKS, 0.003) | {30: 0.047}
SHIFTS = {"far": 9, "near": 1.2, "slight": -0.7, "equal": 0, "base": 0}


@pytest.fixture
def lab(db_url):
    with pl.Lab(db_url) as opened:
        yield opened


def drawn(problems="pqr", shifts=SHIFTS):
    """`values[problem][algorithm][run - 1]` is an outcome for `finish`."""
    rng = np.random.default_rng(1)
    return {
        problem: {
            label: [{"hv": a, "igd": b} for a, b in rng.normal(shift, 1, (30, 2)).tolist()]
            for label, shift in shifts.items()
        }
        for problem in problems
    }


def start(db, values, measures=(HV,), looks=LOOKS, runs=30, **options):
    rows = [instance(problem, row, runs, measures) for problem, row in values.items()]
    return submit(db, rows, looks=looks, **{"baseline": "base"} | options)


def finish_some(db, values, runs, **facts):
    outcomes = {run.id: values[run.problem][run.algorithm][run.number - 1] for run in runs}
    finish(db, outcomes, **facts)


def complete(db, study, values, order=None, **facts):
    """Returns how many runs it took. With `order`, they arrive a few at a time, shuffled."""
    made = 0
    while take_looks(db) | bool(runs := waiting(db, study)):
        runs = order.sample(runs, min(len(runs), 25)) if order else runs
        finish_some(db, values, runs, **facts)
        made += len(runs)
    return made


def p_value(row, label, n, indicator="hv", baseline="base"):
    own, theirs = (
        [run[indicator] for run in row[k][:n] if isinstance(run, dict)] for k in (label, baseline)
    )
    return mannwhitneyu(own, theirs).pvalue


def expected_sizes(values, indicators=("hv",)):
    sizes = {}
    for problem, row in values.items():
        own = {
            label: next(
                (n for n in LOOKS if all(p_value(row, label, n, i) < 0.003 for i in indicators)), 30
            )
            for label in row
            if label != "base"
        }
        sizes |= {(problem, k): n for k, n in (own | {"base": max(own.values())}).items()}
    return sizes


def sizes_of(table):
    return {(cell.problem, cell.algorithm): cell.runs for cell in table.cells}


def layout_count(db):
    with db.read() as connection:
        return connection.scalar(select(studies.c.layout))


@pytest.mark.parametrize("seed", [None, 1])
def test_sizes_and_marks_follow_the_rule_in_any_order_of_arrival(db, lab, seed):
    values = drawn()
    made = complete(db, start(db, values), values, seed and random.Random(seed))
    table, sizes = lab.table("s"), expected_sizes(values)
    assert sizes_of(table) == sizes and made == sum(sizes.values())
    assert len(set(sizes.values())) > 3 and not table.provisional
    for cell in (each for each in table.cells if each.algorithm != "base"):
        p = p_value(values[cell.problem], cell.algorithm, cell.runs)
        assert (cell.look, cell.n, cell.p_value) == (cell.runs, cell.runs, pytest.approx(p))
        better = SHIFTS[cell.algorithm] > 0
        assert cell.mark == ("=" if p >= BOUNDS[cell.runs] else "+" if better else "-")
        assert (cell.p_adjusted < 0.05) == (cell.mark != "=")


def test_between_looks_a_study_is_not_finished_and_open_cells_have_no_mark(db, lab):
    values = drawn("p", {"far": 9, "equal": 0, "base": 0})
    study = start(db, values)
    *most, last = waiting(db, study)
    finish_some(db, values, most)
    before = layout_count(db)
    assert not take_looks(db) and layout_count(db) == before
    finish_some(db, values, [last])
    status = lab.status("s")
    assert (status.state, status.runs.done, status.runs.total) == ("active", 18, 18)
    assert "then up to 72 more runs" in str(status)
    assert {(c.mark, c.p_value, c.provisional) for c in lab.table("s").cells} == {
        (None, None, True)
    }

    assert take_looks(db)
    cells = [(cell.runs, cell.mark, cell.provisional) for cell in lab.table("s").cells]
    assert cells == [(6, "+", False), (9, None, True), (9, None, True)]
    complete(db, study, values)
    assert lab.status("s").state == "finished"


def test_a_decision_that_adds_no_runs_does_not_disturb_the_workers(db):
    values = drawn("p", {"far": 9, "base": 0})
    study = start(db, values)
    before = layout_count(db)
    assert complete(db, study, values) == 12 and layout_count(db) == before


def test_a_later_indicator_reopens_cells_as_if_it_had_been_there_at_first(db, lab):
    values = drawn()
    complete(db, start(db, values), values)
    study = start(db, values, (HV, IGD))
    assert {cell.mark for table in lab.tables("s") for cell in table.cells} == {None}
    complete(db, study, values)
    both = expected_sizes(values, ("hv", "igd"))
    assert sizes_of(lab.table("s")) == both != expected_sizes(values)
    assert all(c.mark for t in lab.tables("s") for c in t.cells if c.algorithm != "base")


def test_turning_it_off_computes_the_rest_and_on_again_hides_them(db, lab):
    values = drawn()
    made = complete(db, start(db, values), values)
    stopped = lab.export("s"), lab.table("s").to_dict()
    assert complete(db, start(db, values, looks=[]), values) == 450 - made
    assert {cell.n for cell in lab.table("s").cells} == {30}
    assert complete(db, start(db, values), values) == 0
    assert (lab.export("s"), lab.table("s").to_dict()) == stopped


def test_results_that_another_study_holds_change_nothing(db, lab):
    values = drawn()
    complete(db, start(db, values, looks=[], name="full"), values)
    assert complete(db, start(db, values), values) == 0
    assert sizes_of(lab.table("s")) == expected_sizes(values)
    assert {cell.n for cell in lab.table("full").cells} == {30}


def test_submitting_again_keeps_the_runs_under_way(db, lab):
    values = drawn()
    study = start(db, values)
    finish_some(db, values, waiting(db, study))
    take_looks(db)
    under_way = waiting(db, study)
    for submit_again in (
        lambda: start(db, values),
        lambda: renew_study(db, "s", place),
        lambda: start(db, values, attempts=7),
    ):
        submit_again()
        take_looks(db)
        assert waiting(db, study) == under_way
    complete(db, study, values)
    assert sizes_of(lab.table("s")) == expected_sizes(values)


def test_other_runs_give_the_table_of_a_study_that_had_them_at_first(db, lab):
    values, changed = drawn(), {"looks": [6, 8, 11, 15], "runs": 15}
    complete(db, start(db, values), values)
    for name in ("s", "fresh"):
        complete(db, start(db, values, name=name, **changed), values)
    assert lab.table("s").rows == lab.table("fresh").rows
    assert {6, 15} <= set(sizes_of(lab.table("s")).values()) <= set(changed["looks"])


def test_a_decision_on_an_older_state_is_dropped(db, lab):
    values = drawn()
    study = start(db, values)
    finish_some(db, values, waiting(db, study))
    with db.read() as connection:
        late = [stopping._decide(connection, row) for row in due_rows(connection, None, 10)]
    take_looks(db)
    before = layout_count(db)
    save_decisions(db, late)
    assert layout_count(db) == before
    complete(db, study, values)
    save_decisions(db, late)
    assert sizes_of(lab.table("s")) == expected_sizes(values)
    assert lab.status("s").state == "finished"


def test_failed_and_undefined_runs_are_left_out_and_retry_decides_again(db, lab):
    values = drawn("p", {"far": 9, "vague": 9, "broken": 9, "base": 0})
    troubled = {"p": {label: list(runs) for label, runs in values["p"].items()}}
    troubled["p"]["far"][1] = FAILS
    troubled["p"]["vague"][:6] = values["p"]["vague"][:6] = [(None, None, "infeasible")] * 6
    troubled["p"]["broken"] = [FAILS] * 30
    study = start(db, values)
    complete(db, study, troubled)
    cells = [(cell.runs, cell.n, cell.mark) for cell in lab.table("s").cells]
    assert cells == [(9, 8, "+"), (13, 7, "+"), (6, 0, None), (13, 13, None)]

    lab.retry("s")
    assert {cell.mark for cell in lab.table("s").cells} == {None}
    complete(db, study, values)
    cells = [(cell.runs, cell.n, cell.mark) for cell in lab.table("s").cells]
    assert cells == [(6, 6, "+"), (13, 7, "+"), (6, 6, "+"), (13, 13, None)]


def test_a_failure_that_a_sick_worker_takes_back_leaves_no_trace(db, lab):
    values = drawn("p", {"far": 9, "base": 0})
    study = start(db, values)
    first = waiting(db, study)[0]
    finish(db, {first.id: FAILS})
    complete(db, study, values)
    assert set(sizes_of(lab.table("s")).values()) == {9}
    attempts.excuse(db, [first.id])
    complete(db, study, values)
    assert set(sizes_of(lab.table("s")).values()) == {6}


def test_a_failed_run_that_another_study_finishes_counts_and_retry_decides_again(db, lab):
    values = drawn("p", {"far": 9, "base": 0})
    study = start(db, values)
    complete(db, study, {"p": values["p"] | {"far": [FAILS, *values["p"]["far"][1:]]}})
    complete(db, start(db, values, looks=[], name="full"), values)
    assert [(cell.n, cell.mark) for cell in lab.table("s").cells] == [(9, "+"), (9, None)]
    lab.retry("s")
    complete(db, study, values)
    assert [(cell.n, cell.mark) for cell in lab.table("s").cells] == [(6, "+"), (6, None)]


@pytest.mark.parametrize("stored_beyond", [False, True])
@pytest.mark.parametrize("doubted", [{"host": "bad"}, {"with_failed_evaluations": True}])
def test_dropped_results_leave_no_trace(db, lab, doubted, stored_beyond):
    values, spoilt = drawn("p"), drawn("p", dict.fromkeys(SHIFTS, -20) | {"base": 0})
    facts = {"environment": {"host": "bad"}, "failed_evaluations": 3}
    if stored_beyond:
        complete(db, start(db, values, looks=[]), spoilt, **facts)
    study = start(db, values)
    complete(db, study, spoilt, **facts)
    assert set(sizes_of(lab.table("s")).values()) == {6}

    lab.retry("s", **doubted)
    assert {cell.mark for cell in lab.table("s").cells} == {None}
    sizes = expected_sizes(values)
    assert complete(db, study, values) == sum(sizes.values())
    assert sizes_of(lab.table("s")) == sizes


def test_pruning_spares_the_results_that_open_cells_may_still_need(db, lab):
    values = drawn()
    complete(db, start(db, values, looks=[]), values)
    study = start(db, values)
    assert lab.prune().results == 0
    assert complete(db, study, values) == 0
    exported = lab.export("s")
    assert lab.prune().results == 450 - sum(expected_sizes(values).values())
    assert lab.export("s") == exported


def test_a_repeated_copy_brings_what_was_decided_after_a_retry(db, lab, tmp_path):
    values = drawn("p", {"equal": 0, "base": 0})
    study = start(db, values)
    complete(db, study, {"p": values["p"] | {"equal": [FAILS] * 30}})
    lab.copy("s", tmp_path / "backup.db")
    lab.retry("s")
    complete(db, study, values)
    lab.copy("s", tmp_path / "backup.db")
    with pl.Lab(tmp_path / "backup.db") as there:
        assert there.export("s") == lab.export("s")
        assert there.table("s").rows == lab.table("s").rows


def test_a_row_whose_baseline_only_fails_stops(db, lab):
    values = drawn("p", {"far": 9, "base": 0})
    values["p"]["base"] = [FAILS] * 30
    assert complete(db, start(db, values), values) == 12
    assert lab.status("s").state == "finished"


def test_another_baseline_or_level_gives_only_marks_that_the_rule_covers(db, lab):
    values = drawn("p", {"far": 9, "twin": 9, "farther": 30, "base": 0})
    complete(db, start(db, values), values)
    table = lab.table("s", baseline="far")
    assert [cell.mark for cell in table.cells] == [None, None, "+", "-"]
    assert any("Undecided, and so without a mark: twin on p" in note for note in table.notes)
    for stricter in ({"significance": 0.01}, {"correction": "holm"}):
        assert {cell.mark for cell in lab.table("s", **stricter).cells} == {None}

    complete(db, start(db, values, baseline="far"), values)
    cells = [(cell.runs, cell.mark) for cell in lab.table("s").cells]
    assert cells == [(30, None), (30, "="), (6, "+"), (6, "-")]


def test_ranks_are_of_the_first_look(db, lab):
    values = drawn("pqrst")
    complete(db, start(db, values), values)
    means = [
        [np.mean([run["hv"] for run in row[label][:6]]) for row in values.values()]
        for label in SHIFTS
    ]
    table = lab.table("s", ranks=True)
    assert [c.first_look_average for c in table.cells] == pytest.approx(np.ravel(means, "F"))
    assert table.ranking.p_value == pytest.approx(friedmanchisquare(*means).pvalue)
    assert "Ranks of the means of the first 6 runs" in table.notes[-1]


def test_an_import_is_tested_whole_and_keeps_the_baseline_going(db, lab):
    values = drawn("p", {"far": 9, "theirs": 1, "base": 0})
    values["p"]["theirs"].sort(key=lambda run: -run["hv"])
    row = instance("p", values["p"], 30, [HV])
    entries = [replace(each, imported=each.label == "theirs") for each in row.entries]
    complete(db, submit(db, [replace(row, entries=entries)], looks=LOOKS, baseline="base"), values)
    theirs, base = ([run["hv"] for run in values["p"][k]] for k in ("theirs", "base"))
    needed = next(n for n in LOOKS if mannwhitneyu(theirs, base[:n]).pvalue < BOUNDS[n])
    far, imported, baseline = lab.table("s").cells
    assert (far.runs, imported.n, imported.look, baseline.runs) == (6, 30, needed, needed)
    assert needed > 6 and imported.mark == "+"
    assert imported.p_value == pytest.approx(mannwhitneyu(theirs, base[:needed]).pvalue)


def test_every_output_states_the_rule_the_sizes_and_the_savings(db, lab, tmp_path):
    values = drawn("p", {"far": 9, "equal": 0, "base": 0})
    complete(db, start(db, values), values)
    rule = "p < 0.003 after 6, 9, 13 or 20 runs, or p < 0.047 after 30"
    saved = "1 cell at 6 and 2 cells at 30 runs saved 24 of 90 runs (27%)"
    table = lab.table("s")
    for text in (*map(table.render, ("text", "markdown", "json")), str(lab.status("s"))):
        plain = " ".join(text.replace("\\", "").replace("&lt;", "<").split())
        assert rule in plain and saved in plain
    assert all(words in table.render("latex") for words in ("0.047", "saved 24 of 90", "n=6"))
    assert "n=6" in str(table) and "of up to 30 runs" in str(table)
    assert json.loads(table.render("json"))["early_stopping"]["saved_runs"] == 24
    for text, size in ((table.render("csv"), "runs"), (lab.export("s"), "cell_runs")):
        lines = csv.DictReader(io.StringIO(text))
        said = {(x["algorithm"], x[size], x["most_runs"], x["stopping_rule"]) for x in lines}
        assert said == {
            (k, n, "30", rule) for k, n in (("far", "6"), ("equal", "30"), ("base", "30"))
        }

    lab.export("s", tmp_path / "values.csv")
    with pytest.raises(InputError, match="stopped early"):
        lab.import_results(tmp_path / "values.csv", name="again")


def test_the_dashboards_remembered_table_follows_every_look(db, db_url, lab):
    values = drawn("pq", {"far": 9, "near": 1.2, "base": 0})
    values["p"]["near"][0] = FAILS
    study = start(db, values)
    with closing(Reader(db_url)) as reader:

        def compare():
            while refresh_statistics(db):
                pass
            assert reader.live_table("s", None, None, "mean")[1] == lab.table("s")

        for _ in range(2):
            while runs := waiting(db, study):
                compare()
                finish_some(db, values, runs)
                compare()
                take_looks(db)
            compare()
            lab.retry("s")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"algorithms": ["nsga2"]}, "needs two algorithms"),
        ({"runs": 6}, "needs more `runs`"),
        ({"runs": 7, "significance": 0.01}, "needs more `runs`"),
        ({"problems": ["re21"]}, "re21 has no known front"),
        ({"stop_early": "soon"}, ""),
    ],
)
def test_what_the_rule_cannot_cover_is_refused(keys, cause):
    study = {"name": "s", "algorithms": ["nsga2", "spea2"], "problems": ["zdt1"]}
    with pytest.raises(InputError, match=f"^stop_early.*{cause}"):
        load_study(study | {"stop_early": True} | keys)
