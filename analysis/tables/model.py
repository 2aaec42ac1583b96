"""What a table holds, apart from any format."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from paretolab.analysis.statistics.friedman import Ranking, rank_algorithms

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
    """The runs that have a value."""
    mean: float | None
    std: float | None
    median: float | None
    iqr: float | None
    p_value: float | None
    """Of the rank-sum test against the baseline, without any correction."""
    mark: Mark | None
    """`+` is significantly better than the baseline, `-` worse, `=` not told apart from it."""
    p_adjusted: float | None
    """What decides the mark: `p_value`, after Holm's correction if that is on."""
    a12: float | None
    """The chance that one of its runs is better than one of the baseline's; a tie counts half."""
    interval_low: float | None
    interval_high: float | None
    best: bool
    provisional: bool
    too_few_runs: bool
    """Whether samples of these sizes, without ties, could never differ significantly."""
    runs: int
    """As many as were asked for."""
    failed: int
    undefined: int
    failed_evaluations: int
    standard_error: float | None
    """The largest of a single run's value, where values are estimates."""
    population: int | None
    """The size really used."""
    reconstruction: bool
    imported: bool
    undefined_reasons: dict[str, int]
    remarks: dict[str, int]
    """How many of its values carry each note, such as why a hypervolume is 0."""


@dataclass(frozen=True)
class Row:
    """One problem instance."""

    problem: str
    objectives: int
    direction: Literal["min", "max"]
    convention: str
    front: Literal["own", "file", "pooled"] | None
    """What the indicator is measured against; None if it needs no front."""
    population: int | None
    """The size asked for."""
    cells: dict[str, Cell]
    """By algorithm. Imports may leave some out."""


@dataclass(frozen=True, repr=False)
class TableData:
    """One indicator of one study, at one moment."""

    study: str
    indicator: str
    title: str
    """The indicator as a reader knows it."""
    algorithms: list[str]
    rows: list[Row]
    baseline: str
    significance: float
    correction: Correction
    statistic: Statistic
    intervals: bool
    ranks: bool

    @property
    def cells(self) -> list[Cell]:
        """Row by row."""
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
        """Over the rows in which every algorithm has a value. None without two to rank."""
        name, losses = centre_name(self.statistic), []
        for row in self.rows:
            centres = [getattr(row.cells.get(label), name, None) for label in self.algorithms]
            known = [centre for centre in centres if centre is not None]
            if len(known) == len(centres):
                losses.append(known if row.direction == "min" else [-each for each in known])
        if not losses or len(self.algorithms) < 2:
            return None
        return rank_algorithms(self.algorithms, losses, self.baseline, self.significance)


def centre_name(statistic: Statistic) -> Literal["mean", "median"]:
    """What is best, ranked and bootstrapped in a table that shows this statistic."""
    return "median" if statistic == "median" else "mean"
