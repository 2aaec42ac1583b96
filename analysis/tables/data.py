"""Tables at full precision, for programs: JSON, CSV and XLSX."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from paretolab.analysis.stopping import bounds_text
from paretolab.analysis.tables import notes
from paretolab.analysis.tables.grid import TextGrid
from paretolab.analysis.tables.model import MARKS, TableData
from paretolab.analysis.tables.stopping import early_stopping
from paretolab.analysis.words import guarded, printable

_WIDEST_COLUMN = 45
_ADDED_FIELDS = (
    "fewest_members",
    "most_members",
    "unused_settings",
    "unseeded",
    "recorded",
    "operators",
    "run_options",
    "look",
    "first_look_average",
)
"""They go last, so that the first release's columns keep their places."""


def as_dict(table: TableData) -> dict[str, Any]:
    """Return the table as plain data, which holds no NaN."""
    directions = {row.direction for row in table.rows}
    stopping = early_stopping(table)
    return {
        "study": table.study,
        "indicator": table.indicator,
        "direction": directions.pop() if len(directions) == 1 else None,
        "baseline": table.baseline,
        "significance": table.significance,
        "correction": table.correction,
        "statistic": table.statistic,
        "provisional": table.provisional,
        "algorithms": list(table.algorithms),
        "rows": [{k: v for k, v in vars(row).items() if k != "cells"} for row in table.rows],
        "cells": [dict(vars(cell)) for cell in table.cells],
        "tally": table.tally,
        "ranking": asdict(table.ranking) if table.ranks and table.ranking else None,
        "notes": [notes.caption(table), *notes.notes(table)],
        "early_stopping": asdict(stopping) if stopping else None,
    }


def flat_records(table: TableData) -> list[dict[str, Any]]:
    """Return one record for each cell, with all that is needed to read its numbers."""
    ranking = table.ranking if table.ranks else None
    records, stopping = [], {}
    if rule := table.stopping_rule:
        stopping = {"most_runs": rule.looks[-1], "stopping_rule": bounds_text(rule)}
    for row in table.rows:
        for cell in row.cells.values():
            record = dict(vars(cell))
            for key in ("undefined_reasons", "remarks", "unseeded"):
                record[key] = "; ".join(f"{note} ({n})" for note, n in record[key].items())
            record["unused_settings"] = "; ".join(cell.unused_settings or ())
            record["operators"] = "; ".join(cell.operators)
            record["run_options"] = "; ".join(f"{k}={v:g}" for k, v in cell.run_options.items())
            for key in ("indicator", "baseline", "significance", "correction"):
                record[key] = getattr(table, key)
            record |= {"direction": row.direction, "front": row.front, "convention": row.convention}
            if ranking:
                record["mean_rank"] = ranking.mean_ranks[cell.algorithm]
                record["rank_sum"] = ranking.rank_sums[cell.algorithm]
            added = {key: record.pop(key) for key in _ADDED_FIELDS}
            records.append(record | added | stopping)
    return records


def records_csv(records: Sequence[Mapping[str, object]]) -> str:
    """Write a header and one line for each record. There must be at least one record."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(records[0])
    for record in records:
        # A mark is a sign by itself, which is no formula.
        writer.writerow(
            guarded(value) if isinstance(value, str) and value not in MARKS else value
            for value in record.values()
        )
    return stream.getvalue()


def as_xlsx(table: TableData, grid: TextGrid) -> bytes:
    """Make a workbook: one sheet has the printed table, and one has each cell's numbers."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    records = flat_records(table)
    book, bold = Workbook(), Font(bold=True)
    printed, numbers = book.active, book.create_sheet("Cells")
    printed.title = "Table"
    lines = []
    for line in (*grid.body, *grid.footer):
        sizes = [int(size) if size else None for size in grid.stub(line)[1:]]
        lines.append([line.name, *sizes, *(cell.joined() for cell in line.cells)])
    _fill(printed, [[*grid.stub_headings, *grid.headings], *lines])
    for row, line in enumerate(grid.body, 2):
        for column, cell in enumerate(line.cells, len(grid.stub_headings) + 1):
            if cell.best:
                printed.cell(row, column).font = bold
    best = [f"Bold: {grid.best}."] * bool(grid.best)
    for row, note in enumerate([grid.caption, *best, *grid.notes], len(lines) + 3):
        put_value(printed.cell(row, 1), note)
    _fill(numbers, [list(records[0]), *(list(record.values()) for record in records)])
    for sheet in (printed, numbers):
        sheet.freeze_panes = "C2"
        for heading in sheet[1]:
            heading.font = bold
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    for column, values in enumerate(zip(*rows, strict=True), 1):
        for row, value in enumerate(values, 1):
            put_value(sheet.cell(row, column), value)
        widest = max(len(str(value)) for value in values)
        letter = sheet.cell(1, column).column_letter
        sheet.column_dimensions[letter].width = min(widest + 2, _WIDEST_COLUMN)


def put_value(cell: Any, value: object) -> None:
    """Fill a cell of a workbook, so that text stays text."""
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = printable(value)
        # Otherwise "=1+1" would be a formula, at once or when the cell is edited.
        cell.data_type = "s"
        if guarded(value) != value:
            cell.quotePrefix = True
