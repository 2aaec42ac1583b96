"""Reading runs as a worker needs them. What runs have in common is read once, and cached."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, literal_column, select

from paretolab.core.job import Checkpoint, Computed, Job, WantedScore
from paretolab.storage.locks import LAYOUT_OF_RUN
from paretolab.storage.records import Options
from paretolab.storage.schema import (
    cells,
    checkpoints,
    entries,
    fronts,
    indicators,
    instances,
    measures,
    results,
    runs,
    scores,
    studies,
)

_MOST_ENTRIES = 20_000
_MOST_FRONT_BYTES = 100_000_000

# SQLAlchemy drops the tables' names in a RETURNING clause for SQLite, so this is written out.
_HAS_MORE = (
    "EXISTS (SELECT 1 FROM checkpoints WHERE run_id = runs.id) OR EXISTS (SELECT 1 FROM results "
    "WHERE cell_id = (SELECT cell_id FROM entries WHERE entries.id = runs.entry_id) "
    "AND results.number = runs.number)"
)
CLAIMED: tuple[Any, ...] = (
    *runs.c["id", "entry_id", "number", "losses", "errors"],
    LAYOUT_OF_RUN.label("layout"),
    literal_column(f"({_HAS_MORE})").label("has_more"),
)
"""What a claim must return for `JobReader.read`."""


class JobReader:
    """It serves one thread. An entry is read again when its study's layout has changed."""

    def __init__(self) -> None:
        self._entries: dict[int, Job] = {}
        self._instances: dict[tuple[int, int], Job] = {}
        self._fronts: dict[str, bytes] = {}
        self._is_doubted = False

    def forget(self) -> None:
        """Any thread may call it. A database that was restored or made anew gives ids again."""
        self._is_doubted = True

    def read(self, connection: Connection, claimed: Sequence[Row[Any]]) -> list[Job]:
        """The jobs in the order in which they should start."""
        held = sum(map(len, self._fronts.values()))
        count = len(self._entries) + len(self._instances)
        if self._is_doubted or count > _MOST_ENTRIES or held > _MOST_FRONT_BYTES:
            self._is_doubted, self._entries, self._instances, self._fronts = False, {}, {}, {}
        unknown = {
            row.entry_id
            for row in claimed
            if (known := self._entries.get(row.entry_id)) is None or known.layout != row.layout
        }
        while unknown:
            unknown = self._read_entries(connection, unknown)
        jobs = {
            row.id: replace(
                self._entries[row.entry_id],
                run_id=row.id,
                number=row.number,
                has_failed=bool(row.losses or row.errors),
            )
            for row in sorted(claimed, key=lambda row: (row.number, row.entry_id))
        }
        if begun := [row.id for row in claimed if row.has_more]:
            _add_what_is_stored(connection, jobs, begun)
        return list(jobs.values())

    def _read_entries(self, connection: Connection, entry_ids: set[int]) -> set[int]:
        """Returns those whose study changed between two statements, and so perhaps their row."""
        rows = connection.execute(
            select(*entries.c["id", "instance_id", "cell_id", "code"], cells.c.specification)
            .add_columns(studies.c.layout)
            .select_from(entries.join(cells).join(studies))
            .where(entries.c.id.in_(entry_ids))
        ).all()
        if unknown := {(row.instance_id, row.layout) for row in rows} - self._instances.keys():
            self._read_instances(connection, dict(unknown))
        overtaken = set()
        for row in rows:
            if shared := self._instances.get((row.instance_id, row.layout)):
                self._entries[row.id] = replace(
                    shared, cell_id=row.cell_id, specification=row.specification, code=row.code
                )
            else:
                overtaken.add(row.id)
        return overtaken

    def _read_instances(self, connection: Connection, layouts: dict[int, int]) -> None:
        wanted = self._wanted_scores(connection, layouts)
        for row in connection.execute(
            select(*instances.c["id", "study_id", "facts"], *studies.c["options", "layout"])
            .join_from(instances, studies)
            .where(instances.c.id.in_(layouts))
        ):
            if row.layout != layouts[row.id]:
                continue
            options = Options.from_stored(row.options)
            self._instances[row.id, row.layout] = Job(
                run_id=0,
                cell_id=0,
                number=0,
                specification={},
                code={},
                wanted=list(wanted[row.id].values()),
                problem=row.facts["specification"],
                maximize=row.facts["maximize"],
                checkpoint_seconds=options.checkpoint_seconds,
                time_limit=options.time_limit,
                max_failed_share=options.max_failed_share,
                evaluation_jobs=row.facts.get("evaluation_jobs", 1),
                study_id=row.study_id,
                layout=row.layout,
            )

    def _wanted_scores(
        self, connection: Connection, instance_ids: Collection[int]
    ) -> dict[int, dict[int, WantedScore]]:
        rows = connection.execute(
            select(measures.c.instance_id, *indicators.c["id", "specification"], fronts.c.key)
            .select_from(measures.join(indicators).outerjoin(fronts))
            .where(measures.c.instance_id.in_(instance_ids))
        ).all()
        if unknown := {row.key for row in rows if row.key} - self._fronts.keys():
            query = select(*fronts.c["key", "data"]).where(fronts.c.key.in_(unknown))
            self._fronts.update(connection.execute(query).all())
        wanted: dict[int, dict[int, WantedScore]] = defaultdict(dict)
        for row in rows:
            # A front that was pruned this moment belongs to an indicator that nobody wants.
            if row.key is None or row.key in self._fronts:
                front = self._fronts.get(row.key)
                wanted[row.instance_id][row.id] = WantedScore(row.id, row.specification, front)
        return wanted


def _add_what_is_stored(connection: Connection, jobs: dict[int, Job], run_ids: list[int]) -> None:
    """Give jobs their checkpoints, or their results without the scores that these have."""
    own = (results.c.cell_id == entries.c.cell_id) & (results.c.number == runs.c.number)
    query = select(runs.c.id).select_from(runs.join(entries).join(results, own))
    query = query.where(runs.c.id.in_(run_ids))
    stored = connection.execute(query.add_columns(*results.c["data", "seconds"])).all()
    scored = set()
    if stored:
        of_result = (scores.c.cell_id == results.c.cell_id) & (scores.c.number == results.c.number)
        asked = {each.indicator_id for row in stored for each in jobs[row.id].wanted}
        query = query.add_columns(scores.c.indicator_id).join(scores, of_result)
        scored = set(map(tuple, connection.execute(query.where(scores.c.indicator_id.in_(asked)))))
    for run_id, data, seconds in stored:
        job = jobs[run_id]
        wanted = [each for each in job.wanted if (run_id, each.indicator_id) not in scored]
        jobs[run_id] = replace(
            job, wanted=wanted, stored=Computed(data, seconds), evaluation_jobs=1
        )
    if len(stored) < len(run_ids):
        saved = select(*checkpoints.c["run_id", "data", "seconds"])
        for run_id, *state in connection.execute(saved.where(checkpoints.c.run_id.in_(run_ids))):
            jobs[run_id] = replace(jobs[run_id], checkpoint=Checkpoint(*state))
