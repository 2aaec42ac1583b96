"""What a reader is told of a study that stops early: its rule, and what that saved."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.words import counted, joined
from paretolab.storage.layout import Layout
from paretolab.storage.stopping import CellSize


@dataclass(frozen=True)
class EarlyStopping:
    """How far the rule has let a study's own cells go."""

    rule: str
    most_runs: int
    """The number of runs without the rule."""
    allowed_runs: int
    """The runs that the rule has asked for so far."""
    saved_runs: int
    """The runs that the cells which have stopped do without."""
    stopped_cells: dict[int, int]
    """How many cells have stopped at each number of runs."""
    open_cells: int

    @classmethod
    def of(cls, rule: StoppingRule, sizes: Mapping[CellSize, int]) -> Self:
        """Sum up how many cells have each size."""
        most, cells = rule.looks[-1], sum(sizes.values())
        stopped = {size.runs: sizes[size] for size in sorted(sizes) if size.stopped}
        saved = sum((most - runs) * count for runs, count in stopped.items())
        allowed = sum(size.runs * count for size, count in sizes.items())
        still_open = cells - sum(stopped.values())
        return cls(bounds_text(rule), most * cells, allowed, saved, stopped, still_open)

    @classmethod
    def of_layout(cls, layout: Layout) -> Self:
        """Sum up a whole study."""
        sizes = Counter(
            CellSize(entry.runs, row.has_stopped(entry))
            for row in layout.instances
            for entry in row.entries.values()
            if not entry.imported
        )
        return cls.of(StoppingRule.of(layout.options, len(layout.columns)), sizes)

    def savings_text(self) -> str:
        """Say where the cells stopped, in a sentence with no full stop."""
        if not self.stopped_cells:
            runs = f"{self.allowed_runs:,} to {self.most_runs:,} runs"
            return f"no cell has stopped yet, and the rule will ask for {runs}"
        sizes = [f"{counted(count, 'cell')} at {n:,}" for n, count in self.stopped_cells.items()]
        still = f", with {counted(self.open_cells, 'cell')} still open" * bool(self.open_cells)
        return (
            f"stopping {joined(sizes)} runs saved {self.saved_runs:,} of {self.most_runs:,} runs "
            f"({self.saved_runs / self.most_runs:.0%}){still}"
        )


def bounds_text(rule: StoppingRule) -> str:
    """Say when a difference is significant, with all that is needed to repeat the tests."""
    *early, last = rule.looks
    earlier = ", ".join(f"{look:,}" for look in early[:-1])
    return (
        f"p < {rule.bound(early[0]):g} after {earlier}{' or ' * bool(earlier)}{early[-1]:,} runs, "
        f"or p < {rule.bound(last):g} after {last:,}"
        + ", with Holm's correction within each row"
        * (rule.correction == "holm")
    )
