"""Taking the looks of studies that stop early, and letting the undecided cells go on."""

from collections import defaultdict

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.statistics.sequential import next_step
from paretolab.storage.database import Connection, Database
from paretolab.storage.layout import baseline_label
from paretolab.storage.samples import read_samples
from paretolab.storage.stopping import Decision, DueRow, due_rows, save_decisions

_ROWS_AT_ONCE = 200


def take_looks(db: Database, study_id: int | None = None) -> bool:
    """Decide some of the rows whose looks are complete, and return whether there were any."""
    by_study = defaultdict(list)
    with db.read() as connection:
        for row in due_rows(connection, study_id, _ROWS_AT_ONCE):
            decision = _decide(connection, row)
            if decision.runs or decision.look != row.look:
                by_study[row.study_id].append(decision)
    for decisions in by_study.values():
        save_decisions(db, decisions)
    return bool(by_study)


def _decide(connection: Connection, row: DueRow) -> Decision:
    samples = read_samples(connection, [entry.id for entry in row.entries.values()])
    own = {label: entry.runs for label, entry in row.entries.items() if not entry.imported}
    step = next_step(
        StoppingRule.of(row.options, len(row.entries)),
        {label: samples[entry.id] for label, entry in row.entries.items()},
        baseline_label(connection, row.study_id, row.options),
        imported=row.entries.keys() - own.keys(),
    )
    # After a change of the study, a cell may be ahead of the look. It keeps its runs under way.
    sizes = {label: max(runs, step.look or 0) for label, runs in own.items()} | step.stopped
    return Decision(row, step.look, {k: runs for k, runs in sizes.items() if runs != own[k]})
