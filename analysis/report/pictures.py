"""Figures as a page holds them."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from paretolab.analysis.figures.sheet import Sheet
from paretolab.core.errors import InputError

_DPI = 160
_SHOWN_DPI = 110
_PIXEL_STEP = 37
_COLOURS = 128


@dataclass(frozen=True)
class Picture:
    """An image with its content in its address. Without a `source`, `text` says why."""

    text: str
    source: str = ""
    width: int = 0
    height: int = 0


def picture(draw: Callable[[], Sheet], subject: str, dense: bool = False) -> Picture:
    """An SVG, or for a `dense` figure of thousands of marks a far smaller PNG."""
    try:
        sheet = draw()
    except InputError as error:
        return Picture(f"{error.cause[:1].upper()}{error.cause[1:]}.")
    # An SVG's text is set in the browser's fonts, which may know more characters than ours.
    if dense and not sheet.missing_glyphs():
        kind, data = "png", _palette_png(sheet)
    else:
        kind, data = "svg+xml", sheet.to_bytes("svg", _DPI)
    width, height = (round(inches * _SHOWN_DPI) for inches in sheet.get_size_inches())
    text = " ".join([f"{subject}. {sheet.caption.title}.", *sheet.caption.notes])
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return Picture(text, source, width, height)


def _palette_png(sheet: Sheet) -> bytes:
    full, small = io.BytesIO(), io.BytesIO()
    sheet.savefig(full, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    with Image.open(full) as image:
        exact = image.convert("RGBX")
    # The quicker octree would turn white grey and shift the algorithms' colours.
    reduced = exact.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    reduced.putpalette(_commonest_colours(exact, reduced))
    reduced.save(small, "png")
    return small.getvalue()


def _commonest_colours(exact: Image.Image, reduced: Image.Image) -> bytes:
    """For each palette entry, the commonest colour that it stands for: a grey area stays grey."""
    palette = np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)
    pixels = np.frombuffer(exact.tobytes(), np.uint32)[::_PIXEL_STEP]
    entries = np.frombuffer(reduced.tobytes(), np.uint8)[::_PIXEL_STEP]
    colours, places, counts = np.unique(pixels, return_index=True, return_counts=True)
    for k in np.argsort(counts)[-_COLOURS:]:
        palette[entries[places[k]]] = colours[k : k + 1].view(np.uint8)[:3]
    return palette.tobytes()
