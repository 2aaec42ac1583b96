"""Leases by worker, failed attempts, priorities, and the facts of runs."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_LARGE_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _prepare_for_deleting_and_copying()
    for table, name in (("studies", "priority"), ("studies", "layout"), ("processes", "busy")):
        op.add_column(table, sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    op.add_column("processes", sa.Column("progress", sa.Text()))
    op.add_column("processes", sa.Column("resting_until", sa.Double()))
    op.drop_index("ix_runs_token", "runs")
    held = sa.text("state = 'running'")
    op.create_index("ix_runs_holder", "runs", ["holder"], sqlite_where=held, postgresql_where=held)
    op.add_column("instances", sa.Column("look", sa.Integer()))
    awaited = sa.text("look IS NOT NULL")
    op.create_index(
        "ix_instances_look",
        "instances",
        ["study_id", "look"],
        sqlite_where=awaited,
        postgresql_where=awaited,
    )
    failed = sa.text("failed_evaluations > 0")
    op.create_index(
        "ix_results_failed_evaluations",
        "results",
        ["cell_id", "number", "environment_id", "failed_evaluations", "evaluations"],
        sqlite_where=failed,
        postgresql_where=failed,
    )
    op.create_table(
        "run_facts",
        sa.Column("cell_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("facts", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["cell_id"], ["cells.id"], name="fk_run_facts_cell_id"),
        sa.PrimaryKeyConstraint("cell_id", "number", name="pk_run_facts"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "failed_attempts",
        sa.Column("id", _LARGE_ID, nullable=False),
        sa.Column("run_id", _LARGE_ID, nullable=False),
        sa.Column("worker", sa.Text(), nullable=False),
        sa.Column("host", sa.Text()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="fk_failed_attempts_run_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_failed_attempts"),
    )
    op.create_index("ix_failed_attempts_run_id", "failed_attempts", ["run_id"])
    op.create_index("ix_failed_attempts_worker", "failed_attempts", ["worker"])
    op.add_column("instances", sa.Column("pool_results", sa.Integer()))
    op.execute(
        "UPDATE instances SET pool_results = (SELECT count(*) FROM entries JOIN results "
        "ON results.cell_id = entries.cell_id AND results.number <= entries.runs "
        "WHERE entries.instance_id = instances.id) WHERE pooled"
    )
    lags = sa.text("pooled AND coalesce(pool_size <> pool_results, true)")
    op.create_index(
        "ix_instances_pool", "instances", ["study_id"], sqlite_where=lags, postgresql_where=lags
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    now = "date_part('epoch', clock_timestamp())"
    if is_sqlite:
        now = "((julianday('now') - 2440587.5) * 86400.0)"
    # SQLite adds a column whose default is no constant only by rebuilding the table.
    with op.batch_alter_table("marks", recreate="always" if is_sqlite else "never") as marks:
        marks.add_column(
            sa.Column("flagged_at", sa.Double(), nullable=False, server_default=sa.text(now))
        )
    if not is_sqlite:
        for table in ("results", "checkpoints"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN data SET STORAGE EXTERNAL")


def _prepare_for_deleting_and_copying() -> None:
    if op.get_bind().dialect.name == "sqlite":
        options = {"sqlite_autoincrement": True}
        for table in ("cells", "fronts", "studies", "instances"):
            with op.batch_alter_table(table, recreate="always", table_kwargs=options):
                pass
    op.create_table(
        "sources",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="fk_sources_study_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "path", name="pk_sources"),
    )
