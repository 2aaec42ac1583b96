"""The table of a study that stops early: its tests, and what it says of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import mean

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.statistics.sequential import LookTest, final_tests, values_at
from paretolab.analysis.statistics.summary import quantile
from paretolab.analysis.stopping import EarlyStopping
from paretolab.analysis.tables.model import Cell, Row, Statistic, TableData, mark_for
from paretolab.analysis.tables.places import places, row_names
from paretolab.storage.database import Connection
from paretolab.storage.layout import Instance
from paretolab.storage.samples import read_samples
from paretolab.storage.stopping import CellSize


def under_rule(
    connection: Connection,
    row: Row,
    instance: Instance,
    rule: StoppingRule,
    indicator: str,
    baseline: str,
    statistic: Statistic,
) -> Row:
    """Put the group-sequential tests in place of the usual ones, which stopping makes invalid."""
    entries = instance.entries
    runs = {label: entry.runs for label, entry in entries.items() if not entry.imported}
    stored = read_samples(connection, [entry.id for entry in entries.values()], indicator)
    samples = {label: stored[entry.id][indicator] for label, entry in entries.items()}
    tests = final_tests(rule, samples, baseline, runs, instance.look) if baseline in samples else {}
    cells = {}
    for label, cell in row.cells.items():
        first = values_at(samples[label], rule.looks[0]) if label in runs else samples[label].values
        if first:
            average = quantile(sorted(first), 0.5) if statistic == "median" else mean(first)
            cell = replace(cell, first_look_average=average)
        # A row that has only imports was never stopped.
        if runs:
            is_open = not instance.has_stopped(entries[label])
            cell = replace(cell, provisional=cell.provisional or is_open)
            cell = _with_test(cell, tests.get(label), rule)
        cells[label] = cell
    return replace(row, cells=cells)


def _with_test(cell: Cell, found: LookTest | None, rule: StoppingRule) -> Cell:
    if found is None:
        return replace(cell, p_value=None, p_adjusted=None, a12=None, mark=None, too_few_runs=False)
    mark = mark_for(found.p_adjusted, found.test.a12, rule.significance)
    return replace(
        cell,
        p_value=found.test.p_value,
        p_adjusted=found.p_adjusted,
        a12=found.test.a12,
        # Only the last look can end in "=". Before it, the rule would have asked for more runs.
        mark=None if mark == "=" and found.look != rule.looks[-1] else mark,
        too_few_runs=found.attainable >= rule.significance,
        look=found.look,
    )


def early_stopping(table: TableData) -> EarlyStopping | None:
    """Sum up the cells that the table shows, if its study stops early."""
    if table.stopping_rule is None:
        return None
    sizes = Counter(CellSize(c.runs, not c.provisional) for c in table.cells if not c.imported)
    return EarlyStopping.of(table.stopping_rule, sizes)


def stopping_notes(table: TableData) -> Iterator[str]:
    """State the rule, the savings, and why a mark is missing."""
    if (stopping := early_stopping(table)) is None:
        return
    yield (
        f"Early stopping: a difference is significant if {stopping.rule}. Each test uses the runs "
        "up to the last look that both cells reached"
        + ", and all runs of an import" * any(cell.imported for cell in table.cells)
        + "."
    )
    yield (
        f"n is the number of runs with a value; {stopping.savings_text()}. Averages, intervals and "
        "A12 are not corrected for the stopping, and can overstate a difference found early."
    )
    if undecided := [cell for cell in table.cells if cell.look and cell.mark is None]:
        yield (
            f"Undecided, and so without a mark: {places(undecided)}. The runs were stopped for "
            "another comparison. Put this baseline, level and correction in the study and run it "
            "again, after `retry` if runs have failed."
        )
    if table.provisional and table.tally:
        yield "A comparison gets its mark when the rule has decided it."
    if unstopped := [r for r in table.rows if all(c.imported for c in r.cells.values())]:
        yield f"On {row_names(table, unstopped)}, all is imported, and the test is the usual one."
