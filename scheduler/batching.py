"""Which runs travel together."""

import itertools
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence

from paretolab.storage.backlog import WaitingRun

_LARGEST_BATCH = 64
_PAGE = 2 * _LARGEST_BATCH
_LONGEST_DESCRIPTION = 1000


def batches(
    next_waiting: Callable[[int], Sequence[WaitingRun]], seconds: float, slots: int
) -> Iterator[list[WaitingRun]]:
    """Batches of about `seconds` of work. Each must be marked as taken before the next is drawn."""
    while page := deque(next_waiting(_PAGE)):
        is_last = len(page) < _PAGE
        while page:
            # Batches shrink towards a study's end, so that all slots finish together.
            most = max(1, len(page) // (2 * slots)) if is_last else _LARGEST_BATCH
            batch = [page.popleft()]
            total = _cost(batch[0])
            while page and len(batch) < most and (total := total + _cost(page[0])) <= seconds:
                batch.append(page.popleft())
            yield batch
            if not is_last and len(page) < _LARGEST_BATCH:
                break


def description(study: str, batch: Sequence[WaitingRun]) -> str:
    """What Flower shows of a message."""
    numbers = defaultdict(list)
    for run in batch:
        numbers[f"{run.algorithm} on {run.problem} ({run.objectives} objectives)"].append(
            run.number
        )
    cells = (f"{cell} run {_ranges(each)}" for cell, each in numbers.items())
    text = f"{study}: {'; '.join(cells)}"
    return text if len(text) <= _LONGEST_DESCRIPTION else text[:_LONGEST_DESCRIPTION] + "…"


def _cost(run: WaitingRun) -> float:
    return float("inf") if run.seconds is None else run.seconds


def _ranges(numbers: Sequence[int]) -> str:
    stretches = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ends = [[number for _, number in stretch] for _, stretch in stretches]
    return ", ".join(f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in ends)
