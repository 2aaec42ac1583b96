"""Computing each entry's statistics, and keeping the stored ones in step with the results."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, Self

from paretolab.analysis.statistics.significance import RankSumTest, rank_sum_test
from paretolab.analysis.statistics.summary import Summary, summarise
from paretolab.storage.database import Connection, Database, Lock, chunks
from paretolab.storage.pools import count_pooled_results
from paretolab.storage.samples import read_samples
from paretolab.storage.statistics import (
    StaleCell,
    StoredStatistics,
    affected_entries,
    flag_ages,
    save_statistics,
    take_stale_flags,
    waiting_cells,
)

_CELLS_AT_ONCE = 200
_RUNS_AT_ONCE = 20_000
_ENTRIES_AT_ONCE = 100
_LONGEST_WAIT_SECONDS = 15.0
_QUIET_SECONDS = 2.0
# The shares of the time that rounds may take, unless that means more than the longest wait.
_SHARE_WHILE_BUSY = 0.002
_SHARE_WHILE_QUIET = 0.15


def refresh_statistics(
    db: Database, study_id: int | None = None, should_stop: Callable[[], bool] = lambda: False
) -> bool:
    """Recompute the statistics of the cells that are stale now. True if it was stopped early.

    If a study is given, only its cells are recomputed, but for every study that shares them.
    Those of a study that is being changed stay stale. Some work is done even if it should stop.
    """
    with db.read() as connection:
        stale = waiting_cells(connection, study_id)
    for done, cell_ids in enumerate(_portions(stale)):
        if done and should_stop():
            return True
        with db.write(alone=Lock.STATISTICS) as connection:
            taken = take_stale_flags(connection, cell_ids)
            computed = compute_statistics(connection, affected_entries(connection, taken))
            save_statistics(connection, [each.to_stored() for each in computed])
            count_pooled_results(connection, taken)
    return False


def refresh_briefly(db: Database, seconds: float, study_id: int | None = None) -> None:
    """Refresh statistics for about so long. Tables compute what is left."""
    deadline = time.monotonic() + seconds
    refresh_statistics(db, study_id, lambda: time.monotonic() > deadline)


class StatisticsRounds:
    """A call refreshes all statistics, if a round is due.

    A round costs the same for one new result in each cell as for a hundred. So while results keep
    arriving it waits for more, and the longer the more the last round cost.
    """

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop
        self._began = self._seconds = 0.0

    def __call__(self, db: Database) -> None:
        with db.read() as connection:
            ages = flag_ages(connection)
        if ages is None:
            return
        oldest, newest = ages
        share = _SHARE_WHILE_QUIET if newest >= _QUIET_SECONDS else _SHARE_WHILE_BUSY
        began = time.monotonic()
        # The oldest flag is young after another scheduler's round, and old if it was left behind.
        if min(oldest, began - self._began) >= min(self._seconds / share, _LONGEST_WAIT_SECONDS):
            refresh_statistics(db, should_stop=self._should_stop)
            self._began, self._seconds = began, time.monotonic() - began


def _portions(stale: Sequence[StaleCell]) -> Iterator[Sequence[int]]:
    """The cells for each transaction, which is short since a change to a study waits for it.

    A row stays together, or it would be computed again for its baseline.
    """
    rows = defaultdict(list)
    for cell in {each.cell_id: each for each in stale}.values():
        rows[cell.instance_id].append(cell)
    portion: list[int] = []
    runs = 0
    for row in rows.values():
        portion += (cell.cell_id for cell in row)
        runs += sum(cell.runs or 0 for cell in row)
        if len(portion) >= _CELLS_AT_ONCE or runs >= _RUNS_AT_ONCE:
            yield from chunks(portion)
            portion, runs = [], 0
    yield from chunks(portion)


class EntryStatistics(NamedTuple):
    """The statistics of one entry under one indicator."""

    entry_id: int
    measure: str
    summary: Summary
    comparison: RankSumTest | None

    def to_stored(self) -> StoredStatistics:
        """Return the plain data that the database keeps."""
        comparison = None if self.comparison is None else vars(self.comparison)
        return StoredStatistics(self.entry_id, self.measure, vars(self.summary), comparison)

    @classmethod
    def from_stored(cls, stored: StoredStatistics) -> Self:
        """Undo `to_stored`."""
        comparison = (
            None if stored.comparison is None else RankSumTest.from_stored(stored.comparison)
        )
        return cls(stored.entry_id, stored.measure, Summary.from_stored(stored.summary), comparison)


def compute_statistics(
    connection: Connection, baselines: Mapping[int, int | None], measure: str | None = None
) -> Iterator[EntryStatistics]:
    """Summarise each entry whose id is a key of `baselines`, and test it against its baseline."""
    for some in chunks(list(baselines), _ENTRIES_AT_ONCE):
        needed = {each for own in some for each in (own, baselines[own]) if each is not None}
        samples = read_samples(connection, needed, measure)
        for entry_id in some:
            baseline = baselines[entry_id]
            for label, sample in samples[entry_id].items():
                theirs = [] if baseline is None else samples[baseline][label].values
                comparison = rank_sum_test(sample.values, theirs, sample.direction)
                yield EntryStatistics(entry_id, label, summarise(sample), comparison)
