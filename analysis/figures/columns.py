"""A study's columns as figures and reports name and colour them."""

from collections.abc import Collection

from paretolab.analysis.figures.series import Series
from paretolab.analysis.tables.grid import printable
from paretolab.analysis.tables.notes import IMPORTED, RECONSTRUCTION
from paretolab.storage.layout import Layout


class Columns:
    """Each keeps the look of its place in the study, whichever others are shown."""

    def __init__(self, layout: Layout) -> None:
        entries = [entry for row in layout.instances for entry in row.entries.values()]
        self._rebuilt = {entry.label for entry in entries if entry.facts.reconstruction}
        self._imported = {entry.label for entry in entries if entry.imported}
        self._series = {
            label: Series(printable(label) + self._signs(label), position)
            for position, label in enumerate(layout.columns)
        }

    def __getitem__(self, label: str) -> Series:
        return self._series[label]

    def notes(self, labels: Collection[str]) -> list[str]:
        """What the signs after these columns' labels mean."""
        meanings = {
            RECONSTRUCTION: "A reconstruction, not its authors' algorithm.",
            IMPORTED: "Imported results, not run here.",
        }
        used = "".join(map(self._signs, labels))
        return [f"{sign} {meaning}" for sign, meaning in meanings.items() if sign in used]

    def _signs(self, label: str) -> str:
        return RECONSTRUCTION * (label in self._rebuilt) + IMPORTED * (label in self._imported)
