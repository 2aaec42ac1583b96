"""Copying a study into another database, where every id differs and only keys are the same.

The layout goes first and in one transaction, so that pruning the target spares what follows. The
results follow in small transactions, so a copy that was cut short goes on when it is repeated.
JSON travels as it is stored, with any field that this module has never heard of.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Select, delete, insert, literal, select, update

from paretolab.core.errors import InputError, ServiceError
from paretolab.storage.database import Database, Lock, chunks, keyed_ids
from paretolab.storage.imports import point_keys, save_points
from paretolab.storage.layout import read_stored_front
from paretolab.storage.locks import change_layout, keep_layout
from paretolab.storage.measures import is_complete, reconcile_runs, save_front, save_measures
from paretolab.storage.merging import CellPair, Tally, merge_page, pages_of
from paretolab.storage.pools import discard_pools
from paretolab.storage.progress import has_open_runs
from paretolab.storage.pruning import remove_study
from paretolab.storage.records import MeasureRecord
from paretolab.storage.schema import (
    cells,
    entries,
    failed_attempts,
    fronts,
    imported_points,
    imports,
    instances,
    measures,
    runs,
    stale_flags,
    studies,
)
from paretolab.storage.sources import read_sources, save_sources
from paretolab.storage.studies import (
    RELEASED,
    DeletedError,
    StoredStudy,
    flag_study_stale,
    reopen_looks,
)
from paretolab.storage.submission import resize_entries

_POINTS_AT_ONCE = 20
_FAILURES_AT_ONCE = 200
_FAILURE = ("losses", "errors", "error", "finished_at")


@dataclass(frozen=True)
class _Rows:
    """A study's own rows, at one moment. Instances and entries are in the table's order."""

    study: Row[Any]
    instances: Sequence[Row[Any]]
    entries: Sequence[Row[Any]]
    measures: dict[int, list[Row[Any]]]
    """By instance."""


def copy_study(
    source: Database, study: StoredStudy, target: Database, name: str, replace: bool
) -> Tally:
    """Merge a study into the target's of this name, which must be the same one or not exist."""
    return _Copy(source, study, target).carry_out(name, replace)


