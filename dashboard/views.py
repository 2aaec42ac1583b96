"""The three views as HTML, each from the parameters of its URL."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, get_args
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from paretolab.analysis.figures.instance import InstanceFigures
from paretolab.analysis.figures.space import space_of
from paretolab.analysis.naming import (
    checked_choice,
    find_algorithm,
    find_indicator,
    find_instance,
    find_result,
)
from paretolab.analysis.tables.formats import SUFFIXES
from paretolab.analysis.tables.grid import grid_of
from paretolab.analysis.tables.model import Cell, Row, Statistic, TableData
from paretolab.analysis.words import (
    counted,
    indicator_title,
    instance_title,
    printable,
)
from paretolab.core.errors import InputError
from paretolab.dashboard.plots import Plot, box_plot, convergence_plot, front_plot
from paretolab.dashboard.reader import Reader, Study
from paretolab.scheduler.words import duration, error_lines, progress_line
from paretolab.storage.layout import Entry, Instance
from paretolab.storage.progress import failures
from paretolab.storage.samples import read_results, read_samples
from paretolab.storage.studies import NOT_STARTED, TRIAL_RUNS

_CELLS_A_PAGE, _RUNS_A_PAGE = 600, 100


class Query:
    """The parameters of a URL. An empty one counts as absent."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = {key: text for key, text in given.items() if text}
        self.get = self.given.get

    def needed(self, key: str) -> str:
        """A parameter that has no default."""
        if key not in self.given:
            raise InputError("is missing from the address", key)
        return self.given[key]

    def number(self, key: str) -> int | None:
        """A parameter that counts from 1."""
        if (text := self.get(key)) is None:
            return None
        if not (text.isdecimal() and len(text) < 10 and int(text)):
            raise InputError(f"should be a whole number from 1, not {text!r}", key)
        return int(text)


class Pages(NamedTuple):
    """The page that is shown of a long list."""

    number: int
    last: int
    items: range

    @classmethod
    def of(cls, query: Query, count: int, size: int) -> "Pages":
        """A page beyond the end stands for the last, since a study may shrink."""
        last = max(1, math.ceil(count / size))
        number = min(query.number("page") or 1, last)
        return cls(number, last, range(count)[(number - 1) * size : number * size])


class RunLine(NamedTuple):
    """One run in the list of a cell's runs."""

    number: int
    value: str
    """The indicator's value, or why there is none."""
    note: str
    evaluations: int | None
    seed: int | None
    stored: bool


