"""Recording a study, or a new form of one. It deletes no result, but points at them anew."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from sqlalchemy import (
    Connection,
    Integer,
    Table,
    bindparam,
    cast,
    delete,
    func,
    insert,
    literal,
    select,
    true,
    update,
)

from paretolab.core.identity import key_of
from paretolab.storage.database import Database, Lock, chunks, keyed_ids
from paretolab.storage.imports import (
    fill_cells,
    own_part,
    save_points,
    save_samples,
    stored_samples,
)
from paretolab.storage.locks import change_layout
from paretolab.storage.measures import reconcile_runs, save_front, save_measures
from paretolab.storage.records import (
    EntryRecord,
    ImportedSample,
    InstanceRecord,
    Options,
    PlacedStudy,
    StudyRecord,
)
from paretolab.storage.schema import cells, entries, instances, results, runs, statistics, studies
from paretolab.storage.sources import save_sources
from paretolab.storage.studies import DeletedError, flag_study_stale

Merge = Callable[
    [StudyRecord, list[ImportedSample]], tuple[list[ImportedSample], Mapping[str, bytes]]
]
"""Gives all of a study's samples, and by their keys the packed results that are new."""

Place = Callable[[StudyRecord, Sequence[ImportedSample]], PlacedStudy]
"""Lays out a study with its samples. It runs under the layout lock, so that neither can change."""


def save_study(db: Database, study: StudyRecord, place: Place | None = None) -> None:
    """Make the stored study of this name equal to `study`, and active, in one transaction.

    What was imported into it stays. Without `place`, the study is taken to be laid out already.
    """
    with _changing(db, study.name) as connection:
        _activate(db, connection, study.name)
        _write(db, connection, study, stored_samples(connection, study.name), place)


def renew_study(db: Database, name: str, place: Place) -> None:
    """Lay out a stored study again, and make it active."""
    with _changing(db, name) as connection:
        if connection.scalar(select(studies.c.id).where(studies.c.name == name)) is None:
            raise DeletedError(name)
        _activate(db, connection, name)
        _write(db, connection, own_part(connection, name), stored_samples(connection, name), place)


def save_import(db: Database, name: str, merge: Merge, place: Place) -> None:
    """Change what is imported into a study, in one transaction. A paused study stays so.

    `merge` is given the study's own part and its samples, and may refuse by raising.
    """
    if not db.exists:
        # A refusal should not leave an empty database behind.
        merge(StudyRecord(name, Options(), []), [])
    with _changing(db, name) as connection:
        own = own_part(connection, name)
        samples, points = merge(own, stored_samples(connection, name))
        save_points(connection, points)
        _write(db, connection, own, samples, place)


def stored_progress(db: Database, study: StudyRecord) -> dict[str, tuple[int, float]]:
    """By cell key: how many of the study's runs are stored already, and their mean seconds."""
    by_runs = defaultdict(list)
    for entry in study.entries if db.exists else ():
        by_runs[entry.runs].append(entry.cell_key)
    found: dict[str, tuple[int, float]] = {}
    seconds = func.avg(results.c.seconds + results.c.scoring_seconds)
    for count, keys in by_runs.items():
        for some in chunks(keys):
            with db.read() as connection:
                rows = connection.execute(
                    select(cells.c.key, func.count(), seconds)
                    .join_from(cells, results)
                    .where(cells.c.key.in_(some), results.c.number <= count)
                    .group_by(cells.c.key)
                )
                found |= {key: (done, mean or 0.0) for key, done, mean in rows}
    return found


def unchanged_id(connection: Connection, study: StudyRecord, place: Place) -> int | None:
    """The id of the stored study of this name, if submitting `study` would leave it as it is."""
    key = _study_key(place(study, stored_samples(connection, study.name)).record)
    same = studies.c.name == study.name, studies.c.key == key
    study_id: int | None = connection.scalar(select(studies.c.id).where(*same))
    return study_id


