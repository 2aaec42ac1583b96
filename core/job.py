"""A run as a worker is given it, and as it hands it back. Plain data, light to import."""

from dataclasses import dataclass, field
from typing import Any

from paretolab.core.identity import Code


@dataclass(frozen=True)
class WantedScore:
    """An indicator that a run still lacks."""

    indicator_id: int
    specification: dict[str, Any]
    front: bytes | None
    """Packed points that stand in for the problem's own front."""


@dataclass(frozen=True)
class Checkpoint:
    """A run's saved state, and the seconds that it took to get there."""

    data: bytes
    seconds: float


LONG_RUN_SECONDS = 5.0
"""A run that is shorter, and keeps no checkpoint, never reports an `Advance`."""


@dataclass(frozen=True)
class Advance:
    """How far a run has come. The fields' names are stored."""

    evaluations: int
    budget: int
    seconds: float
    seconds_left: float | None


@dataclass(frozen=True)
class Computed:
    """A run's packed `Result` and its counts."""

    data: bytes | None
    """None where only indicator values were imported."""
    seconds: float | None
    seed: int | None = None
    evaluations: int | None = None
    failed_evaluations: int | None = None


@dataclass(frozen=True)
class Job:
    """One claimed run."""

    run_id: int
    cell_id: int
    number: int
    specification: dict[str, Any]
    code: Code
    wanted: list[WantedScore]
    problem: dict[str, Any] | None
    """The specification of the problem that it is scored on, if that is in the catalogue."""
    maximize: list[bool]
    stored: Computed | None = None
    """Set where the result exists already and only scores are missing."""
    checkpoint: Checkpoint | None = None
    checkpoint_seconds: float = 60.0
    time_limit: float | None = None
    evaluation_jobs: int = 1
    max_failed_share: float | None = None
    has_failed: bool = False
    study_id: int = 0
    layout: int | None = None
    """The number of its study's layout, as it was when `wanted` was read."""


@dataclass(frozen=True)
class ScoreRecord:
    """An indicator's value for a run, and along its snapshots."""

    indicator_id: int
    value: float | None
    standard_error: float | None = None
    note: str = ""
    curve: list[tuple[int, float | None]] | None = None


STALLED = "the result is the first population, so tell may not store its survivors"


@dataclass(frozen=True)
class RunFacts:
    """What a run really did, which its setting does not tell. The fields' names are stored."""

    members: int
    """The size of its final population."""
    unused: list[str]
    """The settings of its algorithm that it never used."""
    unseeded: list[str]
    """The random generators that it drew from, though its seed does not set them."""
    operators: list[str] = field(default_factory=list)
    """The shared operators of variation that it applied."""
    stalled: bool = False
    """Whether a user's algorithm ended with its first population."""


@dataclass(frozen=True)
class Finished:
    """What is committed for a job."""

    run_id: int
    cell_id: int
    number: int
    computed: Computed | None
    """None where the job had a stored result."""
    scores: list[ScoreRecord]
    scoring_seconds: float = 0.0
    facts: RunFacts | None = None
    layout: int | None = None
    """Its job's. If it still holds, these are all the scores that the run needs."""
