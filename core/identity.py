"""Keys and seeds. Changing anything here would orphan every stored result."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

Code = Mapping[str, str]
"""The revision of each part, by "kind name"."""

INLINE_REVISION = "inline-"
"""How the revision of a class begins that stands in a study's dictionary, and in no plugin."""

KEEP_CODE = "setting keep"
"""In the code of a cell that stores no variables, whose specification has the key `keep`."""


def canonical(data: object) -> str:
    """The one JSON text for this data."""
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False)


def key_of(data: object) -> str:
    """A 128-bit hash of plain data or bytes, in hexadecimal."""
    return hashlib.sha256(
        data if isinstance(data, bytes) else canonical(data).encode()
    ).hexdigest()[:32]


def run_seed(specification: Mapping[str, Any], number: int) -> int:
    """The 63-bit seed of a cell's run, from its settings (the study's seed is one) and number.

    Snapshots, the archive and `keep` only say what is recorded, and do not change a run's course.
    """
    settings = {k: v for k, v in specification.items() if k not in ("snapshots", "archive", "keep")}
    return int(key_of([settings, number])[:16], 16) >> 1


def run_key(cell_key: str, number: int) -> str:
    """The name of a run, the same in every study and database."""
    return f"{cell_key[:16]}-{number}"


def missing_code(needed: Code, available: Code) -> list[str]:
    """What is missing, or of another revision, in words. Empty if the code fits."""
    problems = (part.removeprefix("problem ") for part in needed if part.startswith("problem "))
    # A first front has no entry, and must not be mixed with a corrected one in a column.
    first_fronts = {f"front {name}": "1" for name in problems if f"front {name}" in available}
    return [
        f"has another revision of {part}" if part in available else f"lacks {part}"
        for part, revision in (first_fronts | dict(needed)).items()
        if available.get(part) != revision
    ]
