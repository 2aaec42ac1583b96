"""Cheap stamps that tell a reader whether what it read earlier is still right."""

from collections import defaultdict
from collections.abc import Hashable

from sqlalchemy import Connection, Text, func, select, type_coerce

from paretolab.storage.schema import entries, identity, instances, statistics, studies
from paretolab.storage.statistics import stale_cells


def layout_stamp(connection: Connection, study_id: int) -> Hashable:
    """It changes with the study's layout, except for what depends on pools and looks."""
    # A study that was changed and then changed back has its old key, but new entries.
    newest = select(func.max(entries.c.id)).where(entries.c.study_id == study_id)
    database = select(identity.c.id).scalar_subquery()
    query = select(database, *studies.c["id", "key"], newest.scalar_subquery())
    return tuple(connection.execute(query.where(studies.c.id == study_id)).one())


def looks_stamp(connection: Connection, study_id: int) -> Hashable:
    """It changes whenever a stopping rule decides anything, or starts again."""
    awaited = instances.c.study_id == study_id, instances.c.look.is_not(None)
    changes = select(studies.c.layout).where(studies.c.id == study_id).scalar_subquery()
    query = select(changes, func.count(), func.sum(instances.c.look)).where(*awaited)
    return tuple(connection.execute(query).one())


def row_stamps(connection: Connection, study_id: int, measure: str) -> dict[int, Hashable]:
    """For each instance whose stored statistics are all up to date, their text."""
    own = (statistics.c.entry_id == entries.c.id) & (statistics.c.measure == measure)
    texts = (type_coerce(column, Text) for column in statistics.c["summary", "comparison"])
    query = (
        select(*entries.c["instance_id", "cell_id"], *texts)
        .select_from(entries.outerjoin(statistics, own))
        .where(entries.c.study_id == study_id)
        .order_by(entries.c.id)
    )
    flagged, stale = stale_cells(connection), set()
    found: dict[int, list[str | None]] = defaultdict(list)
    for instance_id, cell_id, summary, comparison in connection.execute(query).all():
        found[instance_id] += summary, comparison
        if summary is None or cell_id in flagged:
            stale.add(instance_id)
    return {key: tuple(stamp) for key, stamp in found.items() if key not in stale}
