"""Statuses and plans in words."""

import re
import socket
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from paretolab.analysis.words import counted, printable
from paretolab.core.plugins.tracebacks import cause_of, users_line
from paretolab.storage.progress import Failure
from paretolab.storage.running import RunProgress
from paretolab.storage.studies import NOT_STARTED, TRIAL_RUNS

if TYPE_CHECKING:
    from paretolab.analysis.stopping import EarlyStopping
    from paretolab.scheduler.planning import Plan
    from paretolab.scheduler.status import Status

_LISTED = 5


def duration(seconds: float) -> str:
    """A length of time, in the one unit that suits it."""
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.{0 if seconds >= 10 * size else 1}f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def disk_size(count: float) -> str:
    """A number of bytes, in the one decimal unit that suits it."""
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            return f"{count / size:.{0 if count >= 10 * size else 1}f} {unit}"
    return counted(round(count), "byte")


def progress_line(status: "Status") -> str:
    """The counts that are not zero, the rate and the time left."""
    runs = status.runs
    parts = [f"{runs.done:,} of {counted(runs.total, 'run')} done"]
    if runs.unscored:
        computed = f"{runs.done + runs.unscored:,} of {counted(runs.total, 'run')} computed"
        parts = [computed, f"{runs.unscored:,} of them to be scored"]
    # A process claims several short runs at once, but computes one at a time.
    running = min(runs.running, sum(worker.busy for worker in status.workers) or runs.running)
    counts = {"running": running, "failed": runs.failed, "cancelled": runs.cancelled}
    parts += [f"{count:,} {state}" for state, count in counts.items() if count]
    if status.progress and len(status.progress) == runs.running:
        parts.append(_evaluations(status.progress))
    if status.rate and status.seconds_left:
        rate, unit = (status.rate, "s") if status.rate >= 0.1 else (3600 * status.rate, "h")
        parts.append(f"{rate:,.1f} runs/{unit}")
    if status.seconds_left:
        parts.append(f"about {duration(status.seconds_left)} left")
    if early := status.early_stopping:
        if more := max(0, early.most_runs - early.saved_runs - early.allowed_runs):
            parts.append(f"then up to {counted(more, 'more run')}")
        if early.saved_runs:
            parts.append(f"{early.saved_runs:,} saved by stopping early")
    return ", ".join(parts)


def status_text(status: "Status") -> str:
    """A few lines for one study."""
    lines = [f"{status.name} is {status.state}: {progress_line(status)}"]
    if status.workers and status.state == "active":
        shown = ", ".join(
            f"{w.name} ({w.busy} of {w.slots} busy)" for w in status.workers[:_LISTED]
        )
        slots = sum(worker.slots for worker in status.workers)
        more = f", … ({len(status.workers)} with {slots} slots)" if status.workers[_LISTED:] else ""
        lines.append(f"  workers: {shown}{more}")
    lines += map(_run_line, status.progress[:_LISTED])
    lines += _stopping_lines(status.early_stopping)
    lines += [f"  note: {note}" for note in status.notes]
    return "\n".join([*map(printable, lines), *failure_lines(status)])


def failure_lines(status: "Status") -> list[str]:
    """Each kind of failure once, with the user's own line first."""
    alike: dict[object, list[Failure]] = defaultdict(list)
    for failure in status.failures:
        if failure.error != NOT_STARTED:
            # One fault gives other numbers in each run.
            wording = re.sub(r"[-+.e]*\d[-+.e\d]*", "", cause_of(failure.error).partition("\n")[0])
            alike[users_line(failure.error), wording].append(failure)
    lines = []
    for group in list(alike.values())[:_LISTED]:
        first, more = group[0], len(group) - 1
        lines += ["", *(f"  {line}" for line in error_lines(first.error))]
        lines.append(f"  failed: {_failed_run(first)}")
        if more:
            cells = some_of(f"{each.algorithm} on {each.problem}" for each in group[1:])
            at_least = "at least " * (status.runs.failed > len(status.failures))
            lines.append(f"  and in the same way {at_least}{counted(more, 'more run')}: {cells}")
    if status.failures:
        lines.append("")
        if len(alike) > _LISTED:
            lines.append(f"  {counted(len(alike) - _LISTED, 'more kind')} of failure not shown")
        if any(failure.error == NOT_STARTED for failure in status.failures):
            lines.append(f"  where a cell's first {TRIAL_RUNS} runs failed, no more were started")
        if (rest := status.runs.failed - len(status.failures)) > 0:
            lines.append(f"  this leaves out {counted(rest, 'more failed run')}")
        lines.append(
            "  `failures NAME --json` has all tracebacks; `retry NAME` tries the runs again"
        )
    return [printable(line) for line in lines]


