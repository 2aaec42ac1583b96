"""Looking up one stored run."""

import re
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, and_, select

from paretolab.core.errors import InputError
from paretolab.core.identity import Code, run_key
from paretolab.storage.database import Database
from paretolab.storage.schema import cells, environments, results


@dataclass(frozen=True)
class StoredRun:
    """A result with everything that it came from."""

    key: str
    specification: dict[str, Any]
    code: Code
    seed: int | None
    seconds: float | None
    environment: dict[str, Any] | None
    data: bytes | None


def find_run(db: Database, key: str) -> StoredRun:
    """The run with a key as `export` shows it, or with a seed as `export` shows it."""
    which: ColumnElement[bool]
    if named := re.fullmatch(r"([0-9a-f]{16})-(\d{1,9})", key.strip()):
        which = and_(cells.c.key.startswith(named[1]), results.c.number == int(named[2]))
    elif re.fullmatch(r"[0-9]{1,19}", key.strip()) and int(key) < 2**63:
        which = results.c.seed == int(key)
    else:
        raise InputError(
            f"{key!r:.60} is no run: give a value of the `key` or the `seed` column of `export`"
        )
    row = None
    if db.exists:
        with db.read() as connection:
            row = connection.execute(
                select(*cells.c["key", "specification", "code"], *results.c["seed", "seconds"])
                .add_columns(environments.c.details, *results.c["data", "number"])
                .select_from(cells.join(results).outerjoin(environments))
                .where(which)
                .order_by(cells.c.id.desc())
                .limit(1)
            ).first()
    if row is None:
        raise InputError(f"there is no finished run {key!r} in {db}")
    return StoredRun(run_key(row.key, row.number), *row[1:-1])
