"""Starting and ending computing processes."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from paretolab.core.plugins.processes import ending_of
from paretolab.workers.messages import Channel, Setup

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_SECRETS = ("PARETOLAB_DB", "PARETOLAB_BROKER", "PGPASSWORD")


class Slot:
    """One computing process. It is a fresh interpreter, so scripts need no `__main__` guard."""

    def __init__(self) -> None:
        environment = {key: value for key, value in os.environ.items() if key not in _SECRETS}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "paretolab.workers.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | _ONE_THREAD,
            # Ctrl-C does not reach it there, and its group holds the programs that it starts.
            start_new_session=True,
        )
        assert self._process.stdout and self._process.stdin
        self._channel = Channel(self._process.stdout, self._process.stdin)
        self._killed = False

    @property
    def alive(self) -> bool:
        """Whether the process is still there."""
        return self._process.poll() is None

    @property
    def was_told_to_end(self) -> bool:
        """Whether it died of SIGTERM, which batch systems send to a job's every process."""
        return self._process.returncode == -signal.SIGTERM

    def set_up(self, setup: Setup, hear: Callable[[object], None]) -> None:
        """Have it load the plugins. `hear` gets its messages, of which the first is `Idle`."""
        self._channel.listen(hear)
        self._channel.send(setup)

    def send(self, message: object) -> None:
        """Pass a message on."""
        self._channel.send(message)

    def kill(self) -> str:
        """End it and whatever it started. Returns how it ended, in words."""
        if not self._killed:
            self._killed = True
            with suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                else:
                    self._process.kill()
        status = self._process.wait()
        self._channel.close()
        return ending_of(status)


@contextmanager
def started_slots(count: int) -> Iterator[list[Slot]]:
    """That many processes, none of which outlives the block."""
    with ExitStack() as ending:
        slots = []
        for _ in range(count):
            slots.append(Slot())
            ending.callback(slots[-1].kill)
        yield slots
