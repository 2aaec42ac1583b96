"""Merging the results of cells from one database into another.

A result that the target has already stays, since other studies there may rest on it. It takes the
source's scores and facts only if it is the very same computation: equal bits are not enough, for a
score may be of the seconds that a run took.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, and_, func, insert, or_, select

from paretolab.storage.database import Database, chunks, insert_new, keyed_ids
from paretolab.storage.schema import environments, results, run_facts, scores, stale_flags

RUNS_A_PAGE = 500
BYTES_AT_ONCE = 8_000_000
_CELLS_A_PAGE = 100

Writing = Callable[[], AbstractContextManager[Connection]]
"""Gives a transaction in the target."""

_Run = tuple[int, int]
"""A cell's id and a number."""

_ORIGIN = [c for c in results.c if c.name not in ("cell_id", "number", "environment_id", "data")]


class CellPair(NamedTuple):
    """A cell's ids in the source and the target, and the target's id of each indicator to copy."""

    source: int
    target: int
    runs: int
    indicator_ids: Mapping[int, int]


class Page(NamedTuple):
    """The same numbers of several different cells."""

    pairs: Sequence[CellPair]
    numbers: range


@dataclass
class Tally:
    """What a merge has met."""

    added: int = 0
    present: int = 0
    """The source's results that the target had already, from whichever computation."""
    other_bits: int = 0
    """Those of them whose population is another in the target."""
    foreign: int = 0
    """The target's results that are not from the source's computation."""
    differing_cells: set[int] = field(default_factory=set)
    """The target's ids of the cells with other bits."""


def pages_of(pairs: Sequence[CellPair]) -> Iterator[Page]:
    """All runs of these cells. A cell that stands twice in a study is merged once."""
    merged: dict[int, CellPair] = {}
    for pair in pairs:
        twin = merged.get(pair.source, pair)
        indicator_ids = {**twin.indicator_ids, **pair.indicator_ids}
        merged[pair.source] = pair._replace(
            runs=max(pair.runs, twin.runs), indicator_ids=indicator_ids
        )
    by_runs = defaultdict(list)
    for pair in merged.values():
        by_runs[pair.runs].append(pair)
    for count, alike in by_runs.items():
        for some in chunks(alike, min(max(RUNS_A_PAGE // count, 1), _CELLS_A_PAGE)):
            for first in range(1, count + 1, RUNS_A_PAGE):
                yield Page(some, range(first, min(first + RUNS_A_PAGE, count + 1)))


def merge_page(source: Database, writing: Writing, page: Page, tally: Tally) -> None:
    """Add what the target lacks. Populations that it has are not read, unless they are in doubt."""
    pairs = {pair.source: pair for pair in page.pairs}
    with source.read() as connection:
        ours, our_scores = _survey(connection, list(pairs), page.numbers)
    with writing() as target:
        theirs, their_scores = _survey(target, [pair.target for pair in page.pairs], page.numbers)
    tally.foreign += len(theirs.keys() - {(pairs[cell].target, number) for cell, number in ours})
    portion: list[_Run] = []
    size = 0
    # In the order in which commits add results, so that neither waits for the other in a circle.
    for cell, number in sorted(ours, key=lambda run: (pairs[run[0]].target, run[1])):
        pair = pairs[cell]
        offered = {pair.indicator_ids.get(each) for each in our_scores[cell, number]} - {None}
        there = pair.target, number
        if theirs.get(there) == ours[cell, number] and offered <= their_scores[there]:
            tally.present += 1
            continue
        portion.append((cell, number))
        size += ours[cell, number][0] or 0
        if size >= BYTES_AT_ONCE:
            _merge(source, writing, pairs, portion, tally)
            portion, size = [], 0
    if portion:
        _merge(source, writing, pairs, portion, tally)


def _survey(
    connection: Connection, cell_ids: Sequence[int], numbers: range
) -> tuple[dict[_Run, tuple[Any, ...]], dict[_Run, set[int]]]:
    """For each run with a result: its length with all that tells its origin, and its indicators."""

    def within(table: Table) -> ColumnElement[bool]:
        return table.c.cell_id.in_(cell_ids) & table.c.number.between(numbers[0], numbers[-1])

    heads = select(*results.c["cell_id", "number"], func.length(results.c.data), *_ORIGIN)
    found = {(r[0], r[1]): tuple(r[2:]) for r in connection.execute(heads.where(within(results)))}
    scored = defaultdict(set)
    query = select(*scores.c["cell_id", "number", "indicator_id"]).where(within(scores))
    for cell_id, number, indicator_id in connection.execute(query):
        scored[cell_id, number].add(indicator_id)
    return found, scored


def _merge(
    source: Database,
    writing: Writing,
    pairs: Mapping[int, CellPair],
    portion: Sequence[_Run],
    tally: Tally,
) -> None:
    # At one moment, so that the scores are those of these results.
    with source.read() as connection:
        found, values, facts = (_read(connection, t, portion) for t in (results, scores, run_facts))
        used = select(environments).where(
            environments.c.id.in_({r["environment_id"] for r in found})
        )
        machines = connection.execute(used).all()
    for row in values:
        row["indicator_id"] = pairs[row["cell_id"]].indicator_ids.get(row["indicator_id"])
    for row in (*found, *values, *facts):
        row["cell_id"] = pairs[row["cell_id"]].target
    with writing() as target:
        by_key = keyed_ids(target, environments, {m.key: {"details": m.details} for m in machines})
        machine_ids = {machine.id: by_key[machine.key] for machine in machines}
        for row in found:
            row["environment_id"] = machine_ids.get(row["environment_id"])
        same = _add_results(target, {_run(row): row for row in found}, tally)
        for table, rows in ((scores, [v for v in values if v["indicator_id"]]), (run_facts, facts)):
            if own := [row for row in rows if _run(row) in same]:
                target.execute(insert_new(target, table), own)
        if same:
            target.execute(
                insert(stale_flags), [{"cell_id": c} for c in {cell for cell, _ in same}]
            )


def _add_results(
    target: Connection, given: Mapping[_Run, dict[str, Any]], tally: Tally
) -> set[_Run]:
    """Returns the runs whose result in the target is now the given one."""
    if not given:
        return set()
    adding = insert_new(target, results).returning(*results.c["cell_id", "number"])
    same = {(c, n) for c, n in target.execute(adding, [given[run] for run in sorted(given)])}
    tally.added += len(same)
    held = sorted(given.keys() - same)
    tally.present += len(held)
    for row in _read(target, results, held) if held else ():
        if row == given[_run(row)]:
            same.add(_run(row))
            continue
        tally.foreign += 1
        if row["data"] != given[_run(row)]["data"]:
            tally.other_bits += 1
            tally.differing_cells.add(row["cell_id"])
    return same


def _read(connection: Connection, table: Table, wanted: Sequence[_Run]) -> list[dict[str, Any]]:
    by_cell = defaultdict(list)
    for cell_id, number in wanted:
        by_cell[cell_id].append(number)
    these = (and_(table.c.cell_id == c, table.c.number.in_(n)) for c, n in by_cell.items())
    return [dict(row) for row in connection.execute(select(table).where(or_(*these))).mappings()]


def _run(row: Mapping[str, Any]) -> _Run:
    return row["cell_id"], row["number"]
