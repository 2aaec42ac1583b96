"""What a table holds, apart from any format."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypedDict

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.statistics.significance import Ranking, rank_algorithms

Mark = Literal["+", "-", "="]
Statistic = Literal["mean", "median", "a12"]
Correction = Literal["none", "holm"]
MARKS: tuple[Mark, ...] = ("+", "-", "=")


@dataclass(frozen=True)
class Cell:
    """One algorithm on one problem. A number that does not exist is None, never 0."""

    algorithm: str
    problem: str
    objectives: int
    n: int
    """The number of runs that have a value."""
    mean: float | None
    std: float | None
    median: float | None
    iqr: float | None
    p_value: float | None
    """The p-value of the rank-sum test against the baseline, without any correction."""
    mark: Mark | None
    """`+` is significantly better than the baseline, `-` worse, `=` not told apart from it."""
    p_adjusted: float | None
    """The p-value that decides the mark: `p_value`, corrected for any looks and by Holm."""
    a12: float | None
    """The chance that one of its runs is better than one of the baseline's; a tie counts half."""
    interval_low: float | None
    interval_high: float | None
    best: bool
    """Whether no other cell of its row has a better average."""
    provisional: bool
    too_few_runs: bool
    """Whether samples of these sizes, without ties, could never differ significantly."""
    runs: int
    """The number of runs that the study asks for, or that its stopping rule has allowed."""
    failed: int
    undefined: int
    failed_evaluations: int
    standard_error: float | None
    """Where the values are estimates, the largest standard error of one run's value."""
    population: int | None
    """The population size that the algorithm was run with."""
    reconstruction: bool
    imported: bool
    undefined_reasons: dict[str, int]
    remarks: dict[str, int]
    """How many of its values carry each note, such as why a hypervolume is 0."""
    fewest_members: int | None
    """The size of the smallest final population, among the runs that recorded it."""
    most_members: int | None
    unused_settings: list[str] | None
    """The algorithm's settings that no run used. None unless every run recorded that."""
    unseeded: dict[str, int]
    """How many runs drew from each random generator that their seed does not set."""
    recorded: int
    """How many runs recorded these four facts. Imports and the runs of 0.1.0 did not."""
    operators: list[str]
    """The built-in crossovers and mutations that those runs applied."""
    run_options: dict[str, float]
    """Those of `archive`, `unique`, `seconds`, `initial` and `known` that its runs use.

    The last two count the starting designs, and those among them that came with their values.
    """
    look: int | None = None
    """Under a stopping rule, the test and `a12` use the runs of both cells up to this number."""
    first_look_average: float | None = None
    """Under a stopping rule, the average of the runs of the first look. The ranks use it."""


class EqualColumns(TypedDict):
    """Columns that differ only in `settings`, which their runs never used."""

    algorithms: list[str]
    settings: list[str]


@dataclass(frozen=True)
class Row:
    """One problem instance."""

    problem: str
    objectives: int
    direction: Literal["min", "max"]
    convention: str
    front: Literal["own", "file", "pooled"] | None
    """The front that the indicator is measured against, or None if it needs no front."""
    population: int | None
    """The population size that the study asks for."""
    cells: dict[str, Cell]
    """The cell of each algorithm. Imported results may leave some algorithms out."""
    box_moves: bool
    """Whether the indicator is a hypervolume whose box depends on the set that is scored."""
    equal_columns: list[EqualColumns]
    title: str
    """The problem as readers see it, such as "ZDT1"."""
    variables: int | None

    @property
    def has_best(self) -> bool:
        """Whether some cell's average is better than another's."""
        return any(cell.n and not cell.best for cell in self.cells.values())


@dataclass(frozen=True, repr=False)
class TableData:
    """The content of a `Table`, whose docstring describes the fields."""

    study: str
    indicator: str
    title: str
    algorithms: list[str]
    rows: list[Row]
    baseline: str
    significance: float
    correction: Correction
    statistic: Statistic
    intervals: bool
    ranks: bool
    titles: dict[str, str]
    hidden_algorithms: int
    hidden_rows: int
    stopping_rule: StoppingRule | None = None

    @property
    def cells(self) -> list[Cell]:
        """All cells, row by row."""
        return [cell for row in self.rows for cell in row.cells.values()]

    @property
    def provisional(self) -> bool:
        """Whether any number may still change."""
        return any(cell.provisional for cell in self.cells)

    @cached_property
    def tally(self) -> dict[str, dict[Mark, int]]:
        """How often each algorithm but the baseline got each mark."""
        counts = Counter((cell.algorithm, cell.mark) for cell in self.cells)
        others = (label for label in self.algorithms if label != self.baseline)
        return {label: {mark: counts[label, mark] for mark in MARKS} for label in others}

    @cached_property
    def ranking(self) -> Ranking | None:
        """The ranks over the rows in which every algorithm has a value, if there are any."""
        # How many runs a cell gets depends on their values, which Friedman's test does not allow.
        name = "first_look_average" if self.stopping_rule else centre_name(self.statistic)
        losses = []
        for row in self.rows:
            centres = [getattr(row.cells.get(label), name, None) for label in self.algorithms]
            known = [centre for centre in centres if centre is not None]
            if len(known) == len(centres):
                losses.append(known if row.direction == "min" else [-each for each in known])
        if not losses or len(self.algorithms) < 2:
            return None
        return rank_algorithms(self.algorithms, losses, self.baseline, self.significance)


def titled(table: TableData) -> TableData:
    """Return the table as readers see it, with titles in place of all labels."""
    titles = table.titles
    if list(titles) == list(titles.values()) and all(r.problem == r.title for r in table.rows):
        return table

    def titled_row(row: Row) -> Row:
        cells = {titles[k]: _renamed(cell, titles[k], row.title) for k, cell in row.cells.items()}
        groups = [
            EqualColumns(algorithms=[titles[k] for k in g["algorithms"]], settings=g["settings"])
            for g in row.equal_columns
        ]
        return replace(row, problem=row.title, cells=cells, equal_columns=groups)

    return replace(
        table,
        algorithms=[titles[label] for label in table.algorithms],
        baseline=titles[table.baseline],
        rows=[titled_row(row) for row in table.rows],
        titles={title: title for title in titles.values()},
    )


def _renamed(cell: Cell, algorithm: str, problem: str) -> Cell:
    """`replace` would set each field again, which takes a third of the time to print a table."""
    renamed = object.__new__(Cell)
    vars(renamed).update(vars(cell), algorithm=algorithm, problem=problem)
    return renamed


def mark_for(p_value: float, a12: float, significance: float) -> Mark:
    """The ranks decide between + and -, as in the test, even if the means point the other way."""
    if p_value >= significance or a12 == 0.5:
        return "="
    return "+" if a12 > 0.5 else "-"


def ranked_averages(table: TableData) -> str:
    """Say what the ranks are of, such as "means"."""
    rule = table.stopping_rule
    which = f" of the first {rule.looks[0]} runs" if rule else ""
    return f"{centre_name(table.statistic)}s{which}"


def centre_name(statistic: Statistic) -> Literal["mean", "median"]:
    """Name the average that decides the best cell, the ranks and the intervals of a table."""
    return "median" if statistic == "median" else "mean"
