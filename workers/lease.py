"""A worker's lease: one row that it renews each second, however many runs it holds."""

import platform
import re
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Self

from paretolab.core.errors import ServiceError
from paretolab.core.job import Advance, Job
from paretolab.storage import processes
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.storage.running import progress_of

HEARTBEAT_SECONDS = 1.0
_REPORTS_A_SECOND = 10
"""All reports are written together, so a worker with many writes them less often."""
_PACKAGES = ("paretolab", "numpy", "numba", "llvmlite", "scipy", "moocore")


class Lease:
    """While its block lasts, the process is in the register and keeps its runs.

    `on_doubt` is called when some of them may have been taken away, or are no longer wanted.
    `on_cut_off` is called when a renewal fails, after which the database may be another one.
    """

    def __init__(
        self,
        db: Database,
        process: Process,
        busy: Callable[[], int],
        on_doubt: Callable[[], None],
        on_cut_off: Callable[[], None] = lambda: None,
    ) -> None:
        self._db, self._process, self._busy = db, process, busy
        self._on_doubt, self._on_cut_off = on_doubt, on_cut_off
        self._lock = threading.Lock()
        self._layouts: dict[int, tuple[int, int | None]] = {}
        """By run: its study, and the layout under which it was last known to be wanted."""
        self._reports: dict[int, tuple[float, Advance]] = {}
        self._has_news, self._report_at = False, 0.0
        self._closed = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        self.environment_id = processes.environment_id(self._db, this_environment())
        self._clock_offset = processes.report_alive(self._db, self._process).at - time.monotonic()
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._heart.join(HEARTBEAT_SECONDS)
        with suppress(ServiceError):
            processes.sign_off(self._db, self._process)

    def hold(self, jobs: Iterable[Job]) -> None:
        """Watch these runs' studies for changes."""
        with self._lock:
            self._layouts.update((job.run_id, (job.study_id, job.layout)) for job in jobs)

    def drop(self, run_ids: Iterable[int]) -> None:
        """Forget runs that have ended."""
        with self._lock:
            for run_id in run_ids:
                del self._layouts[run_id]
                self._has_news |= self._reports.pop(run_id, None) is not None

    def report(self, run_id: int, advance: Advance, heard_at: float) -> None:
        """Publish how far a run had come at that monotonic time."""
        with self._lock:
            if run_id in self._layouts:
                self._reports[run_id] = heard_at + self._clock_offset, advance
                self._has_news = True

    def _beat(self) -> None:
        # A commit may wait for a lock or be large; the lease must not wait with it.
        with self._db.with_own_connection() as db:
            was_cut_off = False
            while not self._closed.wait(HEARTBEAT_SECONDS):
                try:
                    if was_cut_off:
                        self.environment_id = processes.environment_id(db, this_environment())
                    self._renew(db)
                    was_cut_off = False
                except ServiceError:
                    was_cut_off = True
                    self._on_cut_off()

    def _renew(self, db: Database) -> None:
        progress = None
        with self._lock:
            layouts = dict(self._layouts)
            if self._has_news and time.monotonic() >= self._report_at:
                progress, self._has_news = progress_of(self._reports), False
                self._report_at = time.monotonic() + len(progress) / _REPORTS_A_SECOND
        study_ids = {study_id for study_id, _ in layouts.values()}
        try:
            renewal = processes.report_alive(db, self._process, self._busy(), progress, study_ids)
        except ServiceError:
            self._has_news = True
            raise
        self._clock_offset = renewal.at - time.monotonic()
        changed = {
            run_id: (study_id, renewal.layouts.get(study_id))
            for run_id, (study_id, layout) in layouts.items()
            if renewal.layouts.get(study_id) != layout
        }
        with self._lock:
            self._layouts.update(item for item in changed.items() if item[0] in self._layouts)
        if changed or renewal.lapsed:
            self._on_doubt()


def this_environment() -> dict[str, str]:
    """The machine and versions. Equal bits are promised only where all but the host is equal."""
    return {
        "host": socket.gethostname(),
        "cpu": f"{_cpu_name()} ({platform.machine()})",
        "system": platform.system(),
        "python": platform.python_version(),
        **{package: version(package) for package in _PACKAGES},
    }


def _cpu_name() -> str:
    with suppress(OSError):
        text = Path("/proc/cpuinfo").read_text()
        fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
        if len(fields) == 3:
            return "{model name}, family {cpu family}, model {model}".format_map(fields)
    return platform.processor() or "unknown"
