"""Users' text in a figure: the fonts that can show it, and lines that fit."""

import unicodedata
from functools import cache

from matplotlib import font_manager

from paretolab.analysis.tables.grid import printable

_MAIN_FONT = "DejaVu Sans"
_FALLBACKS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "PingFang SC",
    "Hiragino Sans",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
)


@cache
def font_families() -> tuple[str, ...]:
    """Matplotlib's own font, then those of this machine that add Chinese, Japanese and Korean."""
    installed = set(font_manager.fontManager.get_font_names())
    return (_MAIN_FONT, *(family for family in _FALLBACKS if family in installed))


def missing_glyphs(text: str) -> str:
    """The distinct characters that none of the fonts has."""
    unusual = dict.fromkeys(character for character in text if not character.isascii())
    return "".join(
        character
        for character in unusual
        if not any(_font_has(family, character) for family in font_families())
    )


def wrapped(text: str, columns: int) -> str:
    """The text on lines of at most that many columns. Nothing is cut, as labels may differ late."""
    lines = [""]
    for word in printable(text).split():
        if lines[-1] and _width(f"{lines[-1]} {word}") > columns:
            lines.append("")
        for character in f" {word}" if lines[-1] else word:
            if _width(lines[-1] + character) > columns:
                lines.append("")
            lines[-1] += character
    return "\n".join(lines)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


@cache
def _font_has(family: str, character: str) -> bool:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return bool(font_manager.get_font(path).get_char_index(ord(character)))
