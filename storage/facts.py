"""What each run really did."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import fields

from sqlalchemy import Connection, func, select, true

from paretolab.core.job import Finished, RunFacts
from paretolab.storage.database import insert_new, insert_together
from paretolab.storage.schema import entries, run_facts


def save_facts(connection: Connection, finished: Sequence[Finished]) -> None:
    """Store the facts of those runs that were computed, and not only scored."""
    rows = [
        {"cell_id": each.cell_id, "number": each.number, "facts": vars(each.facts)}
        for each in finished
        if each.facts is not None
    ]
    insert_together(connection, insert_new(connection, run_facts), rows)


def read_facts(
    connection: Connection, entry_ids: Collection[int]
) -> dict[int, list[tuple[RunFacts, int]]]:
    """For each entry, the distinct facts of its runs, each with its number of runs."""
    own = (run_facts.c.cell_id == entries.c.cell_id) & (run_facts.c.number <= entries.c.runs)
    counted = select(run_facts.c.facts, func.count()).where(own).group_by(run_facts.c.facts)
    if connection.dialect.name == "sqlite":
        query = counted.add_columns(entries.c.id).group_by(entries.c.id)
    else:
        # For a join, PostgreSQL may scan the whole table.
        each_entry = counted.lateral()
        query = select(each_entry, entries.c.id).join_from(entries, each_entry, true())
    found = defaultdict(list)
    for stored, count, entry_id in connection.execute(query.where(entries.c.id.in_(entry_ids))):
        # A newer release's facts are passed over.
        known = {each.name: stored[each.name] for each in fields(RunFacts) if each.name in stored}
        found[entry_id].append((RunFacts(**known), count))
    return found
