"""The scheduler's log of workers and studies: who came and went, what began and ended."""

import logging

from paretolab.analysis.words import printable
from paretolab.scheduler.status import study_status
from paretolab.scheduler.words import progress_line
from paretolab.storage import processes, progress
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.storage.studies import StoredStudy, steering_times, studies_by_id

log = logging.getLogger("paretolab")


class Journal:
    """Each call logs what has changed since the last. The first passes over ended studies."""

    def __init__(self, lease: float) -> None:
        self._lease = lease
        self._workers: dict[str, Process] = {}
        self._times: dict[int, float] | None = None
        self._known: dict[int, StoredStudy] = {}
        self._followed: set[int] = set()

    def __call__(self, db: Database) -> None:
        with db.read() as connection:
            heard = processes.live_processes(db, connection, self._lease, with_code=False)
            times = steering_times(connection)
            steered = {study_id for study_id, _ in times.items() - (self._times or {}).items()}
            studies = studies_by_id(connection, steered | self._followed)
            is_open = {each.id: progress.has_open_runs(connection, each.id) for each in studies}
        self._note_workers({each.id: each for each in heard if each.role == "worker"})
        self._known |= {each.id: each for each in studies}
        if self._times is None:
            studies = [each for each in studies if each.state == "active" and is_open[each.id]]
        for gone in self._known.keys() - times.keys():
            self._followed.discard(gone)
            _note(self._known.pop(gone), "was deleted")
        for study in studies:
            self._note_study(db, study, is_open[study.id])
        self._times = times

    def _note_workers(self, workers: dict[str, Process]) -> None:
        for worker in workers.values():
            earlier = self._workers.get(worker.id)
            if earlier is None:
                log.info("worker %s has joined, with %d slots", worker.name, worker.slots)
            if worker.rest and not (earlier and earlier.rest):
                log.warning("worker %s rests, as it fails runs that others finish", worker.name)
        for gone in self._workers.keys() - workers.keys():
            log.info("worker %s is gone", self._workers[gone].name)
        self._workers = workers

    def _note_study(self, db: Database, study: StoredStudy, is_open: bool) -> None:
        if study.state != "active":
            self._followed.discard(study.id)
            _note(study, f"is {study.state}")
        elif not is_open and (status := study_status(db, study)).state == "finished":
            self._followed.discard(study.id)
            _note(study, f"is finished: {progress_line(status)}")
        elif study.id not in self._followed:
            self._followed.add(study.id)
            _note(study, "is active")


def _note(study: StoredStudy, news: str) -> None:
    log.info("study %s %s", printable(study.name), news)
