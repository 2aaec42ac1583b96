"""Studies and results made by hand, for tests that compute nothing."""

from paretolab.core.job import Computed, Finished, ScoreRecord
from paretolab.storage import backlog, claims, processes, progress, running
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

CODE = {"algorithm a": "1", "algorithm b": "1", "algorithm c": "1"}


def submit(db, name="s", *arguments, **keys):
    save_study(db, record(name, *arguments, **keys))
    return find_study(db, name)


def record(name="s", algorithms="ab", runs=3, indicators=("hv",), seed=1, suffix="", **options):
    entries = [
        EntryRecord(
            label + suffix,
            position,
            {"algorithm": {"name": label}, "seed": seed},
            {f"algorithm {label}": "1"},
            runs,
            AlgorithmFacts(label),
        )
        for position, label in enumerate(algorithms)
    ]
    measures = [MeasureRecord(each, {"name": each}, {}, "max", "", False) for each in indicators]
    facts = ProblemFacts({"name": "p"}, "p", maximize=[False, False])
    instance = InstanceRecord("p" + suffix, 2, facts, measures, entries)
    return StudyRecord(name, Options(**options), [instance])


def waiting(db, study):
    with db.read() as connection:
        return backlog.waiting_runs(connection, study.id, 10_000)


def claim_all(db, study, token="t"):
    return claims.claim(db, [run.id for run in waiting(db, study)], token, "worker")


def commit(db, jobs, token="t", value=0.5, seconds=0.1):
    finished = [
        Finished(
            job.run_id,
            job.cell_id,
            job.number,
            None if job.stored else Computed(b"\x00\xff", seconds, 2**63 - 1, 10**12, 0),
            [ScoreRecord(wanted.indicator_id, value) for wanted in job.wanted],
            layout=job.layout,
        )
        for job in jobs
    ]
    return claims.commit(db, token, finished, processes.environment_id(db, {"host": "here"})).runs


def report_progress(db, job, advance, worker="worker"):
    """Enter a pool of two slots, of which one is that far with the job."""
    process = processes.Process("pool", slots=2, id=worker, host="node")
    reports = {job.run_id: (processes.report_alive(db, process).at, advance)}
    processes.report_alive(db, process, 1, running.progress_of(reports))


def counts(db, study):
    with db.read() as connection:
        return progress.run_counts(connection, study.id)
