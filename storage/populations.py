"""Which of an entry's runs can be drawn, and their indicator values along the way."""

from sqlalchemy import Connection, select

from paretolab.storage.layout import Entry
from paretolab.storage.schema import results, scores

Curve = list[tuple[int, float | None]]


def numbers_with_points(connection: Connection, entry: Entry) -> list[int]:
    """The runs whose population is stored, in order."""
    query = select(results.c.number).where(
        results.c.cell_id == entry.cell_id,
        results.c.number <= entry.runs,
        results.c.data.is_not(None),
    )
    return list(connection.scalars(query.order_by(results.c.number)))


def read_curves(connection: Connection, entry: Entry, indicator_id: int | None) -> list[Curve]:
    """For each run with snapshots: the evaluations and the value, if defined, at each."""
    query = select(scores.c.curve).where(
        scores.c.cell_id == entry.cell_id,
        scores.c.indicator_id == indicator_id,
        scores.c.number <= entry.runs,
    )
    return [curve for curve in connection.scalars(query.order_by(scores.c.number)) if curve]
