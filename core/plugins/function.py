"""Problems that are made by `Problem.from_function` and `Problem.from_bounds`."""

from collections.abc import Callable, Mapping
from copy import copy, deepcopy
from typing import Any, ClassVar

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError, RunError, suggestion
from paretolab.core.parts.part import GeneratedPart
from paretolab.core.plugins import interruption
from paretolab.core.population import Population
from paretolab.core.problems import answers, combinatorial
from paretolab.core.problems.base import Declared, OnError, Problem
from paretolab.core.problems.declarations import checked_matrix


class DeclaredProblem(GeneratedPart, Problem):
    """A problem whose bounds, sizes and front were given as keywords."""

    given_front: ClassVar[Matrix | None] = None
    given_repair: ClassVar[Callable[[Any], Any]]
    vectorized: ClassVar[bool] = False

    @classmethod
    def made_from(
        cls, declared: Mapping[str, Any], default_name: str, **attributes: Any
    ) -> Problem:
        """The one problem of a new subclass, which the catalogue can hold like any other."""
        known = Declared.__annotations__
        for key in declared.keys() - known.keys():
            raise InputError(f"unknown keyword; {suggestion(key, known)}", key)
        attributes |= declared
        named = isinstance(declared.get("variables"), list | tuple)
        for key in declared.keys() & combinatorial.KEYWORDS:
            if combinatorial.is_declaration(key, declared[key]):
                continue
            given = f"{declared[key]!r:.60}"
            if key == "permutation":
                raise InputError(f"should be True or False, not {given}", key)
            if not named:
                raise InputError(
                    f"should be True, False or a list of those, not {given}; names need "
                    "variables=[...]",
                    key,
                )
        for key in declared.keys() & {*combinatorial.KEYWORDS, "variables", "constraints"}:
            attributes[key] = deepcopy(declared[key])
        if (repair := attributes.pop("repair", None)) is not None:
            if not callable(repair):
                raise InputError(f"should be a function, not {repair!r:.60}", "repair")
            attributes |= {"use_repair": True, "given_repair": staticmethod(repair)}
        name, front = attributes.pop("name", None), attributes.pop("front", None)
        subclass = cls.subclass(name, default_name, attributes)
        problem = subclass()
        # The caller may go on to change the lists that it passed.
        for key in ("lower", "upper", "integer", "maximize"):
            setattr(subclass, key, getattr(problem, key).copy())
        subclass.objectives, subclass.objective_names = problem.objectives, problem.objective_names
        if front is not None:
            subclass.given_front = checked_matrix(front, "front", problem.objectives)
        return problem

    def front(self) -> Matrix | None:
        return None if self.given_front is None else self.given_front.copy()

    def repair(self, x: Matrix) -> Any:
        """The rows as the user's function has mended them."""
        repair = type(self).given_repair
        if self.vectorized:
            return repair(x)
        # A copy of each, since the function may reuse its buffer.
        return [copy(repair(row)) for row in x]


class PlainFunctionProblem(DeclaredProblem):
    """Calls a function once for each solution."""

    function: ClassVar[Callable[[Any], Any]]
    _row_by_row = True

    def compute(self, x: Matrix) -> Matrix | tuple[Matrix, Matrix]:
        evaluated = self.evaluate(x)
        return (evaluated.f, evaluated.g) if self.constraints else evaluated.f

    def evaluate_rows(self, x: Matrix, on_error: OnError) -> Population:
        function = type(self).function
        f, g = np.empty((len(x), self.objectives)), np.empty((len(x), self.constraints))
        for i, row in enumerate(self._copy_for_user(x)):
            # A bare `except` in the function may have swallowed it.
            interruption.check()
            try:
                f[i], g[i] = answers.read_one(function(row), self.objectives, self.constraints)
            except answers.AnswerError as error:
                raise RunError(f"{self.name}: {error}") from None
            except Exception as error:
                failed = self._failed(row, error, on_error)
                f[i], g[i] = failed.f[0], failed.g[0]
        return Population(x, f, g)


def function_problem(
    function: Callable[[Any], Any], vectorized: bool, declared: Mapping[str, Any]
) -> Problem:
    """See `Problem.from_function`."""
    if not callable(function):
        raise InputError(f"should be a function, not {function!r:.60}", "function")
    name = getattr(function, "__name__", "").strip("<>") or "function"
    called = staticmethod(function)
    summary = function.__doc__ if hasattr(function, "__code__") else None
    if vectorized:
        return DeclaredProblem.made_from(
            declared, name, compute=called, vectorized=True, __doc__=summary
        )
    return PlainFunctionProblem.made_from(declared, name, function=called, __doc__=summary)
