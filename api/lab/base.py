"""What all of `Lab`'s methods share."""

import os
from typing import Self

from paretolab.storage.database import Database

DEFAULT_DATABASE = "paretolab.db"


class LabBase:
    """A database and perhaps a broker. Neither is touched before it is needed."""

    def __init__(self, db: str | os.PathLike[str] | None = None, broker: str | None = None) -> None:
        self._db = Database(db or os.environ.get("PARETOLAB_DB") or DEFAULT_DATABASE)
        self._broker_url = os.environ.get("PARETOLAB_BROKER", "") if broker is None else broker

    def __repr__(self) -> str:
        return f"Lab({str(self._db)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the database connections. They open again when needed."""
        self._db.close()

    def upgrade(self) -> str:
        """Bring the database's schema up to date, and return its revision."""
        return self._db.upgrade()
