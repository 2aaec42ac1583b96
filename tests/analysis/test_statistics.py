"""The statistics, against SciPy, NumPy, scikit-posthocs and their definitions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import scikit_posthocs as posthocs
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from paretolab.analysis.statistics.significance import (
    holm,
    least_p_value,
    rank_algorithms,
    rank_sum_test,
)
from paretolab.analysis.statistics.summary import bootstrap_interval, summarise
from paretolab.storage.samples import Sample, StoredScore

SIZES = [*itertools.product([1, 2, 3, 5, 8, 9, 30], repeat=2), (8, 200), (300, 250)]


def summary_of(values):
    scores = [StoredScore(n, float(value), None, "") for n, value in enumerate(values, 1)]
    return summarise(Sample("max", len(scores), 0, set(), scores))


@pytest.mark.parametrize("kind", ["distinct", "tied", "apart", "one constant", "two constants"])
def test_p_values_equal_scipys_and_a12_its_definition(kind):
    rng = np.random.default_rng(1)
    for m, n in SIZES:
        a, b = rng.normal(0.5, 1, m), rng.normal(0, 1, n)
        a, b = {
            "distinct": (a, b),
            "tied": (a.round(), b.round()),
            "apart": (a + 100, b),
            "one constant": (a, np.zeros(n)),
            "two constants": (np.ones(m), np.zeros(n)),
        }[kind]
        found = rank_sum_test(a.tolist(), b.tolist(), "max")
        assert found.p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue, rel=1e-10, abs=0)
        wins = np.mean((a[:, None] > b) + 0.5 * (a[:, None] == b))
        assert found.a12 == pytest.approx(wins)
        assert rank_sum_test(a.tolist(), b.tolist(), "min").a12 == pytest.approx(1 - wins)
        if kind == "apart":
            assert least_p_value(m, n) == pytest.approx(found.p_value, rel=1e-12, abs=0)


def test_equal_constant_samples_do_not_differ_and_empty_ones_are_not_compared():
    assert rank_sum_test([1.0] * 5, [1.0] * 9, "max").p_value == 1
    assert stats.mannwhitneyu([1.0] * 5, [1.0] * 9).pvalue == 1
    assert rank_sum_test([], [1.0], "max") is None


def test_holm_multiplies_by_the_tests_left_and_never_falls():
    adjusted = holm({"a": 0.04, "b": 0.01, "c": 0.03, "d": 0.005, "e": 0.9})
    assert adjusted == pytest.approx({"a": 0.09, "b": 0.04, "c": 0.09, "d": 0.025, "e": 0.9})
    assert holm({"a": 0.6, "b": 0.7}) == {"a": 1, "b": 1}


@pytest.mark.parametrize("n", [2, 3, 4, 5, 30, 31])
def test_summaries_equal_numpys(n):
    values = np.random.default_rng(n).lognormal(size=n)
    found = summary_of(values)
    expected = n, values.mean(), values.std(ddof=1), np.median(values), stats.iqr(values)
    assert (found.n, found.mean, found.std, found.median, found.iqr) == pytest.approx(expected)


def test_summaries_of_degenerate_samples():
    constant, single, huge = summary_of([0.1] * 3), summary_of([2]), summary_of([1.7e308, -1.7e308])
    assert (constant.mean, constant.std, constant.median, constant.iqr) == (0.1, 0, 0.1, 0)
    assert (single.mean, single.std) == (2, None)
    assert (huge.mean, huge.std, huge.median) == (0, None, 0)
    assert (summary_of([]).n, summary_of([]).mean) == (0, None)


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_bootstrap_intervals_agree_with_scipys_and_repeat(statistic):
    values = np.random.default_rng(2).lognormal(size=200)
    found = bootstrap_interval(values.tolist(), statistic)
    low, high = stats.bootstrap(
        (values,), getattr(np, statistic), method="percentile", rng=3
    ).confidence_interval
    # Each end of each interval has a sampling error of about 0.7% of the width.
    assert found == pytest.approx((low, high), abs=0.04 * (high - low))
    assert bootstrap_interval(values[::-1].tolist(), statistic) == found
    assert bootstrap_interval([0.1] * 3, statistic) == (0.1, 0.1)
    assert bootstrap_interval([0.1], statistic) is None


def ranking_of(losses, significance=0.05):
    labels = [str(column) for column in range(losses.shape[1])]
    return rank_algorithms(labels, losses.tolist(), "0", significance)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(("n", "k"), [(2, 3), (12, 4), (65, 8), (5, 20)])
def test_ranks_and_tests_equal_scipys_and_scikit_posthocs(n, k, tied):
    losses = np.random.default_rng(n).normal(np.linspace(0, 2, k), 1, (n, k))
    losses = losses.round() if tied else losses
    found, ranks = ranking_of(losses), stats.rankdata(losses, axis=1)
    assert list(found.mean_ranks.values()) == pytest.approx(ranks.mean(axis=0))
    assert list(found.rank_sums.values()) == list(ranks.sum(axis=0))
    assert (found.chi_square, found.p_value) == pytest.approx(
        tuple(stats.friedmanchisquare(*losses.T)), rel=1e-9, abs=0
    )
    pairs = [list(row.values()) for row in found.nemenyi.values()]
    expected = posthocs.posthoc_nemenyi_friedman(losses).to_numpy()
    np.testing.assert_allclose(pairs, expected, rtol=0, atol=1e-10)
    raw = posthocs.posthoc_siegel_friedman(losses).to_numpy()[0]
    expected = holm({str(column): raw[column] for column in range(1, k)})
    assert found.against_baseline == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("k", "significance"), [(2, 0.05), (4, 0.1), (10, 0.05), (100, 0.01)])
def test_critical_difference_follows_from_the_studentized_range(k, significance):
    found = ranking_of(np.random.default_rng(k).random((14, k)), significance)
    q = stats.studentized_range.isf(significance, k, np.inf) / np.sqrt(2)
    assert found.critical_difference == pytest.approx(q * np.sqrt(k * (k + 1) / (6 * 14)))


def test_all_equal_means_no_difference():
    found = ranking_of(np.ones((6, 3)))
    assert (found.chi_square, found.p_value) == (0, 1)
    assert set(found.mean_ranks.values()) == {2}
    assert {*found.nemenyi["0"].values(), *found.against_baseline.values()} == {1}
    assert (posthocs.posthoc_nemenyi_friedman(np.ones((6, 3))).to_numpy() == 1).all()


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
@example([1e308, 1e308, -1e308])
@example([1e16, 1.0, 1e-16, -1e16, 5e-324])
@example([0.1] * 7)
def test_the_mean_is_the_exact_one_rounded_once(values):
    scores = [StoredScore(number, value, None, "") for number, value in enumerate(values, 1)]
    found = summarise(Sample("max", len(scores), 0, set(), scores)).mean
    assert found == float(sum(map(Fraction, values)) / len(values))
