"""Reading the scores, convergence curves and populations of a study's entries."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, func, literal_column, null, select, true

from paretolab.core.job import RunFacts
from paretolab.storage.database import Database
from paretolab.storage.facts import read_facts
from paretolab.storage.layout import Entry
from paretolab.storage.schema import checkpoints, entries, measures, results, runs, scores

Curve = list[tuple[int, float | None]]

HAS_FAILED_EVALUATIONS = results.c.failed_evaluations > literal_column("0")
"""With a bound parameter, the planner could not tell that the partial index will do."""

_POPULATIONS_A_PAGE = 10
_MEASURED = entries.join(measures, measures.c.instance_id == entries.c.instance_id)
_OWN_SCORES = and_(
    scores.c.cell_id == entries.c.cell_id,
    scores.c.indicator_id == measures.c.indicator_id,
    scores.c.number <= entries.c.runs,
)


class StoredScore(NamedTuple):
    """One run's value of one indicator."""

    number: int
    value: float | None
    """None where it is undefined, and the note says why."""
    standard_error: float | None
    note: str


# Unlike the class itself, it runs no Python code for a score.
_as_score = partial(tuple.__new__, StoredScore)


class StoredResult(NamedTuple):
    """One run's counts, any of which an import may lack."""

    number: int
    seed: int | None
    evaluations: int | None
    failed_evaluations: int | None
    data: bytes | None
    """The packed `Result`, if it was asked for and points are stored."""


@dataclass
class Sample:
    """What is known of one entry under one measure."""

    direction: Literal["min", "max"]
    results: int
    failed_evaluations: int
    failed: set[int]
    """The numbers of the runs that have failed and have no score."""
    scores: list[StoredScore] = field(default_factory=list)
    facts: list[tuple[RunFacts, int]] = field(default_factory=list)
    """What runs really did, and how many did so. Imports and the first release's runs have none."""

    @property
    def values(self) -> list[float]:
        """The defined values, by run."""
        return [score.value for score in self.scores if score.value is not None]


def read_samples(
    connection: Connection, entry_ids: Collection[int], measure: str | None = None
) -> dict[int, dict[str, Sample]]:
    """By entry and measure, for up to some hundred entries; all measures unless one is named."""
    chosen = entries.c.id.in_(entry_ids)
    wanted = chosen if measure is None else and_(chosen, measures.c.label == measure)
    counts = _result_counts(connection, entry_ids)
    failed = _failed_runs(connection, entry_ids)
    run_facts = read_facts(connection, entry_ids)
    samples: dict[int, dict[str, Sample]] = {entry_id: {} for entry_id in entry_ids}
    for entry_id, label, facts in connection.execute(
        select(entries.c.id, *measures.c["label", "facts"]).select_from(_MEASURED).where(wanted)
    ):
        samples[entry_id][label] = Sample(
            facts["direction"],
            *counts.get(entry_id, (0, 0)),
            set(failed[entry_id]),
            facts=run_facts[entry_id],
        )
    for entry_id, label, found in _scores(connection, wanted):
        sample = samples[entry_id][label]
        sample.scores = found
        if sample.failed:
            sample.failed -= {score.number for score in found}
    return samples


def read_values(
    connection: Connection, entry_ids: Collection[int], measure: str
) -> dict[int, list[float]]:
    """Only the `values` of what `read_samples` gives, at a fraction of its cost."""
    found: dict[int, list[float]] = {entry_id: [] for entry_id in entry_ids}
    for entry_id, value in connection.execute(
        select(entries.c.id, scores.c.value)
        .select_from(_MEASURED.join(scores, _OWN_SCORES))
        .where(entries.c.id.in_(entry_ids), measures.c.label == measure)
        .where(scores.c.value.is_not(None))
        .order_by(entries.c.id, scores.c.number)
    ).all():
        found[entry_id].append(value)
    return found


def read_scores(
    connection: Connection, entry: Entry, indicator_ids: Collection[int], numbers: range
) -> dict[tuple[int, int], StoredScore]:
    """The scores of some of an entry's runs, by number and indicator."""
    rows = connection.execute(
        select(scores.c.indicator_id, *scores.c[*StoredScore._fields]).where(
            scores.c.cell_id == entry.cell_id,
            scores.c.indicator_id.in_(indicator_ids),
            scores.c.number.between(numbers[0], numbers[-1]),
        )
    )
    return {(row.number, row.indicator_id): StoredScore(*row[1:]) for row in rows}


def read_results(
    connection: Connection, entry: Entry, numbers: range, *, with_data: bool = False
) -> list[StoredResult]:
    """Those of some of an entry's runs that have a result, by number."""
    rows = connection.execute(
        select(*results.c[*StoredResult._fields[:-1]], results.c.data if with_data else null())
        .where(
            results.c.cell_id == entry.cell_id, results.c.number.between(numbers[0], numbers[-1])
        )
        .order_by(results.c.number)
    )
    return [StoredResult._make(row) for row in rows]


def read_curves(connection: Connection, entry: Entry, indicator_id: int | None) -> list[Curve]:
    """For each run with snapshots: the evaluations and the value, if defined, at each."""
    numbers = range(1, entry.runs + 1)
    return list(read_numbered_curves(connection, entry, indicator_id, numbers).values())


