"""The figures of one problem instance, from what is stored at this moment."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import mean
from typing import TypeVar

import numpy as np

from paretolab.analysis.figures import charts, point_sets
from paretolab.analysis.figures.captioned import Caption, CaptionedFigure, Look
from paretolab.analysis.figures.charts import draw_boxes, draw_distances
from paretolab.analysis.figures.point_sets import PanelPoints
from paretolab.analysis.figures.space import Space, front_of, region_of, space_of
from paretolab.analysis.figures.style import AlgorithmStyle, AlgorithmStyles
from paretolab.analysis.tables.notes import FOOTNOTES
from paretolab.analysis.words import (
    counted,
    indicator_title,
    instance_title,
    joined,
    split_sweep,
    unswept,
)
from paretolab.core.arrays import Matrix, Vector
from paretolab.core.errors import InputError
from paretolab.core.indicators.base import NO_FEASIBLE_POINT
from paretolab.core.result import Result
from paretolab.storage.database import Database
from paretolab.storage.layout import Entry, Instance
from paretolab.storage.samples import (
    numbers_with_points,
    read_curves,
    read_results,
    read_samples,
    stream_populations,
)

Item = TypeVar("Item")


class _NothingToDrawError(Exception):
    """One algorithm has nothing to show; the message says why."""


class InstanceFigures:
    """Each method draws one kind, or raises an `InputError` that says why there is nothing to draw.

    An algorithm with nothing to show is left out, and named in the figure's notes.
    """

    def __init__(
        self,
        db: Database,
        instance: Instance,
        styles: AlgorithmStyles,
        labels: Sequence[str],
        look: Look | None = None,
    ) -> None:
        self._db, self._instance, self._styles = db, instance, styles
        self.look = look or Look()
        self._entries = [instance.entries[label] for label in labels if label in instance.entries]
        if not self._entries:
            raise InputError(f"the study has no runs of {joined(labels)} on {instance.label}")
        self._space = space_of(instance)
        with db.read() as connection:
            self._samples = read_samples(connection, [entry.id for entry in self._entries])

    def front(
        self, indicator: str, run: int | None = None, parallel: bool = False, overlay: bool = False
    ) -> CaptionedFigure:
        """Draw the given run of each algorithm, or else the run nearest the indicator's mean."""
        sets, caption = self.single_runs(indicator, run)
        space, notes = self._space_with_front
        draw = point_sets.overlay_sets if overlay else point_sets.draw_sets
        return draw(space, sets, caption.with_notes(*notes), parallel)

    def boundary(self, indicator: str, run: int | None = None) -> CaptionedFigure:
        """Draw the same runs as `front`, with their boundary and extreme sets."""
        sets, caption = self.single_runs(indicator, run)
        space = replace(self._space, preference=None)
        return point_sets.draw_boundaries(space, [replace(s, region=None) for s in sets], caption)

    def box(self, indicator: str) -> CaptionedFigure:
        """Draw box plots of the indicator's final values."""
        samples, caption = self.final_values(indicator)
        return draw_boxes(samples, self.axis(indicator), caption)

    def final_values(self, indicator: str) -> tuple[list[tuple[AlgorithmStyle, Vector]], Caption]:
        """Return the values of each algorithm that has some, and a caption that names all gaps."""

        def values(entry: Entry) -> Vector:
            if found := self._samples[entry.id][indicator].values:
                return np.array(found)
            raise _NothingToDrawError(self._why_no_value(entry, indicator))

        return self._gathered(values, indicator)

    def sweep(self, indicator: str, parameter: str) -> CaptionedFigure:
        """Draw the final values against a parameter of the columns; the others' are levels."""
        samples, caption = self.final_values(indicator)
        lines: dict[str, tuple[AlgorithmStyle, dict[str, Vector]]] = {}
        levels = []
        for style, values in samples:
            title = style.label.rstrip("".join(FOOTNOTES))
            if (value := split_sweep(title)[1].get(parameter)) is None:
                levels.append((style, values))
                continue
            label = unswept(title, parameter) + style.label.removeprefix(title)
            lines.setdefault(label, (replace(style, label=label), {}))[1][value] = values
        if not lines:
            raise InputError(f"no column that sweeps {parameter} has a value on {caption.title}")
        axis = self.axis(indicator)
        return charts.draw_sweep(list(lines.values()), levels, parameter, axis, caption)

    def convergence(self, indicator: str) -> CaptionedFigure:
        """Draw the indicator's median and quartiles along the snapshots."""
        bands, caption = self.bands(indicator)
        return charts.draw_convergence(bands, self.axis(indicator), caption)

    def bands(self, indicator: str) -> tuple[list[tuple[AlgorithmStyle, charts.Band]], Caption]:
        """Return the curves and the caption that `convergence` draws."""
        indicator_id = self._instance.measures[indicator].indicator_id
        with_gaps = []

        def band(entry: Entry) -> charts.Band:
            with self._db.read() as connection:
                curves = [np.array(c, float) for c in read_curves(connection, entry, indicator_id)]
            if not curves:
                raise _NothingToDrawError(self._why_no_curve(entry, indicator))
            undefined = np.concatenate([np.isnan(curve[:, 1]) for curve in curves])
            if undefined.all():
                raise _NothingToDrawError(self._why_no_value(entry, indicator))
            if undefined.any():
                with_gaps.append(self._styles[entry.label].label)
            return charts.quartile_band(curves)

        bands, caption = self._gathered(band, indicator)
        notes = ["Median over the runs, with a band between the quartiles."]
        if with_gaps:
            notes.append(f"Runs of {joined(with_gaps)} count only where they have a value.")
        return bands, caption.with_notes(*notes)

    def attainment(self, overlay: bool = False) -> CaptionedFigure:
        """Draw what one run, half of the runs and all of the runs attain; if overlaid, half."""
        if self._instance.objectives != 2:
            title = instance_title(self._instance)
            raise InputError(f"attainment surfaces need 2 objectives, unlike {title}", "problem")

        def attained(entry: Entry) -> tuple[str, dict[str, Matrix]]:
            runs = self._all_runs(entry, lambda points: points)
            empty = sum(not len(points) for points in runs)
            detail = counted(len(runs), "run") + (f", {empty} infeasible" if empty else "")
            surfaces = point_sets.attainment_surfaces(runs, self._space.signs)
            if overlay and "median" not in surfaces:
                raise _NothingToDrawError("fewer than half of the runs have a feasible point")
            return detail, surfaces

        found, caption = self._gathered(attained)
        space, notes = self._space_with_front
        which = "Median attainment" if overlay else "Attainment"
        caption = caption.with_notes(f"{which} surfaces of the feasible final points.", *notes)
        draw = point_sets.overlay_attainment if overlay else point_sets.draw_attainment
        return draw(space, [(s, *rest) for s, rest in found], caption)

    def preference_distance(self) -> CaptionedFigure:
        """Draw the distances of all runs' points to the preference point."""
        if (point := self._space.preference) is None:
            title = instance_title(self._instance)
            raise InputError(f"{title} has no `preference` in this study", "problem")

        def distances(entry: Entry) -> Vector:
            return np.concatenate(self._all_runs(entry, lambda f: np.hypot.reduce(f - point, 1)))

        found, caption = self._gathered(distances)
        place = ", ".join(f"{value:g}" for value in point)
        note = f"Feasible non-dominated points of all runs, against the preference point ({place})."
        return draw_distances(found, caption.with_notes(note))

    @cached_property
    def _space_with_front(self) -> tuple[Space, list[str]]:
        try:
            front, name = front_of(self._db, self._instance)
        except InputError as reason:
            return self._space, [f"No true front is drawn, as {reason}."]
        return replace(self._space, front=front, front_name=name), []

    def _gathered(
        self, read: Callable[[Entry], Item], indicator: str | None = None
    ) -> tuple[list[tuple[AlgorithmStyle, Item]], Caption]:
        """Call `read` for each algorithm, and write a caption that names all that is missing."""
        found, shown, lacking = [], [], defaultdict(list)
        for entry in self._entries:
            try:
                found.append((self._styles[entry.label], read(entry)))
                shown.append(entry)
            except _NothingToDrawError as reason:
                lacking[str(reason)].append(self._styles[entry.label].label)
        title = instance_title(self._instance)
        reasons = "; ".join(f"{joined(labels)}: {reason}" for reason, labels in lacking.items())
        if not found:
            raise InputError(f"nothing to draw for {title}. {reasons}")
        notes = [f"Not shown: {reasons}."] if lacking else []
        notes += self._gaps(shown, indicator)
        notes += self._styles.notes([entry.label for entry in self._entries])
        return found, Caption(title, tuple(notes), self.look)

    def _gaps(self, entries: Sequence[Entry], indicator: str | None) -> Iterator[str]:
        unfinished, left_out = 0, defaultdict(list)
        for entry in entries:
            samples = self._samples[entry.id]
            sample = samples[indicator or next(iter(samples))]
            # A stored run may still wait for its value of an indicator that was added later.
            ready = len(sample.scores) if indicator and sample.scores else sample.results
            unfinished += max(0, entry.runs - ready - len(sample.failed))
            undefined = len(sample.scores) - len(sample.values) if indicator else 0
            for word, count in (("Failed", len(sample.failed)), ("Undefined", undefined)):
                if count:
                    label = self._styles[entry.label].label
                    left_out[word].append(f"{counted(count, 'run')} of {label}")
        if unfinished:
            yield f"Provisional: {counted(unfinished, 'run')} unfinished."
        elif not self._instance.front_is_final:
            yield "Provisional: the pooled front may still change."
        elif not all(map(self._instance.has_stopped, entries)):
            yield "Provisional: the stopping rule may ask for more runs."
        yield from (f"{word} and left out: {joined(runs)}." for word, runs in left_out.items())

    def single_runs(self, indicator: str, run: int | None) -> tuple[list[PanelPoints], Caption]:
        """Return the points and the caption that `front` draws."""
        most = max(entry.runs for entry in self._entries)
        if run is not None and (isinstance(run, bool) or run not in range(1, most + 1)):
            raise InputError(f"should be from 1 to {most}, not {run!r}", "run")
        found, caption = self._gathered(
            lambda entry: self._single_run(entry, indicator, run), indicator
        )
        which = f"the run nearest the mean {self._name(indicator)}" if run is None else f"run {run}"
        note = f"Feasible non-dominated points of {which}."
        return [each for _, each in found], caption.with_notes(note)

    def _single_run(self, entry: Entry, indicator: str, run: int | None) -> PanelPoints:
        scores = self._samples[entry.id][indicator].scores
        values = {score.number: score.value for score in scores if score.value is not None}
        with self._db.read() as connection:
            numbers = numbers_with_points(connection, entry)
            if not numbers:
                raise _NothingToDrawError(self._why_no_result(entry, "only values were imported"))
            if run is not None and run not in numbers:
                raise _NothingToDrawError(f"run {run} has failed, is unfinished or has no points")
            number = numbers[0] if run is None else int(run)
            if run is None and (valued := [each for each in numbers if each in values]):
                centre = mean(values.values())
                number = min(valued, key=lambda each: abs(values[each] - centre))
            (stored,) = read_results(connection, entry, range(number, number + 1), with_data=True)
        points = self._scored_points(stored.data or b"")
        if not len(points):
            raise _NothingToDrawError(f"run {number} found no feasible point")
        value = f"{values[number]:.5g}" if number in values else "without a value"
        detail = f"run {number}, {self._name(indicator)} {value}"
        return PanelPoints(self._styles[entry.label], points, detail, region_of(entry), number)

    def _all_runs(self, entry: Entry, keep: Callable[[Matrix], Matrix]) -> list[Matrix]:
        stored = stream_populations(self._db, entry)
        runs = [keep(self._scored_points(data)) for _, data in stored]
        if not runs:
            raise _NothingToDrawError(self._why_no_result(entry, "only values were imported"))
        if not any(map(len, runs)):
            raise _NothingToDrawError(NO_FEASIBLE_POINT)
        return runs

    def _scored_points(self, data: bytes) -> Matrix:
        population = Result.from_bytes(data).population
        usable = (population.violation == 0) & np.isfinite(population.f).all(axis=1)
        return self._space.nondominated(population.f[usable])

    def _why_no_result(self, entry: Entry, otherwise: str) -> str:
        sample = next(iter(self._samples[entry.id].values()))
        if sample.results:
            return otherwise
        return "all runs failed" if len(sample.failed) == entry.runs else "no run has finished yet"

    def _why_no_value(self, entry: Entry, indicator: str) -> str:
        name, scores = self._name(indicator), self._samples[entry.id][indicator].scores
        no_pool = self._instance.measures[indicator].indicator_id is None
        reason = "has no value yet"
        if scores or (no_pool and self._instance.front_is_final):
            reason = f"is undefined, as {scores[0].note[:200] if scores else NO_FEASIBLE_POINT}"
        return self._why_no_result(entry, f"{name} {reason}")

    def _why_no_curve(self, entry: Entry, indicator: str) -> str:
        if not entry.imported and not entry.specification.get("snapshots"):
            return "no snapshots were kept; set `snapshots = 20` in the study file and run it again"
        if self._samples[entry.id][indicator].values:
            return f"{self._name(indicator)} has final values only"
        return self._why_no_value(entry, indicator)

    def _name(self, indicator: str) -> str:
        return indicator_title(self._instance.measures[indicator].facts)

    def axis(self, indicator: str) -> str:
        """Return the label of an axis that shows the indicator."""
        facts = self._instance.measures[indicator].facts
        better = "smaller" if facts.direction == "min" else "larger"
        pooled = facts.needs_front and self._instance.front == "pooled"
        return f"{self._name(indicator)} ({'pooled front; ' if pooled else ''}{better} is better)"
