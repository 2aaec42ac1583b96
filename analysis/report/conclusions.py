"""Who wins, and how surely: no more than a table's tests support."""

from collections.abc import Iterator
from dataclasses import dataclass

from paretolab.analysis.figures.style import AlgorithmStyles
from paretolab.analysis.statistics.significance import Ranking, ranks_differ, too_few_problems
from paretolab.analysis.tables.doubts import doubts
from paretolab.analysis.tables.grid import PlainTable
from paretolab.analysis.tables.model import MARKS, TableData, ranked_averages, titled
from paretolab.analysis.words import counted, joined, p_value_text, printable

_FEW_PROBLEMS = 10


@dataclass(frozen=True)
class Conclusion:
    """What the tests support for one indicator, in sentences."""

    headline: str
    grounds: str
    comparisons: PlainTable
    """A row for each algorithm, which compares it with the baseline."""
    cautions: list[str]


def conclusion(table: TableData, styles: AlgorithmStyles) -> Conclusion:
    """A winner is named only where a test sets it apart from every other algorithm."""
    names = {label: styles[label].label for label in table.algorithms}
    ranking = table.ranking
    if len(names) < 2:
        headline, grounds = "There is one algorithm, and so nothing to compare.", ""
    elif ranking is None:
        headline = "No overall comparison is possible."
        grounds = "There is no problem on which every algorithm has a value."
    elif len(table.rows) == 1:
        headline, grounds = _on_one_problem(table, names)
    else:
        headline, grounds = _by_ranks(ranking, table.significance, names)
    return Conclusion(
        "Provisional. " * table.provisional + headline,
        grounds,
        _comparisons(table, names),
        [
            *_cautions(table),
            *map(printable, doubts(titled(table))),
            *styles.notes(table.algorithms),
        ],
    )


def _on_one_problem(table: TableData, names: dict[str, str]) -> tuple[str, str]:
    cells, baseline = table.rows[0].cells, table.baseline
    others = {label: cell for label, cell in cells.items() if label != baseline}
    best = joined(names[label] for label, cell in cells.items() if cell.best)
    means = f"The best mean is that of {best}" if table.rows[0].has_best else "All means are equal"
    grounds = (
        f"{means}. Each algorithm was tested against {names.get(baseline, baseline)} only, on this "
        "one problem."
    )
    marks = {None if cell.too_few_runs else cell.mark for cell in others.values()}
    if marks == {"-"}:
        return f"{names[baseline]} is significantly better than every other algorithm.", grounds
    if marks == {"+"} and len(others) == 1:
        return (
            f"{names[next(iter(others))]} is significantly better than {names[baseline]}.",
            grounds,
        )
    return "The tests show no single winner.", grounds


def _by_ranks(ranking: Ranking, level: float, names: dict[str, str]) -> tuple[str, str]:
    ranks = ranking.mean_ranks
    leaders = [label for label, rank in ranks.items() if rank == min(ranks.values())]
    leader, problems = leaders[0], counted(ranking.problems, "problem")
    lead = (
        f"The best mean rank over {problems}, {ranks[leader]:.2f}, is that of "
        f"{joined(names[label] for label in leaders)}"
    )
    if len(leaders) == len(ranks):
        return "The tests show no overall winner.", f"All mean ranks over {problems} are equal."
    friedman = f"Friedman's test, p = {p_value_text(ranking.p_value)}"
    if not ranks_differ(ranking, level):
        doubt = f"the ranks do not differ significantly ({friedman})"
        if too_few_problems(ranking, level):
            doubt = "with so few problems any order could be chance"
        return "The tests show no overall winner.", f"{lead}, but {doubt}."
    behind = [label for label in ranks if ranking.nemenyi[leader][label] < level]
    level_with = [label for label in ranks if label not in behind and label not in leaders]
    them = "it" if len(leaders) == 1 else "them"
    found = "tells no pair apart"
    if behind:
        found = f"puts {them} ahead of {joined(names[label] for label in behind)}"
        if level_with:
            found += f", but not of {joined(names[label] for label in level_with)}"
    grounds = f"{lead} ({friedman}). At the {level:g} level, Nemenyi's test {found}."
    if len(leaders) > 1:
        return "The tests show no overall winner.", grounds
    if level_with:
        return f"{names[leader]} ranks first, but not significantly ahead of all others.", grounds
    return f"{names[leader]} ranks first, significantly ahead of all others.", grounds


def _comparisons(table: TableData, names: dict[str, str]) -> PlainTable:
    rows, problems = [], len(table.rows)
    for label in table.tally:
        marks = [c.mark for c in table.cells if c.algorithm == label and not c.too_few_runs]
        counts = [marks.count(mark) for mark in MARKS]
        rows.append([names[label], *map(str, [*counts, problems - sum(counts)])])
    headings = ["Algorithm", "Better", "Worse", "No difference found", "Too few values to test"]
    if table.stopping_rule:
        headings[-1] = "Undecided"
    shown = len(headings) - all(row[-1] == "0" for row in rows)
    caption = (
        f"The number of problems, out of {problems:,}, on which each algorithm is significantly "
        f"better or worse than {names.get(table.baseline, table.baseline)}:"
    )
    return PlainTable(caption, headings[:shown], [row[:shown] for row in rows])


def _cautions(table: TableData) -> Iterator[str]:
    cells, ranking = table.cells, table.ranking
    if ranking and len(table.rows) > 1:
        if table.stopping_rule:
            yield f"As cells stop early, the ranks are of the {ranked_averages(table)}."
        if left_out := len(table.rows) - ranking.problems:
            yield f"The ranks leave out {counted(left_out, 'problem')} where a value is missing."
        if ranking.problems < _FEW_PROBLEMS:
            yield "Over so few problems, tests on ranks are weak and their p-values approximate."
    if lost := sum(cell.failed + cell.undefined for cell in cells):
        yield (
            f"Failed, or without a value: {counted(lost, 'run')}. Leaving such runs out may "
            "flatter their algorithms."
        )
    if (tests := sum(cell.mark is not None for cell in cells)) > 1:
        how = "corrected only within problems" if table.correction == "holm" else "not corrected"
        yield (
            f"The {tests:,} rank-sum tests at the {table.significance:g} level are {how} for their "
            "number, so some may be significant by chance."
        )