def read_numbered_curves(
    connection: Connection, entry: Entry, indicator_id: int | None, numbers: range
) -> dict[int, Curve]:
    """The curves of some of an entry's runs, by number and in order."""
    query = select(scores.c.number, scores.c.curve).where(
        scores.c.cell_id == entry.cell_id,
        scores.c.indicator_id == indicator_id,
        scores.c.number.between(numbers.start, numbers.stop - 1),
    )
    rows = connection.execute(query.order_by(scores.c.number))
    return {number: curve for number, curve in rows if curve}


def numbers_with_points(connection: Connection, entry: Entry) -> list[int]:
    """The runs whose population is stored, in order."""
    query = select(results.c.number).where(
        results.c.cell_id == entry.cell_id,
        results.c.number <= entry.runs,
        results.c.data.is_not(None),
    )
    return list(connection.scalars(query.order_by(results.c.number)))


def stream_populations(db: Database, entry: Entry) -> Iterator[tuple[int, bytes]]:
    """The number and the packed `Result` of each run that has points, a few at a time."""
    for numbers in pages(entry, _POPULATIONS_A_PAGE):
        with db.read() as connection:
            page = read_results(connection, entry, numbers, with_data=True)
        yield from ((each.number, each.data) for each in page if each.data is not None)


def stream_latest(
    db: Database, entry: Entry, numbers: range, with_checkpoints: bool
) -> Iterator[tuple[int, bytes, bool]]:
    """Each run's number, its packed `Result` or else its checkpoint, and whether it is that."""
    for start in range(0, len(numbers), _POPULATIONS_A_PAGE):
        some = numbers[start : start + _POPULATIONS_A_PAGE]
        saved = select(runs.c.number, checkpoints.c.data).join_from(runs, checkpoints)
        saved = saved.where(runs.c.entry_id == entry.id, runs.c.number.between(some[0], some[-1]))
        with db.read() as connection:
            states = connection.execute(saved).all() if with_checkpoints else []
            finished = read_results(connection, entry, some, with_data=True)
        page = {number: (data, True) for number, data in states}
        page |= {each.number: (each.data, False) for each in finished if each.data is not None}
        yield from ((number, *page[number]) for number in sorted(page))


def pages(entry: Entry, size: int) -> Iterator[range]:
    """An entry's run numbers, in pieces."""
    numbers = range(1, entry.runs + 1)
    return (numbers[start : start + size] for start in range(0, entry.runs, size))


def _scores(
    connection: Connection, wanted: ColumnElement[bool]
) -> Iterator[tuple[int, str, list[StoredScore]]]:
    """The scores of each wanted entry and measure, by number."""
    columns = scores.c[*StoredScore._fields]
    query = select(entries.c.id, measures.c.label).where(wanted)
    if connection.dialect.name == "sqlite":
        query = query.add_columns(*columns).select_from(_MEASURED.join(scores, _OWN_SCORES))
        rows = connection.execute(query.order_by(entries.c.id, measures.c.label, scores.c.number))
        for (entry_id, label), own in groupby(rows.all(), itemgetter(0, 1)):
            yield entry_id, label, [_as_score(row[2:]) for row in own]
        return
    # A row for each sample costs a fraction of one for each score, and never scans the table.
    arrays = select(*map(func.array_agg, columns)).where(_OWN_SCORES).lateral()
    query = query.add_columns(arrays).select_from(_MEASURED.join(arrays, true()))
    fields: list[Any]
    for entry_id, label, *fields in connection.execute(query).all():
        if fields[0] is not None:
            yield (
                entry_id,
                label,
                sorted(map(_as_score, zip(*fields, strict=True)), key=itemgetter(0)),
            )


def _result_counts(
    connection: Connection, entry_ids: Collection[int]
) -> dict[int, tuple[int, int]]:
    own = and_(results.c.cell_id == entries.c.cell_id, results.c.number <= entries.c.runs)
    # Apart, each subquery reads only an index. Together they would read a page for each result.
    count = select(func.count()).select_from(results).where(own)
    failed = select(func.sum(results.c.failed_evaluations)).where(own, HAS_FAILED_EVALUATIONS)
    query = select(entries.c.id, count.scalar_subquery(), failed.scalar_subquery())
    rows = connection.execute(query.where(entries.c.id.in_(entry_ids)))
    return {entry_id: (stored, int(evaluations or 0)) for entry_id, stored, evaluations in rows}


def _failed_runs(connection: Connection, entry_ids: Collection[int]) -> dict[int, list[int]]:
    failed = defaultdict(list)
    # Naming the studies lets the database read their failed runs alone.
    study_ids = select(entries.c.study_id).where(entries.c.id.in_(entry_ids)).distinct()
    query = select(runs.c.entry_id, runs.c.number).where(
        runs.c.study_id.in_(connection.scalars(study_ids).all()), runs.c.entry_id.in_(entry_ids)
    )
    for entry_id, number in connection.execute(query.where(runs.c.state == "failed")):
        failed[entry_id].append(number)
    return failed
