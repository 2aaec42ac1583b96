"""Demšar's critical-difference diagram."""

import math
from collections.abc import Sequence

from paretolab.analysis.figures.captioned import Caption, CaptionedFigure, Look
from paretolab.analysis.figures.style import (
    INK,
    AlgorithmStyle,
    AlgorithmStyles,
    house_style,
    wrapped,
)
from paretolab.analysis.statistics.significance import ranks_differ, too_few_problems
from paretolab.analysis.tables.model import TableData, ranked_averages
from paretolab.analysis.words import counted, p_value_text
from paretolab.core.errors import InputError

_BAR_STEP = 0.09


def critical_difference(
    table: TableData, styles: AlgorithmStyles, look: Look | None = None
) -> CaptionedFigure:
    """Draw the diagram of the rows in which all of the table's algorithms have a value."""
    ranking, level = table.ranking, table.significance
    if ranking is None or ranking.problems < 2:
        raise InputError(
            "a critical-difference diagram needs two algorithms, and two problems on which all "
            f"have a value of {table.title}; a `box` plot compares on one"
        )
    separate = ranks_differ(ranking, level)
    notes = [
        f"Ranks of the {ranked_averages(table)}, 1 for the best. "
        f"Friedman's test: p = {p_value_text(ranking.p_value)}."
    ]
    if separate:
        notes.append(
            f"A bar joins algorithms that Nemenyi's test does not tell apart at {level:g}."
        )
    elif too_few_problems(ranking, level):
        notes.append("With so few problems any order could be chance, so one bar joins all.")
    else:
        notes.append(f"The ranks do not differ significantly at {level:g}, so one bar joins all.")
    if left_out := len(table.rows) - ranking.problems:
        notes.append(f"Left out for a missing value: {counted(left_out, 'problem')}.")
    if any(
        row.cells[k].provisional for row in table.rows for k in table.algorithms if k in row.cells
    ):
        notes.append("Provisional: runs are unfinished.")
    title = f"{table.title}: mean ranks over {counted(ranking.problems, 'problem')}"
    return draw_ranks(
        [(styles[label], rank) for label, rank in ranking.mean_ranks.items()],
        ranking.critical_difference,
        separate,
        Caption(title, (*notes, *styles.notes(table.algorithms)), look or Look()),
    )


def cliques(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """Find each longest stretch of sorted ranks within the difference, as (first, last) index."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank <= difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


@house_style()
def draw_ranks(
    mean_ranks: Sequence[tuple[AlgorithmStyle, float]],
    difference: float,
    separate: bool,
    caption: Caption,
) -> CaptionedFigure:
    """Draw the mean ranks, with the best on the left.

    `separate` says whether Friedman's test found a difference. If not, one bar joins all.
    """
    ordered = sorted(mean_ranks, key=lambda pair: pair[1])
    count, ranks = len(ordered), [rank for _, rank in ordered]
    bars = cliques(ranks, difference if separate else math.inf)
    labels = [f"{wrapped(style.label, 22)} ({rank:.2f})" for style, rank in ordered]
    # The vertical unit is the inch, downwards from the axis.
    step = 0.07 + 0.14 * max(label.count("\n") + 1 for label in labels)
    first_row, left = 0.14 + len(bars) * _BAR_STEP + step / 2, math.ceil(count / 2)
    depth = first_row + (left - 0.5) * step
    figure = CaptionedFigure()
    (axes,) = figure.panels(1, 6.4, depth + 0.75)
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

    for index, ((style, rank), label) in enumerate(zip(ordered, labels, strict=True)):
        on_left = index < left
        row = first_row + step * (index if on_left else count - 1 - index)
        end = 1 - margin if on_left else count + margin
        options = style.line | {"linestyle": "-", "linewidth": 1.1, "markersize": 4.5}
        axes.plot([rank, rank, end], [0, row, row], **options, markevery=[0], gid="rank")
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
    return figure.finish(caption)
