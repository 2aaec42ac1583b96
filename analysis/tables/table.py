"""The table that users hold."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from paretolab.analysis.naming import checked_choice
from paretolab.analysis.outputs import FilePath, write_output
from paretolab.analysis.tables import data, notes
from paretolab.analysis.tables.grid import grid_of
from paretolab.analysis.tables.latex import as_latex
from paretolab.analysis.tables.model import TableData
from paretolab.analysis.tables.text import as_html, as_markdown, as_text
from paretolab.core.errors import InputError

_TEXT_FORMATS: dict[str, Callable[[TableData], str]] = {
    "text": lambda table: as_text(grid_of(table)),
    "markdown": lambda table: as_markdown(grid_of(table)),
    "latex": lambda table: as_latex(grid_of(table)),
    "csv": data.as_csv,
    "json": lambda table: json.dumps(data.as_dict(table), indent=2, allow_nan=False),
}
_SUFFIXES = {
    ".txt": "text",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".json": "json",
    ".xlsx": "xlsx",
}


class Table(TableData):
    """One indicator of a study: algorithms by problems, with marks against a baseline."""

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return as_html(grid_of(self))

    @property
    def notes(self) -> list[str]:
        """What the marks mean, the indicator's convention, and all that is unusual."""
        return notes.notes(self)

    def render(self, format: str = "text") -> str:
        """As `text`, `markdown`, `latex`, `csv` or `json`."""
        format = checked_choice(format, _SUFFIXES.values(), "format")
        if format == "xlsx":
            raise InputError("xlsx is no text, so it needs a file: -o table.xlsx", "format")
        return _TEXT_FORMATS[format](self)

    def save(self, file: FilePath, format: str | None = None) -> Path:
        """Write it in a format of `render` or as `xlsx`; by default, as the file's suffix says."""
        format = format or _SUFFIXES.get(Path(file).suffix.lower())
        if format is None:
            suffixes = ", ".join(_SUFFIXES)
            raise InputError(f"is needed, as {file} ends in none of {suffixes}", "format")
        if checked_choice(format, _SUFFIXES.values(), "format") == "xlsx":
            return write_output(file, data.as_xlsx(self))
        return write_output(file, self.render(format) + "\n")

    def to_dict(self) -> dict[str, Any]:
        """What the JSON form holds."""
        return data.as_dict(self)

    def to_pandas(self) -> Any:
        """A `DataFrame` with one cell a row, and the columns of the CSV form."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(data.flat_records(self))