def failure_line(failure: Failure) -> str:
    """One failed run, with the first line of its cause."""
    cause = _shortened(cause_of(failure.error).partition("\n")[0])
    return printable(f"{_failed_run(failure)}: {cause}")


def error_lines(error: str) -> list[str]:
    """The user's file, line and source, where a stored error has them, and then the cause."""
    lines = []
    if line := users_line(error):
        lines.append(f"{line.file}, line {line.number}, in {line.function}")
        lines += [f"    {_shortened(line.source)}"] if line.source else []
    return [*lines, _shortened(cause_of(error))]


def some_of(names: Iterable[str]) -> str:
    """The first few different names."""
    distinct = list(dict.fromkeys(names))
    rest = len(distinct) - _LISTED
    return ", ".join(distinct[:_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")


def plan_text(plan: "Plan", cores: int) -> str:
    """A few lines for a plan."""
    left = plan.runs - plan.done
    most = "up to " if plan.early_stopping and plan.early_stopping.open_cells else ""
    lines = [
        f"{plan.name}: {counted(plan.algorithms, 'algorithm')} × "
        f"{counted(plan.problems, 'problem')}, {most}{counted(plan.runs, 'run')}, "
        f"{plan.done:,} done already, {most}{left:,} to do"
    ]
    if plan.cpu_seconds:
        lines.append(
            f"  time: {most}roughly {duration(plan.cpu_seconds)} on one core, or "
            f"{duration(plan.cpu_seconds / min(cores, left))} on the {cores} here"
        )
    if plan.unestimated:
        lines.append(
            f"  time: not known for {counted(plan.unestimated, 'run')}, until some are done"
        )
    lines += _stopping_lines(plan.early_stopping)
    if plan.disk_bytes:
        lines.append(f"  disk: roughly {disk_size(plan.disk_bytes)} more")
    lines += [f"  note: {note}" for note in plan.notes]
    return "\n".join(map(printable, lines))


def _stopping_lines(early: "EarlyStopping | None") -> list[str]:
    if early is None:
        return []
    return [f"  early stopping: significant if {early.rule}", f"  {early.savings_text()}"]


def _failed_run(run: Failure) -> str:
    hosts = [each.host for each in run.history if each.host]
    # On a laptop, the host says nothing.
    where = f", on {some_of(hosts)}" if set(hosts) - {socket.gethostname()} else ""
    return f"{run.algorithm} on {run.problem} ({run.objectives} objectives), run {run.run}{where}"


def _evaluations(runs: Sequence[RunProgress]) -> str:
    made, budget = sum(run.evaluations for run in runs), sum(run.budget for run in runs)
    return f"{made:,} of {counted(budget, 'evaluation')}"


def _run_line(run: RunProgress) -> str:
    left = f", about {duration(run.seconds_left)} left" if run.seconds_left else ""
    return f"  {run.algorithm} on {run.problem}, run {run.run}: {_evaluations([run])}{left}"


def _shortened(text: str) -> str:
    """A program's output may hold control characters, which would steer the terminal."""
    shown = printable(text)
    return shown if len(shown) <= 400 else shown[:400] + "…"
