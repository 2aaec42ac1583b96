"""How far the long runs have come. Each worker keeps its runs' reports in its own row."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from paretolab.core.job import Advance
from paretolab.storage.database import Database
from paretolab.storage.schema import entries, instances, processes, runs


@dataclass(frozen=True)
class RunProgress:
    """What a long run has last reported."""

    algorithm: str
    problem: str
    objectives: int
    run: int
    evaluations: int
    budget: int
    seconds: float
    """The time that it has run, up to now."""
    seconds_left: float | None
    """At its pace so far. None if it has overrun that estimate, or has evaluated nothing."""


def progress_of(reports: Mapping[int, tuple[float, Advance]]) -> dict[str, Any]:
    """Reports as they are stored. Each comes by its run's id, with its time on the database."""
    return {
        str(run_id): [
            each.evaluations,
            each.budget,
            round(at - each.seconds, 2),
            round(at + (each.seconds_left or 0.0), 2),
        ]
        for run_id, (at, each) in reports.items()
    }


def read_progress(db: Database, connection: Connection, study_id: int) -> list[RunProgress]:
    """Those of the study's running runs on which their present workers have reported."""
    stored = select(*processes.c["id", "progress"]).where(processes.c.progress.is_not(None))
    reports = {worker: each for worker, each in connection.execute(stored) if each}
    if not reports:
        return []
    now = connection.execute(select(db.now)).scalar_one()
    rows = connection.execute(
        select(*runs.c["id", "holder"], entries.c.label, *instances.c["label", "objectives"])
        .add_columns(runs.c.number)
        .select_from(runs.join(entries).join(instances))
        .where(runs.c.study_id == study_id, runs.c.state == "running")
        .order_by(runs.c.number, runs.c.entry_id)
    )
    found = []
    for run_id, worker, algorithm, problem, objectives, number in rows:
        if report := reports.get(worker, {}).get(str(run_id)):
            evaluations, budget, began, ends = report
            times = now - began, ends - now if ends > now else None
            found.append(
                RunProgress(algorithm, problem, objectives, number, evaluations, budget, *times)
            )
    return found
