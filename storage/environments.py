"""Where and with what a study's runs were computed."""

from sqlalchemy import Connection, func, select

from paretolab.storage.schema import entries, environments, results


def read_environments(connection: Connection, study_id: int) -> list[tuple[dict[str, str], int]]:
    """Each environment's details and its number of runs. Imported runs have none."""
    own = (results.c.cell_id == entries.c.cell_id) & (results.c.number <= entries.c.runs)
    counts = (
        select(results.c.environment_id, func.count().label("runs"))
        .join_from(entries, results, own)
        .where(entries.c.study_id == study_id)
        .group_by(results.c.environment_id)
        .subquery()
    )
    query = select(environments.c.details, counts.c.runs).join_from(
        counts, environments, environments.c.id == counts.c.environment_id
    )
    return [(details, runs) for details, runs in connection.execute(query)]
