"""The result of a run, and the bytes in which it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from paretolab.core.arrays import Matrix, Vector, signs_of
from paretolab.core.choosing import Design, Weights, choose_row, front_rows, is_best, is_feasible
from paretolab.core.display import data_frame, population_html
from paretolab.core.errors import UndefinedError
from paretolab.core.names import Names, unused
from paretolab.core.population import (
    Arrays,
    Population,
    pack,
    population_arrays,
    population_from,
    unpack,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_VARIABLES = (
    'no variables were stored, since the study has keep = "objectives"; `Lab.replay` computes '
    "those of one run again"
)


class Snapshot(NamedTuple):
    """The population after some of a run's evaluations."""

    evaluations: int
    population: Population


@dataclass(frozen=True, eq=False)
class Result:
    """The final population of a run.

    It may hold dominated or infeasible members. Maximised objectives have your own sign.

    Parameters
    ----------
    population : Population
        The final solutions. `x`, `f` and `g` are short for its arrays.
    evaluations : int
        How many evaluations the run has used.
    failed_evaluations : int
        How many of those raised an error, or gave NaN or infinity.
    snapshots : tuple
        Earlier populations, if you asked for them. Each has `evaluations` and `population`.
    maximize : tuple of bool
        Which objectives are maximised. It is empty if that is not known.
    history : Population or None
        With `archive=True`, every evaluation in its order, also the failed ones. The arrays are
        read-only. `population` then holds the best designs among them.
    names
        What the problem calls its `variables`, `objectives` and `constraints`, and the values of
        its `categories`. In `x`, a category is the position of its value, from 0.

    Examples
    --------
    >>> result = pl.minimize("zdt1", "nsga2", population=20, evaluations=200, snapshots=2)
    >>> result.x.shape, result.f.shape
    ((20, 30), (20, 2))
    >>> [snapshot.evaluations for snapshot in result.snapshots]
    [100, 200]
    """

    population: Population
    evaluations: int
    failed_evaluations: int = 0
    snapshots: tuple[Snapshot, ...] = ()
    maximize: tuple[bool, ...] = ()
    history: Population | None = None
    names: Names = field(default_factory=Names)

    @property
    def x(self) -> Matrix:
        """The variables, with one row for each member."""
        return self.population.x

    @property
    def f(self) -> Matrix:
        """The objectives, with one row for each member."""
        return self.population.f

    @property
    def g(self) -> Matrix:
        """The constraints. A member is feasible if all values in its row are at most 0."""
        return self.population.g

    def front(self) -> "Result":
        """Keep only the best designs: the feasible ones that no other feasible one dominates.

        Returns
        -------
        Result
            Each design appears once. They are ordered by the first objective, from its best value
            on. If none is feasible, it has no rows.

        Examples
        --------
        >>> members = pl.problem("bnh").evaluate([[1, 1], [0, 3], [0, 0], [1, 1]])
        >>> pl.Result(members, evaluations=4).front().x.tolist()
        [[0.0, 0.0], [1.0, 1.0]]
        """
        return replace(self, population=self.population[front_rows(self.population, self._signs)])

    def choose(self, weights: Weights = None) -> Design:
        """Choose one design of the front.

        Each objective is first scaled, from 0 at its best value on the front to 1 at its worst.
        The knee is the design with the least sum of the scaled objectives. If a design with that
        sum is the worst in some objective, the front has no knee, and equal weights decide.

        With weights, the choice is the design whose largest product of a weight and a scaled
        objective is the least. If none of the designs is feasible, `UndefinedError` is raised.

        Parameters
        ----------
        weights : dict or list, optional
            How much each objective matters, by name or in order. None is negative, not even that
            of a maximised objective. The default chooses the knee.

        Returns
        -------
        dict
            The design's variables, objectives and constraints by name. It also has them as arrays,
            in the attributes `x`, `f` and `g`.

        Examples
        --------
        >>> members = pl.problem("bnh").evaluate([[0, 0], [1, 1], [3, 3], [5, 3]])
        >>> result = pl.Result(members, evaluations=4)
        >>> result.choose().f.tolist(), result.choose({"f1": 3, "f2": 1})["x1"]
        ([72.0, 8.0], 1.0)
        """
        front = self._some_front()
        row, _ = choose_row(front.f * self._signs, weights, self._objectives)
        return Design(front[[row]], self.names)

    def to_pandas(self) -> Any:
        """Give all members as a data frame. This needs pandas, which you install yourself.

        Returns
        -------
        pandas.DataFrame
            The columns are the variables, objectives and constraints by name, and then the truth
            values `feasible` and `on_front`. A category is shown by its value.

        Examples
        --------
        >>> list(pl.minimize("bnh", "nsga2", generations=2).to_pandas())
        ['x1', 'x2', 'f1', 'f2', 'g1', 'g2', 'feasible', 'on_front']
        """
        own = self.names.columns(self.population)
        flags = is_feasible(self.population), is_best(self.population, self._signs)
        return data_frame(
            own | dict(zip(unused(("feasible", "on_front"), own), flags, strict=True))
        )

    def plot(self, file: str | PathLike[str] | None = None, *, weights: Weights = None) -> "Figure":
        """Draw the front, and mark the chosen design. Above three objectives, a design is a line.

        Parameters
        ----------
        file : str or path, optional
            Where to save the figure. The name must end in `.png`, `.svg` or `.pdf`.
        weights : dict or list, optional
            The same as for `choose`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = pl.minimize("bnh", "nsga2", generations=5).plot("front.png")
        """
        from paretolab.analysis.figures.designs import plot_designs

        maximize = (self._signs < 0).tolist()
        return plot_designs(self._some_front().f, self._objectives, maximize, weights, file)

    @property
    def _signs(self) -> Vector:
        return signs_of(self.maximize or [False] * self.f.shape[1])

    @property
    def _objectives(self) -> list[str]:
        return self.names.of_objectives(self.f.shape[1])

    def _some_front(self) -> Population:
        if len(front := self.front().population):
            return front
        violations = self.population.violation[np.isfinite(self.population.violation)]
        least = f"; the least violation is {violations.min():.6g}" if violations.any() else ""
        raise UndefinedError(f"the result has no feasible design{least}")

    def __repr__(self) -> str:
        return f"Result({len(self.population)} solutions, {self.evaluations} evaluations)"

    def _repr_html_(self) -> str:
        return population_html(self.population, repr(self))

    def to_bytes(self) -> bytes:
        """Give the bytes in which it is stored. They hold all except `maximize` and `names`."""
        counts = np.array([self.evaluations, self.failed_evaluations], dtype=np.int64)
        arrays = population_arrays(self.population) | snapshot_arrays(self.snapshots)
        if self.history is not None:
            arrays |= population_arrays(self.history, "history.")
        return pack({"counts": counts, **arrays})

    @staticmethod
    def from_bytes(data: bytes) -> "Result":
        """Read a stored result.

        Parameters
        ----------
        data : bytes
            What `to_bytes` gave.

        Returns
        -------
        Result
        """
        arrays = unpack(data)
        evaluations, failed = arrays["counts"].tolist()
        kind = Result if "x" in arrays else WithoutVariables
        if kind is WithoutVariables:
            objectives = {name[:-1]: f for name, f in arrays.items() if _letter(name) == "f"}
            arrays |= {f"{prefix}x": np.empty((len(f), 0)) for prefix, f in objectives.items()}
        history = population_from(arrays, "history.") if "history.x" in arrays else None
        snapshots = snapshots_from(arrays)
        return kind(population_from(arrays), evaluations, failed, snapshots, history=history)


