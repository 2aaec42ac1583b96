"""The critical-difference diagram of a table."""

from paretolab.analysis.figures.columns import Columns
from paretolab.analysis.figures.ranks import draw_ranks
from paretolab.analysis.figures.sheet import Caption, Sheet
from paretolab.analysis.statistics.friedman import ranks_differ, too_few_problems
from paretolab.analysis.tables.model import TableData, centre_name
from paretolab.analysis.tables.numbers import p_value_text
from paretolab.analysis.words import counted
from paretolab.core.errors import InputError


def critical_difference(table: TableData, columns: Columns) -> Sheet:
    """Of the rows in which all of the table's algorithms have a value."""
    ranking, level = table.ranking, table.significance
    if ranking is None or ranking.problems < 2:
        raise InputError(
            "a critical-difference diagram needs two algorithms, and two problems on which all "
            f"have a value of {table.title}; a `box` plot compares on one"
        )
    separate = ranks_differ(ranking, level)
    notes = [
        f"Ranks of the {centre_name(table.statistic)}s, 1 for the best. "
        f"Friedman's test: p = {p_value_text(ranking.p_value)}."
    ]
    if separate:
        notes.append(
            f"A bar joins algorithms that Nemenyi's test does not tell apart at {level:g}."
        )
    elif too_few_problems(ranking, level):
        notes.append("With so few problems any order could be chance, so one bar joins all.")
    else:
        notes.append(f"The ranks do not differ significantly at {level:g}, so one bar joins all.")
    if left_out := len(table.rows) - ranking.problems:
        notes.append(f"Left out for a missing value: {counted(left_out, 'problem')}.")
    if any(
        row.cells[k].provisional for row in table.rows for k in table.algorithms if k in row.cells
    ):
        notes.append("Provisional: runs are unfinished.")
    title = f"{table.title}: mean ranks over {counted(ranking.problems, 'problem')}"
    return draw_ranks(
        [(columns[label], rank) for label, rank in ranking.mean_ranks.items()],
        ranking.critical_difference,
        separate,
        Caption(title, (*notes, *columns.notes(table.algorithms))),
    )
