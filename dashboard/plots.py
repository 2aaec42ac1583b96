"""The figures of `analysis` in Plotly's notation. The browser only draws these numbers."""

import html
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paretolab.analysis.figures.charts import boxes_of, needs_log_scale
from paretolab.analysis.figures.instance import InstanceFigures
from paretolab.analysis.figures.space import Space
from paretolab.analysis.figures.style import INK, wrapped
from paretolab.analysis.words import heading_of, printable
from paretolab.core.arrays import Matrix
from paretolab.core.result import Result, WithoutVariables

Trace = dict[str, Any]

_MOST_VARIABLES = 40
_VARIABLES_A_LINE = 2
_MOST_FRONT_POINTS = 1500
_GREY = "#B5B5B5"


@dataclass(frozen=True)
class Plot:
    """A figure as JSON. If `figure` is empty, the notes say why there is none."""

    notes: Sequence[str]
    figure: str = ""


def box_plot(figures: InstanceFigures, indicator: str) -> Plot:
    """Each algorithm's final values."""
    samples, caption = figures.final_values(indicator)
    boxes, note = boxes_of([values for _, values in samples])
    traces: list[Trace] = []
    for row, ((style, _), box) in enumerate(zip(samples, boxes, strict=True)):
        if box is not None:
            levels = zip(("lowerfence", "q1", "median", "q3", "upperfence"), box, strict=False)
            shared = {"name": _text(style.label), "marker": {"color": style.colour, "size": 5}}
            traces += [
                {"type": "box", "orientation": "h", "y": [row], "width": 0.6, "hoverinfo": "skip"}
                | {key: [level] for key, level in levels}
                | {"line": {"width": 1.2}, "fillcolor": f"{style.colour}30", **shared},
                {"mode": "markers", "x": _numbers(box.dots), "y": [row] * len(box.dots)}
                | {"hoverinfo": "x+name", **shared},
            ]
    labels = [f"{_text(style.label, 18)}<br>n = {len(values)}" for style, values in samples]
    layout = {
        "xaxis": _axis(figures.axis(indicator), np.concatenate([v for _, v in samples])),
        "yaxis": _ticks(labels) | {"range": [len(labels) - 0.5, -0.5], "showgrid": False},
        "height": max(340, 80 + 46 * len(labels)),
        "showlegend": False,
    }
    return _plot([note, *caption.notes], traces, layout)


