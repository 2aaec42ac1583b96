"""What happens to a batch of rows between an algorithm's `ask` and its `tell`.

Starting designs, repair, the replacement of repeats, the archive and parallel jobs all act here.
"""

import time

import numpy as np

from paretolab.core.arrays import Indices, Matrix
from paretolab.core.plugins.interruption import interruptibly
from paretolab.core.population import Arrays, Population, population_arrays, population_from
from paretolab.core.problems.base import OnError
from paretolab.core.running.archive import Archive
from paretolab.core.running.designs import doubt_signs, has_repair, repaired
from paretolab.core.running.parallel import Pool
from paretolab.core.running.run import Run
from paretolab.core.running.setting import Setting
from paretolab.core.running.unique import UniqueDesigns

_WAITING, _RUNNING, _ANSWERED = range(3)


class Evaluator:
    """Holds one batch from `open` to `finish`. Objectives have the user's sign.

    If it is `piecewise`, `advance` evaluates as few rows at a time as the problem allows, so that
    a run can be saved or ended within a generation.
    """

    def __init__(self, setting: Setting, run: Run, seed: int, jobs: int, piecewise: bool) -> None:
        self._problem, self._initial, self._run = setting.problem, setting.initial, run
        self._jobs = jobs
        self._row_by_row = self._problem._row_by_row and (piecewise or jobs > 1)
        self.pool = Pool(self._problem, jobs) if jobs > 1 else None
        self.unique = UniqueDesigns(run, seed) if setting.unique else None
        self.archive = Archive(self._problem) if setting.archive else None
        self.is_open = False
        self.failed_at = -np.inf
        """The `time.monotonic` at which an evaluation last gave NaN or infinity."""
        self._batch = self._none = self._unanswered(np.empty((0, self._problem.variables)))
        self._states = np.zeros(0, np.int8)
        self.is_needed = bool(
            setting.additions_in_use() or has_repair(self._problem) or self._row_by_row or jobs > 1
        )
        """If not, the algorithm's rows can go straight to the problem."""

    @property
    def waiting(self) -> Indices:
        """The rows of the batch that nobody has begun to evaluate."""
        return np.flatnonzero(self._states == _WAITING)

    @property
    def waiting_designs(self) -> Matrix:
        """Their variables."""
        x = self._batch.x
        return x.compress(self._states == _WAITING, axis=0) if self._has_begun else x.copy()

    @property
    def answered(self) -> int:
        """How many rows of the batch have their values."""
        return int(np.count_nonzero(self._states == _ANSWERED))

    @property
    def is_complete(self) -> bool:
        """Whether the batch can be finished."""
        return self.is_open and self.answered == len(self._states)

    def open(self, x: Matrix) -> None:
        """Make a batch of the rows that the algorithm asks for."""
        self._batch, self._states = self._unanswered(x.copy()), np.zeros(len(x), np.int8)
        if self._initial is not None and not self._run.evaluations:
            self._batch.x[: len(self._initial["x"])] = self._initial["x"]
            for row, values in enumerate(self._initial["known"]):
                if values is not None:
                    f, g = np.split(np.array(values), [self._problem.objectives])
                    self._batch.f[row], self._batch.g[row], self._states[row] = f, g, _ANSWERED
        if has_repair(self._problem):
            self._batch.x[self.waiting] = repaired(self._problem, self.waiting_designs)
        if self.unique is not None:
            self.unique.add(self._batch.x[self._states == _ANSWERED])
            rows, designs = self.waiting, self.waiting_designs
            new = self.unique.replace_repeats(designs)
            self._batch.x[rows] = designs
            self._keep(np.delete(np.arange(len(x)), rows[~new]))
        self.is_open = True

    def advance(self, on_error: OnError) -> None:
        """Evaluate one piece of the batch. With a pool, other pieces go on meanwhile."""
        pool = self.pool
        if pool is None:
            if len(rows := self._next_piece()):
                x = self._batch.x[rows]
                self._store(rows, interruptibly(self._problem.evaluate_rows, x, on_error))
            return
        while pool.has_room and len(rows := self._next_piece()):
            self._states[rows] = _RUNNING
            pool.submit(rows, self._batch.x[rows])
        if pool.is_busy:
            self._store(*interruptibly(pool.collect, on_error))

    def answer(self, evaluated: Population) -> None:
        """Take the caller's values for the waiting rows, whose variables it may have changed."""
        if self._has_begun:
            rows = self.waiting
            self._batch.x[rows] = evaluated.x
            self._store(rows, evaluated)
        else:
            self._batch = evaluated
            self._states.fill(_ANSWERED)
        if self.unique is not None:
            self.unique.add(evaluated.x)

    def cut_short(self) -> None:
        """Drop the last rows that wait, as the end of a budget does. One row always stays."""
        size = np.flatnonzero(self._states != _WAITING).max(initial=0) + 1
        if self.unique is not None:
            self.unique.forget(self._batch.x[size:])
        self._keep(np.arange(size))

    def finish(self) -> Population:
        """Give the complete batch away."""
        if self._initial is not None and not self._run.evaluations:
            doubt_signs(self._initial, self._batch, self._problem)
        if self.archive is not None:
            self.archive.add(self._batch)
        batch, self._batch, self._states = self._batch, self._none, self._states[:0]
        self.is_open = False
        return batch

    def close(self) -> None:
        """End the processes that evaluate."""
        if self.pool is not None:
            self.pool.close()

    def arrays(self) -> Arrays:
        """Its state, for a checkpoint."""
        arrays = {} if self.unique is None else self.unique.arrays()
        if self.archive is not None:
            arrays |= population_arrays(self.archive.history, "history.")
        if self.is_open:
            arrays |= population_arrays(self._batch, "batch.")
            arrays["answered"] = self._states == _ANSWERED
        return arrays

    def restore(self, arrays: Arrays) -> None:
        """The inverse of `arrays`."""
        if self.unique is not None:
            self.unique.restore(arrays)
        if self.archive is not None:
            self.archive.add(population_from(arrays, "history."))
        if "answered" in arrays:
            self._batch, self.is_open = population_from(arrays, "batch."), True
            self._states = np.where(arrays["answered"], _ANSWERED, _WAITING).astype(np.int8)

    @property
    def _has_begun(self) -> bool:
        """If not, the batch is taken whole, which matters where it is a single child."""
        return bool(np.count_nonzero(self._states))

    def _next_piece(self) -> Indices:
        return self.waiting[: 1 if self._row_by_row else -(-len(self._states) // self._jobs)]

    def _store(self, rows: Indices, evaluated: Population) -> None:
        self._batch.f[rows], self._batch.g[rows] = evaluated.f, evaluated.g
        self._states[rows] = _ANSWERED
        if not (np.isfinite(evaluated.f).all() and np.isfinite(evaluated.g).all()):
            self.failed_at = time.monotonic()

    def _keep(self, rows: Indices) -> None:
        self._batch, self._states = self._batch[rows], self._states[rows]

    def _unanswered(self, x: Matrix) -> Population:
        f = np.zeros((len(x), self._problem.objectives))
        return Population(x, f, np.zeros((len(x), self._problem.constraints)))
