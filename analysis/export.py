"""Every value and every final population of a study, as CSV that is the same on any database."""

import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from paretolab.analysis.outputs import FilePath, output_folder, write_output
from paretolab.analysis.stopping import EarlyStopping
from paretolab.analysis.words import guarded, heading_of
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError
from paretolab.core.identity import key_of, run_key
from paretolab.core.indicators.base import NO_FEASIBLE_POINT
from paretolab.core.names import numbered
from paretolab.core.result import NO_VARIABLES, Result
from paretolab.storage import samples
from paretolab.storage.database import Database
from paretolab.storage.layout import Entry, Instance, Layout
from paretolab.storage.samples import StoredScore

COLUMNS = (
    "algorithm", "problem", "objectives", "run", "seed", "indicator", "value", "standard_error",
    "note", "direction", "population", "evaluations", "failed_evaluations", "key",
)  # fmt: skip
SNAPSHOT_COLUMNS = (
    "algorithm", "problem", "objectives", "run", "indicator", "snapshot", "evaluations", "value",
    "direction", "key",
)  # fmt: skip
STOPPING_COLUMNS = ("cell_runs", "most_runs", "stopping_rule")
"""They follow `COLUMNS` if the study stops early."""

_RUNS_A_PAGE = 500
_CURVES_A_PAGE = 50
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9+.-]{0,59}")


def value_pages(db: Database, layout: Layout) -> Iterator[str]:
    """Yield the CSV text in pieces, ordered by problem, algorithm, run and indicator.

    No transaction stays open between two pieces.
    """
    rule = EarlyStopping.of_layout(layout).rule if layout.options.looks else None
    yield csv_text([COLUMNS + STOPPING_COLUMNS * bool(rule)])
    for instance in layout.instances:
        for entry in instance.entries.values():
            most = entry.runs if entry.imported else max(layout.options.looks, default=None)
            stopping = (entry.runs, most, rule) if rule else ()
            for numbers in samples.pages(entry, _RUNS_A_PAGE):
                rows = _value_rows(db, instance, entry, numbers)
                yield csv_text((*row, *stopping) for row in rows)


def snapshot_pages(db: Database, layout: Layout) -> Iterator[str]:
    """Like `value_pages`, with a line for each snapshot. A study that has none is refused now."""
    cells = [(row, entry) for row in layout.instances for entry in row.entries.values()]
    if not any(entry.imported or entry.specification.get("snapshots") for _, entry in cells):
        raise InputError(
            "none were kept; set `snapshots = 20` in the study file and run it again", "snapshots"
        )
    pages = (
        csv_text(_snapshot_rows(db, row, entry, numbers))
        for row, entry in cells
        for numbers in samples.pages(entry, _CURVES_A_PAGE)
    )
    return chain([csv_text([SNAPSHOT_COLUMNS])], pages)


def export_fronts(db: Database, layout: Layout, folder: FilePath) -> None:
    """Write a file of objectives for each run, with variables and constraints in subfolders.

    Only feasible members are written, since a reader of the objectives alone cannot tell the others
    from them.
    """
    path = output_folder(folder)
    if any("keep" in e.specification for row in layout.instances for e in row.entries.values()):
        logging.getLogger("paretolab").warning("note: %s", NO_VARIABLES)
    algorithms = _file_names(layout.columns)
    problems = _file_names({instance.label for instance in layout.instances})
    for instance in layout.instances:
        headings = _objective_headings(instance)
        for entry in instance.entries.values():
            stem = f"{algorithms[entry.label]}_{problems[instance.label]}_M{instance.objectives}"
            for number, data in samples.stream_populations(db, entry):
                population, name = Result.from_bytes(data).population, f"{stem}_{number}.csv"
                feasible = population[population.violation == 0]
                _write_points(path / name, headings, feasible.f)
                for part, letter, points in (
                    ("variables", "x", feasible.x),
                    ("constraints", "g", feasible.g),
                ):
                    _write_points(path / part / name, numbered(letter, points.shape[1]), points)


def _value_rows(
    db: Database, instance: Instance, entry: Entry, numbers: range
) -> Iterator[Sequence[object]]:
    ids = [m.indicator_id for m in instance.measures.values() if m.indicator_id is not None]
    with db.read() as connection:
        results = samples.read_results(connection, entry, numbers)
        scores = samples.read_scores(connection, entry, ids, numbers)
    for result in results:
        for label, measure in instance.measures.items():
            score = None
            if measure.indicator_id is not None:
                score = scores.get((result.number, measure.indicator_id))
            elif instance.front_is_final:
                score = StoredScore(result.number, None, None, NO_FEASIBLE_POINT)
            if score is not None:
                yield (
                    entry.label,
                    instance.label,
                    instance.objectives,
                    result.number,
                    result.seed,
                    label,
                    score.value,
                    score.standard_error,
                    score.note,
                    measure.facts.direction,
                    entry.specification.get("population"),
                    result.evaluations,
                    result.failed_evaluations,
                    run_key(entry.cell_key, result.number),
                )


def _snapshot_rows(
    db: Database, instance: Instance, entry: Entry, numbers: range
) -> Iterator[Sequence[object]]:
    with db.read() as connection:
        curves = {
            label: samples.read_numbered_curves(connection, entry, measure.indicator_id, numbers)
            for label, measure in instance.measures.items()
        }
    for number in numbers:
        run = (entry.label, instance.label, instance.objectives, number)
        for label, measure in instance.measures.items():
            end = (measure.facts.direction, run_key(entry.cell_key, number))
            for snapshot, (evaluations, value) in enumerate(curves[label].get(number, ()), 1):
                yield (*run, label, snapshot, evaluations, value, *end)


def _objective_headings(instance: Instance) -> list[str]:
    """Imported results may lack the names and directions of their objectives."""
    names = instance.facts.names.of_objectives(instance.objectives)
    maximize = instance.facts.maximize or [False] * instance.objectives
    return [heading_of(*pair) for pair in zip(names, maximize, strict=True)]


def _write_points(file: Path, header: Sequence[str], points: Matrix) -> None:
    if header:
        write_output(file, csv_text([header]) + csv_text(points.tolist()))


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A float is written as its `repr`, which reads back exactly, and None as nothing."""
    stream = io.StringIO()
    plain = csv.writer(stream, lineterminator="\n")
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        like_a_comment = isinstance(row[0], str) and row[0].lstrip().startswith(("#", "%", "//"))
        cells = [guarded(each) if isinstance(each, str) else each for each in row]
        (quoting if like_a_comment else plain).writerow(cells)
    return stream.getvalue()


def _file_names(labels: Collection[str]) -> dict[str, str]:
    """Make a part of a file name from each label.

    The parts have no underscore, since underscores join them, and differ even if case is ignored.
    """
    names = {label: label.replace("_", "-") for label in labels}
    alike = Counter(name.lower() for name in names.values())
    for label, name in names.items():
        if not _PLAIN_NAME.fullmatch(name) or alike[name.lower()] > 1:
            readable = "-".join(re.findall(r"[^\W_]+", label))[:24]
            names[label] = f"{readable or 'label'}~{key_of(label)[:12]}"
    return names
