from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import paretolab as pl
from paretolab.analysis.upkeep import refresh_statistics
from paretolab.core.population import pack
from paretolab.storage import pools
from paretolab.storage.records import AlgorithmFacts
from tests.analysis.invented import FAILS, HV, fill, instance, random_values, study_of, submit

LOW, MIDDLE, HIGH = ([start + step for step in range(5)] for start in (0.0, 10.0, 20.0))
FRONT = pack({"f": np.eye(2)})


def marks(table):
    return [cell.mark for cell in table.cells]


def said(table):
    return " ".join(table.notes)


def renew_pool(db, study, front):
    with db.read() as connection:
        (pool,) = pools.stale_pools(connection, study.id)
    pools.save_pool(db, pool, front, pool.results)


def test_plus_is_better_than_the_baseline_in_the_indicators_direction(db, lab):
    study_of(db, {"p": {"low": LOW, "high": HIGH, "same": MIDDLE, "NSGA-II": MIDDLE}})
    refresh_statistics(db)
    hv, igd = lab.tables("s")
    assert (marks(hv), marks(igd)) == (["-", "+", "=", None], ["+", "-", "=", None])
    assert [cell.best for cell in igd.cells] == [True, False, False, False]
    assert hv.tally["high"] == {"+": 1, "-": 0, "=": 0}
    assert marks(lab.table("s", "Hypervolume", baseline="LOW")) == [None, "+", "+", "+"]
    assert lab.table("s", baseline="nsga2").baseline == "NSGA-II"
    assert "smaller is better" in str(igd)
    assert "+ significantly better than NSGA-II" in said(hv)
    assert "A share of the box." in said(hv)


def test_another_baseline_gives_the_same_from_stored_stale_and_missing_statistics(db, lab):
    values = random_values("pqr", "abc", runs=7)
    values["p"]["b"] = [FAILS, (None, None, "why"), *values["p"]["b"][2:]]
    # A longer study shares the cells, and its further runs must not count.
    longer = submit(db, [instance(problem, "abc", 7) for problem in "pqr"], "t")
    submit(db, [instance("p", "abc", 6), instance("q", "abc", 6), instance("r", "bc", 6)])
    for runs in (4, 7):
        fill(db, longer, {p: {k: v[:runs] for k, v in row.items()} for p, row in values.items()})
        computed = lab.table("s", "igd", baseline="a")
        while refresh_statistics(db):
            pass
        assert lab.table("s", "igd", baseline="a") == computed
    p, _, r = computed.rows
    expected = stats.mannwhitneyu(values["p"]["a"][:6], values["p"]["b"][2:6])
    assert p.cells["b"].p_value == pytest.approx(expected.pvalue)
    assert p.cells["b"].a12 == pytest.approx(expected.statistic / 24)
    assert [cell.mark for cell in (p.cells["a"], *r.cells.values())] == [None] * 3


def test_a_mark_follows_the_ranks_when_an_outlier_turns_the_mean(db, lab):
    study_of(db, {"p": {"a": [*range(20, 29), -1000], "b": range(10)}})
    table = lab.table("s")
    assert [(cell.mark, cell.best) for cell in table.cells] == [("+", False), (None, True)]
    assert "means do not agree" in said(table)
    assert "do not agree" not in said(lab.table("s", statistic="median"))


def test_holms_family_is_one_row(db, lab):
    row = {"a": [8, 21, 22, 23, 24], "b": [12.5, 21, 22, 23, 24], "c": MIDDLE, "base": MIDDLE}
    study_of(db, {"p": row, "q": row}, correction="holm")
    raw = stats.mannwhitneyu(row["b"], MIDDLE).pvalue
    corrected, plain = lab.table("s").cells[1], lab.table("s", correction="none").cells[1]
    assert (corrected.p_value, corrected.p_adjusted) == pytest.approx((raw, 3 * raw))
    assert (plain.mark, corrected.mark) == ("+", "=")
    assert lab.table("s", significance=0.1).cells[1].mark == "+"


def test_failed_undefined_and_unfinished_runs_are_counted_and_never_zero(db, lab):
    nothing = (None, None, "no feasible point was found")
    row = {"a": [1, 3, FAILS, nothing, 5], "b": [FAILS] * 5, "c": [nothing] * 5, "d": [7], "e": LOW}
    study = submit(db, [instance("p", row, 5)])
    fill(db, study, {"p": row}, failed_evaluations=2)
    table = lab.table("s")
    assert [(c.n, c.mean, c.failed, c.undefined, c.provisional) for c in table.cells] == [
        (3, 3, 1, 1, False),
        (0, None, 5, 0, False),
        (0, None, 0, 5, False),
        (1, 7, 0, 0, True),
        (5, 2, 0, 0, False),
    ]
    assert table.cells[0].p_value == pytest.approx(stats.mannwhitneyu([1, 3, 5], LOW).pvalue)
    for words in ("Failed and left out: 6 runs", "no feasible point was found: 6 runs"):
        assert words in said(table)
    assert "30 evaluations" in said(table)
    for piece in ("n=3", "failed", "undefined", "~7.0"):
        assert piece in str(table).splitlines()[4]