@contextmanager
def _changing(db: Database, name: str) -> Iterator[Connection]:
    """A transaction that holds up other submissions and this study's commits, and nothing else."""
    with db.write(alone=Lock.LAYOUT) as connection:
        if study_id := connection.scalar(select(studies.c.id).where(studies.c.name == name)):
            change_layout(connection, study_id)
        yield connection


def _activate(db: Database, connection: Connection, name: str) -> None:
    named = update(studies).where(studies.c.name == name)
    connection.execute(named.values(state="active", resumed_at=db.now))


def _write(
    db: Database,
    connection: Connection,
    own: StudyRecord,
    samples: list[ImportedSample],
    place: Place | None,
) -> None:
    placed = place(own, samples) if place else PlacedStudy(own, [])
    study_id = _save_layout(db, connection, placed)
    save_samples(connection, study_id, samples)
    if own.sources is not None:
        save_sources(connection, study_id, own.sources)


def _save_layout(db: Database, connection: Connection, placed: PlacedStudy) -> int:
    """Returns the study's id."""
    study = placed.record
    key = _study_key(study)
    values = {"key": key, "options": study.options.to_stored()}
    old = connection.execute(select(studies).where(studies.c.name == study.name)).first()
    if old is None:
        added = insert(studies).values(
            name=study.name, state="active", resumed_at=db.now, served_at=0, **values
        )
        study_id: int = connection.execute(added.returning(studies.c.id)).scalar_one()
    else:
        study_id = old.id
        if old.key == key:
            return study_id
        connection.execute(update(studies).where(studies.c.id == study_id).values(values))
    instance_ids = _save_instances(connection, study_id, study.instances, study.options.looks)
    had_looks = old is not None and bool(Options.from_stored(old.options).looks)
    _save_entries(connection, study_id, instance_ids, study, had_looks)
    _remove_others(connection, instances, study_id, instance_ids)
    fill_cells(connection, instance_ids, placed.contents)
    if not db.is_sqlite:
        # Until its next look at the tables, the planner would take them to be as small as before.
        connection.exec_driver_sql("ANALYZE entries, measures, runs")
    in_study = entries.c.study_id == study_id
    reconcile_runs(connection, in_study)
    own_entries = select(entries.c.id).where(in_study)
    connection.execute(delete(statistics).where(statistics.c.entry_id.in_(own_entries)))
    flag_study_stale(connection, study_id)
    return study_id


def _study_key(study: StudyRecord) -> str:
    def instance_key(instance: InstanceRecord) -> str:
        fields = asdict(instance) | {"front": key_of(instance.front)}
        fields["facts"] = instance.facts.to_stored()
        # The entries that depend on it hold it too.
        del fields["problem_code"]
        return key_of(fields)

    return key_of([study.options.to_stored(), [instance_key(each) for each in study.instances]])


def _save_instances(
    connection: Connection, study_id: int, wanted: Sequence[InstanceRecord], looks: Sequence[int]
) -> list[int]:
    rows = [
        {
            "position": position,
            "label": instance.label,
            "objectives": instance.objectives,
            "facts": instance.facts.to_stored(),
            "pooled": instance.pooled,
            "front_id": instance.front and save_front(connection, instance.front),
            "pool_size": None,
            # Any change may alter what the rule decides, so it starts again.
            "look": looks[0] if looks and not all(e.imported for e in instance.entries) else None,
        }
        for position, instance in enumerate(wanted)
    ]
    ids = _synchronise(connection, instances, study_id, ("label", "objectives"), rows)
    save_measures(
        connection,
        [
            (instance_id, instance.measures, instance.pooled, row["front_id"])
            for instance_id, instance, row in zip(ids, wanted, rows, strict=True)
        ],
    )
    return ids


