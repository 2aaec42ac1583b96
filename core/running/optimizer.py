"""Drives one algorithm through one run: budget, signs, failed evaluations and snapshots."""

import copy
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import lru_cache

import numpy as np
from threadpoolctl import ThreadpoolController

from paretolab.core.algorithms.base import Algorithm
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError, RunError
from paretolab.core.operators.variation import Variation
from paretolab.core.parts.part import label_of
from paretolab.core.plugins.interruption import Interrupted, evaluation_raised, interruptibly
from paretolab.core.population import Population
from paretolab.core.problems.base import Problem
from paretolab.core.problems.built_in import CompiledConstrainedProblem, CompiledProblem
from paretolab.core.problems.combinatorial import check_permutations
from paretolab.core.result import Result, Snapshot
from paretolab.core.running.audit import Audit, needs_audit
from paretolab.core.running.designs import has_repair, random_designs
from paretolab.core.running.evaluator import Evaluator
from paretolab.core.running.run import Run, update_extremes
from paretolab.core.running.setting import Setting
from paretolab.core.running.stopwatch import Now, Stopwatch

_ROWS_OF_A_TIMED_RUN = 2**16
"""A first guess, since its budget in evaluations may be far out of reach."""


class RunLoop:
    """One run, advanced by `step`, or by `waiting` and `answer` when the caller evaluates.

    Both take the algorithm's rows from `ask` through the `evaluator` to `tell`. A run with a user's
    algorithm has an `audit`. Unless it is `strict`, the run goes on after a fault.
    """

    def __init__(
        self,
        setting: Setting,
        seed: int,
        *,
        strict: bool = True,
        jobs: int = 1,
        piecewise: bool = False,
        now: Now = time.perf_counter,
    ) -> None:
        self.setting, self.seed = setting, seed
        problem = self.problem = setting.problem
        self.budget = setting.evaluations
        # An algorithm counts known designs like any others, so its first population is whole.
        self._known = setting.known_designs
        rows = self.budget + self._known
        self.run = Run(problem, setting.population, rows, seed, setting.minimized_preference)
        self.clock = None if setting.seconds is None else Stopwatch(0.0, lambda _: None, now)
        if self.clock:
            rows = min(rows, _ROWS_OF_A_TIMED_RUN)
        self.evaluator = Evaluator(setting, self.run, seed, jobs, piecewise or bool(self.clock))
        self.algorithm = copy.copy(setting.algorithm)
        self.algorithm.run = self.run
        self.algorithm.variation = Variation(self.algorithm.parameters, problem, self.run.rng_state)
        self.audit = (
            Audit(self.algorithm, self.run, strict, rows) if needs_audit(self.algorithm) else None
        )
        self._watch = self.audit.watch if self.audit else nullcontext()
        self.started = False
        self._own_start = setting.own_start
        self.failed_evaluations = 0
        self.first_error = ""
        self.snapshots: tuple[Snapshot, ...] = ()
        self._signs = problem.signs if problem.maximize.any() else None
        self._has_integers = bool(problem.integer.any())
        self._is_permutation = problem._variable_kinds.permutation
        # A fused loop calls the problem's kernel directly, flips no sign and records no row.
        kernels = CompiledProblem.compute, CompiledConstrainedProblem.compute
        self._compiled = self._signs is None and type(problem).compute in kernels
        self._compiled &= self.audit is None and jobs == 1
        self._compiled &= not (setting.unique or setting.archive or has_repair(problem))
        self._compiled &= type(self.algorithm).advance_compiled is not Algorithm.advance_compiled
        self._may_end_early = setting.unique or setting.seconds is not None
        if self.clock:
            self.clock.start()

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the time is up, or no new design is left."""
        return self.run.evaluations >= self.run.budget

    @property
    def evaluations(self) -> int:
        """Those that the algorithm was told of, without the designs that were known."""
        return max(self.run.evaluations - self._known, 0)

    @property
    def evaluations_made(self) -> int:
        """The `evaluations`, and those of a batch that is still open."""
        return max(self.run.evaluations + self.evaluator.answered - self._known, 0)

    def set_budget(self, evaluations: int) -> None:
        """Let the whole run spend so many."""
        self.setting.check_budget(evaluations)
        self.budget = evaluations
        if self.audit:
            self.audit.budget = evaluations + self._known
        self._foresee_end()

    @contextmanager
    def running(self) -> Iterator[None]:
        """The block for calls of `step`. No process of the run outlives it."""
        compiling = self.clock.ignoring_compilation() if self.clock else nullcontext()
        with compiling, closed_afterwards(self.evaluator):
            yield

    def step(self) -> None:
        """Advance by one batch of offspring, or by a piece of it if the evaluator stays open.

        After `Interrupted` the run can be saved, and the evaluations under way are still to do.
        """
        run, evaluator = self.run, self.evaluator
        if self._compiled and self.started and not evaluator.is_open:
            batch = min(run.size, self._next_stop() - run.evaluations)
            if batch > 0 and self._advance_compiled(batch):
                run.evaluations += batch
                self._after_batch()
                return
        if not (evaluator.is_needed or evaluator.is_open):
            x = self.ask()
            try:
                evaluated = interruptibly(self.problem.evaluate_rows, x, self.note_error)
            except Interrupted:
                evaluator.open(x)
                raise
            self.tell(evaluated)
            return
        if not evaluator.is_open:
            evaluator.open(self.ask())
        evaluator.advance(self.note_error)
        if self._seconds_left() <= 0:
            evaluator.cut_short()
        if evaluator.is_complete:
            self.tell(evaluator.finish())

    def waiting(self) -> Matrix:
        """The rows that the caller should evaluate: the same until `answer`, and none if `done`."""
        evaluator = self.evaluator
        while not len(rows := evaluator.waiting_designs) and not self.done:
            if evaluator.is_open:
                self.tell(evaluator.finish())
            else:
                evaluator.open(self.ask())
        return rows

    def answer(self, evaluated: Population) -> None:
        """Take the values of the rows that are `waiting`."""
        self.evaluator.answer(evaluated)
        self.tell(self.evaluator.finish())

    def ask(self) -> Matrix:
        """The next rows to evaluate; never more than the budget has left."""
        run, problem = self.run, self.problem
        with self._watch:
            x = (
                self.algorithm.ask()
                if self.started or self._own_start
                else random_designs(problem, run.rng, run.size)
            )
        x = np.ascontiguousarray(x, dtype=np.float64)
        if x.ndim != 2 or x.shape[1] != len(problem.lower) or len(x) == 0:
            raise RunError(
                f"{label_of(self.algorithm)}.ask should give rows of {problem.variables} "
                f"variables, but the shape is {x.shape}"
            )
        if self._has_integers:
            x = np.where(problem.integer, np.floor(x + 0.5), x)
        if self._is_permutation:
            self._check_permutations(x)
        left = run.budget - run.evaluations
        return x if len(x) <= left else x[:left]

    def tell(self, evaluated: Population) -> None:
        """Hand over the asked rows with their objectives, in the user's sign."""
        run = self.run
        run.evaluations += len(evaluated.f)
        offspring = self._without_failures(self.flipped(evaluated))
        if len(offspring.f):
            self._hand_over(offspring)
        self._after_batch()

    def result(self) -> Result:
        """The solutions so far."""
        if not self.started:
            raise RunError(
                f"all {self.failed_evaluations} evaluations of {self.problem.name} failed; "
                f"the first: {self.first_error}"
            )
        counts = self.evaluations, self.failed_evaluations
        maximize = tuple(self.problem.maximize.tolist())
        history = archive.history if (archive := self.evaluator.archive) else None
        return Result(
            self._solutions(),
            *counts,
            self.snapshots,
            maximize,
            history,
            self.problem._declared_names,
        )

    def flipped(self, population: Population) -> Population:
        """From the user's sign to minimisation, or back."""
        if self._signs is None:
            return population
        return Population(population.x, population.f * self._signs, population.g)

    def note_error(self, error: Exception) -> None:
        """Remember the first evaluation that raised, in case all of them do."""
        evaluation_raised(error)
        if not self.first_error:
            trace = "".join(traceback.format_exception(error)).rstrip()
            self.first_error = f"{type(error).__name__}: {error}\n\n{trace}"

    def _advance_compiled(self, evaluations: int) -> bool:
        problem, algorithm = self.problem, self.algorithm
        if isinstance(problem, CompiledProblem):
            return algorithm.advance_compiled(problem, evaluations)
        if isinstance(problem, CompiledConstrainedProblem):
            return algorithm.advance_constrained(problem, evaluations)
        return False

    def _hand_over(self, offspring: Population) -> None:
        """The only way by which evaluated rows reach the algorithm, as the audit must see all."""
        if self.audit:
            self.audit.ledger.add(offspring)
        told = len(offspring.f)
        with self._watch:
            if self.started:
                self.algorithm.tell(offspring)
            else:
                # Copies of the others stand in for the failed members of a first population.
                first = offspring[np.arange(max(self.run.size, told)) % told]
                if self.audit:
                    self.audit.note_first(first)
                self.algorithm.start(first)
                self.started = True
        if self.audit:
            self.audit.after_tell(told)

    def _check_permutations(self, x: Matrix) -> None:
        """A tour that leaves out cities would beat every true one."""
        try:
            check_permutations(x, self.problem.lower, "x")
        except InputError as error:
            name = label_of(self.algorithm)
            raise RunError(
                f"row {error.place[-1]} of {name}.ask {error.cause}; use operators for "
                "permutations, such as those of vary and parts.mutate"
            ) from None

    def _after_batch(self) -> None:
        if self._may_end_early:
            self._foresee_end()
        if self.setting.snapshots:
            self._take_snapshots()

    def _foresee_end(self) -> None:
        """Set `run.budget` to where the run will end, since some algorithms plan by it."""
        run, unique, seconds_left = self.run, self.evaluator.unique, self._seconds_left()
        end = self.budget + self._known
        if self.evaluator.is_open or not run.evaluations:
            run.budget = end
        elif seconds_left <= 0 or (unique and unique.exhausted):
            run.budget = run.evaluations
        elif self.clock and self.evaluations and (seconds := self.clock.seconds):
            coming = int(min(self.evaluations * seconds_left / seconds, end))
            run.budget = min(end, run.evaluations + max(coming, run.size))
        else:
            run.budget = end

    def _seconds_left(self) -> float:
        return (self.setting.seconds or 0.0) - self.clock.seconds if self.clock else float("inf")

    def _without_failures(self, offspring: Population) -> Population:
        run = self.run
        run.answered = None
        finite_constraints = not offspring.constrained or np.isfinite(offspring.g).all()
        if finite_constraints and update_extremes(run.ideal, run.worst, offspring.f):
            return offspring
        finite = np.isfinite(offspring.f).all(axis=1) & np.isfinite(offspring.g).all(axis=1)
        run.answered = np.flatnonzero(finite)
        self.failed_evaluations += len(offspring) - len(run.answered)
        if not self.evaluator.is_needed:
            self.evaluator.failed_at = time.monotonic()
        self.first_error = self.first_error or "it gave NaN or infinity"
        offspring = offspring[run.answered]
        update_extremes(run.ideal, run.worst, offspring.f)
        return offspring

    def _solutions(self) -> Population:
        with self._watch:
            solutions = self.algorithm.result()
        if self.audit:
            self.audit.check_result(solutions)
        if self.evaluator.archive is None:
            return self.flipped(solutions[np.arange(len(solutions))])
        best = self.evaluator.archive.best()
        if self.audit:
            self.audit.check_result(self.flipped(best))
        return best

    def _next_stop(self) -> int:
        """The evaluations at which the next snapshot is due, or else the budget."""
        wanted = self.setting.snapshots
        if len(self.snapshots) >= wanted:
            return self.run.budget
        paid = self.run.budget - self._known
        return self._known - (-paid * (len(self.snapshots) + 1) // wanted)

    def _take_snapshots(self) -> None:
        spent = self.run.evaluations
        while self.started and len(self.snapshots) < self.setting.snapshots:
            if spent < self._next_stop():
                return
            self.snapshots += (Snapshot(self.evaluations, self._solutions()),)


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread until the `with` block ends."""
    limit: AbstractContextManager[object] = _blas(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _blas(modules: int) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only when an import may have added one."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def closed_afterwards(opened: Problem | Evaluator) -> Iterator[None]:
    """Close it when the block ends. An error in the block hides one from closing."""
    try:
        yield
    except BaseException:
        with suppress(RunError):
            opened.close()
        raise
    opened.close()
