"""Significance tests: the rank-sum test, Holm's correction, and Friedman's test over problems."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np

from paretolab.storage.records import Stored

_LARGEST_EXACT = 8
"""SciPy's rule: exact where there is no tie and one of the samples is no larger than this."""
_LARGEST_COUNTED = 50
_QUADRATURE_STEP = 0.02
_QUADRATURE_NODES = np.arange(-10, 40, _QUADRATURE_STEP)


@dataclass(frozen=True)
class RankSumTest(Stored):
    """The two-sided Wilcoxon rank-sum (Mann-Whitney) test, with Vargha and Delaney's A12."""

    p_value: float
    a12: float
    """The chance that one of its runs is better than one of the baseline's; a tie counts half."""


def rank_sum_test(
    values: Sequence[float], baseline: Sequence[float], direction: Literal["min", "max"]
) -> RankSumTest | None:
    """Test a sample against the baseline's, which may differ in size. None if either is empty."""
    m, n = len(values), len(baseline)
    if not m or not n:
        return None
    own, theirs = np.sort(values), np.sort(baseline)
    above = int((theirs.searchsorted(own, "left") + theirs.searchsorted(own, "right")).sum()) / 2
    below = m * n - above
    pooled = [*values, *baseline]
    ties = 0
    if len(set(pooled)) < m + n:
        ties = sum(count**3 - count for count in Counter(pooled).values() if count > 1)
    better = above if direction == "max" else below
    return RankSumTest(_p_value(min(above, below), m, n, ties), better / (m * n))


def coarse_p_value(values: Sequence[float], baseline: Sequence[float], test: RankSumTest) -> float:
    """Return the test's p-value, corrected for continuity by half of the step that U really takes.

    The usual correction is for steps of 1. With only two distinct values they are far larger, and
    the usual p-value is too small.
    """
    counts = [count for _, count in sorted(Counter([*values, *baseline]).items())]
    step = math.gcd(*map(sum, pairwise(counts))) / 2
    if step <= 1:
        return test.p_value
    m, n, ties = len(values), len(baseline), sum(count**3 - count for count in counts)
    return _p_value(min(test.a12, 1 - test.a12) * m * n, m, n, ties, step)


def least_p_value(m: int, n: int) -> float:
    """Return the p-value of two samples of these sizes that have no ties and do not overlap."""
    return 2 / math.comb(m + n, m) if min(m, n) <= _LARGEST_EXACT else _p_value(0, m, n, 0)


def attained_level(n: int, bound: float) -> float:
    """Return the chance of p < `bound` for n values each of one distribution that has no ties.

    It is below the bound, since few values allow few p-values. For large samples it is the bound.
    """
    if n > _LARGEST_COUNTED:
        return bound
    chances = _exact_distribution(n, n)
    passing = bisect_left(range(len(chances)), bound, key=lambda u: _p_value(u, n, n, 0))
    return min(1.0, 2 * chances[passing - 1]) if passing else 0.0


def _p_value(u: float, m: int, n: int, ties: int, step: float = 1) -> float:
    if not ties and min(m, n) <= _LARGEST_EXACT:
        return min(1.0, 2 * _exact_distribution(min(m, n), max(m, n))[int(u)])
    distance = m * n / 2 - u - step / 2
    if distance <= 0:
        return 1.0
    total = m + n
    variance = m * n / 12 * (total + 1 - ties / (total * (total - 1)))
    return math.erfc(distance / math.sqrt(2 * variance))


