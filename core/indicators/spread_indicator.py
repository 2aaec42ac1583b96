"""The spread indicator of Li and Zheng."""

import math

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import UndefinedError
from paretolab.core.indicators.base import Context, Indicator, Score
from paretolab.core.indicators.boundary import outermost
from paretolab.core.indicators.volume import EXACT_DIMENSIONS, exact_volume, volume_from_boxes

SAMPLES = 100_000
"""For each projection."""


class SpreadIndicator(Indicator):
    """How widely the points' outline spreads around their centroid. It needs no front."""

    name = "si"
    title = "SI"
    citation = (
        "M. Li, J. Zheng, 一种多目标进化算法解集分布广度评价方法 (An indicator of the spread of "
        "the solution sets of multi-objective evolutionary algorithms), in Chinese"
    )
    direction = "max"

    def convention(self, objectives: int) -> str:
        how = (
            "exact"
            if objectives - 1 <= EXACT_DIMENSIONS
            else f"estimated from {SAMPLES:,} seeded samples a projection"
        )
        return (
            "Geometric mean, over the projections that drop one objective, of the volume under "
            "the n distinct points divided by that under their centroid, from the reference point "
            f"min − range/(n·(M−1)!)^(1/(M−1)); no front is used; {how}."
        )

    def compute(self, points: Matrix, context: Context) -> Score:
        distinct = np.unique(points, axis=0)
        sides = _sides(distinct)
        objectives = sides.shape[1]
        projections = [np.delete(sides, dropped, axis=1) for dropped in range(objectives)]
        note = "" if len(distinct) == len(points) else f"{len(distinct)} distinct points were used"
        if objectives - 1 <= EXACT_DIMENSIONS:
            return Score(_geometric_mean([exact_volume(each) for each in projections]), note=note)
        # Each projection has its own seed, so that their errors are independent.
        volumes = [
            volume_from_boxes(each[outermost(each)], SAMPLES, seed)
            for seed, each in enumerate(projections)
        ]
        value = _geometric_mean([volume.value for volume in volumes])
        relative_error = math.hypot(*(error / volume for volume, error in volumes)) / objectives
        return Score(value, value * relative_error, note)


def _sides(points: Matrix) -> Matrix:
    """Each point's distances from the reference point, in units of the centroid's."""
    count, objectives = points.shape
    if count < 2:
        raise UndefinedError("SI needs at least 2 distinct non-dominated points")
    ranges = np.ptp(points, axis=0)
    if not ranges.all():
        raise UndefinedError(f"objective {np.argmin(ranges) + 1} has the same value in all points")
    points_along_edge = math.exp((math.log(count) + math.lgamma(objectives)) / (objectives - 1))
    sides = (points - points.min(axis=0)) / ranges + 1 / points_along_edge
    scaled: Matrix = sides / sides.mean(axis=0)
    return scaled


def _geometric_mean(values: list[float]) -> float:
    return math.exp(sum(map(math.log, values)) / len(values))