class WithoutVariables(Result):
    """A result of a study with `keep = "objectives"`. In its populations, `x` has no columns."""

    @property
    def x(self) -> Matrix:
        raise UndefinedError(NO_VARIABLES)

    def choose(self, weights: Weights = None) -> Design:
        raise UndefinedError(NO_VARIABLES)

    def __repr__(self) -> str:
        return f"{super().__repr__().removesuffix(')')}, no variables kept)"

    def to_bytes(self) -> bytes:
        return _without_variables(super().to_bytes())


def kept_bytes(result: Result, specification: Mapping[str, Any]) -> bytes:
    """What the cell of this specification stores of a result."""
    data = result.to_bytes()
    return _without_variables(data) if "keep" in specification else data


def _without_variables(data: bytes) -> bytes:
    return pack({name: array for name, array in unpack(data).items() if _letter(name) != "x"})


def _letter(name: str) -> str:
    return name.rpartition(".")[2]


def with_front(checkpoint: bytes, result: Result) -> bytes:
    """A checkpoint that also holds the front so far, which can be read without the run's code."""
    front = Result(result.front().population, result.evaluations, result.failed_evaluations)
    return pack(unpack(checkpoint) | {"front": np.frombuffer(front.to_bytes(), np.uint8)})


def front_in_checkpoint(checkpoint: bytes) -> Result | None:
    """What `with_front` has added. The first release's checkpoints lack it."""
    front = unpack(checkpoint).get("front")
    return None if front is None else Result.from_bytes(front.tobytes())


def snapshot_arrays(snapshots: tuple[Snapshot, ...]) -> Arrays:
    """Snapshots as named arrays."""
    arrays = {"snapshots": np.array([each.evaluations for each in snapshots], dtype=np.int64)}
    for number, snapshot in enumerate(snapshots):
        arrays |= population_arrays(snapshot.population, f"snapshot{number}.")
    return arrays


def snapshots_from(arrays: Arrays) -> tuple[Snapshot, ...]:
    """The inverse of `snapshot_arrays`."""
    return tuple(
        Snapshot(int(evaluations), population_from(arrays, f"snapshot{number}."))
        for number, evaluations in enumerate(arrays["snapshots"])
    )
