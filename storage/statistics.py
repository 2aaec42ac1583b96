"""The stored statistics, and the stale flags that say which of them are out of date."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select

from paretolab.storage.database import chunks
from paretolab.storage.layout import baseline_label
from paretolab.storage.records import Options
from paretolab.storage.schema import Now, entries, stale_flags, statistics, studies


class StoredStatistics(NamedTuple):
    """Of one entry under one measure."""

    entry_id: int
    measure: str
    summary: dict[str, Any]
    comparison: dict[str, Any] | None


def oldest_stale_flags(
    connection: Connection, study_id: int | None, limit: int
) -> dict[int, list[int]]:
    """The ids of stale flags by their cell: of one study's cells, or of all."""
    query = select(stale_flags.c.cell_id, stale_flags.c.id).order_by(stale_flags.c.id).limit(limit)
    if study_id is not None:
        # The sum keeps the planner off the study's index, which is as long as the study.
        in_study = entries.c.cell_id == stale_flags.c.cell_id, entries.c.study_id + 0 == study_id
        first = select(entries.c.id).where(*in_study).limit(1).scalar_subquery()
        query = query.where(first.is_not(None))
    found = defaultdict(list)
    for cell_id, flag_id in connection.execute(query):
        found[cell_id].append(flag_id)
    return found


def stale_cells(connection: Connection) -> set[int]:
    """The cells whose stored statistics must not be trusted."""
    return set(connection.scalars(select(stale_flags.c.cell_id).distinct()))


def statistics_lag(connection: Connection) -> float:
    """The seconds for which the oldest stale flag has waited, or 0 if there is none."""
    age = connection.scalar(select(Now() - func.min(stale_flags.c.flagged_at)))
    return max(0.0, age or 0.0)


def clear_stale_flags(connection: Connection, flag_ids: Sequence[int]) -> None:
    """By id, since a flag that was added meanwhile stands for a result that was not read."""
    for some in chunks(flag_ids):
        connection.execute(delete(stale_flags).where(stale_flags.c.id.in_(some)))


def affected_entries(connection: Connection, cell_ids: Collection[int]) -> dict[int, int | None]:
    """The entries whose statistics depend on these cells, each with its baseline's entry.

    They are the cells' own entries in every study, and the whole row where one is the baseline.
    """
    columns = entries.c["id", "instance_id", "label"]
    by_study = defaultdict(list)
    query = select(entries.c.study_id, *columns).where(entries.c.cell_id.in_(cell_ids))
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
    """Replace all statistics of the entries that occur."""
    for some in chunks(sorted({each.entry_id for each in computed})):
        connection.execute(delete(statistics).where(statistics.c.entry_id.in_(some)))
    for added in chunks(computed):
        connection.execute(insert(statistics), [each._asdict() for each in added])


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