@lru_cache(maxsize=64)
def _exact_distribution(m: int, n: int) -> list[float]:
    """P(U ≤ u) up to the middle, from the coefficients of ∏ (1 − q^(n+i)) / (1 − q^i), i ≤ m."""
    ways = [1] + [0] * (m * n // 2)
    for i in range(1, m + 1):
        for u in reversed(range(n + i, len(ways))):
            ways[u] -= ways[u - n - i]
        for u in range(i, len(ways)):
            ways[u] += ways[u - i]
    orders = math.comb(m + n, m)
    return [count / orders for count in accumulate(ways)]


def holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Adjust a family of p-values, so that the chance of any false finding below α is at most α."""
    adjusted, highest = {}, 0.0
    for passed, name in enumerate(sorted(p_values, key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - passed) * p_values[name])
        adjusted[name] = min(1.0, highest)
    return {name: adjusted[name] for name in p_values}


@dataclass(frozen=True)
class Ranking:
    """Algorithms ranked on each problem, from 1 for the best; equal ones share their mean rank."""

    problems: int
    """The number of problems that were ranked."""
    mean_ranks: dict[str, float]
    rank_sums: dict[str, float]
    chi_square: float
    """Friedman's statistic, corrected for ties."""
    p_value: float
    critical_difference: float
    """Mean ranks that lie further apart differ significantly by Nemenyi's test."""
    nemenyi: dict[str, dict[str, float]]
    """The p-value of each pair."""
    against_baseline: dict[str, float]
    """The p-value of each mean rank's distance from the baseline's, with Holm's correction."""


def rank_algorithms(
    labels: Sequence[str], losses: Sequence[Sequence[float]], baseline: str, significance: float
) -> Ranking:
    """Rank two or more algorithms over problems, with Friedman's test and its post-hoc tests.

    `losses` has a row for each problem and a column for each label. Smaller values are better.
    """
    from scipy.special import chdtrc

    n, k = len(losses), len(labels)
    totals = np.sum([_average_ranks(row) for row in losses], axis=0)
    sums: dict[str, float] = dict(zip(labels, totals.tolist(), strict=True))
    ties = sum(count**3 - count for row in losses for count in Counter(row).values())
    untied = 1 - ties / (n * (k**3 - k))
    scatter = float(np.square(totals - n * (k + 1) / 2).sum())
    chi_square = 12 * scatter / (n * k * (k + 1)) / untied if scatter else 0.0
    # The standard deviation of one rank sum, as the range and the normal test both scale it.
    unit = math.sqrt(n * k * (k + 1) / 12)
    pair_p_value = cache(lambda distance: _range_exceeds(distance / unit, k))
    return Ranking(
        problems=n,
        mean_ranks={label: total / n for label, total in sums.items()},
        rank_sums=sums,
        chi_square=chi_square,
        p_value=float(chdtrc(k - 1, chi_square)),
        critical_difference=_critical_range(significance, k) * unit / n,
        nemenyi={a: {b: pair_p_value(abs(sums[a] - sums[b])) for b in labels} for a in labels},
        against_baseline=holm(
            {
                label: math.erfc(abs(total - sums[baseline]) / (2 * unit))
                for label, total in sums.items()
                if label != baseline and baseline in sums
            }
        ),
    )


def _average_ranks(row: Sequence[float]) -> list[float]:
    ordered = np.sort(row)
    twice = ordered.searchsorted(row, "left") + ordered.searchsorted(row, "right") + 1
    return list(twice / 2)


def _range_exceeds(width: float, k: int) -> float:
    """The chance that k standard normal values span more than `width`.

    The integral runs over the largest value, of the chance that some other lies far enough below.
    """
    from scipy.special import log1p, ndtr

    if width <= 0:
        return 1.0
    below = ndtr(_QUADRATURE_NODES)
    # In this form a tiny chance keeps its digits.
    some_far_below = -np.expm1((k - 1) * log1p(-ndtr(_QUADRATURE_NODES - width) / below))
    density = k * np.exp(-(_QUADRATURE_NODES**2) / 2) / math.sqrt(2 * math.pi) * below ** (k - 1)
    return min(1.0, float(density @ some_far_below) * _QUADRATURE_STEP)


def _critical_range(significance: float, k: int) -> float:
    low, high = 0.0, 50.0
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if _range_exceeds(middle, k) > significance else (low, middle)
    return high


def too_few_problems(ranking: Ranking, significance: float) -> bool:
    """Tell whether even the same order on every problem could be chance, whatever χ² says."""
    orders = math.lgamma(len(ranking.mean_ranks) + 1)
    return math.exp(-orders * (ranking.problems - 1)) >= significance


def ranks_differ(ranking: Ranking, significance: float) -> bool:
    """Tell whether Friedman's test finds a difference, so that pairs may be compared."""
    return ranking.p_value < significance and not too_few_problems(ranking, significance)
