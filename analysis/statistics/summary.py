"""Descriptive statistics of one sample, and bootstrap intervals for its mean and median."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Literal

import numpy as np

from paretolab.core.indicators.base import NO_VOLUME
from paretolab.core.job import STALLED
from paretolab.storage.records import Stored
from paretolab.storage.samples import Sample, StoredScore

RESAMPLES = 10_000
CONFIDENCE = 0.95
_SEED = 1
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Summary(Stored):
    """The statistics of a sample's values, with counts of the runs that have no value."""

    n: int
    mean: float | None
    std: float | None
    """It has n − 1 in the denominator, so it is None for a single value."""
    median: float | None
    iqr: float | None
    standard_error: float | None
    """The largest standard error among the values that are estimates."""
    undefined: dict[str, int]
    """How many runs have no value, for each reason."""
    remarks: dict[str, int]
    """How many defined values carry each note."""
    results: int
    failed: int
    failed_evaluations: int
    recorded: int = 0
    """How many results have the facts below. Imports and the first release's runs have none."""
    fewest_members: int | None = None
    most_members: int | None = None
    unused: list[str] | None = None
    """The settings that no run used, if that is known of all runs."""
    unseeded: dict[str, int] = field(default_factory=dict)
    """How many runs drew from each generator that their seed does not set."""
    operators: list[str] = field(default_factory=list)
    """The shared operators of variation that any run applied."""


def summarise(sample: Sample) -> Summary:
    """Summarise a sample. The mean is rounded only once, so equal values have no deviation."""
    values = sorted(sample.values)
    mean = _mean(values) if values else None
    errors = (each.standard_error for each in sample.scores if each.standard_error is not None)
    recorded = sum(count for _, count in sample.facts)
    members = [facts.members for facts, _ in sample.facts]
    remarks = [_remark(each) for each in sample.scores if each.note and each.value is not None]
    remarks += [STALLED] * sum(count for facts, count in sample.facts if facts.stalled)
    unused = None
    if recorded and recorded == sample.results:
        unused = sorted(set.intersection(*(set(facts.unused) for facts, _ in sample.facts)))
    return Summary(
        n=len(values),
        mean=mean,
        std=_deviation(values, mean),
        median=quantile(values, 0.5) if values else None,
        iqr=_interquartile_range(values),
        standard_error=max(errors, default=None),
        undefined=_note_counts([each.note for each in sample.scores if each.value is None]),
        remarks=_note_counts(remarks),
        results=sample.results,
        failed=len(sample.failed),
        failed_evaluations=sample.failed_evaluations,
        recorded=recorded,
        fewest_members=min(members, default=None),
        most_members=max(members, default=None),
        unused=unused,
        unseeded=_note_counts([each for facts, n in sample.facts for each in facts.unseeded * n]),
        operators=list(dict.fromkeys(chain(*sorted(f.operators for f, _ in sample.facts)))),
    )


def quantile(ordered: Sequence[float], share: float) -> float:
    """Interpolate linearly between sorted values, as NumPy does by default."""
    place = share * (len(ordered) - 1)
    low, high, beyond = ordered[math.floor(place)], ordered[math.ceil(place)], place % 1
    return low if low == high else low * (1 - beyond) + high * beyond


def _mean(values: Sequence[float]) -> float:
    """What `statistics.mean` gives, from the few floats whose sum is exactly that of the values."""
    rest, total = list(values), Fraction()
    try:
        while part := math.fsum(rest):
            total += Fraction(part)
            rest.append(-part)
    except (OverflowError, ValueError):
        return statistics.mean(values)
    return float(total / len(values))


def _deviation(values: Sequence[float], mean: float | None) -> float | None:
    if mean is None or len(values) < 2:
        return None
    deviation = math.hypot(*[each - mean for each in values]) / math.sqrt(len(values) - 1)
    return deviation if math.isfinite(deviation) else None


def _interquartile_range(ordered: Sequence[float]) -> float | None:
    width = quantile(ordered, 0.75) - quantile(ordered, 0.25) if ordered else math.nan
    return width if math.isfinite(width) else None


def _remark(score: StoredScore) -> str:
    return f"the value is 0 as {score.note}" if score.note == NO_VOLUME else score.note


def _note_counts(notes: Sequence[str]) -> dict[str, int]:
    return dict(sorted(Counter(notes).items())) if notes else {}


def bootstrap_interval(
    values: Sequence[float], statistic: Literal["mean", "median"]
) -> tuple[float, float] | None:
    """Return the percentile bootstrap interval, or None for fewer than two values.

    The resampling is seeded, and the result does not depend on the order of the values.
    """
    if len(values) < 2:
        return None
    ordered = np.sort(values)
    # A power of two scales without rounding, and keeps the sums finite.
    exponent = np.frexp(np.abs(ordered).max())[1]
    scaled = np.ldexp(ordered, -exponent)
    rng, n = np.random.default_rng(_SEED), len(ordered)
    step = max(1, _DRAWS_AT_ONCE // n)
    centres = []
    for done in range(0, RESAMPLES, step):
        drawn = scaled[rng.integers(n, size=(min(step, RESAMPLES - done), n))]
        centres.append(drawn.mean(axis=1) if statistic == "mean" else np.median(drawn, axis=1))
    ends = np.quantile(np.concatenate(centres), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    low, high = np.ldexp(ends.clip(scaled[0], scaled[-1]), exponent).tolist()
    return low, high