def test_too_few_runs_zero_volumes_and_estimates_are_said(db, lab):
    zero = (0.0, None, "no point is better than the reference point in every objective")
    study_of(db, {"p": {"a": [zero] * 2, "b": [(0.5, 4e-4, ""), (0.6, 5e-4, "")]}})
    words = said(lab.table("s"))
    assert "Too few runs for any significance" in words
    assert "the value is 0 as no point is better than the reference point" in words
    assert "estimates, with a standard error of at most 5.0e-4" in words


def test_pooled_values_are_provisional_until_the_pool_and_all_scores_are_in(db, lab):
    spacing = replace(HV, label="spacing", specification={"name": "spacing"}, needs_front=False)
    study = submit(db, [instance("p", "ab", 5, [HV, spacing], pooled=True)])
    values = {"p": {"a": LOW, "b": HIGH}}

    def state():
        return [(cell.n, cell.provisional) for cell in lab.table("s").cells]

    fill(db, study, {"p": {"a": LOW}})
    assert state() == [(0, True), (0, True)]
    assert not lab.table("s", "spacing").cells[0].provisional
    renew_pool(db, study, FRONT)
    fill(db, study, {"p": {"a": LOW}})
    assert state() == [(5, True), (0, True)]
    fill(db, study, values)
    refresh_statistics(db)
    assert state() == [(5, True), (5, True)]
    renew_pool(db, study, pack({"f": 2 * np.eye(2)}))
    assert state() == [(0, True), (0, True)]
    fill(db, study, values)
    assert state() == [(5, False), (5, False)]
    assert "the pooled front of this study's own runs is used" in said(lab.table("s"))


def test_a_final_empty_pool_means_that_no_point_was_feasible(db, lab):
    study = submit(db, [instance("p", "ab", 2, [HV], pooled=True)])
    fill(db, study, {"p": {"a": [0, 0], "b": [0, FAILS]}})
    renew_pool(db, study, None)
    table = lab.table("s")
    assert [(c.undefined, c.failed, c.provisional) for c in table.cells] == [
        (2, 0, False),
        (1, 1, False),
    ]
    assert "no feasible point was found: 3 runs" in said(table)
    assert lab.export("s").count(",hv,,,no feasible point was found,") == 3


def test_conventions_fronts_populations_and_origins_are_said(db, lab):
    first = instance("p", "abc", 5, [HV], front=FRONT)
    a, b, c = first.entries
    first.entries[:] = [
        replace(a, facts=AlgorithmFacts("a", reconstruction=True)),
        replace(b, specification={"import": 1}, imported=True),
        replace(c, specification=c.specification | {"population": 91}),
    ]
    second = instance("q", "ab", 5, [replace(HV, convention="Estimated.")], objectives=8)
    study = submit(db, [first, second])
    fill(db, study, random_values("pq", "abc", 5))
    table = lab.table("s", ranks=True)
    assert marks(table)[3:] == [None, None]
    assert table.ranking.problems == 1
    assert "a†" in str(table)
    assert "b‡" in table.render("markdown")
    for words in (
        "HV on q (M = 8): Estimated.",
        "On p (M = 2), the front from the study's file is taken as the true front",
        "c used a population of 91, not the 100 asked for",
        "no marks on q (M = 8)",
    ):
        assert words in said(table)


def test_ranks_and_intervals_are_those_of_the_shown_statistic(db, lab):
    values = random_values("pqrstu", "abcd")
    study_of(db, values)
    table = lab.table("s", statistic="median", intervals=True, ranks=True)
    medians = np.array([[np.median(each) for each in row.values()] for row in values.values()])
    expected = stats.rankdata(-medians, axis=1).mean(axis=0)
    assert list(table.to_dict()["ranking"]["mean_ranks"].values()) == pytest.approx(expected)
    assert all(cell.interval_low < cell.median < cell.interval_high for cell in table.cells)
    assert f"{expected[0]:.2f}" in next(x for x in str(table).splitlines() if "Mean rank" in x)
    assert f"{table.cells[0].a12:.3f}" in str(lab.table("s", statistic="a12"))
    assert "above 0.5 beats the baseline" in str(lab.table("s", "igd", statistic="a12"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indicator": "igd+"}, "did you mean 'igd'.*list it under `indicators`"),
        ({"baseline": "adcae"}, "baseline: .*did you mean 'adcea'"),
        ({"correction": "holms"}, "correction: .*did you mean 'holm'"),
        ({"statistic": "mode"}, "statistic: "),
        ({"significance": 5}, "significance: should lie between 0 and 1"),
        ({"statistic": "a12", "intervals": True}, "intervals: "),
    ],
)
def test_bad_choices_are_refused_with_their_place(db, lab, options, message):
    submit(db, [instance("p", ["nsga2", "adcea"], 2)])
    with pytest.raises(pl.InputError, match=message):
        lab.table("s", **options)
