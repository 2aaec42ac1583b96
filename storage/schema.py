"""The tables. What was computed is shared by all studies; a study only points at it.

Times are seconds since 1970 on the database's clock. Plain data is canonical JSON in text
columns, because JSON column types reorder keys and rewrite numbers.
"""

import json
from typing import Any

from sqlalchemy import (
    DDL,
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    event,
    text,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from paretolab.core.identity import canonical

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only for a key of the type INTEGER.
_LARGE_ID = BigInteger().with_variant(Integer(), "sqlite")


class Data(TypeDecorator[Any]):
    """Plain data as canonical JSON."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else canonical(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


class Now(FunctionElement[float]):
    """The database's clock, in seconds."""

    type = Double()
    inherit_cache = True


@compiles(Now)
def _now(_: Now, compiler: Any, **__: Any) -> str:
    if compiler.dialect.name == "sqlite":
        return "((julianday('now') - 2440587.5) * 86400.0)"
    return "date_part('epoch', clock_timestamp())"


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _link(name: str, table: str, nullable: bool = False, **options: Any) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id"), nullable=nullable, **options)


def _owner(name: str, table: str, kind: Any = Integer, **options: Any) -> Column[int]:
    link = ForeignKey(f"{table}.id", ondelete="CASCADE")
    return Column(name, kind, link, nullable=False, **options)


def _keyed(name: str, *columns: Column[Any], **options: Any) -> Table:
    """A table whose rows never change and are found by the hash of their content."""
    identity = Column("id", Integer, primary_key=True)
    return Table(name, metadata, identity, _required("key", Text, unique=True), *columns, **options)


# What was computed.

# Where rows can be deleted, SQLite must not give their ids to others: a process may hold them.
cells = _keyed(
    "cells", _required("specification", Data), _required("code", Data), sqlite_autoincrement=True
)
fronts = _keyed("fronts", _required("data", LargeBinary), sqlite_autoincrement=True)
indicators = _keyed(
    "indicators",
    _required("specification", Data),
    _required("code", Data),
    # Set where a file or the pool stands in for the problem's own front.
    _link("front_id", "fronts", nullable=True),
)
environments = _keyed("environments", _required("details", Data))

results = Table(
    "results",
    metadata,
    _link("cell_id", "cells", primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("seed", BigInteger),
    Column("evaluations", BigInteger),
    Column("failed_evaluations", BigInteger),
    Column("seconds", Double),
    Column("scoring_seconds", Double),
    _link("environment_id", "environments", nullable=True),
    Column("finished_at", Double),
    # Last, so that SQLite reads the other columns without walking through it.
    Column("data", LargeBinary),
    # It holds all that a status reads of such results, and costs the others nothing.
    Index(
        "ix_results_failed_evaluations",
        *("cell_id", "number", "environment_id", "failed_evaluations", "evaluations"),
        sqlite_where=text("failed_evaluations > 0"),
        postgresql_where=text("failed_evaluations > 0"),
    ),
)

scores = Table(
    "scores",
    metadata,
    _link("cell_id", "cells", primary_key=True),
    _link("indicator_id", "indicators", primary_key=True),
    Column("number", Integer, primary_key=True),
    # NULL means undefined, and the note says why.
    Column("value", Double),
    Column("standard_error", Double),
    _required("note", Text),
    # [evaluations, value or null] for each snapshot.
    Column("curve", Data),
    sqlite_with_rowid=False,
)

# What a run really did. It has a table of its own, so that reading it walks through no population.
run_facts = Table(
    "run_facts",
    metadata,
    _link("cell_id", "cells", primary_key=True),
    Column("number", Integer, primary_key=True),
    # The fields of `job.RunFacts`.
    _required("facts", Data),
    sqlite_with_rowid=False,
)

# What studies ask for.

studies = Table(
    "studies",
    metadata,
    Column("id", Integer, primary_key=True),
    _required("name", Text, unique=True),
    _required("key", Text),
    # active, paused or cancelled.
    _required("state", Text),
    # The fields of `records.Options`.
    _required("options", Data),
    _required("resumed_at", Double),
    _required("served_at", Double),
    _required("priority", Integer, server_default="0"),
    # Raised by `locks.change_layout`, so that workers know when what they cached is out of date.
    _required("layout", Integer, server_default="0"),
    sqlite_autoincrement=True,
)

# A study's file and its plugins, as last submitted. They are for readers, and never run from here.
sources = Table(
    "sources",
    metadata,
    _owner("study_id", "studies", primary_key=True),
    # Relative, with forward slashes.
    Column("path", Text, primary_key=True),
    _required("data", LargeBinary),
)

POOL_LAGS = text("pooled AND coalesce(pool_size <> pool_results, true)")
"""A query must use these very words, or SQLite passes over the index."""

# The rows of a study's table.
instances = Table(
    "instances",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("study_id", "studies", index=True),
    _required("position", Integer),
    _required("label", Text),
    _required("objectives", Integer),
    # The fields of `records.ProblemFacts`.
    _required("facts", Data),
    _required("pooled", Boolean),
    _link("front_id", "fronts", nullable=True),
    # How many results the pooled front was made from; NULL when it must be made again.
    Column("pool_size", Integer),
    # How many results it had when the stale flags of its cells were last cleared.
    Column("pool_results", Integer),
    Index("ix_instances_pool", "study_id", sqlite_where=POOL_LAGS, postgresql_where=POOL_LAGS),
    # In a study that stops early, the number of runs after which the row is tested next.
    Column("look", Integer),
    Index(
        "ix_instances_look",
        "study_id",
        "look",
        sqlite_where=text("look IS NOT NULL"),
        postgresql_where=text("look IS NOT NULL"),
    ),
    sqlite_autoincrement=True,
)

# A study's indicators, resolved for each instance.
measures = Table(
    "measures",
    metadata,
    _owner("instance_id", "instances", primary_key=True),
    Column("position", Integer, primary_key=True),
    _required("label", Text),
    # The fields of `records.MeasureRecord`.
    _required("facts", Data),
    # NULL while it waits for a first pooled front.
    _link("indicator_id", "indicators", nullable=True),
)

# A cell's place in a study's table. Its sample is the cell's results numbered 1 to `runs`.
entries = Table(
    "entries",
    metadata,
    Column("id", Integer, primary_key=True),
    _owner("study_id", "studies", index=True),
    _owner("instance_id", "instances", index=True),
    _link("cell_id", "cells", index=True),
    _required("position", Integer),
    _required("label", Text),
    _required("runs", Integer),
    _required("imported", Boolean),
    # The fields of `records.AlgorithmFacts`.
    _required("facts", Data),
    # What a worker needs: the cell's code and the indicators'.
    _required("code", Data),
    sqlite_autoincrement=True,
)

# Other tools' results, from which a study's imported entries are laid out.
imports = Table(
    "imports",
    metadata,
    _owner("study_id", "studies", primary_key=True),
    Column("position", Integer, primary_key=True),
    _link("front_id", "fronts", nullable=True),
    # The fields of `records.ImportedSample`.
    _required("facts", Data),
)
imported_points = _keyed("imported_points", _required("data", LargeBinary))

# The work. A run is done when its result and all of its study's scores are stored.
runs = Table(
    "runs",
    metadata,
    Column("id", _LARGE_ID, primary_key=True),
    _required("study_id", Integer),
    _owner("entry_id", "entries"),
    _required("number", Integer),
    # pending, queued, running, done or failed.
    _required("state", Text),
    # While queued: no token, its queue and when it was sent.
    # While running: the claim's token, its worker and when it was claimed.
    Column("token", Text),
    Column("holder", Text),
    Column("renewed_at", Double),
    _required("losses", Integer, server_default="0"),
    _required("errors", Integer, server_default="0"),
    Column("error", Text),
    Column("finished_at", Double),
    UniqueConstraint("entry_id", "number"),
    Index(None, "study_id", "state", "number", "entry_id"),
    Index(
        None,
        "holder",
        sqlite_where=text("state = 'running'"),
        postgresql_where=text("state = 'running'"),
    ),
    Index(
        None,
        "study_id",
        "finished_at",
        sqlite_where=text("finished_at IS NOT NULL"),
        postgresql_where=text("finished_at IS NOT NULL"),
    ),
    # A message may outlive its run, whose id must not come to mean another.
    sqlite_autoincrement=True,
)

checkpoints = Table(
    "checkpoints",
    metadata,
    _owner("run_id", "runs", _LARGE_ID, primary_key=True, autoincrement=False),
    _required("seconds", Double),
    _required("data", LargeBinary),
)

failed_attempts = Table(
    "failed_attempts",
    metadata,
    Column("id", _LARGE_ID, primary_key=True),
    _owner("run_id", "runs", _LARGE_ID, index=True),
    # The id in `processes`, whose row goes when the worker does.
    _required("worker", Text, index=True),
    Column("host", Text),
    # See `attempts.FailureKind`.
    _required("kind", Text),
    _required("ended_at", Double),
)

# Populations hardly compress, and trying would double what a result costs PostgreSQL.
for _table in (results, checkpoints):
    _plain = DDL("ALTER TABLE %(table)s ALTER COLUMN data SET STORAGE EXTERNAL")  # type: ignore[no-untyped-call]
    event.listen(_table, "after_create", _plain.execute_if(dialect="postgresql"))

# Who is at work. A worker's row is its lease on all runs that it holds.
processes = Table(
    "processes",
    metadata,
    Column("id", Text, primary_key=True),
    # See `processes.Process`.
    _required("role", Text),
    _required("host", Text),
    _required("pid", Integer),
    _required("started_at", Double),
    _required("slots", Integer),
    Column("queue", Text),
    _required("code", Data),
    _required("seen_at", Double),
    _required("busy", Integer, server_default="0"),
    # See `running.progress_of`.
    Column("progress", Data),
    Column("resting_until", Double),
)

# One row, which keeps apart the queues of databases that share a broker.
identity = Table("identity", metadata, Column("id", Text, primary_key=True))

# Statistics.

# Cells whose statistics are out of date. Rows are only added and deleted, so commits never wait.
# Stored databases know the table as `marks`.
stale_flags = Table(
    "marks",
    metadata,
    Column("id", _LARGE_ID, primary_key=True),
    _required("cell_id", Integer),
    _required("flagged_at", Double, server_default=Now()),
)

statistics = Table(
    "statistics",
    metadata,
    _owner("entry_id", "entries", primary_key=True),
    Column("measure", Text, primary_key=True),
    _required("summary", Data),
    # Against the study's baseline; NULL for the baseline itself.
    Column("comparison", Data),
)
