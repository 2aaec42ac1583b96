import numpy as np
import pytest
import scikit_posthocs as posthocs
from scipy import stats

from paretolab.analysis.statistics.friedman import rank_algorithms
from paretolab.analysis.statistics.holm import holm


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
