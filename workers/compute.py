"""From a job to its result and scores. No database is in reach here."""

import json
import logging
import time
from bdb import BdbQuit
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from paretolab.core.identity import canonical, run_seed
from paretolab.core.indicators.base import Context, Indicator, Score
from paretolab.core.indicators.scoring import context_for, score
from paretolab.core.job import (
    LONG_RUN_SECONDS,
    Checkpoint,
    Computed,
    Finished,
    Job,
    RunFacts,
    ScoreRecord,
    WantedScore,
)
from paretolab.core.parts import catalogue
from paretolab.core.parts.part import part_from
from paretolab.core.plugins import interruption
from paretolab.core.plugins.external import ExternalProblem
from paretolab.core.plugins.tracebacks import error_text, users_line
from paretolab.core.population import Population, unpack
from paretolab.core.result import Result, kept_bytes
from paretolab.core.running import checkpoint
from paretolab.core.running.audit import UnrecordedRowsError
from paretolab.core.running.generators import GeneratorWatch
from paretolab.core.running.optimizer import RunLoop, closed_afterwards
from paretolab.core.running.setting import Setting
from paretolab.core.running.stopwatch import Now, Stopwatch
from paretolab.core.running.usage import Usage
from paretolab.workers.messages import Clock, Saved
from paretolab.workers.reporting import advance_of, next_report, readable

log = logging.getLogger("paretolab")

_WORTH_SAVING_SECONDS = 1.0


class FailedEvaluationsError(Exception):
    """More evaluations have failed than the study allows. Another attempt may meet no outage."""


class _UnusableCheckpointError(Exception):
    """The run is not at fault, and gives the same result from its start."""


def compute(
    job: Job,
    report: Callable[[object], None],
    wanted_back: Callable[[], bool],
    now: Now = time.perf_counter,
) -> Finished | None:
    """Run and score a job. None if it was wanted back before its end."""
    computed, facts = job.stored, None
    if computed is None:
        ran = _watched_run(job, report, wanted_back, now)
        if ran is None:
            return None
        computed, facts = ran
    # Scoring gets the time limit anew, so that an indicator which hangs ends too.
    watch = _stopwatch(job, 0.0, report, now)
    with watch.running():
        result = None if computed.data is None else Result.from_bytes(computed.data)
        children = interruption.Children()
        scores = [_scored(job, wanted, result, computed.seconds) for wanted in job.wanted]
    # An indicator may call a program too.
    if any(each.value is None for each in scores) and children.may_have_caused(time.monotonic()):
        return None
    fresh = None if job.stored else computed
    return Finished(job.run_id, job.cell_id, job.number, fresh, scores, watch.seconds, facts)


def _watched_run(
    job: Job, report: Callable[[object], None], wanted_back: Callable[[], bool], now: Now
) -> tuple[Computed, RunFacts] | None:
    generators = GeneratorWatch()
    # A part may make a generator when it is built.
    with generators.watching():
        setting = Setting.from_specification(job.specification, job.code)
        with closed_afterwards(setting.problem):
            try:
                return _run(job, setting, generators, report, wanted_back, now)
            except _UnusableCheckpointError as error:
                log.warning(
                    "run %d of %s on %s starts again, since its checkpoint cannot be used: %r",
                    job.number,
                    setting.algorithm.name,
                    setting.problem.name,
                    error.__cause__,
                )
                anew = replace(job, checkpoint=None)
                return _run(anew, setting, generators, report, wanted_back, now)


def _run(
    job: Job,
    setting: Setting,
    generators: GeneratorWatch,
    report: Callable[[object], None],
    wanted_back: Callable[[], bool],
    now: Now,
) -> tuple[Computed, RunFacts] | None:
    seed = run_seed(job.specification, job.number)
    # Other runs are saved within a generation only at SIGTERM.
    piecewise = bool(setting.additions_in_use())
    # Beside a program's own time, it costs nothing to count its evaluations one by one.
    in_pieces = piecewise or isinstance(setting.problem, ExternalProblem)
    optimizer = RunLoop(setting, seed, jobs=job.evaluation_jobs, piecewise=in_pieces, now=now)
    usage, children = Usage(optimizer, generators), interruption.Children()
    if job.checkpoint is not None:
        with _blaming_checkpoint(Exception):
            usage.resume(checkpoint.restore(optimizer, job.checkpoint.data))
            # It may have been saved before the study had its limit.
            _check_failures(job, optimizer)
            # It may come from a sick machine, which has only burnt the budget.
            if 0 < optimizer.evaluations <= optimizer.failed_evaluations:
                raise FailedEvaluationsError("all its evaluations had failed")
    watch = _stopwatch(job, job.checkpoint.seconds if job.checkpoint else 0.0, report, now)
    # State that is missing from a checkpoint shows only when the algorithm reaches for it.
    missing = _blaming_checkpoint(AttributeError, UnrecordedRowsError)
    with watch.running(), optimizer.running(), missing if job.checkpoint else nullcontext():
        saved_at, report_at = time.monotonic(), LONG_RUN_SECONDS
        saved_evaluations = optimizer.evaluations_made
        if job.checkpoint is not None:
            report(advance_of(optimizer, watch.seconds))
        while not optimizer.done:
            # Not `suppress`, which is slow where a step is a single child.
            try:  # noqa: SIM105
                optimizer.step()
            except interruption.Interrupted:
                pass
            _check_failures(job, optimizer)
            if optimizer.done:
                break
            if (seconds := watch.seconds) >= report_at:
                report(advance_of(optimizer, seconds))
                report_at = next_report(seconds)
            ending = interruption.received()
            if optimizer.evaluator.is_open and not (piecewise or ending):
                continue
            leaving, unsaved = ending or wanted_back(), time.monotonic() - saved_at
            due = unsaved >= job.checkpoint_seconds or (
                leaving and unsaved >= _WORTH_SAVING_SECONDS
            )
            # A checkpoint forgives a run's losses, so one that holds nothing new must not be sent.
            if optimizer.evaluations_made > saved_evaluations if ending else due:
                if children.may_have_caused(optimizer.evaluator.failed_at):
                    return None
                _save(optimizer, usage, watch.seconds, report)
                saved_at, saved_evaluations = time.monotonic(), optimizer.evaluations_made
            if leaving:
                return None
        result = optimizer.result()
    data = kept_bytes(result, job.specification)
    computed = Computed(data, watch.seconds, seed, result.evaluations, result.failed_evaluations)
    if children.may_have_caused(optimizer.evaluator.failed_at):
        return None
    return computed, usage.facts(result.population)


