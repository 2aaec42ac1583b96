"""Ranks over many problems: Friedman's test, its post-hoc tests and the critical difference."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from paretolab.analysis.statistics.holm import holm

_STEP = 0.02
_GRID = np.arange(-10, 40, _STEP)


@dataclass(frozen=True)
class Ranking:
    """Algorithms ranked on each problem, from 1 for the best; equal ones share their mean rank."""

    problems: int
    """How many were ranked."""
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
    """`losses` has a row for each problem, in which smaller is better. It needs two columns."""
    from scipy.special import chdtrc

    n, k = len(losses), len(labels)
    totals = np.sum([_ranks(row) for row in losses], axis=0)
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


def _ranks(row: Sequence[float]) -> list[float]:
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
    below = ndtr(_GRID)
    # In this form a tiny chance keeps its digits.
    some_far_below = -np.expm1((k - 1) * log1p(-ndtr(_GRID - width) / below))
    density = k * np.exp(-(_GRID**2) / 2) / math.sqrt(2 * math.pi) * below ** (k - 1)
    return min(1.0, float(density @ some_far_below) * _STEP)


def _critical_range(significance: float, k: int) -> float:
    low, high = 0.0, 50.0
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if _range_exceeds(middle, k) > significance else (low, middle)
    return high


def too_few_problems(ranking: Ranking, significance: float) -> bool:
    """Whether even one order on all problems could be chance, whatever χ² says."""
    orders = math.lgamma(len(ranking.mean_ranks) + 1)
    return math.exp(-orders * (ranking.problems - 1)) >= significance


def ranks_differ(ranking: Ranking, significance: float) -> bool:
    """Whether pairs may be compared at all."""
    return ranking.p_value < significance and not too_few_problems(ranking, significance)
