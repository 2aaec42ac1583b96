"""Final sets, one panel per algorithm: converged sets would hide each other in one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist

from paretolab.analysis.figures.lettering import wrapped
from paretolab.analysis.figures.series import Series
from paretolab.analysis.figures.sheet import INK, Caption, Sheet, house_style
from paretolab.analysis.figures.space import Region, Space
from paretolab.analysis.figures.views import Cube, Look, Parallel, Plane, View
from paretolab.core.arrays import Matrix


@dataclass(frozen=True, eq=False)
class PointSet:
    """One panel's points: at least one, in the user's sign."""

    series: Series
    points: Matrix
    detail: str = ""
    """The second line of its title, such as which run it is."""
    region: Region | None = None


class Panels:
    """A sheet with a prepared panel for each set, over the front and the preference point."""

    def __init__(self, space: Space, sets: Sequence[PointSet], parallel: bool = False) -> None:
        kind = Parallel if parallel else {2: Plane, 3: Cube}.get(space.objectives, Parallel)
        self.view: View = kind(space, [each.points for each in sets])
        self.legend: dict[str, Artist] = {}
        self._sheet, self._sets = Sheet(), sets
        self._axes = self._sheet.panels(len(sets), *self.view.size, **self.view.options)
        for (axes, each), bounds in zip(self, self.view.bounds, strict=True):
            self.view.prepare(axes, bounds)
            title = [wrapped(text, 28) for text in (each.series.label, each.detail) if text]
            axes.set_title("\n".join(title))
            if space.front is not None:
                name = space.front_name + (" (range)" if kind is Parallel else "")
                self.legend[name] = self.view.front(axes, space.front)
            if each.region and (entry := self.view.region(axes, each.region, bounds)):
                self.legend[entry[1]] = entry[0]
            if space.preference is not None:
                self.legend["Preference point"] = self.view.preference(axes, space.preference)

    def __iter__(self) -> Iterator[tuple[Any, PointSet]]:
        return zip(self._axes, self._sets, strict=True)

    def finish(self, caption: Caption) -> Sheet:
        """Add the legend and the caption."""
        notes = [] if self.view.shared else ["The panels' scales differ."]
        if isinstance(self.view, Parallel) and self.view.scaled:
            notes.append("Each axis spans the values at its ends.")
        legend = [(handle, name) for name, handle in self.legend.items()]
        return self._sheet.finish(Caption(caption.title, (*caption.notes, *notes)), legend)


@house_style()
def draw_sets(
    space: Space, sets: Sequence[PointSet], caption: Caption, parallel: bool = False
) -> Sheet:
    """In a plane or a cube, or in parallel coordinates if asked or above three objectives."""
    panels = Panels(space, sets, parallel)
    for axes, each in panels:
        look = Look(each.series.colour, each.series.marker, 4 if len(each.points) < 60 else 3)
        panels.view.points(axes, each.points, look, "set")
    return panels.finish(caption)


@house_style()
def draw_boundaries(space: Space, sets: Sequence[PointSet], caption: Caption) -> Sheet:
    """Each set with its boundary set and its extreme set."""
    from paretolab.core.indicators.boundary import boundary_set, extreme_set

    panels, signs = Panels(space, sets), space.signs
    whole, extreme = Look("#9E9E9E", size=2.4), Look("#000000", size=7.5, hollow=True)
    for axes, each in panels:
        minimised = each.points * signs
        boundary = Look(each.series.colour, each.series.marker, 4)
        panels.view.points(axes, each.points, whole, "set")
        panels.view.points(axes, boundary_set(minimised) * signs, boundary, "boundary")
        panels.view.points(axes, extreme_set(minimised) * signs, extreme, "extreme")
    own = sets[0].series
    boundary = Look(own.colour, own.marker, 4) if len(sets) == 1 else Look(INK, size=4)
    name = "Boundary set" if len(sets) == 1 else "Boundary set (in the algorithm's colour)"
    looks = {"Set": whole, name: boundary, "Extreme set": extreme}
    panels.legend |= {name: panels.view.handle(look) for name, look in looks.items()}
    return panels.finish(caption)
