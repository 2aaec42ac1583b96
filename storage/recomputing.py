"""Stored results that are in doubt: finding them, and dropping them from every study."""

from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    and_,
    case,
    delete,
    func,
    insert,
    select,
    tuple_,
    update,
)

from paretolab.core.errors import InputError, suggestion
from paretolab.storage.database import Database, Lock, chunks
from paretolab.storage.locks import change_layout
from paretolab.storage.pools import discard_pools
from paretolab.storage.samples import HAS_FAILED_EVALUATIONS
from paretolab.storage.schema import (
    checkpoints,
    entries,
    environments,
    failed_attempts,
    results,
    run_facts,
    runs,
    scores,
    stale_flags,
    studies,
)
from paretolab.storage.studies import (
    RELEASED,
    StoredStudy,
    record_resumed,
    reopen_failed,
    reopen_looks,
)


class FailedEvaluations(NamedTuple):
    """Of a study's stored runs that have any."""

    runs_by_host: dict[str, int]
    failed: int
    evaluations: int
    above_limit: int
    """The runs that the study's `max_failed_share` would have failed."""


class Retried(NamedTuple):
    """What is pending again."""

    runs: int
    other_studies: list[str]
    """Those that have lost results too."""


def failed_evaluations(connection: Connection, study: StoredStudy) -> FailedEvaluations:
    """It reads an index that holds no other results."""
    failed, made = results.c["failed_evaluations", "evaluations"]
    limit = study.options.max_failed_share
    above = case((failed / func.nullif(made, 0) > (limit or 0.0), 1), else_=0)
    sums = func.count(), func.sum(failed), func.sum(made), func.sum(above)
    query = _own_results(study.id).with_only_columns(results.c.environment_id, *sums)
    query = query.where(HAS_FAILED_EVALUATIONS).group_by(results.c.environment_id)
    rows = connection.execute(query).all()
    hosts = _hosts(connection) if rows else {}
    by_host: dict[str, int] = {}
    for environment_id, count, *_ in rows:
        host = hosts.get(environment_id, "an unknown host")
        by_host[host] = by_host.get(host, 0) + count
    totals = [sum(int(row[column] or 0) for row in rows) for column in (2, 3, 4)]
    return FailedEvaluations(by_host, totals[0], totals[1], 0 if limit is None else totals[2])


def recompute(
    db: Database, study: StoredStudy, with_failed_evaluations: bool, host: str | None
) -> Retried:
    """Reopen a study's failed runs, and drop those of its results that meet both conditions."""
    # Deciding again may take a cell beyond its stop, where more such results could be waiting.
    doubted = _own_results(study.id, max(study.options.looks, default=None))
    if with_failed_evaluations:
        doubted = doubted.where(HAS_FAILED_EVALUATIONS)
    # No submission may bring in a further study that shares the results.
    with db.write(alone=Lock.LAYOUT) as connection:
        if host is not None:
            doubted = doubted.where(results.c.environment_id.in_(_environments(connection, host)))
        own_cells = select(entries.c.cell_id).where(entries.c.study_id == study.id)
        sharing = select(entries.c.study_id).where(entries.c.cell_id.in_(own_cells))
        # From here on no commit adds to these cells, so each statement finds the same results.
        for study_id in sorted(set(connection.scalars(sharing.distinct()))):
            change_layout(connection, study_id)
        reopened = _drop(connection, doubted)
        record_resumed(connection, reopened.keys())
        count = reopened.pop(study.id, 0) + reopen_failed(connection, study.id, host)
        names = select(studies.c.name).where(studies.c.id.in_(reopened)).order_by(studies.c.id)
        return Retried(count, list(connection.scalars(names)))


def _own_results(study_id: int, most_runs: int | None = None) -> Select[int, int]:
    """The cells and numbers of the results that were computed for a study, and not imported."""
    own = entries.alias("own")
    last = own.c.runs if most_runs is None else most_runs
    in_sample = and_(results.c.cell_id == own.c.cell_id, results.c.number <= last)
    query = select(results.c.cell_id, results.c.number).join_from(own, results, in_sample)
    return query.where(own.c.study_id == study_id, ~own.c.imported).correlate(None)


def _drop(connection: Connection, doubted: Select[int, int]) -> dict[int, int]:
    """Delete results with all that was made of them. Counts the reopened runs of each study."""
    keys = doubted.distinct().subquery()
    pointing = entries.join(keys, keys.c.cell_id == entries.c.cell_id).join(
        runs, and_(runs.c.entry_id == entries.c.id, runs.c.number == keys.c.number)
    )
    run_ids = select(runs.c.id).select_from(pointing).correlate(None)
    by_study = run_ids.with_only_columns(runs.c.study_id, func.count()).group_by(runs.c.study_id)
    reopened: dict[int, int] = dict(connection.execute(by_study).all())
    rows = run_ids.with_only_columns(entries.c.instance_id).distinct()
    for some in chunks(connection.scalars(rows).all()):
        discard_pools(connection, some)
    for study_id in reopened:
        reopen_looks(connection, study_id, rows)
    # Claims end too: a worker that is scoring the old result must not commit its values.
    anew: dict[str, Any] = {"losses": 0, "errors": 0, "error": None, "finished_at": None}
    connection.execute(
        update(runs).where(runs.c.id.in_(run_ids)).values(state="pending", **anew, **RELEASED)
    )
    connection.execute(delete(checkpoints).where(checkpoints.c.run_id.in_(run_ids)))
    cell_ids = select(keys.c.cell_id).distinct()
    connection.execute(insert(stale_flags).from_select(["cell_id"], cell_ids))
    for table in (scores, run_facts, results):
        named: ColumnElement[bool] = tuple_(table.c.cell_id, table.c.number).in_(doubted)
        connection.execute(delete(table).where(named))
    return reopened


def _hosts(connection: Connection) -> dict[int, str]:
    """By environment. Every worker stores its own when it starts."""
    rows = connection.execute(select(*environments.c["id", "details"]))
    return {row.id: row.details["host"] for row in rows if "host" in row.details}


def _environments(connection: Connection, host: str) -> list[int]:
    hosts = _hosts(connection)
    tried = select(failed_attempts.c.id).where(failed_attempts.c.host == host).limit(1)
    if host not in hosts.values() and connection.scalar(tried) is None:
        hint = suggestion(host, set(hosts.values()))
        raise InputError(f"no worker has run on {host!r}; {hint}", "host")
    return [environment_id for environment_id, each in hosts.items() if each == host]
