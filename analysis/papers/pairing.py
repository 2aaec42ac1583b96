"""A table's cells beside their printed values, with verdicts, for readers and as plain data."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from paretolab.analysis.papers.agreement import VERDICTS, Judgement, ceiling_of, judge
from paretolab.analysis.tables.grid import TextCell, TextGrid, TextRow, grid_of
from paretolab.analysis.tables.model import Cell
from paretolab.analysis.tables.notes import FOOTNOTES, RECONSTRUCTION
from paretolab.analysis.tables.table import Table
from paretolab.analysis.words import counted, scientific
from paretolab.storage.layout import Entry, Instance, Layout
from paretolab.storage.records import Printed

NOT_JUDGED = "not judged"
ALL_VERDICTS = (*VERDICTS, NOT_JUDGED)

_OWN_FIELDS = (
    "problem", "objectives", "algorithm", "n", "mean", "std", "median", "mark", "provisional",
    "reconstruction",
)  # fmt: skip
_WHY_NOT_JUDGED = (
    "Not judged: times, since machines and languages differ, and cells with no mean of ours or "
    "no deviation on either side."
)


@dataclass(frozen=True)
class Pair:
    """One of our cells, with its printed value and their verdict where these exist."""

    study: str
    indicator: str
    ours: Cell
    printed: Printed | None
    judgement: Judgement | None

    @property
    def verdict(self) -> str:
        """One of `ALL_VERDICTS`, or empty text if nothing is printed for this cell."""
        if self.printed is None:
            return ""
        return self.judgement.verdict if self.judgement else NOT_JUDGED


@dataclass(frozen=True)
class PairedTable:
    """A table and its pairs, by problem, objectives and algorithm."""

    table: Table
    pairs: dict[tuple[str, int, str], Pair]

    @property
    def printed(self) -> list[Pair]:
        """The pairs that have a printed value."""
        return [pair for pair in self.pairs.values() if pair.printed]


def paired(
    layout: Layout,
    table: Table,
    printed_for: Callable[[Instance, Entry], Printed | None] | None = None,
) -> PairedTable:
    """Judge each cell against the printed value stored with it, or that from `printed_for`."""
    instances = {(each.label, each.objectives): each for each in layout.instances}
    pairs = {}
    for row in table.rows:
        instance = instances[row.problem, row.objectives]
        indicator = instance.measures[table.indicator].facts.specification
        for label, cell in row.cells.items():
            entry = instance.entries[label]
            printed = (
                printed_for(instance, entry) if printed_for else _stored(entry, table.indicator)
            )
            judgement = None
            # A time says more of a machine and a language than of an algorithm.
            if printed and indicator["name"] != "seconds":
                judgement = judge(
                    cell, printed, row.direction, ceiling_of(indicator, row.objectives)
                )
            pair = Pair(table.study, table.indicator, cell, printed, judgement)
            pairs[row.problem, row.objectives, label] = pair
    return PairedTable(table, pairs)


def printed_indicators(layout: Layout) -> list[str]:
    """Return the labels of the indicators that have printed values."""
    entries = (entry for row in layout.instances for entry in row.entries.values())
    found = {label for entry in entries for label in entry.facts.published}
    return [label for label in layout.indicators if label in found]


def verdict_counts(pairs: Iterable[Pair]) -> dict[str, int]:
    """Count how many printed values got each verdict."""
    counts = Counter(pair.verdict for pair in pairs)
    return {verdict: counts[verdict] for verdict in ALL_VERDICTS}


def close_count(pairs: Iterable[Pair]) -> int:
    """Count the pairs that agree within the margin alone, without the standard errors."""
    return sum(pair.judgement.close for pair in pairs if pair.judgement)


def _stored(entry: Entry, indicator: str) -> Printed | None:
    fields = entry.facts.published.get(indicator)
    return Printed.from_stored(fields) if fields else None


def counts_text(pairs: Sequence[Pair]) -> str:
    """Sum up the verdicts in one sentence."""
    counts = verdict_counts(pairs)
    total, unjudged = counted(sum(counts.values()), "printed value"), counts[NOT_JUDGED]
    if unjudged == sum(counts.values()):
        return f"{total}, none of them judged."
    rest = f"; {unjudged:,} not judged" if unjudged else ""
    return (
        f"Of {total}, ours agree with {counts['agrees']:,} ({close_count(pairs):,} within the "
        f"margin alone), are better than {counts['better']:,} and worse than "
        f"{counts['worse']:,}{rest}."
    )


def paired_grid(paired: PairedTable) -> TextGrid:
    """Format the table with two more lines under each row: the printed values and the verdicts."""
    table, printed = paired.table, paired.printed
    grid = grid_of(table)
    if not printed:
        return grid
    body = []
    for row, ours in zip(table.rows, grid.body, strict=True):
        pairs = [paired.pairs.get((row.problem, row.objectives, k)) for k in table.algorithms]
        body.append(ours)
        if any(pair and pair.printed for pair in pairs):
            exponent = any("e-" in cell.value or "e+" in cell.value for cell in ours.cells)
            theirs = [printed_cell(pair.printed if pair else None, exponent) for pair in pairs]
            verdicts = [TextCell(pair.verdict if pair else "") for pair in pairs]
            body += [TextRow("  printed", "", theirs), TextRow("  verdict", "", verdicts)]
    notes = [counts_text(printed)]
    if marks := [p.ours.mark == p.printed.mark for p in printed if p.printed and p.printed.mark]:
        notes.append(f"Our marks equal {sum(marks):,} of the {len(marks):,} printed ones.")
    if any(pair.verdict == NOT_JUDGED for pair in printed):
        notes.append(_WHY_NOT_JUDGED)
    if table.stopping_rule:
        notes.append(
            "The verdicts are not corrected for early stopping, and a cell with few runs agrees "
            "more easily. Turn `stop_early` off before you report them."
        )
    return replace(grid, body=body, notes=[*notes, *grid.notes])


def column_name(pair: Pair) -> str:
    """Return the algorithm's label, with † after it if it is a reconstruction."""
    return pair.ours.algorithm + RECONSTRUCTION * pair.ours.reconstruction


def with_signs_explained(caption: str, pairs: Iterable[Pair]) -> str:
    """Add the meaning of † to a caption, if any of these pairs is of a reconstruction."""
    if any(pair.ours.reconstruction for pair in pairs):
        return f"{caption} {FOOTNOTES[RECONSTRUCTION]}"
    return caption


def printed_cell(printed: Printed | None, exponent: bool) -> TextCell:
    """Format a printed value with its own digits, in the notation of the numbers beside it."""
    if printed is None:
        return TextCell()
    plain = f"{printed.mean:#.{printed.digits}g}".removesuffix(".")
    spread = ""
    if printed.std is not None:
        in_decimals = format(Decimal(f"{printed.std:.3g}"), "f")
        spread = f"({scientific(printed.std, 3) if exponent else in_decimals})"
    value = scientific(printed.mean, printed.digits) if exponent and printed.mean else plain
    return TextCell(value, spread, printed.mark or "")


def record_of(pair: Pair) -> dict[str, object]:
    """Return one pair as plain data. A value that does not exist is None."""
    ours, printed, judgement = pair.ours, pair.printed, pair.judgement
    return {
        "study": pair.study,
        "indicator": pair.indicator,
        **{key: getattr(ours, key) for key in _OWN_FIELDS},
        **{f"printed_{k}": getattr(printed, k, None) for k in ("table", "mean", "std", "mark")},
        "tolerance": judgement and judgement.tolerance,
        "verdict": pair.verdict or None,
    }
