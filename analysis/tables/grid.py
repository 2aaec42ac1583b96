"""A table as pieces of plain text, which each readable format only arranges and escapes."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from paretolab.analysis.tables import notes
from paretolab.analysis.tables.model import Cell, Row, TableData, centre_name
from paretolab.analysis.tables.numbers import (
    distinguishing_format,
    p_value_text,
    scientific,
    suit_decimals,
)

# These would reorder the numbers that follow them on a line.
_DIRECTION_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


@dataclass(frozen=True)
class Box:
    """The pieces of one cell, any of which may be empty."""

    value: str = ""
    spread: str = ""
    mark: str = ""
    count: str = ""
    best: bool = False

    def joined(
        self, stressed: Callable[[str], str] = str, plain: Callable[[str], str] = str
    ) -> str:
        """On one line, with the numbers of the best cell passed through `stressed` as well."""
        numbers = plain(f"{self.value} {self.spread}".strip())
        rest = plain(f" {self.mark} {self.count}".replace("  ", " ").rstrip())
        return (stressed(numbers) if self.best else numbers) + rest


@dataclass(frozen=True)
class Line:
    """One row."""

    name: str
    objectives: str
    boxes: list[Box]


@dataclass(frozen=True)
class Grid:
    """All that a reader sees."""

    caption: str
    headings: list[str]
    """Of the algorithms' columns."""
    body: list[Line]
    footer: list[Line]
    notes: list[str]
    best: str
    """What is stressed, in words."""


def grid_of(table: TableData) -> Grid:
    """Numbers are formatted here, and control characters taken out of users' text."""
    name, cells = centre_name(table.statistic), table.cells
    decimals = suit_decimals([getattr(cell, name) for cell in cells if cell.n])
    rebuilt = {cell.algorithm for cell in cells if cell.reconstruction}
    imported = {cell.algorithm for cell in cells if cell.imported}
    headings = [
        label + notes.RECONSTRUCTION * (label in rebuilt) + notes.IMPORTED * (label in imported)
        for label in table.algorithms
    ]
    usual = notes.usual_runs(table)
    return Grid(
        printable(notes.caption(table)),
        [printable(heading) for heading in headings],
        [_line(table, row, decimals, usual) for row in table.rows],
        list(_footer(table)),
        [printable(note) for note in notes.notes(table)],
        f"the best {name} of its row",
    )


def printable(text: str) -> str:
    """With a space for each character that would steer a terminal or break a file."""
    if text.isprintable():
        return text
    return "".join(" " if _steers(sign) else sign for sign in text)


def _steers(sign: str) -> bool:
    breaks = unicodedata.category(sign) in ("Cc", "Cs", "Zl", "Zp") or sign in "\ufffe\uffff"
    return breaks or unicodedata.bidirectional(sign) in _DIRECTION_CONTROLS


def _line(table: TableData, row: Row, decimals: bool, usual_runs: int) -> Line:
    name = centre_name(table.statistic)
    number = distinguishing_format([getattr(c, name) for c in row.cells.values() if c.n], decimals)
    all_equal = all(cell.best for cell in row.cells.values())
    boxes = []
    for cell in map(row.cells.get, table.algorithms):
        if cell is None:
            boxes.append(Box())
        elif not cell.n:
            boxes.append(Box(_absence(cell)))
        else:
            value, spread = _numbers(table, cell, number)
            boxes.append(
                Box(
                    notes.PROVISIONAL * cell.provisional + value,
                    spread,
                    cell.mark or "",
                    "" if cell.n == usual_runs else f"n={cell.n}",
                    cell.best and not all_equal,
                )
            )
    return Line(printable(row.problem), str(row.objectives), boxes)


def _absence(cell: Cell) -> str:
    word = "undefined" if cell.undefined else "failed" if cell.failed else "pending"
    return notes.PROVISIONAL * cell.provisional + word


def _numbers(table: TableData, cell: Cell, number: Callable[[float], str]) -> tuple[str, str]:
    if table.statistic == "a12":
        if cell.a12 is None or cell.p_adjusted is None:
            return "baseline" if cell.algorithm == table.baseline else "n/a", ""
        return f"{cell.a12:.3f}", f"({p_value_text(cell.p_adjusted)})"
    value = number(getattr(cell, table.statistic))
    if table.intervals:
        low, high = cell.interval_low, cell.interval_high
        return value, "" if low is None or high is None else f"[{number(low)}, {number(high)}]"
    spread = cell.std if table.statistic == "mean" else cell.iqr
    return value, "(n/a)" if spread is None else f"({scientific(spread, 3)})"


def _footer(table: TableData) -> Iterator[Line]:
    def line(name: str, texts: Mapping[str, str]) -> Line:
        return Line(name, "", [Box(texts.get(label, "")) for label in table.algorithms])

    def others(p_values: Mapping[str, float]) -> dict[str, str]:
        return {k: p_value_text(p) for k, p in p_values.items() if k != table.baseline}

    if table.tally:
        tallies = {k: "/".join(map(str, counts.values())) for k, counts in table.tally.items()}
        yield line("+/-/=", tallies | {table.baseline: "baseline"})
    if table.ranks and (ranking := table.ranking):
        yield line("Mean rank", {k: f"{rank:.2f}" for k, rank in ranking.mean_ranks.items()})
        yield line("Rank sum", {k: f"{total:.1f}" for k, total in ranking.rank_sums.items()})
        yield line("p (Holm)", others(ranking.against_baseline))
        yield line("p (Nemenyi)", others(ranking.nemenyi.get(table.baseline, {})))
