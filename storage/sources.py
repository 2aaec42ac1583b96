"""The stored file and plugins of a study. No code is ever loaded from here."""

from collections.abc import Mapping

from sqlalchemy import Connection, delete, insert, select

from paretolab.storage.database import storable
from paretolab.storage.schema import sources


def save_sources(connection: Connection, study_id: int, files: Mapping[str, bytes]) -> None:
    """Make these the study's sources."""
    connection.execute(delete(sources).where(sources.c.study_id == study_id))
    for path, data in files.items():
        row = {"study_id": study_id, "path": storable(path), "data": data}
        connection.execute(insert(sources), row)


def read_sources(connection: Connection, study_id: int) -> dict[str, bytes]:
    """By relative path. A study of the first release has none, nor has one of imports alone."""
    query = select(sources.c.path, sources.c.data).where(sources.c.study_id == study_id)
    return dict(sorted(connection.execute(query).all()))
