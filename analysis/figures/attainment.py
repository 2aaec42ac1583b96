"""Attainment surfaces of two objectives: what the best, half and all of the runs reach."""

from collections.abc import Sequence

import moocore
import numpy as np
from matplotlib.lines import Line2D

from paretolab.analysis.figures.point_sets import Panels, PointSet
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import INK, Caption, Sheet, house_style
from paretolab.analysis.figures.space import Space
from paretolab.core.arrays import Matrix, Vector

_LINES = {
    "best": ("Attained by a run", {"linewidth": 0.7, "linestyle": "--"}),
    "median": ("By half of the runs", {"linewidth": 1.3, "linestyle": "-"}),
    "worst": ("By all runs", {"linewidth": 0.8, "linestyle": ":"}),
}


def surfaces(runs: Sequence[Matrix], signs: Vector) -> dict[str, Matrix]:
    """The corners of the best, median and worst surface, from the best first objective on.

    A run without points attains nothing, so a surface that too few runs reach is left out.
    """
    sets = [points * signs for points in runs if len(points)]
    points = np.vstack(sets)
    numbers = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
    found = {}
    for name, needed in zip(_LINES, (1, (len(runs) + 1) // 2, len(runs)), strict=True):
        if needed <= len(sets):
            # moocore rounds a percentile up to whole runs; half a run less is safe from noise.
            percentile = 100 * (needed - 0.5) / len(sets)
            corners = moocore.eaf(points, numbers, percentiles=[percentile])[:, :2]
            found[name] = corners[np.argsort(corners[:, 0])] * signs
    return found


@house_style()
def draw_attainment(
    space: Space, attained: Sequence[tuple[Series, str, dict[str, Matrix]]], caption: Caption
) -> Sheet:
    """A panel for each algorithm, given with its title's second line and its `surfaces`."""
    sets = [PointSet(s, np.vstack(list(found.values())), detail) for s, detail, found in attained]
    panels = Panels(space, sets)
    for (axes, each), (_, _, found) in zip(panels, attained, strict=True):
        limits = np.array([axes.get_xlim(), axes.get_ylim()])
        worst = np.where(space.maximize, limits[:, 0], limits[:, 1])
        stairs = {name: _staircase(corners, worst) for name, corners in found.items()}
        inner = stairs["worst"][::-1] if "worst" in stairs else worst
        between = np.vstack([stairs["best"], inner])
        axes.fill(*between.T, color=each.series.colour, alpha=0.18, linewidth=0)
        for name, steps in stairs.items():
            label, look = _LINES[name]
            axes.plot(*steps.T, color=each.series.colour, gid=name, **look)
            panels.legend[label] = Line2D([], [], color=INK, **look)  # type: ignore[arg-type]
    return panels.finish(caption)


def _staircase(corners: Matrix, worst: Vector) -> Matrix:
    """The edge of what the corners dominate, out to the worst corner of the panel."""
    x = np.append(np.repeat(corners[:, 0], 2), worst[0])
    y = np.append(worst[1], np.repeat(corners[:, 1], 2))
    return np.column_stack([x, y])
