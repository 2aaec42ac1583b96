"""What a table must say for its numbers to be read rightly, as plain sentences."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Context

from paretolab.analysis.statistics.significance import too_few_problems
from paretolab.analysis.statistics.summary import CONFIDENCE, RESAMPLES
from paretolab.analysis.tables.conventions import retold
from paretolab.analysis.tables.doubts import doubts
from paretolab.analysis.tables.model import Cell, TableData, centre_name, ranked_averages
from paretolab.analysis.tables.places import counted_places, listed, places, row_names
from paretolab.analysis.tables.stopping import stopping_notes
from paretolab.analysis.words import counted, joined, p_value_text, scientific
from paretolab.core.indicators.base import BOX_MOVED

PROVISIONAL, RECONSTRUCTION, IMPORTED = "~", "†", "‡"
FOOTNOTES = {
    RECONSTRUCTION: f"{RECONSTRUCTION} A reconstruction, not its authors' algorithm.",
    IMPORTED: f"{IMPORTED} Imported results, not run here.",
}

_REASONS_LISTED = 6
_LONGEST_REASON = 200
_BETTER = {"min": "smaller is better", "max": "larger is better"}
_FRONTS = {
    "pooled": "the pooled front of this study's own runs is used, not a true front",
    "file": "the front from the study's file is taken as the true front",
}


def usual_runs(table: TableData) -> int:
    """Return the number of runs that most cells ask for. A cell with another n shows it."""
    return max(Counter(cell.runs for cell in table.cells).items(), key=lambda c: c[::-1])[0]


def caption(table: TableData) -> str:
    """Say what the cells show, and which direction is better."""
    spread = "standard deviation" if table.statistic == "mean" else "interquartile range"
    if table.statistic == "a12":
        shown = f"A12 against {table.baseline} (p-value)"
    elif table.intervals:
        shown = f"{table.statistic} [{CONFIDENCE:.0%} interval]"
    else:
        shown = f"{table.statistic} ({spread})"
    directions = {row.direction for row in table.rows}
    better = _BETTER[directions.pop()] if len(directions) == 1 else "the direction differs by row"
    if table.statistic == "a12":
        better = f"above 0.5 beats the baseline (of {table.title} itself, {better})"
    rule = table.stopping_rule
    runs = f"up to {rule.looks[-1]:,} runs" if rule else counted(usual_runs(table), "run")
    return f"{table.title} in {table.study}: {shown} of {runs}; {better}."


def notes(table: TableData) -> list[str]:
    """List the meaning of the marks first, then the conventions, then all that is unusual."""
    return [
        *_explanations(table),
        *stopping_notes(table),
        *_selection(table),
        *_conventions(table),
        *_gaps(table),
        *_doubtful_marks(table),
        *_provenance(table),
        *doubts(table),
        *(_ranks(table) if table.ranks else ()),
    ]


def _explanations(table: TableData) -> Iterator[str]:
    if table.tally:
        corrected = ", Holm's correction within each row" if table.correction == "holm" else ""
        test = f"test, p < {table.significance:g}{corrected}"
        if table.stopping_rule:
            test = f"test, group-sequential, at the {table.significance:g} level over all looks"
        yield (
            f"Marks: + significantly better than {table.baseline}, - significantly worse, "
            f"= no significant difference (two-sided Wilcoxon rank-sum {test})."
        )
    if table.statistic == "a12":
        adjusted = " The p-values are corrected." * (table.correction == "holm")
        if table.stopping_rule:
            adjusted = (
                " The p-values are corrected, so they compare with the level, not the bounds."
            )
        yield (
            f"A12 is the chance that a run is better than one of {table.baseline}, a tie counting "
            "half." + adjusted
        )
    if table.intervals:
        yield f"Intervals: percentile bootstrap with {RESAMPLES:,} seeded resamples."


def _selection(table: TableData) -> Iterator[str]:
    hidden = {"algorithm": table.hidden_algorithms, "row": table.hidden_rows}
    if parts := [counted(count, noun) for noun, count in hidden.items() if count]:
        yield (
            f"This table leaves out {joined(parts)} of the study. Best cells, tests and ranks "
            "count only what is shown."
        )


def _conventions(table: TableData) -> Iterator[str]:
    mixed = len({row.direction for row in table.rows}) > 1
    groups = defaultdict(list)
    for row in table.rows:
        direction = [f"{_BETTER[row.direction].capitalize()}."] * mixed
        for piece in (*retold(row.convention), *direction):
            groups[piece].append(row)
    pieces = defaultdict(list)
    # What holds for all rows comes first.
    for piece, rows in sorted(groups.items(), key=lambda group: len(group[1]) < len(table.rows)):
        pieces["" if len(rows) == len(table.rows) else f" on {row_names(table, rows)}"].append(
            piece
        )
    yield from (f"{table.title}{where}: {' '.join(each)}" for where, each in pieces.items())
    for front, words in _FRONTS.items():
        if rows := [row for row in table.rows if row.front == front]:
            yield f"On {row_names(table, rows)}, {words}."
    if errors := [cell.standard_error for cell in table.cells if cell.standard_error is not None]:
        rows = [
            r for r in table.rows if any(c.standard_error is not None for c in r.cells.values())
        ]
        exact = any(c.n and c.standard_error is None for row in rows for c in row.cells.values())
        bound = Context(2, ROUND_CEILING).create_decimal(repr(max(errors)))
        yield (
            f"{'Some values' if exact else 'Values'} on {row_names(table, rows)} are estimates, "
            f"with a standard error of at most {scientific(float(bound), 2)} in one run."
        )


def _gaps(table: TableData) -> Iterator[str]:
    cells = table.cells
    if provisional := sum(cell.provisional for cell in cells):
        pooled = any(row.front == "pooled" for row in table.rows)
        yield (
            f"Provisional ({PROVISIONAL}): in {provisional:,} of {counted(len(cells), 'cell')}, "
            f"runs are unfinished{' or the pooled front may change' if pooled else ''}, so their "
            "rows' numbers and marks may change."
        )
    usual = usual_runs(table)
    if not table.stopping_rule and any(cell.n not in (0, usual) for cell in cells):
        yield "n is the number of runs with a value, where that differs; no sample is cut to match."
    if failed := [(cell, cell.failed) for cell in cells if cell.failed]:
        yield f"Failed and left out: {counted_places(failed, 'run')}."
    yield from _reasons(cells, lambda cell: cell.undefined_reasons, "Undefined and left out, as")
    yield from _reasons(cells, _remarks, "Note that")
    if lost := [(cell, cell.failed_evaluations) for cell in cells if cell.failed_evaluations]:
        yield f"Failed within runs that finished: {counted_places(lost, 'evaluation')}."
    if any(len(row.cells) < len(table.algorithms) for row in table.rows):
        yield "A blank cell has no results for this indicator."


def _remarks(cell: Cell) -> dict[str, int]:
    """A moving box has a sentence of its own."""
    return {note: count for note, count in cell.remarks.items() if note != BOX_MOVED}


def _reasons(
    cells: Sequence[Cell], counts_of: Callable[[Cell], Mapping[str, int]], opening: str
) -> Iterator[str]:
    groups = defaultdict(list)
    for cell in cells:
        for reason, count in counts_of(cell).items():
            groups[reason].append((cell, count))
    for reason, counts in list(groups.items())[:_REASONS_LISTED]:
        short = reason if len(reason) <= _LONGEST_REASON else reason[:_LONGEST_REASON] + "…"
        yield f"{opening} {short or 'no reason was given'}: {counted_places(counts, 'run')}."
    if len(groups) > _REASONS_LISTED:
        yield f"The JSON form lists {len(groups) - _REASONS_LISTED:,} more such reasons."


def _doubtful_marks(table: TableData) -> Iterator[str]:
    compared = [cell for cell in table.cells if cell.mark]
    if few := [cell for cell in compared if cell.too_few_runs and cell.mark == "="]:
        where = "" if len(few) == len(compared) else f" for {places(few)}"
        yield f"Too few runs for any significance{where}: here = says nothing."
    if tied := [cell for cell in compared if cell.too_few_runs and cell.mark != "="]:
        yield (
            f"Too few runs to trust the mark of {places(tied)}: it rests on the normal "
            "approximation that ties call for."
        )
    name = centre_name(table.statistic)
    contrary = []
    for row in table.rows:
        for cell in row.cells.values():
            if cell.mark in ("+", "-"):
                own, theirs = getattr(cell, name), getattr(row.cells[table.baseline], name)
                larger = (cell.mark == "+") == (row.direction == "max")
                contrary += [cell] if (own <= theirs if larger else own >= theirs) else []
    if contrary:
        yield (
            f"The mark follows the ranks of the runs, and the {name}s do not agree with it, for "
            f"{places(contrary)}."
        )
    alone = [row for row in table.rows if not getattr(row.cells.get(table.baseline), "n", 0)]
    if table.tally and alone:
        yield f"There are no marks on {row_names(table, alone)}, where the baseline has no value."


def _provenance(table: TableData) -> Iterator[str]:
    changed: dict[tuple[int, int, int], dict[str, None]] = defaultdict(dict)
    for row in table.rows:
        for cell in row.cells.values():
            ran = cell.n or cell.undefined
            if ran and cell.population and row.population and cell.population != row.population:
                changed[row.objectives, row.population, cell.population][cell.algorithm] = None
    for (objectives, asked, used), labels in changed.items():
        alike = [r for r in table.rows if (r.objectives, r.population) == (objectives, asked)]
        sizes = {r.cells[k].population for r in alike for k in labels if k in r.cells}
        yield (
            f"With {objectives} objectives, {listed(list(labels))} used a population of {used}"
            f"{' on some problems' * (sizes != {used})}, not the {asked} asked for."
        )
    if any(cell.reconstruction for cell in table.cells):
        yield FOOTNOTES[RECONSTRUCTION]
    if any(cell.imported for cell in table.cells):
        yield FOOTNOTES[IMPORTED]


def _ranks(table: TableData) -> Iterator[str]:
    ranking = table.ranking
    if ranking is None:
        yield "There are no ranks: they need two algorithms, and a row in which all have a value."
        return
    left_out, doubt = len(table.rows) - ranking.problems, ""
    if ranking.p_value >= table.significance:
        doubt = ", so the ranks may differ by chance"
    elif too_few_problems(ranking, table.significance):
        doubt = ", but over so few rows any order could be chance"
    yield (
        f"Ranks of the {ranked_averages(table)}, 1 for the best, over "
        f"{counted(ranking.problems, 'row')}"
        + (f"; {left_out:,} with a value missing are left out" if left_out else "")
        + f". Friedman's test: χ² = {ranking.chi_square:.2f}, p = {p_value_text(ranking.p_value)}"
        + doubt
        + f". Nemenyi's critical difference: {ranking.critical_difference:.2f}. The post-hoc "
        f"p-values compare mean ranks with that of {table.baseline}."
    )
