"""Box plots of an indicator's values."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgba

from paretolab.analysis.figures.lettering import wrapped
from paretolab.analysis.figures.scales import fit_scale
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import INK, Caption, Sheet, house_style
from paretolab.core.arrays import Vector

_MOST_DOTS = 200
_GOLDEN = (5**0.5 - 1) / 2


@house_style()
def draw_boxes(samples: Sequence[tuple[Series, Vector]], axis: str, caption: Caption) -> Sheet:
    """One box per algorithm, from top to bottom. Some samples may be empty, but not all."""
    labels = [f"{wrapped(series.label, 22)}\nn = {len(values)}" for series, values in samples]
    lines = max(label.count("\n") + 1 for label in labels)
    sheet = Sheet()
    (axes,) = sheet.panels(1, 4.6, 0.8 + len(samples) * (0.1 + 0.14 * lines))
    every_run = all(len(values) <= _MOST_DOTS for _, values in samples)
    for row, (series, values) in enumerate(samples):
        if not len(values):
            continue
        low, median, high = np.percentile(values, [25, 50, 75])
        near = (values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))
        whiskers = [min(values[near].min(), low), low, np.nan, high, max(values[near].max(), high)]
        axes.plot(whiskers, [row] * 5, color=series.colour, linewidth=0.9, gid="whiskers")
        axes.fill(
            [low, high, high, low],
            row + np.array([-0.3, -0.3, 0.3, 0.3]),
            facecolor=to_rgba(series.colour, 0.2),
            edgecolor=series.colour,
            linewidth=0.9,
        )
        across = [row - 0.3, row + 0.3]
        axes.plot([median] * 2, across, color=INK, solid_capstyle="butt", zorder=3, gid="median")
        dots = values if every_run else values[~near]
        scatter = (np.arange(1, len(dots) + 1) * _GOLDEN % 1 - 0.5) * 0.4
        look = series.line | {"linestyle": "", "markersize": 3, "markeredgewidth": 0}
        axes.plot(dots, row + scatter, **look, alpha=0.8, gid="runs")
    logarithmic = fit_scale(axes, "x", np.concatenate([values for _, values in samples]))
    axes.set_yticks(range(len(samples)), labels, parse_math=False)
    axes.set_ylim(len(samples) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(wrapped(axis + (", log scale" if logarithmic else ""), 46))
    axes.grid(axis="x")
    marks = "one mark per run" if every_run else "marks for the runs beyond"
    note = f"Median and quartiles; whiskers within 1.5 IQR; {marks}."
    return sheet.finish(caption.with_notes(note))
