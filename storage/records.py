"""Studies and imported results as plain data, in the form in which storage takes them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Self

from paretolab.core.identity import Code, key_of
from paretolab.core.names import Names

if TYPE_CHECKING:
    from paretolab.core.indicators.base import Indicator


@dataclass(frozen=True)
class Stored:
    """A record kept as JSON. Its fields' names are part of the format; a new one has a default."""

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """A newer release's fields are passed over, so that machines can be upgraded in turn."""
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__ if name in stored})


@dataclass(frozen=True)
class Options(Stored):
    """What a study says besides its cells. None of it changes a run's result."""

    baseline: str | None = None
    """A column's label; None stands for the last."""
    significance: float = 0.05
    correction: Literal["none", "holm"] = "none"
    time_limit: float | None = None
    attempts: int = 2
    lost_attempts: int = 5
    checkpoint_seconds: float = 60.0
    max_failed_share: float | None = None
    looks: list[int] = field(default_factory=list, hash=False)
    """If it stops early, the numbers of runs after which it tests. The last is its `runs`."""

    def to_stored(self) -> dict[str, Any]:
        """An option that came after the first release is left out if unused, so the key stays."""
        stored = asdict(self)
        if self.max_failed_share is None:
            del stored["max_failed_share"]
        if not self.looks:
            del stored["looks"]
        return stored


@dataclass(frozen=True)
class Printed(Stored):
    """What a paper prints for one cell and one indicator."""

    table: str
    line: int
    """In the file of printed values."""
    mean: float
    digits: int
    """The significant digits that the mean is written with."""
    std: float | None
    mark: str | None
    runs: int


@dataclass(frozen=True)
class AlgorithmFacts(Stored):
    """What a reader is told of a column, without needing its code."""

    title: str
    citation: str = ""
    reconstruction: bool = False
    published: dict[str, dict[str, Any]] = field(default_factory=dict, hash=False)
    """By indicator, the fields of this cell's `Printed`. Not in `Options`: each run reads those."""


@dataclass(frozen=True)
class ProblemFacts(Stored):
    """What a reader is told of a row, without needing its code."""

    specification: dict[str, Any] | None
    """None for an imported problem that is not in the catalogue."""
    title: str
    citation: str = ""
    variables: int | None = None
    population: int | None = None
    """As asked for. Each cell's specification has the size really used."""
    objective_names: list[str] = field(default_factory=list)
    maximize: list[bool] = field(default_factory=list)
    preference: list[float] | None = None
    evaluation_jobs: int = 1
    variable_names: list[str] = field(default_factory=list)
    constraint_names: list[str] = field(default_factory=list)
    categories: dict[str, list[str]] = field(default_factory=dict)
    integer: list[int] = field(default_factory=list)
    """Positions, and only of named variables, so that the first release can read other rows."""

    @property
    def names(self) -> Names:
        """The headings and values with which its designs are shown."""
        lists = self.variable_names, self.objective_names, self.constraint_names
        return Names(*lists, self.categories, self.integer)

    def to_stored(self) -> dict[str, Any]:
        """The first release refuses a field that it does not know, so an unused one is left out."""
        stored = asdict(self)
        if self.evaluation_jobs == 1:
            del stored["evaluation_jobs"]
        for key in ("variable_names", "constraint_names", "categories", "integer"):
            if not stored[key]:
                del stored[key]
        return stored


@dataclass(frozen=True)
class MeasureRecord(Stored):
    """An indicator as one instance uses it."""

    label: str
    specification: dict[str, Any]
    code: Code
    direction: Literal["min", "max"]
    convention: str
    needs_front: bool
    title: str = ""
    citation: str = ""

    @classmethod
    def of(cls, label: str, indicator: "Indicator", objectives: int) -> Self:
        """The record for an instance with that many objectives, which the indicator must allow."""
        indicator.check(objectives)
        return cls(
            label,
            indicator.specification(),
            indicator.code(),
            indicator.direction,
            indicator.convention(objectives),
            indicator.needs_front,
            indicator.title or indicator.name,
            indicator.citation,
        )


@dataclass(frozen=True)
class EntryRecord:
    """One algorithm on one instance."""

    label: str
    position: int
    """The position of its column."""
    specification: dict[str, Any]
    code: Code
    runs: int
    facts: AlgorithmFacts
    imported: bool = False

    @property
    def cell_key(self) -> str:
        """Equal for equal runs, in any study."""
        return key_of([self.specification, self.code])


@dataclass(frozen=True)
class InstanceRecord:
    """A row of the table. Its label and number of objectives tell it from the others."""

    label: str
    objectives: int
    facts: ProblemFacts
    measures: list[MeasureRecord]
    entries: list[EntryRecord]
    front: bytes | None = None
    """Packed points `f` in the user's sign, which stand in for the problem's own front."""
    pooled: bool = False
    """Whether indicators that need a front take the best of the instance's own results."""
    problem_code: Code = field(default_factory=dict)
    """What a worker needs to score imported points here. A study's file leaves it empty."""


@dataclass(frozen=True)
class StudyRecord:
    """A whole study. Its runs are implied by each entry's count, and never listed."""

    name: str
    options: Options
    instances: list[InstanceRecord]
    sources: Mapping[str, bytes] | None = field(default=None, compare=False)
    """Its file and its plugins, by relative path. None leaves the stored ones as they are."""

    @property
    def entries(self) -> list[EntryRecord]:
        """The entries of all instances."""
        return [entry for instance in self.instances for entry in instance.entries]


@dataclass(frozen=True)
class ImportedIndicator(Stored):
    """What is known of an indicator that another tool computed."""

    key: str
    """The same for all spellings of its name."""
    name: str
    direction: Literal["min", "max"]
    convention: str = ""
    """That of one of our indicators, where the user says that it is the same."""
    front: str | None = None
    """The key of the front file that goes with the convention."""
    specification: dict[str, Any] | None = field(default=None, hash=False)
    """Of that indicator, so that its sentence may be reworded. The first release stored none."""


@dataclass(frozen=True)
class ImportedSeries(Stored):
    """The points, or one indicator's values, that one path gave for a sample."""

    source: str
    """A hash of the path, by which a changed file is recognised."""
    file_name: str
    indicator: ImportedIndicator | None
    """None for points."""
    runs: list[str] | None
    """Their names, unless the file has none."""
    items: list[list[Any]]
    """For each run: the key of its points and its evaluations, or value, error and note."""

    @property
    def kind(self) -> str | None:
        """Series of one kind are parts of one list of runs."""
        return self.indicator.key if self.indicator else None


@dataclass(frozen=True)
class ImportedSample:
    """All that was imported for one algorithm on one problem."""

    algorithm: str
    instance: InstanceRecord
    """Its problem, and how to score its points where the study has no such row.

    It has no entries. `pooled` says that the problem's own front is not known, and
    `facts.variables` is None unless the files state it.
    """
    series: list[ImportedSeries]


@dataclass(frozen=True)
class CellContent:
    """What an imported cell holds, run by run."""

    instance: int
    """The position of its row."""
    entry: EntryRecord
    points: list[list[Any]]
    """The key of each run's points and its evaluations; empty where there are only values."""
    values: list[list[list[Any]]]
    """For each of the row's measures: each run's value, standard error and note."""


@dataclass(frozen=True)
class PlacedStudy:
    """A study with its imported rows and columns in place, and the content of their cells."""

    record: StudyRecord
    contents: list[CellContent]
