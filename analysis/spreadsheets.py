"""Keeping users' text from becoming a formula when a spreadsheet opens a CSV file."""

import re

# Text that starts with apostrophes gets one more, so that the inverse is exact.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def guarded(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would see a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
