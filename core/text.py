"""Reading users' text files, however an editor saved them."""

import codecs
from pathlib import Path

from paretolab.core.errors import InputError

UNREADABLE = "\ufffd"
"""Stands for bytes of a code page that the file does not name."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, unless it is longer than `limit`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines. A code page is never guessed: its bytes become `UNREADABLE`."""
    try:
        text = data.decode(_unicode_encoding(data) or encoding or "utf-8", errors="replace")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of plain letters and digits is zero.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
