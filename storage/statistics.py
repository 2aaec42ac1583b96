"""The stored statistics, and the stale flags that say which of them are out of date."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, select

from paretolab.core.identity import canonical
from paretolab.storage.database import chunks
from paretolab.storage.layout import baseline_label
from paretolab.storage.locks import kept_layouts
from paretolab.storage.records import Options
from paretolab.storage.schema import Now, entries, stale_flags, statistics, studies

# The sum keeps the planner off the study's index, which is as long as the study.
_STUDY_UNINDEXED: ColumnElement[int] = entries.c.study_id + 0
_AGE = select(Now() - stale_flags.c.flagged_at).limit(1)
_FLAG_AGES = select(
    _AGE.order_by(stale_flags.c.id).scalar_subquery(),
    _AGE.order_by(stale_flags.c.id.desc()).scalar_subquery(),
)
_SAVE = (
    "INSERT INTO statistics (entry_id, measure, summary, comparison) {} "
    "ON CONFLICT (entry_id, measure) "
    "DO UPDATE SET summary = excluded.summary, comparison = excluded.comparison"
)


class StoredStatistics(NamedTuple):
    """Of one entry under one measure."""

    entry_id: int
    measure: str
    summary: dict[str, Any]
    comparison: dict[str, Any] | None


class StaleCell(NamedTuple):
    """A flagged cell in one study. One that no study uses has no instance and no runs."""

    cell_id: int
    instance_id: int | None
    runs: int | None


def waiting_cells(connection: Connection, study_id: int | None) -> list[StaleCell]:
    """The flagged cells of one study, or of all. Those that have waited longest come first."""
    flagged = (
        select(stale_flags.c.cell_id, func.min(stale_flags.c.id).label("first"))
        .group_by(stale_flags.c.cell_id)
        .subquery()
    )
    query = (
        select(flagged.c.cell_id, *entries.c["instance_id", "runs"])
        .outerjoin_from(flagged, entries, entries.c.cell_id == flagged.c.cell_id)
        .order_by(flagged.c.first)
    )
    if study_id is not None:
        query = query.where(_STUDY_UNINDEXED.in_([study_id]))
    return [StaleCell(*row) for row in connection.execute(query).all()]


def take_stale_flags(connection: Connection, cell_ids: Collection[int]) -> ColumnElement[bool]:
    """Clear the cells' flags and keep their studies' layouts. Returns which entries to renew.

    The caller must do that in the same transaction. A cell of a study that is being changed keeps
    its flags.
    """
    users = select(entries.c.study_id).where(entries.c.cell_id.in_(cell_ids)).distinct()
    kept = kept_layouts(connection, connection.scalars(users).all())
    # One statement sees a study's new entries together with the flags that came with them.
    unkept = select(entries.c.cell_id).where(
        entries.c.cell_id.in_(cell_ids), entries.c.study_id.not_in(kept)
    )
    free = stale_flags.c.cell_id.in_(cell_ids), stale_flags.c.cell_id.not_in(unkept)
    # Scores are read after this, so a result that is missed leaves its flag behind.
    taken = set(
        connection.scalars(delete(stale_flags).where(*free).returning(stale_flags.c.cell_id))
    )
    return entries.c.cell_id.in_(taken) & _STUDY_UNINDEXED.in_(kept)


def stale_cells(connection: Connection) -> set[int]:
    """The cells whose stored statistics must not be trusted."""
    return set(connection.scalars(select(stale_flags.c.cell_id).distinct()))


def statistics_lag(connection: Connection) -> float:
    """The seconds for which the oldest stale flag has waited, or 0 if there is none."""
    age = connection.scalar(select(Now() - func.min(stale_flags.c.flagged_at)))
    return max(0.0, age or 0.0)


def flag_ages(connection: Connection) -> tuple[float, float] | None:
    """The seconds since the first and the last stale flag were added, if there are any."""
    first, last = connection.execute(_FLAG_AGES).one()
    # A clock that was set back must not hold up the statistics.
    return None if first is None else (abs(first), abs(last))


def affected_entries(connection: Connection, stale: ColumnElement[bool]) -> dict[int, int | None]:
    """The entries whose statistics depend on the stale ones, each with its baseline's entry.

    They are those themselves, and the whole row where one is the baseline.
    """
    columns = entries.c["id", "instance_id", "label"]
    by_study = defaultdict(list)
    query = select(entries.c.study_id, *columns).where(stale)
    for row in connection.execute(query):
        by_study[row.study_id].append(row)
    affected: dict[int, int | None] = {}
    for study_id, own in by_study.items():
        options = connection.scalars(select(studies.c.options).where(studies.c.id == study_id))
        baseline = baseline_label(connection, study_id, Options.from_stored(options.one()))
        whole_rows = {row.instance_id for row in own if row.label == baseline}
        others = connection.execute(
            select(*columns).where(
                entries.c.instance_id.in_({row.instance_id for row in own}),
                (entries.c.label == baseline) | entries.c.instance_id.in_(whole_rows),
            )
        ).all()
        baselines = {row.instance_id: row.id for row in others if row.label == baseline}
        for row in (*own, *(row for row in others if row.instance_id in whole_rows)):
            affected[row.id] = None if row.label == baseline else baselines.get(row.instance_id)
    return affected


def save_statistics(connection: Connection, computed: Sequence[StoredStatistics]) -> None:
    """Store them in place of the old ones. Those of a dropped measure go when the study changes."""
    rows = [
        (entry_id, measure, canonical(summary), comparison and canonical(comparison))
        for entry_id, measure, summary, comparison in computed
    ]
    if not rows:
        return
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(_SAVE.format("VALUES (?, ?, ?, ?)"), rows)
    else:
        arrays = "SELECT * FROM unnest(%b::integer[], %b::text[], %b::text[], %b::text[])"
        connection.exec_driver_sql(_SAVE.format(arrays), tuple(map(list, zip(*rows, strict=True))))


def read_statistics(
    connection: Connection, study_id: int, measure: str, instance_ids: Sequence[int] | None = None
) -> list[StoredStatistics]:
    """What is stored for a study, or some of its rows, under one measure, up to date or not."""
    query = (
        select(*statistics.c[*StoredStatistics._fields])
        .join_from(entries, statistics)
        .where(entries.c.study_id == study_id, statistics.c.measure == measure)
    )
    queries = [query]
    if instance_ids is not None:
        queries = [query.where(entries.c.instance_id.in_(some)) for some in chunks(instance_ids)]
    return [StoredStatistics(*row) for each in queries for row in connection.execute(each)]