def _check_failures(job: Job, optimizer: RunLoop) -> None:
    """Raise as soon as the run is sure to end above the study's limit."""
    if job.max_failed_share is None or not (failed := optimizer.failed_evaluations):
        return
    most = optimizer.evaluations if optimizer.done else optimizer.budget
    if failed / max(most, failed) > job.max_failed_share:
        raise FailedEvaluationsError(
            f"{failed:,} of {most:,} evaluations failed, which is above max_failed_share = "
            f"{job.max_failed_share:g}; the first: {optimizer.first_error}"
        )


@contextmanager
def _blaming_checkpoint(*kinds: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (MemoryError, BdbQuit):
        raise
    except kinds as error:
        raise _UnusableCheckpointError from error


def _stopwatch(job: Job, seconds: float, report: Callable[[object], None], now: Now) -> Stopwatch:
    limited = job.time_limit is not None
    return Stopwatch(seconds, lambda so_far: report(Clock(so_far)) if limited else None, now)


def _save(
    optimizer: RunLoop, usage: Usage, seconds: float, report: Callable[[object], None]
) -> None:
    try:
        saved = checkpoint.save(optimizer, usage.so_far())
    except checkpoint.UnsavableStateError:
        # Such a run starts again after a crash, which gives the same result.
        return
    report(Saved(Checkpoint(readable(optimizer, saved), seconds)))
    report(advance_of(optimizer, seconds))


def _scored(
    job: Job, wanted: WantedScore, result: Result | None, seconds: float | None
) -> ScoreRecord:
    if result is None:
        return ScoreRecord(wanted.indicator_id, None, note="no points were imported for this run")
    # A process that debugs or imports lives through edits, and a name alone would find old code.
    indicator_class = _class_of("indicator", wanted.specification)
    problem_class = _class_of("problem", job.problem)
    indicator = _indicator(canonical(wanted.specification), indicator_class)
    context = _context(
        canonical(job.problem),
        tuple(job.maximize),
        wanted.front,
        indicator.needs_front,
        problem_class,
    )
    if not indicator.needs_points:
        context = replace(context, seconds=seconds)
    final = _score(indicator, result.population, context)
    curve = None
    if result.snapshots and indicator.needs_points:
        *earlier, last = result.snapshots
        curve = [
            (each.evaluations, _score(indicator, each.population, context).value)
            for each in earlier
        ]
        curve.append((last.evaluations, final.value))
    # SQLite would turn -0.0 into 0.0, and PostgreSQL would not.
    value = None if final.value is None else final.value + 0.0
    return ScoreRecord(wanted.indicator_id, value, final.standard_error, final.note, curve)


def _class_of(kind: catalogue.Kind, specification: dict[str, Any] | None) -> object:
    return specification and catalogue.find(kind, specification["name"])


def _score(indicator: Indicator, population: Population, context: Context) -> Score:
    """A faulty indicator must not cost the run and its other values."""
    try:
        return score(indicator, population, context)
    except (MemoryError, OSError, BdbQuit):
        # These say nothing about the points, so another attempt may well succeed.
        raise
    except Exception as error:
        line = users_line(error_text(error))
        place = f" ({Path(line.file).name}, line {line.number})" if line else ""
        return Score(None, note=f"{indicator.name} raised {type(error).__name__}: {error}{place}")


@lru_cache(maxsize=256)
def _indicator(specification: str, _class: object) -> Indicator:
    indicator: Indicator = part_from("indicator", json.loads(specification))
    return indicator


@lru_cache(maxsize=96)
def _context(
    specification: str,
    maximize: tuple[bool, ...],
    front: bytes | None,
    needs_front: bool,
    _class: object,
) -> Context:
    points = None if front is None else unpack(front)["f"]
    stored: dict[str, Any] | None = json.loads(specification)
    problem = None if stored is None else part_from("problem", stored)
    return context_for(problem, front=points, with_front=needs_front, maximize=maximize)
