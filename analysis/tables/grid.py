"""Tables as pieces of plain text, which each readable format only arranges and escapes."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from paretolab.analysis.tables import notes
from paretolab.analysis.tables.model import Cell, Row, TableData, centre_name, titled
from paretolab.analysis.words import p_value_text, printable, scientific

_SIZES = "M is the number of objectives, and D is the number of variables."
_LEAST_DIGITS, _MOST_DIGITS = 5, 10
_LEAST_DECIMAL_SPREAD = 1e-4
"""Five decimals still show two digits of it."""


@dataclass(frozen=True)
class TextCell:
    """The pieces of one cell, any of which may be empty."""

    value: str = ""
    spread: str = ""
    mark: str = ""
    count: str = ""
    best: bool = False

    def joined(
        self, stressed: Callable[[str], str] = str, plain: Callable[[str], str] = str
    ) -> str:
        """Join the pieces on one line. `plain` escapes text, and `stressed` shows the best."""
        numbers = plain(f"{self.value} {self.spread}".strip())
        rest = plain(f" {self.mark} {self.count}".replace("  ", " ").rstrip())
        return (stressed(numbers) if self.best else numbers) + rest


@dataclass(frozen=True)
class TextRow:
    """One row of a `TextGrid`."""

    name: str
    objectives: str
    cells: list[TextCell]
    variables: str = ""


@dataclass(frozen=True)
class TextGrid:
    """A table of algorithms by problems, with all the text that a reader sees."""

    caption: str
    headings: list[str]
    """The headings of the algorithms' columns."""
    body: list[TextRow]
    footer: list[TextRow]
    notes: list[str]
    best: str
    """What the bold cells are, in words. It is empty where no note shall say so."""
    shows_variables: bool = False

    @property
    def stub_headings(self) -> list[str]:
        """The headings of the columns that describe a row."""
        return ["Problem", "M", *["D"] * self.shows_variables]

    def stub(self, row: TextRow) -> list[str]:
        """A row's texts under `stub_headings`."""
        return [row.name, row.objectives, *[row.variables] * self.shows_variables]

    def worded(self, caption: str | None, with_notes: bool) -> "TextGrid":
        """With an own caption, ours becomes the first note, since it says what the cells show."""
        grid = self
        if caption is not None:
            grid = replace(grid, caption=printable(caption), notes=[self.caption, *self.notes])
        return grid if with_notes else replace(grid, notes=[], best="")

    @property
    def has_best(self) -> bool:
        """Whether any cell is shown as the best of its row."""
        return any(cell.best for row in self.body for cell in row.cells)


@dataclass(frozen=True)
class PlainTable:
    """Any other table of text, with a caption and one heading for each column."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def grid_of(table: TableData, variables: bool = False, rows: range | None = None) -> TextGrid:
    """Format a table's numbers, and take control characters out of users' text.

    With `rows`, the body has only these. The footer and the notes are still of the whole table.
    """
    table = titled(table)
    name, cells = centre_name(table.statistic), table.cells
    decimals = _needs_no_exponent(table)
    reconstructed = {cell.algorithm for cell in cells if cell.reconstruction}
    imported = {cell.algorithm for cell in cells if cell.imported}
    headings = [
        label
        + notes.RECONSTRUCTION * (label in reconstructed)
        + notes.IMPORTED * (label in imported)
        for label in table.algorithms
    ]
    usual = None if table.stopping_rule else notes.usual_runs(table)
    shown = table.rows if rows is None else [table.rows[place] for place in rows]
    return TextGrid(
        printable(notes.caption(table)),
        [printable(heading) for heading in headings],
        [_text_row(table, row, decimals, usual) for row in shown],
        list(_footer(table)),
        [printable(note) for note in notes.notes(table)] + [_SIZES] * variables,
        f"the best {name} of its row",
        variables,
    )


def _text_row(table: TableData, row: Row, decimals: bool, usual_runs: int | None) -> TextRow:
    name = centre_name(table.statistic)
    number = _distinguishing_format([getattr(c, name) for c in row.cells.values() if c.n], decimals)
    texts = []
    for cell in map(row.cells.get, table.algorithms):
        if cell is None:
            texts.append(TextCell())
        elif not cell.n:
            texts.append(TextCell(_absence(cell)))
        else:
            value, spread = _numbers(table, cell, number, decimals)
            texts.append(
                TextCell(
                    notes.PROVISIONAL * cell.provisional + value,
                    spread,
                    cell.mark or "",
                    "" if cell.n == usual_runs else f"n={cell.n}",
                    cell.best and row.has_best,
                )
            )
    return TextRow(printable(row.problem), str(row.objectives), texts, str(row.variables or ""))


def _absence(cell: Cell) -> str:
    word = "undefined" if cell.undefined else "failed" if cell.failed else "pending"
    return notes.PROVISIONAL * cell.provisional + word


def _numbers(
    table: TableData, cell: Cell, number: Callable[[float], str], decimals: bool
) -> tuple[str, str]:
    if table.statistic == "a12":
        if cell.a12 is None or cell.p_adjusted is None:
            return "baseline" if cell.algorithm == table.baseline else "n/a", ""
        return f"{cell.a12:.3f}", f"({p_value_text(cell.p_adjusted)})"
    value = number(getattr(cell, table.statistic))
    if table.intervals:
        low, high = cell.interval_low, cell.interval_high
        return value, "" if low is None or high is None else f"[{number(low)}, {number(high)}]"
    if (spread := _spread(table, cell)) is None:
        return value, "(n/a)"
    return value, f"({number(spread) if decimals else scientific(spread, 3)})"


def _spread(table: TableData, cell: Cell) -> float | None:
    return cell.iqr if table.statistic == "median" else cell.std


def _footer(table: TableData) -> Iterator[TextRow]:
    def line(name: str, texts: Mapping[str, str]) -> TextRow:
        return TextRow(name, "", [TextCell(texts.get(label, "")) for label in table.algorithms])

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


def _needs_no_exponent(table: TableData) -> bool:
    """Tell whether all of a table's values and spreads read well with no exponent."""
    cells = [cell for cell in table.cells if cell.n]
    values = (getattr(cell, centre_name(table.statistic)) for cell in cells)
    spreads = () if table.intervals else (_spread(table, cell) for cell in cells)
    return all(value == 0 or 0.01 <= abs(value) < 10 for value in values) and all(
        spread >= _LEAST_DECIMAL_SPREAD for spread in spreads if spread
    )


def panels(count: int, fits: Callable[[range], bool]) -> list[range]:
    """Split that many columns into as few groups as fit, of nearly equal size."""
    for groups in range(1, count + 1):
        found = [range(i * count // groups, (i + 1) * count // groups) for i in range(groups)]
        if all(map(fits, found)):
            break
    return found


def _distinguishing_format(values: Collection[float], decimals: bool) -> Callable[[float], str]:
    """Choose the fewest digits that tell a row's values apart as well as the most digits do."""

    def with_digits(digits: int) -> Callable[[float], str]:
        return lambda value: f"{value:z.{digits}f}" if decimals else scientific(value, digits)

    distinct = len(set(map(with_digits(_MOST_DIGITS), values)))
    formats = map(with_digits, range(_LEAST_DIGITS, _MOST_DIGITS + 1))
    return next(each for each in formats if len(set(map(each, values))) >= distinct)
