"""When a run is done: its result and every score that its study asks for are stored."""

from sqlalchemy import ColumnElement, Connection, and_, select, update

from paretolab.storage.schema import entries, measures, results, runs, scores
from paretolab.storage.studies import RELEASED


def is_complete() -> ColumnElement[bool]:
    """A condition on the row of `runs` in the enclosing statement."""
    own_entry = entries.c.id == runs.c.entry_id
    stored = select(results.c.number).where(
        own_entry, results.c.cell_id == entries.c.cell_id, results.c.number == runs.c.number
    )
    scored = select(scores.c.number).where(
        scores.c.cell_id == entries.c.cell_id,
        scores.c.indicator_id == measures.c.indicator_id,
        scores.c.number == runs.c.number,
    )
    unscored = select(measures.c.position).where(
        own_entry,
        measures.c.instance_id == entries.c.instance_id,
        measures.c.indicator_id.is_not(None),
        ~scored.correlate(runs, entries, measures).exists(),
    )
    return and_(stored.correlate(runs).exists(), ~unscored.correlate(runs).exists())


def reconcile_runs(connection: Connection, which_entries: ColumnElement[bool]) -> None:
    """After a study's wishes changed, reopen the runs that lack a score and close the complete."""
    has_results = select(results.c.number).where(results.c.cell_id == entries.c.cell_id).exists()
    chosen = runs.c.entry_id.in_(select(entries.c.id).where(which_entries, has_results))
    connection.execute(
        update(runs)
        .where(chosen, runs.c.state == "done", ~is_complete())
        .values(state="pending", finished_at=None)
    )
    connection.execute(
        update(runs)
        .where(chosen, runs.c.state.not_in(["done", "running"]), is_complete())
        .values(state="done", error=None, **RELEASED)
    )
