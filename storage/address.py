"""Understanding a database URL, and speaking of it without its password."""

import os
import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from paretolab.core.errors import InputError

_EXPECTED = "should be a file's path, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
_ESCAPE = "write any @, / or : in the password as %40, %2F or %3A"


def database_url(given: str | os.PathLike[str]) -> URL:
    """The URL for a user's words, with our driver and an absolute path."""
    text = os.fspath(given).strip()
    if not re.match(r"[\w+]{2,}:/|.*password=|.*:.*@", text):
        return _sqlite(text)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"{_EXPECTED}; {_ESCAPE}", "database") from None
    backend = url.get_backend_name()
    if backend == "sqlite":
        return _sqlite(url.database or "")
    if backend not in ("postgresql", "postgres"):
        raise InputError(f"{_EXPECTED}, not a {backend} URL", "database")
    # The rest of such a password would be taken for the host, and so be shown.
    if "@" in f"{url.host}{url.database}":
        raise InputError(_ESCAPE, "database")
    return url.set(drivername="postgresql+psycopg")


def shown(url: URL) -> str:
    """The database's name for messages."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return URL.create(
        "postgresql", url.username, None, url.host, url.port, url.database
    ).render_as_string()


def _sqlite(path: str) -> URL:
    if path in ("", ":memory:"):
        raise InputError(_EXPECTED, "database")
    return URL.create("sqlite", database=str(Path(os.path.expanduser(path)).absolute()))