def convergence_plot(figures: InstanceFigures, indicator: str) -> Plot:
    """Each algorithm's median and quartiles along the snapshots."""
    bands, caption = figures.bands(indicator)
    traces: list[Trace] = []
    for group, (style, band) in enumerate(bands):
        line = {"x": _numbers(band.evaluations), "mode": "lines", "legendgroup": str(group)}
        edge = line | {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
        middle = {"name": _text(style.label), "line": {"color": style.colour}}
        traces += [
            edge | {"y": _numbers(band.low)},
            edge | {"y": _numbers(band.high), "fill": "tonexty", "fillcolor": f"{style.colour}30"},
            line | {"y": _numbers(band.centre), "mode": "lines+markers", **middle},
        ]
    ends = np.concatenate([end for _, band in bands for end in (band.low, band.high)])
    layout = {
        "xaxis": _axis("Evaluations") | {"tickformat": ",d"},
        "yaxis": _axis(figures.axis(indicator), ends[~np.isnan(ends)]),
        "height": 340,
    }
    return _plot(caption.notes, traces, layout)


def front_plot(
    space: Space, result: Result, colour: str, notes: Sequence[str], parallel: bool
) -> Plot:
    """The result's points before the space's front. Each tells its variables on hover."""
    names = [heading_of(*pair) for pair in zip(space.names, space.maximize, strict=True)]
    own = {"name": "Final points", "hoverinfo": "text", "text": _descriptions(result)}
    if isinstance(result, WithoutVariables):
        notes = [*notes, 'No variables are shown, as the study has keep = "objectives".']
    if parallel:
        return _parallel_plot(names, result.f, own, colour, notes)
    kind, size = ("scatter", 7) if space.objectives == 2 else ("scatter3d", 3.5)

    def dots(points: Matrix, **marker: object) -> Trace:
        places = dict(zip("xyz", map(_numbers, points.T), strict=False))
        return {"type": kind, "mode": "markers", "marker": marker, "hoverinfo": "skip", **places}

    traces: list[Trace] = []
    if space.front is not None:
        # A regular step would cut stripes into a lattice.
        some = np.random.default_rng(0).permutation(space.front)[:_MOST_FRONT_POINTS]
        traces.append(dots(some, color=_GREY, size=size / 2.5) | {"name": space.front_name})
    if space.preference is not None:
        point = dots(space.preference[None], color=INK, size=1.5 * size, symbol="diamond")
        traces.append(point | {"name": "Preference point"})
    traces.append(dots(result.f, color=colour, size=size) | own)
    axes = {f"{letter}axis": _axis(name) for letter, name in zip("xyz", names, strict=False)}
    if kind == "scatter":
        return _plot([*notes, "Drag to zoom, and double-click to see all."], traces, axes)
    scene = axes | {
        "aspectmode": "cube",
        "camera": {"eye": {"x": 1.6, "y": 1.5, "z": 0.7}, "center": {"z": -0.15}},
    }
    layout = {"scene": scene, "margin": {"l": 0, "r": 0, "t": 30, "b": 0}}
    return _plot([*notes, "Drag to turn, and scroll to zoom."], traces, layout)


def _parallel_plot(
    names: Sequence[str], points: Matrix, own: Trace, colour: str, notes: Sequence[str]
) -> Plot:
    """Made of plain lines, since Plotly's own parallel coordinates show nothing on hover."""
    low, high = points.min(axis=0), points.max(axis=0)
    heights = np.divide(points - low, high - low, np.full(points.shape, 0.5), where=high > low)
    places = list(range(len(names)))
    gaps = np.column_stack([heights, np.full(len(points), np.nan)])
    lines = {"x": [*places, None] * len(points), "y": _numbers(gaps.ravel()), "mode": "lines"}
    lines |= {"hoverinfo": "skip", "showlegend": False}
    traces = [
        lines | {"line": {"color": "#E3E3E3", "width": 1}},
        lines | {"line": {"color": colour, "width": 1}, "opacity": 0.6, "meta": "brushed"},
    ]
    dots = {"mode": "markers", "marker": {"color": colour, "size": 5}, "hoverinfo": "text"}
    for place, column in enumerate(heights.T):
        traces.append(dots | {"x": [place] * len(points), "y": _numbers(column), "meta": "axis"})
    ends = [
        {"x": place, "y": height, "yshift": shift, "text": f"{value:.3g}", "showarrow": False}
        | {"bgcolor": "#FFFFFF"}
        for height, shift, values in ((0, -14, low), (1, 14, high))
        for place, value in enumerate(values)
    ]
    layout = {
        "xaxis": _ticks([_text(name, 14) for name in names])
        | {"gridcolor": INK, "range": [-0.35, len(names) - 0.65], "fixedrange": True},
        "yaxis": {"visible": False, "range": [-0.08, 1.08]},
        "annotations": ends,
        "dragmode": "select",
        "showlegend": False,
    }
    advice = "Drag over an axis to keep those lines, and double-click to see all."
    notes = [*notes, "Each axis spans the values at its ends.", advice]
    # The descriptions travel once, and not with each axis.
    return _plot(notes, traces, layout, descriptions=own["text"])


def _descriptions(result: Result) -> list[str]:
    columns = result.names.columns(result.population)
    count, objectives = result.population.x.shape[1], result.f.shape[1]
    names = list(columns)
    more = [f"and {count - _MOST_VARIABLES:,} more"] if count > _MOST_VARIABLES else []

    def lines(chosen: Sequence[str], row: int) -> list[str]:
        pairs = [f"{_text(name)} = {_value(columns[name][row])}" for name in chosen]
        starts = range(0, len(pairs), _VARIABLES_A_LINE)
        return [", ".join(pairs[start : start + _VARIABLES_A_LINE]) for start in starts]

    return [
        "<br>".join(
            [f"<b>{line}</b>" for line in lines(names[count : count + objectives], row)]
            + lines(names[: min(count, _MOST_VARIABLES)], row)
            + more
        )
        for row in range(len(result.f))
    ]


def _value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else _text(str(value))


def _text(text: str, width: int | None = None) -> str:
    """Plotly reads tags and links in any text, and undoes these escapes."""
    shown = printable(text) if width is None else wrapped(printable(text), width)
    return html.escape(shown, quote=False).replace("\n", "<br>")


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _axis(title: str, values: Any = None) -> dict[str, Any]:
    logarithmic = values is not None and needs_log_scale(values)
    return {
        "title": {"text": _text(title + ", log scale" * logarithmic, 40)},
        "type": "log" if logarithmic else "linear",
        "exponentformat": "e",
        # Otherwise 0.05 would be written as 5.
        "minorloglabels": "complete",
        # With more, a log axis would label every digit, and the labels would overlap.
        "nticks": 4 if logarithmic else 0,
        "automargin": True,
        "zeroline": False,
    }


def _ticks(labels: Sequence[str]) -> dict[str, Any]:
    places = list(range(len(labels)))
    return {"tickvals": places, "ticktext": labels, "automargin": True, "zeroline": False}


def _plot(notes: Sequence[str], traces: list[Trace], layout: dict[str, Any], **more: Any) -> Plot:
    usual = {
        "height": 480,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "tracegroupgap": 0},
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "bgcolor": "#FFFFFF", "namelength": -1},
        # A reader's zoom and camera outlast an update.
        "uirevision": "kept",
    }
    figure = {"data": traces, "layout": usual | layout, **more}
    return Plot(notes, json.dumps(figure, separators=(",", ":"), allow_nan=False))
