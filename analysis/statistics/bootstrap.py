"""Percentile bootstrap intervals."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

RESAMPLES = 10_000
CONFIDENCE = 0.95
_SEED = 1
_DRAWS_AT_ONCE = 1_000_000


def bootstrap_interval(
    values: Sequence[float], statistic: Literal["mean", "median"]
) -> tuple[float, float] | None:
    """Seeded, and the same in any order of the values. None for fewer than two."""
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