class Views:
    """A view raises `InputError` for a wrong address, and `ServiceError` for a lost database."""

    def __init__(self, reader: Reader, flower: str | None) -> None:
        self._reader = reader
        self._templates = Environment(
            loader=FileSystemLoader(Path(__file__).with_name("templates")),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        helpers = (counted, duration, error_lines, printable, progress_line)
        self._templates.filters |= {each.__name__: each for each in helpers}
        self._templates.globals |= {"flower": flower, "link": link, "version": version("paretolab")}
        self._templates.globals |= {"not_started": NOT_STARTED, "trial_runs": TRIAL_RUNS}

    def studies(self, _: Query) -> str:
        """All studies, the newest first, and the workers."""
        statuses = self._reader.statuses()[::-1]
        workers = self._reader.workers()
        return self._filled("studies", statuses=statuses, workers=workers, db=str(self._reader.db))

    def study(self, query: Query) -> str:
        """One study's progress, table and failures."""
        name, statistic = query.needed("study"), query.get("statistic", "mean")
        layout, table, titled = self._reader.live_table(
            name, query.get("indicator"), query.get("baseline"), statistic
        )
        size = max(1, _CELLS_A_PAGE // len(table.algorithms))
        pages = Pages.of(query, len(table.rows), size)
        measures = {k: each for row in layout.instances for k, each in row.measures.items()}
        return self._filled(
            "study",
            query=query,
            status=self._reader.status(name),
            table=table,
            grid=grid_of(titled, rows=pages.items),
            pages=pages,
            choices={
                "indicator": {label: indicator_title(m.facts) for label, m in measures.items()},
                "baseline": {label: table.titles[label] for label in table.algorithms},
                "statistic": {each: each.replace("a12", "A12") for each in get_args(Statistic)},
            },
            may_change=partial(_may_change, table),
            formats=SUFFIXES,
        )

    def cell(self, query: Query) -> str:
        """One algorithm on one problem: a run's front, its runs, and the row's figures."""
        study = self._reader.study(query.needed("study"))
        layout = study.layout
        instance = find_instance(layout, query.get("problem"), query.number("objectives"))
        label = find_algorithm(layout, query.needed("algorithm"))
        indicator = find_indicator(layout, query.get("indicator", next(iter(instance.measures))))
        if indicator not in instance.measures:
            raise InputError(f"{indicator!r} is not measured on {instance.label}", "indicator")
        figures_of = partial(InstanceFigures, self._reader.db, instance, study.styles)
        own, row = figures_of([label]), figures_of(layout.columns)
        entry, run = instance.entries[label], query.number("run")
        view = checked_choice(query.get("view", "front"), ("front", "parallel"), "view")
        parallel = view == "parallel" or instance.objectives not in (2, 3)
        pages = Pages.of(query, entry.runs, _RUNS_A_PAGE)
        front = partial(self._front, study, instance, label, own, indicator, run, parallel)
        with self._reader.db.read() as connection:
            failed = failures(
                connection, layout.study_id, _RUNS_A_PAGE, entry.id, pages.items.start + 1
            )
        return self._filled(
            "cell",
            query=query,
            study=layout.name,
            instance=instance,
            problem=instance_title(instance),
            algorithms={each: study.styles[each].label for each in instance.entries},
            label=label,
            indicator=indicator_title(instance.measures[indicator].facts),
            parallel=parallel,
            front=_or_reason(front),
            box=_or_reason(partial(box_plot, row, indicator)),
            convergence=_or_reason(partial(convergence_plot, row, indicator)),
            runs=list(self._runs(entry, indicator, pages.items)),
            failures=[each for each in failed if each.run - 1 in pages.items],
            pages=pages,
        )

    def refusal(self, error: Exception) -> str:
        """The page that stands in for a view which cannot be shown now."""
        return self._filled("refusal", reason=str(error))

    def _front(
        self,
        study: Study,
        instance: Instance,
        label: str,
        figures: InstanceFigures,
        indicator: str,
        run: int | None,
        parallel: bool,
    ) -> Plot:
        (shown,), caption = figures.single_runs(indicator, run)
        with self._reader.db.read() as connection:
            result = find_result(connection, study.layout, instance, label, shown.run or 1)
        space, notes = space_of(instance), [f"Shown: {shown.detail}.", *caption.notes]
        if not parallel:
            try:
                front, name = self._reader.front(study, instance)
                space = replace(space, front=front, front_name=name)
            except InputError as reason:
                notes.append(f"No true front is drawn, as {reason}.")
        return front_plot(space, result.front(), shown.style.colour, notes, parallel)

    def _runs(self, entry: Entry, indicator: str, places: range) -> Iterator[RunLine]:
        numbers = range(places.start + 1, places.stop + 1)
        with self._reader.db.read() as connection:
            sample = read_samples(connection, [entry.id], indicator)[entry.id][indicator]
            results = {each.number: each for each in read_results(connection, entry, numbers)}
        scores = {each.number: each for each in sample.scores}
        for number in numbers:
            result, score = results.get(number), scores.get(number)
            if score is not None:
                value = "undefined" if score.value is None else f"{score.value:.8g}"
            else:
                value = "failed" if number in sample.failed else "no value" if result else "pending"
            counts = (result.evaluations, result.seed) if result else (None, None)
            yield RunLine(number, value, score.note if score else "", *counts, result is not None)

    def _filled(self, template: str, **content: object) -> str:
        return self._templates.get_template(f"{template}.html.j2").render(content)


def link(path: str, query: Query | None = None, **changes: object) -> str:
    """A URL that also holds behind a proxy's prefix. None drops a parameter of `query`."""
    parameters = (query.given if query else {}) | changes
    return f"{path}?{urlencode({k: v for k, v in parameters.items() if v is not None})}"


def _may_change(table: TableData, row: Row, cell: Cell) -> bool:
    """A comparison also waits for the baseline, and under Holm's correction for the whole row."""
    baseline = row.cells.get(table.baseline)
    if cell.provisional or not cell.n or baseline is None or baseline is cell:
        return cell.provisional
    others = row.cells.values() if table.correction == "holm" else [baseline]
    return any(each.provisional for each in others)


def _or_reason(draw: Callable[[], Plot]) -> Plot:
    try:
        return draw()
    except InputError as error:
        return Plot([f"{str(error)[:1].upper()}{str(error)[1:]}."])
