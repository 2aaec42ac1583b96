"""The looks of studies that stop early: which rows are due for one, and storing what it decided.

An entry's `runs` is how far it has been let go, and its instance's `look` is the number of runs
that the row waits for. Both are found again from the results if `look` is set back to the first.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from paretolab.storage.database import Database, chunks
from paretolab.storage.locks import change_layout, keep_layout
from paretolab.storage.measures import reconcile_runs
from paretolab.storage.records import Options
from paretolab.storage.schema import entries, instances, runs, stale_flags, studies
from paretolab.storage.submission import resize_entries


class SizedEntry(NamedTuple):
    """An entry, and how many runs it has now."""

    id: int
    runs: int
    imported: bool


@dataclass(frozen=True)
class DueRow:
    """An instance in which all runs up to the awaited look have ended."""

    instance_id: int
    look: int
    study_id: int
    layout: int
    """The study's count of changes when the row was read."""
    options: Options
    entries: dict[str, SizedEntry]


class Decision(NamedTuple):
    """What becomes of a due row."""

    row: DueRow
    look: int | None
    runs: Mapping[str, int]
    """The new size of each entry that changes, by label."""


class CellSize(NamedTuple):
    """A cell that is run here, as the rule has left it so far."""

    runs: int
    stopped: bool


def due_rows(connection: Connection, study_id: int | None, limit: int) -> list[DueRow]:
    """Some of one study's rows, or of all. A study that awaits no look costs nothing here."""
    # The query below costs more to plan than this one to run.
    if (
        connection.scalar(select(instances.c.id).where(instances.c.look.is_not(None)).limit(1))
        is None
    ):
        return []
    needed = (runs.c.number <= instances.c.look) | entries.c.imported
    # As a scalar subquery it ends at a row's first open run.
    open_run = (
        select(runs.c.id)
        .join_from(entries, runs)
        .where(entries.c.instance_id == instances.c.id, needed)
        .where(runs.c.state.not_in(["done", "failed"]))
        .limit(1)
        .scalar_subquery()
    )
    query = (
        select(*instances.c["id", "look", "study_id"], *studies.c["layout", "options"])
        .join_from(instances, studies)
        .where(instances.c.look.is_not(None), open_run.is_(None))
        .limit(limit)
    )
    if study_id is not None:
        query = query.where(instances.c.study_id == study_id)
    due = {
        row.id: DueRow(
            row.id, row.look, row.study_id, row.layout, Options.from_stored(row.options), {}
        )
        for row in connection.execute(query)
    }
    if due:
        own = select(*entries.c["instance_id", "label", *SizedEntry._fields])
        for instance_id, label, *entry in connection.execute(
            own.where(entries.c.instance_id.in_(due))
        ):
            due[instance_id].entries[label] = SizedEntry(*entry)
    return list(due.values())


def save_decisions(db: Database, decisions: Sequence[Decision]) -> None:
    """Store decisions on rows that were read at one moment, in one study, unless it has changed."""
    study_id, layout = decisions[0].row.study_id, decisions[0].row.layout
    resized = defaultdict(list)
    for each in decisions:
        for label, wants in each.runs.items():
            resized[each.row.entries[label].runs, wants].append(each.row.entries[label].id)
    with db.write() as connection:
        (change_layout if resized else keep_layout)(connection, study_id)
        now = connection.scalar(select(studies.c.layout).where(studies.c.id == study_id))
        # The study was changed meanwhile, or another scheduler was quicker.
        if now != layout + bool(resized):
            # Counting this as a change could make two schedulers undo each other's turns for ever.
            connection.rollback()
            return
        for each in sorted(decisions, key=lambda each: each.row.instance_id):
            unmoved = instances.c.id == each.row.instance_id, instances.c.look == each.row.look
            connection.execute(update(instances).where(*unmoved).values(look=each.look))
        for (had, wants), entry_ids in resized.items():
            for some in chunks(entry_ids):
                these = entries.c.id.in_(some)
                connection.execute(update(entries).where(these).values(runs=wants))
                resize_entries(connection, some, had, wants)
                reconcile_runs(connection, these)
                cell_ids = select(entries.c.cell_id).where(these)
                connection.execute(insert(stale_flags).from_select(["cell_id"], cell_ids))


def awaits_look(connection: Connection, study_id: int) -> bool:
    """Whether the rule may still ask for runs."""
    waiting = instances.c.study_id == study_id, instances.c.look.is_not(None)
    return connection.scalar(select(instances.c.id).where(*waiting).limit(1)) is not None


def cell_sizes(connection: Connection, study_id: int) -> tuple[Counter[CellSize], int]:
    """How many of the study's own cells have each size, and the number of all its columns."""
    in_study = entries.c.study_id == study_id
    rows = connection.execute(
        select(entries.c.runs, instances.c.look, func.count())
        .join_from(entries, instances)
        .where(in_study, ~entries.c.imported)
        .group_by(entries.c.runs, instances.c.look)
    )
    sizes: Counter[CellSize] = Counter()
    for size, look, count in rows:
        sizes[CellSize(size, look is None or size < look)] += count
    columns = select(func.count(entries.c.label.distinct())).where(in_study)
    return sizes, connection.execute(columns).scalar_one()
