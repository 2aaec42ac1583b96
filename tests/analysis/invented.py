"""Studies with chosen values, which reach the database by the workers' own claim and commit."""

from dataclasses import replace

import numpy as np

from paretolab.core.job import Computed, Finished, ScoreRecord
from paretolab.storage import attempts, backlog, claims, processes
from paretolab.storage.records import (
    AlgorithmFacts,
    EntryRecord,
    InstanceRecord,
    MeasureRecord,
    Options,
    ProblemFacts,
    StudyRecord,
)
from paretolab.storage.studies import find_study
from paretolab.storage.submission import save_study

HV = MeasureRecord("hv", {"name": "hv"}, {}, "max", "A share of the box.", True, "HV")
IGD = MeasureRecord("igd", {"name": "igd"}, {}, "min", "A mean distance.", True, "IGD")
AWKWARD_LABELS = ["=1+1", "<script>", "a_b & 50%", "[bold]", "a|b"]
FAILS = object()
_SIZES = {"population": 100, "evaluations": 1000, "seed": 1}


def instance(problem, algorithms, runs, measures=(HV, IGD), objectives=2, columns=None, **changes):
    """`columns` are all of the study's, where this row lacks some."""
    entries = [
        EntryRecord(
            label,
            list(columns or algorithms).index(label),
            {"algorithm": {"name": label}, "problem": [problem, objectives], **_SIZES},
            {},
            runs,
            AlgorithmFacts(label),
        )
        for label in algorithms
    ]
    facts = ProblemFacts({"name": problem}, problem, population=100, maximize=[False] * objectives)
    return replace(InstanceRecord(problem, objectives, facts, list(measures), entries), **changes)


def submit(db, instances, name="s", **options):
    save_study(db, StudyRecord(name, Options(**options), instances))
    return find_study(db, name)


def waiting(db, study):
    with db.read() as connection:
        return backlog.waiting_runs(connection, study.id, 10_000)


def finish(db, outcomes, data=None, failed_evaluations=0, environment=None):
    """Each run gets its outcome under all indicators: a value, a score's fields, or FAILS.

    A dictionary has one for each indicator, by name.
    """
    finished = []
    for job in claims.claim(db, list(outcomes), "token", "worker"):
        outcome = outcomes[job.run_id]
        if outcome is FAILS:
            attempts.fail(db, "token", job.run_id, "final", "it broke")
            continue
        computed = Computed(data, 0.1, 2**63 - job.number, 1000, failed_evaluations)
        scores = [_score(wanted, outcome) for wanted in job.wanted]
        fresh = None if job.stored else computed
        finished.append(Finished(job.run_id, job.cell_id, job.number, fresh, scores))
    environment_id = processes.environment_id(db, environment or {"host": "here"})
    claims.commit(db, "token", finished, environment_id)


def _score(wanted, outcome):
    if isinstance(outcome, dict):
        outcome = outcome[wanted.specification["name"]]
    fields = outcome if isinstance(outcome, tuple) else (float(outcome),)
    return ScoreRecord(wanted.indicator_id, *fields)


def fill(db, study, values, **options):
    """`values[problem][algorithm]` lists outcomes by run. Runs beyond its end stay pending."""
    outcomes = {
        run.id: own[run.number - 1]
        for run in waiting(db, study)
        if run.number <= len(own := values.get(run.problem, {}).get(run.algorithm, ()))
    }
    finish(db, outcomes, **options)


def study_of(db, values, **options):
    """The study `s` with these values, and as many runs as its largest sample."""
    runs = max(len(sample) for row in values.values() for sample in row.values())
    columns = list(dict.fromkeys(label for row in values.values() for label in row))
    rows = [instance(problem, row, runs, columns=columns) for problem, row in values.items()]
    study = submit(db, rows, **options)
    fill(db, study, values)
    return study


def random_values(problems, algorithms, runs=10, seed=1):
    rng = np.random.default_rng(seed)
    return {
        problem: {label: rng.normal(rng.uniform(0.5, 0.6), 0.02, runs) for label in algorithms}
        for problem in problems
    }
