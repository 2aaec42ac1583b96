"""An indicator against evaluations, with a band over the runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretolab.analysis.figures.lettering import wrapped
from paretolab.analysis.figures.scales import fit_scale
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import Caption, Sheet, house_style
from paretolab.core.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Band:
    """A line and its spread. NaN leaves a gap."""

    evaluations: Vector
    centre: Vector
    low: Vector
    high: Vector


def aligned(curves: Sequence[Matrix]) -> tuple[Vector, Matrix]:
    """Common evaluation counts, and each run's latest value at each; NaN where it has none.

    A curve is rows of (evaluations, value). Runs may differ in when their snapshots fell.
    """
    longest = max(len(curve) for curve in curves)
    counts = np.max([curve[:, 0] for curve in curves if len(curve) == longest], axis=0)
    values = [
        np.append(np.nan, curve[:, 1])[np.searchsorted(curve[:, 0], counts, side="right")]
        for curve in curves
    ]
    return counts, np.array(values)


def quartile_band(curves: Sequence[Matrix]) -> Band:
    """The median and quartiles of the runs that have a value."""
    counts, values = aligned(curves)
    levels = np.full((3, len(counts)), np.nan)
    defined = ~np.isnan(values).all(axis=0)
    if defined.any():
        levels[:, defined] = np.nanpercentile(values[:, defined], [50, 25, 75], axis=0)
    return Band(counts, *levels)


@house_style()
def draw_convergence(bands: Sequence[tuple[Series, Band]], axis: str, caption: Caption) -> Sheet:
    """One line per algorithm. The caption must say what line and band are."""
    sheet = Sheet()
    (axes,) = sheet.panels(1, 4.6, 2.7)
    legend = []
    for series, band in bands:
        x = band.evaluations
        axes.fill_between(x, band.low, band.high, color=series.colour, alpha=0.18, linewidth=0)
        # Marked from the end, where a curve that is defined late may have its only value.
        marked = list(range(len(x) - 1, -1, -max(1, len(x) // 10)))
        (line,) = axes.plot(
            x, band.centre, **series.line, linewidth=1.2, markersize=3.5, markevery=marked
        )
        legend.append((line, series.label))
    ends = np.concatenate([end for _, band in bands for end in (band.low, band.high)])
    logarithmic = fit_scale(axes, "y", ends[~np.isnan(ends)])
    axes.set_xlim(left=0)
    axes.locator_params("x", nbins=5, integer=True)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("Evaluations")
    axes.set_ylabel(wrapped(axis + (", log scale" if logarithmic else ""), 36))
    axes.grid()
    return sheet.finish(caption, legend)
