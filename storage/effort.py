"""The time that several studies' runs took, and the machines that they took it on."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from paretolab.storage.schema import entries, environments, results


class Effort(NamedTuple):
    """The runs that were computed in one environment."""

    environment: dict[str, str]
    runs: int
    seconds: float
    scoring_seconds: float


def read_effort(connection: Connection, study_ids: Collection[int]) -> list[Effort]:
    """A run that several of the studies share counts once."""
    wanted = (
        select(entries.c.cell_id, func.max(entries.c.runs).label("runs"))
        .where(entries.c.study_id.in_(study_ids))
        .group_by(entries.c.cell_id)
        .subquery()
    )
    own = (results.c.cell_id == wanted.c.cell_id) & (results.c.number <= wanted.c.runs)
    sums = (func.coalesce(func.sum(each), 0.0) for each in results.c["seconds", "scoring_seconds"])
    query = (
        select(environments.c.details, func.count(), *sums)
        .select_from(wanted.join(results, own).join(environments))
        .group_by(environments.c.id)
        .order_by(environments.c.id)
    )
    return [Effort._make(row) for row in connection.execute(query)]
