"""Showing progress: redrawn in place on a terminal, a line now and then in a log."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import psutil
import typer
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from paretolab.core.errors import OutageError
from paretolab.core.numerics.cache_folder import compiling_processes
from paretolab.scheduler.words import progress_line

if TYPE_CHECKING:
    from paretolab.scheduler.status import Status

_WATCH_SECONDS = 2.0
_NOTE_AFTER_SECONDS = 3.0
_LONGEST_SILENCE_SECONDS = 60.0


@contextmanager
def progress_display() -> Iterator[Callable[["Status"], None]]:
    """Yields a function that shows a status on standard error. Ctrl-C and SIGTERM end in words."""
    console = Console(stderr=True)
    began, next_line, noted = time.monotonic(), 0.0, set()

    def show(status: "Status") -> None:
        nonlocal next_line
        elapsed = time.monotonic() - began
        notes = ["it is paused; `paretolab resume` lets it go on"] * (status.state == "paused")
        due = elapsed > _NOTE_AFTER_SECONDS or status.state == "finished"
        for note in [*notes, *status.notes] if due else ():
            # Once for each kind, though its counts change.
            if (kind := "".join(filter(str.isalpha, note))) not in noted:
                noted.add(kind)
                console.print(Text(f"note: {note}"), soft_wrap=True)
        if console.is_terminal:
            live.start()
            live.update(_bar(status), refresh=True)
        elif elapsed >= next_line or (status.state == "finished" and next_line < float("inf")):
            print(f"{status.name} {_plain_bar(status)} {_line(status)}", file=sys.stderr)
            pause = min(max(2.0, elapsed / 4), _LONGEST_SILENCE_SECONDS)
            next_line = float("inf") if status.state == "finished" else elapsed + pause

    live = Live(console=console, auto_refresh=False, redirect_stdout=False)
    # A shell starts background jobs with Ctrl-C ignored.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        yield show
    except KeyboardInterrupt:
        live.stop()
        print("stopped; finished runs are kept, and the same command goes on", file=sys.stderr)
        raise typer.Exit(130) from None
    finally:
        live.stop()


def keep_showing(look: Callable[[], tuple[str, bool]], in_place: bool) -> None:
    """Show what `look` gives, until it says that there will be no more."""
    console = Console()
    text, ended = look()
    live = Live(console=console, auto_refresh=False)
    try:
        while True:
            if in_place and console.is_terminal:
                live.start()
                live.update(Text(text), refresh=True)
            else:
                print(text, flush=True)
            if ended:
                return
            time.sleep(_WATCH_SECONDS)
            try:
                text, ended = look()
            except OutageError as error:
                print(error, file=sys.stderr)
    finally:
        live.stop()


def _line(status: "Status") -> str:
    """Only this command's own processes count: others may share the cache."""
    if compiling := compiling_processes():
        this = psutil.Process()
        compiling &= {each.pid for each in (this, *this.children(recursive=True))}
    return progress_line(status) + ", compiling" * bool(compiling)


def _share(status: "Status") -> float:
    begun = sum(run.evaluations / run.budget for run in status.progress)
    return (status.runs.done + status.runs.failed + begun) / max(status.runs.total, 1)


def _bar(status: "Status") -> Group:
    """The counts have a line of their own, since they alone nearly fill 80 columns."""
    line = Table.grid(padding=(0, 1))
    line.add_row(Text(status.name), ProgressBar(1, _share(status), 40))
    return Group(line, Text(_line(status)))


def _plain_bar(status: "Status") -> str:
    return f"[{'#' * int(20 * _share(status)):-<20}]"