class _Copy:
    def __init__(self, source: Database, study: StoredStudy, target: Database) -> None:
        self._source, self._target, self._tally = source, target, Tally()
        with source.read() as connection:
            self._given = _rows(connection, study.id)
            self._sources = read_sources(connection, study.id)
        self._id = 0
        """Of the study in the target."""
        self._instance_ids: dict[int, int] = {}
        self._entry_ids: dict[int, int] = {}
        """The target's for each of the source's."""

    def carry_out(self, name: str, replace: bool) -> Tally:
        with self._target.write(alone=Lock.LAYOUT) as connection:
            self._lay_out(connection, name, replace)
            imported, computed = self._pairs(_rows(connection, self._id))
            # No worker could compute an imported run, so none may ever be seen without its result.
            for page in pages_of(imported):
                merge_page(self._source, lambda: nullcontext(connection), page, self._tally)
            self._check_source()
            reconcile_runs(connection, (entries.c.study_id == self._id) & entries.c.imported)
        for page in pages_of(computed):
            merge_page(self._source, self._writing, page, self._tally)
        self._check_source()
        self._copy_failures()
        with self._target.write() as connection:
            change_layout(connection, self._id)
            self._check_target(connection)
            self._finish(connection)
        return self._tally

    def _lay_out(self, connection: Connection, name: str, replace: bool) -> None:
        given = self._given.study
        old = connection.execute(select(studies).where(studies.c.name == name)).first()
        if old is not None and old.key == given.key:
            self._id = old.id
            change_layout(connection, old.id)
            self._catch_up(connection, _rows(connection, old.id))
        elif old is not None and not replace:
            raise InputError(
                f"{self._target} has another study named {name!r}, or another form of this one; "
                "give --as NAME to have both, or --replace to put this one in its place"
            )
        else:
            if old is not None:
                remove_study(connection, old.id)
            # Paused, so that no scheduler there computes what is about to arrive.
            own = {"name": name, "state": "paused", "resumed_at": self._target.now, "served_at": 0}
            added = insert(studies).values(key=given.key, options=given.options, **own)
            self._id = connection.execute(added.returning(studies.c.id)).scalar_one()
            self._add_entries(connection, self._add_instances(connection))
            self._add_imports(connection)
        if self._sources:
            save_sources(connection, self._id, self._sources)
        if not self._target.is_sqlite:
            # As after a submission, the planner must learn that the tables have grown.
            connection.exec_driver_sql("ANALYZE entries, measures, runs")

    def _add_instances(self, connection: Connection) -> dict[int, int]:
        ids = {}
        for row in self._given.instances:
            front_id = self._front(connection, row.front_id)
            added = insert(instances).returning(instances.c.id)
            # The negative size of a discarded pool means something only where it was set.
            size = None if (row.pool_size or 0) < 0 else row.pool_size
            pool = {"front_id": front_id, "pool_size": size, "pool_results": None}
            values = _like(row, study_id=self._id, **pool)
            ids[row.id] = connection.execute(added, values).scalar_one()
            self._save_measures(connection, row, ids[row.id], front_id)
        return ids

    def _add_entries(self, connection: Connection, instance_ids: dict[int, int]) -> None:
        for some in chunks(self._given.entries):
            found = self._read(select(cells).where(cells.c.id.in_([e.cell_id for e in some])))
            by_key = keyed_ids(connection, cells, {row.key: _like(row) for row in found})
            cell_ids = {row.id: by_key[row.key] for row in found}
            if any(row.cell_id not in cell_ids for row in some):
                raise self._changed(self._source)
            rows = [
                _like(row, instance_id=instance_ids[row.instance_id], cell_id=cell_ids[row.cell_id])
                for row in some
            ]
            connection.execute(insert(entries), [row | {"study_id": self._id} for row in rows])
        by_runs = defaultdict(list)
        for row in connection.execute(
            select(*entries.c["id", "runs"]).where(entries.c.study_id == self._id)
        ):
            by_runs[row.runs].append(row.id)
        for count, entry_ids in by_runs.items():
            for some_ids in chunks(entry_ids):
                resize_entries(connection, some_ids, 0, count)

    def _add_imports(self, connection: Connection) -> None:
        for row in self._read(select(imports).where(imports.c.study_id == self._given.study.id)):
            front_id = self._front(connection, row.front_id)
            connection.execute(insert(imports), _like(row, study_id=self._id, front_id=front_id))
        for keys in chunks(sorted(point_keys(connection, self._id)), _POINTS_AT_ONCE):
            found = self._read(select(imported_points).where(imported_points.c.key.in_(keys)))
            save_points(connection, {row.key: row.data for row in found})

    def _catch_up(self, connection: Connection, there: _Rows) -> None:
        """Where the source's pool or stopping rule has come further, the target takes it over."""
        further = set()
        for ours, theirs in zip(self._given.instances, there.instances, strict=True):
            this = update(instances).where(instances.c.id == theirs.id)
            if ours.pooled and (ours.pool_size or 0) > max(theirs.pool_size or 0, 0):
                front_id = self._front(connection, ours.front_id)
                connection.execute(this.values(front_id=front_id, pool_size=ours.pool_size))
                self._save_measures(connection, ours, theirs.id, front_id)
                reconcile_runs(connection, entries.c.instance_id == theirs.id)
                own_cells = select(entries.c.cell_id).where(entries.c.instance_id == theirs.id)
                connection.execute(insert(stale_flags).from_select(["cell_id"], own_cells))
            if theirs.look is not None and (ours.look is None or ours.look > theirs.look):
                connection.execute(this.values(look=ours.look))
                further.add(ours.id)
        for ours, theirs in zip(self._given.entries, there.entries, strict=True):
            if ours.instance_id in further:
                this = update(entries).where(entries.c.id == theirs.id)
                connection.execute(this.values(runs=ours.runs, facts=ours.facts))
                resize_entries(connection, [theirs.id], theirs.runs, ours.runs)
            elif ours.runs > theirs.runs:
                # The source has decided otherwise, as after `retry`. Its results must find room.
                this = update(entries).where(entries.c.id == theirs.id)
                connection.execute(this.values(runs=ours.runs))
                resize_entries(connection, [theirs.id], theirs.runs, ours.runs)
                reopen_looks(connection, self._id, select(literal(theirs.instance_id)))

    def _front(self, connection: Connection, front_id: int | None) -> int | None:
        if front_id is None:
            return None
        with self._source.read() as reading:
            return save_front(connection, read_stored_front(reading, front_id))

    def _save_measures(
        self, connection: Connection, given: Row[Any], instance_id: int, front_id: int | None
    ) -> None:
        """An indicator's key holds the id of its front, so it is made anew."""
        records = [MeasureRecord.from_stored(each.facts) for each in self._given.measures[given.id]]
        save_measures(connection, [(instance_id, records, given.pooled, front_id)])

    def _pairs(self, there: _Rows) -> tuple[list[CellPair], list[CellPair]]:
        """The imported cells and the others. Scores travel only where both sides mean the same."""
        indicator_ids = {}
        for ours, theirs in zip(self._given.instances, there.instances, strict=True):
            self._instance_ids[ours.id] = theirs.id
            same_front = ours.front_key == theirs.front_key
            both = zip(self._given.measures[ours.id], there.measures[theirs.id], strict=True)
            indicator_ids[ours.id] = {
                a.indicator_id: b.indicator_id
                for a, b in both
                if a.indicator_id and b.indicator_id and (same_front or not a.facts["needs_front"])
            }
        imported: list[CellPair] = []
        computed: list[CellPair] = []
        for ours, theirs in zip(self._given.entries, there.entries, strict=True):
            self._entry_ids[ours.id] = theirs.id
            count = min(ours.runs, theirs.runs)
            pair = CellPair(ours.cell_id, theirs.cell_id, count, indicator_ids[ours.instance_id])
            (imported if ours.imported else computed).append(pair)
        return imported, computed

    def _copy_failures(self) -> None:
        """Not into an active study, which may have been told to try them again."""
        failed = select(runs).where(
            runs.c.study_id == self._given.study.id, runs.c.state == "failed"
        )
        failed, last = failed.order_by(runs.c.id).limit(_FAILURES_AT_ONCE), 0
        while page := self._read(failed.where(runs.c.id > last)):
            last = page[-1].id
            attempts = defaultdict(list)
            theirs = failed_attempts.c.run_id.in_([run.id for run in page])
            for row in self._read(select(failed_attempts).where(theirs).order_by("id")):
                attempts[row.run_id].append(row)
            with self._writing() as connection:
                if self._check_target(connection) == "active":
                    return
                for run in page:
                    self._fail(connection, run, attempts[run.id])

    def _fail(self, connection: Connection, run: Row[Any], attempts: Sequence[Row[Any]]) -> None:
        same = runs.c.entry_id == self._entry_ids.get(run.entry_id), runs.c.number == run.number
        values = {name: getattr(run, name) for name in _FAILURE} | RELEASED
        waiting = update(runs).where(*same, runs.c.state == "pending")
        run_id = connection.scalar(waiting.values(state="failed", **values).returning(runs.c.id))
        if run_id is not None and attempts:
            connection.execute(delete(failed_attempts).where(failed_attempts.c.run_id == run_id))
            connection.execute(insert(failed_attempts), [_like(a, run_id=run_id) for a in attempts])

    def _finish(self, connection: Connection) -> None:
        in_study = entries.c.study_id == self._id
        # Pools and looks that rest on other results than the target now has are made again.
        mended = select(entries.c.instance_id).join_from(runs, entries)
        mended = mended.where(runs.c.study_id == self._id, runs.c.state == "failed", is_complete())
        doubtful = set(connection.scalars(mended.correlate(None)))
        for some in chunks(sorted(self._tally.differing_cells)):
            own = select(entries.c.instance_id).where(in_study, entries.c.cell_id.in_(some))
            doubtful |= set(connection.scalars(own))
        for some in chunks(sorted(doubtful | self._overtaken())):
            discard_pools(connection, some)
            reopen_looks(
                connection,
                self._id,
                select(instances.c.id).where(instances.c.id.in_(some)).correlate(None),
            )
        reconcile_runs(connection, in_study)
        flag_study_stale(connection, self._id)
        state = self._given.study.state
        awaits_look = any(row.look is not None for row in self._given.instances)
        if state == "cancelled" or not (awaits_look or has_open_runs(connection, self._id)):
            paused = update(studies).where(studies.c.id == self._id, studies.c.state == "paused")
            connection.execute(paused.values(state=state))

    def _overtaken(self) -> set[int]:
        """The target's rows whose pool or look has moved on in the source meanwhile."""
        state = instances.c["id", "front_id", "pool_size", "look"]
        now = set(
            map(
                tuple,
                self._read(select(*state).where(instances.c.study_id == self._given.study.id)),
            )
        )
        return {
            self._instance_ids[row.id]
            for row in self._given.instances
            if (row.id, row.front_id, row.pool_size, row.look) not in now
        }

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self._target.write() as connection:
            keep_layout(connection, self._id)
            self._check_target(connection)
            yield connection

    def _read(self, query: Select[*tuple[Any, ...]]) -> Sequence[Row[Any]]:
        with self._source.read() as connection:
            return connection.execute(query).all()

    def _check_source(self) -> None:
        given = self._given.study
        if not self._read(
            select(studies).where(studies.c.id == given.id, studies.c.key == given.key)
        ):
            raise self._changed(self._source)

    def _check_target(self, connection: Connection) -> str:
        """Returns the study's state."""
        same = studies.c.id == self._id, studies.c.key == self._given.study.key
        state: str | None = connection.scalar(select(studies.c.state).where(*same))
        if state is None:
            raise self._changed(self._target)
        return state

    def _changed(self, db: Database) -> ServiceError:
        return ServiceError(f"the study was changed or deleted in {db} meanwhile; copy it again")


def _rows(connection: Connection, study_id: int) -> _Rows:
    own = instances.c.study_id == study_id
    study = connection.execute(select(studies).where(studies.c.id == study_id)).first()
    if study is None:
        raise DeletedError
    rows = select(instances, fronts.c.key.label("front_key")).outerjoin(fronts).where(own)
    placed = select(entries).join(instances).where(own)
    by_instance = defaultdict(list)
    for row in connection.execute(
        select(measures).join(instances).where(own).order_by(measures.c.position)
    ):
        by_instance[row.instance_id].append(row)
    return _Rows(
        study,
        connection.execute(rows.order_by(instances.c.position)).all(),
        connection.execute(placed.order_by(instances.c.position, entries.c.position)).all(),
        by_instance,
    )


def _like(row: Row[Any], **links: object) -> dict[str, Any]:
    """A row's columns for another database: without its id, and with that database's links."""
    return {k: v for k, v in row._asdict().items() if k not in ("id", "front_key")} | links
