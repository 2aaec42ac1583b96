"""Reading a database again and again, at the cost of what has changed."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from paretolab.analysis.export import value_pages
from paretolab.analysis.figures.space import front_of
from paretolab.analysis.figures.style import AlgorithmStyles
from paretolab.analysis.naming import find_indicator
from paretolab.analysis.tables.building import build_table
from paretolab.analysis.tables.model import Row, TableData, titled
from paretolab.analysis.tables.table import Table
from paretolab.core.arrays import Matrix
from paretolab.lab import DEFAULT_DATABASE, Lab
from paretolab.scheduler.status import Status, WorkerStatus, live_workers, study_status
from paretolab.storage.changes import layout_stamp, looks_stamp, row_stamps
from paretolab.storage.database import Connection, Database
from paretolab.storage.layout import Instance, Layout, read_layout
from paretolab.storage.studies import all_studies, find_study

_STUDIES_KEPT, _TABLES_KEPT = 8, 12


@dataclass
class Study:
    """What stays the same as long as a study's layout does."""

    stamp: Hashable
    layout: Layout
    looks: Hashable = None
    """The `looks_stamp` with which the layout was read, if the study stops early."""
    fronts: dict[tuple[int, int | None], tuple[Matrix | None, str]] = field(default_factory=dict)

    @cached_property
    def styles(self) -> AlgorithmStyles:
        """The colours that the study's figures use."""
        return AlgorithmStyles(self.layout)


class _KnownRow(NamedTuple):
    basis: object
    """All that the row was built from."""
    row: Row
    titled: Row


class Reader(Lab):
    """A `Lab` that cannot write, and remembers layouts and rows. It belongs to one thread."""

    def __init__(self, db: str | None) -> None:
        db = db or os.environ.get("PARETOLAB_DB") or DEFAULT_DATABASE
        super().__init__(db, broker="")
        self.db = self._db = Database(db, only_reads=True)
        self._studies: dict[Hashable, Study] = {}
        self._rows_of = lru_cache(_TABLES_KEPT)(_no_rows)

    def statuses(self) -> list[Status]:
        """The status of each study, the oldest first."""
        return [study_status(self.db, study) for study in all_studies(self.db)]

    def workers(self) -> list[WorkerStatus]:
        """The workers of all studies."""
        if not self.db.exists:
            return []
        with self.db.read() as connection:
            return live_workers(self.db, connection)

    def study(self, name: str) -> Study:
        """The study of that name, as it is laid out now."""
        study_id = find_study(self.db, name).id
        with self.db.read() as connection:
            return self._study(connection, study_id)

    def live_table(
        self, name: str, indicator: str | None, baseline: str | None, statistic: str
    ) -> tuple[Layout, Table, TableData]:
        """The same table as from `table`, and that table `titled`. Only new rows are made."""
        study_id = find_study(self.db, name).id
        with self.db.read() as connection:
            study = self._study(connection, study_id)
            layout = study.layout
            indicator = find_indicator(layout, indicator)
            stamps = row_stamps(connection, layout.study_id, indicator)
            now = {
                (each.label, each.objectives): (stamps[each.id], each, layout.options)
                for each in layout.instances
                if each.id in stamps
            }
            known = self._rows_of(study.stamp, indicator, baseline, statistic)
            kept = {key: each for key, each in known.items() if now.get(key) == each.basis}
            table = build_table(
                connection,
                layout,
                indicator,
                baseline=baseline,
                statistic=statistic,
                unchanged={key: each.row for key, each in kept.items()},
            )
        rows = {(row.problem, row.objectives): row for row in table.rows}
        new = [key for key in rows if key not in kept]
        shown = titled(replace(table, rows=[rows[key] for key in new]))
        for key, titled_row in zip(new, shown.rows, strict=True):
            kept[key] = _KnownRow(now.get(key), rows[key], titled_row)
        known.clear()
        known.update({key: each for key, each in kept.items() if key in now})
        return layout, table, replace(shown, rows=[kept[key].titled for key in rows])

    def values(self, name: str) -> Iterator[str]:
        """What `export` writes, in pieces."""
        return value_pages(self.db, self.study(name).layout)

    def front(self, study: Study, instance: Instance) -> tuple[Matrix | None, str]:
        """The front that the indicators measure against, and its name."""
        key = instance.id, instance.front_id
        if key not in study.fronts:
            study.fronts[key] = front_of(self.db, instance)
        return study.fronts[key]

    @contextmanager
    def _reading(self, name: str) -> Iterator[tuple[Connection, Layout]]:
        study_id = find_study(self.db, name).id
        with self.db.read() as connection:
            yield connection, self._study(connection, study_id).layout

    def _study(self, connection: Connection, study_id: int) -> Study:
        stamp = layout_stamp(connection, study_id)
        study = self._studies.pop(stamp, None)
        if (
            study is None
            or any(row.front == "pooled" for row in study.layout.instances)
            or (study.looks is not None and study.looks != looks_stamp(connection, study_id))
        ):
            layout = read_layout(connection, study_id)
            looks = looks_stamp(connection, study_id) if layout.options.looks else None
            study = Study(stamp, layout, looks)
        self._studies[stamp] = study
        if len(self._studies) > _STUDIES_KEPT:
            del self._studies[next(iter(self._studies))]
        return study


def _no_rows(*_: Hashable) -> dict[tuple[str, int], _KnownRow]:
    """A table's rows, by problem and objectives."""
    return {}
