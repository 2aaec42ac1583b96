"""How each algorithm looks, in every figure of a study."""

from dataclasses import dataclass
from typing import Any

# Okabe and Ito's palette for colour blindness, without its yellow, which is lost on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# The three lengths share no factor, so 315 columns pass before a look repeats.
_MARKERS = "os^DvPX<>"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))


@dataclass(frozen=True)
class Series:
    """A column of a study. Its position alone decides its look."""

    label: str
    position: int

    @property
    def colour(self) -> str:
        """As #RRGGBB."""
        return _COLOURS[self.position % len(_COLOURS)]

    @property
    def marker(self) -> str:
        """In Matplotlib's notation."""
        return _MARKERS[self.position % len(_MARKERS)]

    @property
    def line(self) -> dict[str, Any]:
        """The keywords for a line with markers."""
        dashes = _DASHES[self.position % len(_DASHES)]
        return {"color": self.colour, "marker": self.marker, "linestyle": dashes}
