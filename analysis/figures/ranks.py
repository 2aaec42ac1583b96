"""Demšar's critical-difference diagram."""

import math
from collections.abc import Sequence

from paretolab.analysis.figures.lettering import wrapped
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import INK, Caption, Sheet, house_style

_BAR_STEP = 0.09


def cliques(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The first and last index of each longest stretch of sorted ranks within the difference."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank <= difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


@house_style()
def draw_ranks(
    mean_ranks: Sequence[tuple[Series, float]], difference: float, separate: bool, caption: Caption
) -> Sheet:
    """The best is on the left. Without `separate`, the omnibus test failed: one bar joins all."""
    ordered = sorted(mean_ranks, key=lambda pair: pair[1])
    count, ranks = len(ordered), [rank for _, rank in ordered]
    bars = cliques(ranks, difference if separate else math.inf)
    labels = [f"{wrapped(series.label, 22)} ({rank:.2f})" for series, rank in ordered]
    # The vertical unit is the inch, downwards from the axis.
    step = 0.07 + 0.14 * max(label.count("\n") + 1 for label in labels)
    first_row, left = 0.14 + len(bars) * _BAR_STEP + step / 2, math.ceil(count / 2)
    depth = first_row + (left - 0.5) * step
    sheet = Sheet()
    (axes,) = sheet.panels(1, 6.4, depth + 0.75)
    margin = (count - 1) * 0.04
    axes.set(xlim=(1 - margin, max(count, 1 + difference) + margin), ylim=(depth, -0.6))
    axes.set_axis_off()

    axes.plot([1, count], [0, 0], color=INK, linewidth=0.8)
    ticks = range(1, count + 1, math.ceil(count / 12))
    axes.vlines(ticks, -0.05, 0, color=INK, linewidth=0.8)
    for tick in ticks:
        axes.text(tick, -0.08, str(tick), ha="center", va="bottom", size=7.5)
    axes.plot([1, 1 + difference], [-0.36] * 2, color=INK, linewidth=1, marker="|", gid="cd")
    axes.text(1 + difference / 2, -0.42, f"CD = {difference:.2f}", ha="center", va="bottom")

    for index, ((series, rank), label) in enumerate(zip(ordered, labels, strict=True)):
        on_left = index < left
        row = first_row + step * (index if on_left else count - 1 - index)
        end = 1 - margin if on_left else count + margin
        look = series.line | {"linestyle": "-", "linewidth": 1.1, "markersize": 4.5}
        axes.plot([rank, rank, end], [0, row, row], **look, markevery=[0], gid="rank")
        axes.annotate(
            label,
            (end, row),
            (-4 if on_left else 4, 0),
            textcoords="offset points",
            ha="right" if on_left else "left",
            va="center",
            annotation_clip=False,
        )
    for index, (first, last) in enumerate(bars):
        height = [0.14 + index * _BAR_STEP] * 2
        span = [ranks[first] - margin / 4, ranks[last] + margin / 4]
        axes.plot(span, height, color=INK, linewidth=3, solid_capstyle="butt", gid="clique")
    return sheet.finish(caption)