def _save_entries(
    connection: Connection,
    study_id: int,
    instance_ids: Sequence[int],
    study: StudyRecord,
    had_looks: bool,
) -> None:
    placed = [
        (instance_id, instance, entry, entry.cell_key)
        for instance_id, instance in zip(instance_ids, study.instances, strict=True)
        for entry in instance.entries
    ]
    cell_ids = keyed_ids(
        connection,
        cells,
        {key: {"specification": e.specification, "code": e.code} for _, _, e, key in placed},
    )
    own = select(*entries.c["id", "cell_id", "runs"]).where(entries.c.study_id == study_id)
    old = connection.execute(own).all()
    old_runs = {row.id: row.runs for row in old}
    reached = {row.cell_id: row.runs for row in old if had_looks}
    rows: list[dict[str, Any]] = [
        {
            "instance_id": instance_id,
            "cell_id": cell_ids[key],
            "position": entry.position,
            "label": entry.label,
            "runs": _starting_runs(entry, study.options.looks, reached.get(cell_ids[key], 0)),
            "imported": entry.imported,
            "facts": asdict(entry.facts),
            "code": {k: v for m in instance.measures for k, v in m.code.items()} | dict(entry.code),
        }
        for instance_id, instance, entry, key in placed
    ]
    # By cell alone, so that a new label costs no checkpoint and no run under way.
    ids = _synchronise(connection, entries, study_id, ("cell_id",), rows)
    _remove_others(connection, entries, study_id, ids)
    changes = defaultdict(list)
    for entry_id, row in zip(ids, rows, strict=True):
        changes[old_runs.get(entry_id, 0), row["runs"]].append(entry_id)
    for (had, wants), entry_ids in changes.items():
        for some in chunks(entry_ids):
            resize_entries(connection, some, had, wants)


def _starting_runs(entry: EntryRecord, looks: Sequence[int], reached: int) -> int:
    """Under a stopping rule, a cell stays at the look it has reached, to keep runs under way."""
    if entry.imported or not looks:
        return entry.runs
    return max((look for look in looks if look <= reached), default=looks[0])


def resize_entries(connection: Connection, entry_ids: Sequence[int], had: int, wants: int) -> None:
    """The database counts out the new runs itself, so that none passes through our memory."""
    if wants < had:
        connection.execute(
            delete(runs).where(runs.c.entry_id.in_(entry_ids), runs.c.number > wants)
        )
    elif wants > had:
        numbers = select(cast(literal(had + 1), Integer).label("n")).cte("numbers", recursive=True)
        numbers = numbers.union_all(select(numbers.c.n + 1).where(numbers.c.n < wants))
        new = (
            select(entries.c.study_id, entries.c.id, numbers.c.n, literal("pending"))
            .join_from(numbers, entries, true())
            .where(entries.c.id.in_(entry_ids))
        )
        connection.execute(
            insert(runs).from_select(["study_id", "entry_id", "number", "state"], new)
        )


def _synchronise(
    connection: Connection,
    table: Table,
    study_id: int,
    identity: Sequence[str],
    rows: Sequence[dict[str, Any]],
) -> list[int]:
    """Make `rows` the study's rows of `table`, and return their ids.

    Those that match an old row in the `identity` columns take it over. The caller removes the rest.
    """
    query = select(table.c.id, *table.c[*identity]).where(table.c.study_id == study_id)

    def match() -> list[int | None]:
        stored = defaultdict(list)
        for row in connection.execute(query.order_by(table.c.id.desc())):
            stored[tuple(row[1:])].append(row.id)
        alike = (stored[tuple(row[column] for column in identity)] for row in rows)
        return [ids.pop() if ids else None for ids in alike]

    pairs = list(zip(match(), rows, strict=True))
    for kept in chunks([{"old_id": old, **row} for old, row in pairs if old is not None]):
        connection.execute(update(table).where(table.c.id == bindparam("old_id")), kept)
    for added in chunks([{"study_id": study_id, **row} for old, row in pairs if old is None]):
        connection.execute(insert(table), added)
    return [each for each in match() if each is not None]


def _remove_others(connection: Connection, table: Table, study_id: int, ids: Sequence[int]) -> None:
    stored = connection.scalars(select(table.c.id).where(table.c.study_id == study_id))
    for gone in chunks(sorted(set(stored) - set(ids))):
        connection.execute(delete(table).where(table.c.id.in_(gone)))
