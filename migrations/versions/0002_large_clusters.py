"""Leases by worker, failed attempts, priorities, and the facts of runs."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_LARGE_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for table, name in (("studies", "priority"), ("studies", "layout"), ("processes", "busy")):
        op.add_column(table, sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    op.add_column("processes", sa.Column("progress", sa.Text()))
    op.add_column("processes", sa.Column("resting_until", sa.Double()))
    op.drop_index("ix_runs_token", "runs")
    held = sa.text("state = 'running'")
    op.create_index("ix_runs_holder", "runs", ["holder"], sqlite_where=held, postgresql_where=held)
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
    if op.get_bind().dialect.name == "postgresql":
        for table in ("results", "checkpoints"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN data SET STORAGE EXTERNAL")
