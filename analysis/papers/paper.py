"""What is known of a paper before any run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from paretolab.analysis.figures.sheet import Sheet
from paretolab.analysis.papers.claims import Claim
from paretolab.analysis.papers.evidence import Evidence


@dataclass(frozen=True)
class Figure:
    """One of the paper's figures, drawn from our runs."""

    key: str
    """For its file's name."""
    title: str
    draw: Callable[[Evidence], Sheet]


@dataclass(frozen=True)
class Reading:
    """Another way to read the paper, held against the same printed values but not counted."""

    title: str
    studies: Sequence[str]
    columns: Mapping[str, str] | None = None
    """For each column that is read otherwise, the printed one. None: all, under their labels."""
    printed_in: Sequence[str] = ()
    """The studies that have the printed values, if not the study itself."""
    indicator: str | None = None
    """In place of each study's first."""


@dataclass(frozen=True)
class Paper:
    """Its studies are bundled as `NAME-KEY`, and known here by the key."""

    name: str
    title: str
    citation: str
    studies: Mapping[str, str]
    """The heading of each, in the order in which they are run and shown."""
    claims: Sequence[Claim]
    figures: Sequence[Figure]
    notes: Sequence[str]
    """What a reader must know to read the comparison fairly."""
    readings: Sequence[Reading] = ()

    def study_name(self, key: str) -> str:
        """The name under which it is bundled and stored."""
        return f"{self.name}-{key}"
