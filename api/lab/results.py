"""Reading a study's results. These methods write nothing to the database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO, overload

from paretolab.analysis.naming import find_algorithm, find_instance
from paretolab.analysis.outputs import FilePath, output_file
from paretolab.core.errors import InputError
from paretolab.lab.base import LabBase
from paretolab.storage.database import Connection
from paretolab.storage.layout import Layout, read_layout
from paretolab.storage.samples import read_results
from paretolab.storage.studies import find_study

if TYPE_CHECKING:
    from paretolab.analysis.tables.table import Table
    from paretolab.core.result import Result


class Results(LabBase):
    """They answer at any moment of a campaign."""

    def table(
        self,
        name: str,
        indicator: str | None = None,
        *,
        baseline: str | None = None,
        correction: str | None = None,
        significance: float | None = None,
        statistic: str = "mean",
        intervals: bool = False,
        ranks: bool = False,
    ) -> "Table":
        """One indicator's table, by default the first's. What is None is as the study says.

        `correction` is "none" or "holm", and `statistic` "mean", "median" or "a12". `intervals`
        adds bootstrap intervals, and `ranks` Friedman's ranks and tests.
        """
        from paretolab.analysis.tables.building import build_table

        with self._reading(name) as (connection, layout):
            return build_table(
                connection,
                layout,
                indicator,
                baseline=baseline,
                correction=correction,
                significance=significance,
                statistic=statistic,
                intervals=intervals,
                ranks=ranks,
            )

    def tables(self, name: str) -> "list[Table]":
        """The table of each of a study's indicators, all of one moment."""
        from paretolab.analysis.tables.building import build_table

        with self._reading(name) as (connection, layout):
            return [build_table(connection, layout, label) for label in layout.indicators]

    @overload
    def export(self, name: str, file: None = None, *, fronts: FilePath | None = None) -> str: ...

    @overload
    def export(
        self, name: str, file: FilePath | TextIO, *, fronts: FilePath | None = None
    ) -> None: ...

    def export(
        self, name: str, file: FilePath | TextIO | None = None, *, fronts: FilePath | None = None
    ) -> str | None:
        """Write every value as CSV to a file or a text stream; with neither, return the text.

        `fronts` is a folder that gets each run's final population.
        """
        from paretolab.analysis.export import export_fronts, value_pages

        with self._reading(name) as (_, layout):
            pages = value_pages(self._db, layout)
        if fronts is not None:
            export_fronts(self._db, layout, fronts)
        if file is None:
            return "".join(pages)
        if isinstance(file, str | os.PathLike):
            with output_file(file) as stream:
                stream.writelines(page.encode() for page in pages)
        else:
            file.writelines(pages)
        return None

    def result(
        self, name: str, algorithm: str, problem: str, run: int = 1, objectives: int | None = None
    ) -> "Result":
        """One run's stored population. `objectives` picks among the sizes of a problem."""
        from paretolab.core.result import Result

        with self._reading(name) as (connection, layout):
            instance = find_instance(layout, problem, objectives)
            label = find_algorithm(layout, algorithm)
            place = f"{label} on {instance.label}"
            if (entry := instance.entries.get(label)) is None:
                raise InputError(f"the study has no runs of {place}")
            if run not in range(1, entry.runs + 1):
                raise InputError(f"should be from 1 to {entry.runs}, not {run!r}", "run")
            found = read_results(connection, entry, range(int(run), int(run) + 1), with_data=True)
        if not found:
            raise InputError(f"run {run} of {place} has failed, or is not finished yet")
        if found[0].data is None:
            raise InputError(f"only indicator values were imported for run {run} of {place}")
        return replace(Result.from_bytes(found[0].data), maximize=tuple(instance.facts.maximize))

    @contextmanager
    def _reading(self, name: str) -> Iterator[tuple[Connection, Layout]]:
        study = find_study(self._db, name)
        with self._db.read() as connection:
            yield connection, read_layout(connection, study.id)
