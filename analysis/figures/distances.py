"""How near to the preference point each algorithm's points lie."""

from collections.abc import Sequence

import numpy as np

from paretolab.analysis.figures.lettering import wrapped
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import Caption, Sheet, house_style
from paretolab.core.arrays import Vector

_BINS = 10


@house_style()
def draw_distances(distances: Sequence[tuple[Series, Vector]], caption: Caption) -> Sheet:
    """A histogram per algorithm, over its own range of distances. None may be empty."""
    sheet = Sheet()
    panels, tallest = sheet.panels(len(distances), 2.4, 2.2), 0.0
    for axes, (series, values) in zip(panels, distances, strict=True):
        least, most = values.min(), values.max()
        counts, edges = np.histogram((values - least) / (most - least or 1), _BINS, (0, 1))
        shares = 100 * counts / len(values)
        tallest = max(tallest, shares.max())
        axes.bar(edges[:-1], shares, 1 / _BINS, align="edge", color=series.colour, edgecolor="w")
        extent = f"distances {least:.3g} to {most:.3g}"
        axes.set_title(f"{wrapped(series.label, 26)}\n{extent}")
        axes.set(xlim=(0, 1), xlabel="Normalised distance", ylabel="Share of points (%)")
        axes.grid(axis="y")
    for axes in panels:
        axes.set_ylim(0, tallest * 1.05)
    note = (
        "Euclidean distances, scaled per algorithm from its nearest point (0) to its farthest (1)."
    )
    return sheet.finish(caption.with_notes(note))
