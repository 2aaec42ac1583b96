"""When a worker speaks to the database: early enough that no slot waits, and otherwise seldom.

Times are monotonic. The executor's lock guards both classes.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from math import inf

from paretolab.core.job import Finished

_PACE_SECONDS = 3.0
_LEAST_LEAD_SECONDS, _LONGEST_LEAD_SECONDS = 0.5, 4.0

_COMMIT_WITHIN_SECONDS = 4.0
_COMMIT_WITH_CLAIM_SECONDS = 2.5
"""Results of this age are committed after a claim, since waking costs as much as the work."""
_IDLE_COMMIT_SECONDS = 1.0
"""While a slot lacks work, which may depend on these results."""
_PUT_OFF_SECONDS = 0.5
_COMMIT_RUNS = 1000
_COMMIT_BYTES = 50_000_000


class Pace:
    """How fast runs end, and how long the database takes to answer."""

    def __init__(self, slots: int) -> None:
        self.claim_seconds = self.commit_seconds = 0.0
        self._slots, self._run_seconds = slots, inf
        self._ends: deque[float] = deque()

    def add(self, finished: Finished, now: float) -> None:
        """Count a run that has just ended."""
        self._ends.append(now)
        computing = finished.computed and finished.computed.seconds
        self._run_seconds = max((computing or 0.0) + finished.scoring_seconds, 1e-3)

    def reserve(self, now: float) -> int:
        """As many runs as will start while the next are fetched. Long runs need none."""
        while self._ends and self._ends[0] < now - _PACE_SECONDS:
            self._ends.popleft()
        pace = min(len(self._ends) / _PACE_SECONDS, self._slots / self._run_seconds)
        lead = _LEAST_LEAD_SECONDS + 2 * (self.claim_seconds + self.commit_seconds)
        return int(pace * min(lead, _LONGEST_LEAD_SECONDS))


class Uncommitted:
    """The results that wait for a commit. `load` is the slots at work, and runs about to start."""

    def __init__(self, slots: int) -> None:
        self._slots, self._finished = slots, list[Finished]()
        self._commit_by, self._committed_at, self._pause = inf, 0.0, 0.0

    def add(self, finished: Finished, now: float) -> None:
        """Keep the result of a run that has just ended."""
        self._finished.append(finished)
        self._commit_by = min(self._commit_by, now + _COMMIT_WITHIN_SECONDS)

    def due_at(self, load: int) -> float:
        """When to wake for a commit."""
        if not self._finished or load >= self._slots:
            return self._commit_by
        pause = _IDLE_COMMIT_SECONDS if load else 0.0
        return min(self._commit_by, self._committed_at + max(pause, self._pause))

    def is_ripe(self, load: int, now: float) -> bool:
        """Whether a thread that is awake anyway should commit."""
        early = _COMMIT_WITHIN_SECONDS - _COMMIT_WITH_CLAIM_SECONDS
        return now >= min(self._commit_by - early, self.due_at(load))

    def take(self) -> list[Finished]:
        """All of them, for a commit."""
        finished, self._finished, self._commit_by = self._finished, [], inf
        return finished

    def committed(self, put_off: Sequence[Finished], now: float) -> None:
        """Note the end of a commit, and take back what it could not store yet."""
        self._committed_at, self._pause = now, _PUT_OFF_SECONDS if put_off else 0.0
        if put_off:
            self._finished += put_off
            self._commit_by = min(self._commit_by, now + _IDLE_COMMIT_SECONDS)


def portions(finished: Sequence[Finished]) -> Iterator[list[Finished]]:
    """Each is small enough for one statement."""
    portion: list[Finished] = []
    size = 0
    for each in finished:
        more = len(each.computed.data or b"") if each.computed else 0
        if portion and (size + more > _COMMIT_BYTES or len(portion) == _COMMIT_RUNS):
            yield portion
            portion, size = [], 0
        portion.append(each)
        size += more
    yield portion
