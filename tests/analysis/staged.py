"""Real study files whose runs are given chosen points and values, so that a figure is known."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.text import Text

from paretolab.core.job import Computed, Finished, ScoreRecord
from paretolab.core.population import Population
from paretolab.core.result import Result
from paretolab.lab import Lab
from paretolab.scheduler.pooling import renew_pools
from paretolab.scheduler.study import load_study
from paretolab.storage import attempts, claims, processes
from paretolab.storage.database import Database
from paretolab.storage.studies import find_study
from paretolab.storage.submission import save_study
from tests.analysis.invented import waiting

HOSTILE_LABELS = ["=1+1", "<script>", "a_b & 50%", "$x$", "_hidden", "[bold]", "算法", r"$\no{$"]
ENVIRONMENT = {"host": "secret-host", "cpu": "Z80", "system": "Linux", "paretolab": "0.0.7"}


@dataclass
class Run:
    """What one run gives, under every indicator."""

    points: object = ((0.2, 0.8), (0.6, 0.3))
    value: float | None = 0.5
    curve: list | None = None
    violations: object = None

    def data(self):
        if self.points is None:
            return None
        f = np.array(self.points, float)
        g = np.empty((len(f), 0)) if self.violations is None else np.c_[self.violations] * 1.0
        return Result(Population(np.zeros((len(f), 1)), f, g), 100).to_bytes()


def labelled(labels):
    return [{"name": "nsga2", "label": label} for label in labels]


def stage(url, outcome, *, facts=None, imported=(), **keys):
    """The study `s`. `outcome(run)` is a `Run`, an error's text, or None to leave it pending.

    `facts` replace some of each problem's, and the `imported` labels become imported columns.
    """
    keys = {"name": "s", "runs": 3, "indicators": ["igd"], "algorithms": labelled("AB")} | keys
    record = load_study({"problems": [{"name": "zdt1"}]} | keys).record
    rows = [
        replace(
            row,
            facts=replace(row.facts, **facts or {}),
            entries=[_own_cell(entry, entry.label in imported) for entry in row.entries],
        )
        for row in record.instances
    ]
    db = Database(url)
    save_study(db, replace(record, instances=rows))
    # A pooled front reopens the runs, to have them scored.
    for _ in range(2):
        _finish(db, {run.id: outcome(run) for run in waiting(db, find_study(db, "s"))})
        renew_pools(db)
    db.close()
    return Lab(url)


def drawn(axes, gid):
    """The points of the one line or set of marks with this id."""
    (line,) = [each for each in axes.lines if each.get_gid() == gid]
    return np.column_stack(getattr(line, "get_data_3d", line.get_data)()).tolist()


def words(figure):
    """All of a figure's text, on one line."""
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def _own_cell(entry, imported):
    """Columns of equal settings would otherwise share their runs."""
    kept = {} if imported else entry.specification
    return replace(entry, specification=kept | {"column": entry.label}, imported=imported)


def _finish(db, outcomes):
    finished = []
    for job in claims.claim(db, [key for key, run in outcomes.items() if run], "token", "worker"):
        run = outcomes[job.run_id]
        if isinstance(run, str):
            attempts.fail(db, "token", job.run_id, "final", run)
            continue
        note = "no feasible point was found" if run.value is None else ""
        scores = [ScoreRecord(w.indicator_id, run.value, None, note, run.curve) for w in job.wanted]
        computed = None if job.stored else Computed(run.data(), 0.1, job.number, 100, 0)
        finished.append(Finished(job.run_id, job.cell_id, job.number, computed, scores))
    claims.commit(db, "token", finished, processes.environment_id(db, ENVIRONMENT))
