"""A stored study's rows, columns and indicators, as plain data."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, select

from paretolab.core.errors import ServiceError
from paretolab.storage.pools import stale_pools
from paretolab.storage.records import AlgorithmFacts, MeasureRecord, Options, ProblemFacts
from paretolab.storage.schema import cells, entries, fronts, instances, measures, runs, studies
from paretolab.storage.studies import DeletedError


@dataclass(frozen=True)
class Measure:
    """An indicator as one instance uses it."""

    facts: MeasureRecord
    indicator_id: int | None
    """None while there is no pooled front, and so no value."""


@dataclass(frozen=True)
class Entry:
    """One algorithm on one instance. Its sample is its cell's runs numbered 1 to `runs`."""

    id: int
    label: str
    cell_id: int
    cell_key: str
    runs: int
    imported: bool
    facts: AlgorithmFacts
    specification: dict[str, Any]
    """The cell's specification. An imported cell's has no algorithm and no population."""
    code: dict[str, str]


@dataclass(frozen=True)
class Instance:
    """A row of the study's tables."""

    id: int
    label: str
    objectives: int
    facts: ProblemFacts
    front: Literal["own", "file", "pooled"]
    """What the indicators that need a front are measured against."""
    front_id: int | None
    front_is_final: bool
    """False while a pooled front may still change, or runs are being scored against it."""
    measures: dict[str, Measure]
    """By label, in the study's order."""
    entries: dict[str, Entry]
    """By label, in the order of the columns. Imports may leave some out."""
    look: int | None = None
    """The number of runs after which a stopping rule tests the row next, if it still will."""

    def has_stopped(self, entry: Entry) -> bool:
        """Whether no further look concerns this entry."""
        return self.look is None or (not entry.imported and entry.runs < self.look)


@dataclass(frozen=True)
class Layout:
    """What a study asks for, at one moment."""

    study_id: int
    name: str
    options: Options
    columns: list[str]
    baseline: str
    instances: list[Instance]

    @property
    def indicators(self) -> list[str]:
        """The labels of the measures of all instances."""
        return list(dict.fromkeys(label for row in self.instances for label in row.measures))


def read_layout(connection: Connection, study_id: int) -> Layout:
    """The study's layout, with no result read."""
    study = connection.execute(select(studies).where(studies.c.id == study_id)).first()
    if study is None:
        raise DeletedError
    options = Options.from_stored(study.options)
    columns, entries_of = _entries(connection, study_id)
    measures_of = _measures(connection, study_id)
    own = select(instances).where(instances.c.study_id == study_id)
    rows = connection.execute(own.order_by(instances.c.position)).all()
    unsettled = _unsettled(connection, study_id) if any(row.pooled for row in rows) else set()
    found = [
        Instance(
            row.id,
            row.label,
            row.objectives,
            ProblemFacts.from_stored(row.facts),
            "pooled" if row.pooled else "own" if row.front_id is None else "file",
            row.front_id,
            not (row.pooled and row.id in unsettled),
            measures_of[row.id],
            entries_of[row.id],
            row.look,
        )
        for row in rows
    ]
    baseline = baseline_label(connection, study_id, options)
    return Layout(study_id, study.name, options, columns, baseline, found)


def baseline_label(connection: Connection, study_id: int, options: Options) -> str:
    """The column that the study names, or else its last."""
    if options.baseline is not None:
        return options.baseline
    own = select(entries.c.label).where(entries.c.study_id == study_id)
    last = own.order_by(entries.c.position.desc(), entries.c.id.desc()).limit(1)
    return connection.scalar(last) or ""


def read_stored_front(connection: Connection, front_id: int) -> bytes:
    """The packed points `f` of a front file or a pool, in the user's sign."""
    data: bytes | None = connection.scalar(select(fronts.c.data).where(fronts.c.id == front_id))
    if data is None:
        raise ServiceError("the study's front was replaced and pruned meanwhile; try again")
    return data


def _entries(
    connection: Connection, study_id: int
) -> tuple[list[str], dict[int, dict[str, Entry]]]:
    columns: dict[str, None] = {}
    found: dict[int, dict[str, Entry]] = defaultdict(dict)
    query = (
        select(*entries.c["instance_id", "facts", "id", "label", "cell_id", "runs", "imported"])
        .add_columns(cells.c.key.label("cell_key"), *cells.c["specification", "code"])
        .join_from(entries, cells)
        .where(entries.c.study_id == study_id)
        .order_by(entries.c.position, entries.c.id)
    )
    for row in connection.execute(query):
        fields = row._asdict()
        instance_id = fields.pop("instance_id")
        fields["facts"] = AlgorithmFacts.from_stored(row.facts)
        columns[row.label] = None
        found[instance_id][row.label] = Entry(**fields)
    return list(columns), found


def _measures(connection: Connection, study_id: int) -> dict[int, dict[str, Measure]]:
    found: dict[int, dict[str, Measure]] = defaultdict(dict)
    own = select(measures).join(instances).where(instances.c.study_id == study_id)
    for row in connection.execute(own.order_by(measures.c.position)):
        found[row.instance_id][row.label] = Measure(
            MeasureRecord.from_stored(row.facts), row.indicator_id
        )
    return found


def _unsettled(connection: Connection, study_id: int) -> set[int]:
    """The instances with open runs or a stale pool."""
    is_open = runs.c.state.in_(["pending", "queued", "running"])
    with_open_runs = (
        select(entries.c.instance_id)
        .join_from(runs, entries)
        .where(runs.c.study_id == study_id, is_open)
        .distinct()
    )
    stale = {pool.instance_id for pool in stale_pools(connection, study_id)}
    return stale | set(connection.scalars(with_open_runs))
