"""Which schema a database has, and bringing it up to date."""

import uuid
from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, String, Table, insert, inspect

from paretolab import migrations
from paretolab.core.errors import ServiceError
from paretolab.storage.schema import identity, metadata

CURRENT = "0002"
"""The newest revision. It is written here because loading Alembic would slow every command."""

_ALEMBIC_VERSION = Table(
    "alembic_version", MetaData(), Column("version_num", String(32), primary_key=True)
)


def stored_revision(connection: Connection) -> str | None:
    """None for a database that was never set up."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.exec_driver_sql(
        "SELECT version_num FROM alembic_version"
    ).scalar()
    return revision


def is_older(revision: str) -> bool:
    """Whether it is one of our revisions, and comes before the current one."""
    return revision.isdigit() and len(revision) == len(CURRENT) and revision < CURRENT


def require_current(revision: str, name: str) -> None:
    """Refuse any other schema, saying what to do."""
    if revision == CURRENT:
        return
    if is_older(revision):
        raise ServiceError(
            f"the database {name} has the older schema {revision}; "
            f"run `paretolab db upgrade` to bring it to {CURRENT}"
        )
    raise ServiceError(
        f"the database {name} has the schema {revision!r}, and this paretolab knows none newer "
        f"than {CURRENT}: upgrade paretolab, unless the database is another program's"
    )


def create(connection: Connection, name: str) -> str:
    """Set up an empty database inside the caller's locked transaction. Returns its revision.

    It comes out as the migrations would leave it, in a fraction of the time that Alembic loads in.
    """
    if revision := stored_revision(connection):
        return revision
    _require_empty(connection, name)
    metadata.create_all(connection)
    _ALEMBIC_VERSION.create(connection, checkfirst=True)
    connection.execute(insert(_ALEMBIC_VERSION).values(version_num=CURRENT))
    connection.execute(insert(identity).values(id=uuid.uuid4().hex))
    return CURRENT


def migrate(connection: Connection, name: str) -> None:
    """Run the missing revisions, inside the caller's locked transaction."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    revision = stored_revision(connection)
    is_sqlite = connection.dialect.name == "sqlite"
    if revision is None:
        _require_empty(connection, name)
    elif not is_older(revision):
        require_current(revision, name)
        return
    config = Config(attributes={"connection": connection})
    folder = str(Path(migrations.__file__).parent)
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, CURRENT)
    except CommandError as error:
        raise ServiceError(f"the database {name} cannot be upgraded: {error}") from None
    if is_sqlite and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise ServiceError(f"upgrading {name} would break its links, so it was left as it was")


def _require_empty(connection: Connection, name: str) -> None:
    """A PostgreSQL database may be shared with tables of other names."""
    tables = set(inspect(connection).get_table_names()) - {_ALEMBIC_VERSION.name}
    if connection.dialect.name != "sqlite":
        tables &= set(metadata.tables)
    if tables:
        raise ServiceError(
            f"{name} is not a paretolab database: it has another program's table {min(tables)!r}"
        )
