"""Tables as LaTeX floats. One too long or too wide for a page continues in further floats."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest

from paretolab.analysis.tables.grid import Box, Grid, Line
from paretolab.analysis.tables.latex_text import latex_text

# In lines and characters of \footnotesize, for the narrow page of the article class.
_PAGE_LINES = 48
_NOTE_WIDTH = 80
_ONE_LINE_WIDTH = 105
_PANEL_WIDTH = 130
_LONGEST_HEADING = 16
_LONGEST_NAME = 32
_WAITING_FLOATS = 10

_PREAMBLE = (
    r"% Needs \usepackage{booktabs}; with \usepackage{graphicx}, a wide table shrinks to fit."
)
_FITTED = (
    r"\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0\par"
)


def as_latex(grid: Grid) -> str:
    r"""For `\input` into a paper. The best cell of each row is bold."""
    everything = range(len(grid.headings))
    stacked = _width(grid, everything, stacked=False) > _ONE_LINE_WIDTH
    pages = _pages(grid, stacked)
    floats = [
        _tabular(grid, columns, body, grid.footer if body is pages[-1] else [], stacked)
        for columns in _panels(grid, stacked)
        for body in pages
    ]
    used = sum(_height(line, stacked) for line in (*pages[-1], *grid.footer))
    for note in grid.notes:
        height = 1 + len(note) // _NOTE_WIDTH
        if used + height > _PAGE_LINES:
            floats.append([])
            used = 0
        floats[-1] += [r"\medskip\raggedright"] * (floats[-1][-1:] in ([], [_FITTED]))
        floats[-1].append(latex_text(note.replace(", - ", ", − ")) + r"\par")
        used += height
    bold = f" Bold: {grid.best}." if any(b.best for line in grid.body for b in line.boxes) else ""
    lines = [_PREAMBLE]
    for number, content in enumerate(floats):
        if number and number % _WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
        caption = rf"\caption{{{latex_text(grid.caption + bold)}}}"
        continued = r"\tablename~\thetable{} (continued)\par"
        lines += [r"\begin{table*}[tp]", r"\centering", continued if number else caption]
        lines += [r"\medskip\footnotesize\setlength{\tabcolsep}{4pt}", *content, r"\end{table*}"]
    return "\n".join(lines)


def _width(grid: Grid, columns: Sequence[int], stacked: bool) -> int:
    """In characters."""
    width = min(_LONGEST_NAME, max(len(line.name) for line in (*grid.body, *grid.footer))) + 6
    for index in columns:
        boxes = [line.boxes[index] for line in grid.body]
        texts = [t for b in boxes for t in (_stack(b) if stacked else [b.joined()])]
        width += 2 + max(min(len(grid.headings[index]), _LONGEST_HEADING), *map(len, texts))
    return width


def _stack(box: Box) -> list[str]:
    return [f"{box.value} {box.mark}", box.spread, box.count]


def _panels(grid: Grid, stacked: bool) -> list[range]:
    """As few groups of columns as fit, of nearly equal size."""
    total = len(grid.headings)
    least = max(1, _width(grid, range(total), stacked) // _PANEL_WIDTH)
    for count in range(min(least, total), total + 1):
        panels = [range(i * total // count, (i + 1) * total // count) for i in range(count)]
        if all(_width(grid, panel, stacked) <= _PANEL_WIDTH for panel in panels):
            break
    return panels


def _height(line: Line, stacked: bool) -> float:
    """In lines, with the gap that follows."""
    tiers = 1 + any(box.spread for box in line.boxes) + any(box.count for box in line.boxes)
    names = len(_wrapped(line.name, _LONGEST_NAME))
    return max(tiers, names) + 0.2 if stacked else names


def _pages(grid: Grid, stacked: bool) -> list[list[Line]]:
    """As few groups of rows as fit, of nearly equal height."""
    heights = [_height(line, stacked) for line in grid.body]
    count = math.ceil(sum(heights) / (_PAGE_LINES - len(grid.footer)))
    share = sum(heights) / count
    pages = defaultdict(list)
    for line, top in zip(grid.body, accumulate([0.0, *heights]), strict=False):
        pages[top // share].append(line)
    return list(pages.values())


def _tabular(
    grid: Grid, columns: range, body: Sequence[Line], footer: Sequence[Line], stacked: bool
) -> list[str]:
    headings = [_heading(grid.headings[index]) for index in columns]
    lines = [rf"\sbox0{{\begin{{tabular}}{{lr{'l' * len(columns)}}}", r"\toprule"]
    lines += [_row(["Problem", "$M$", *headings]), r"\midrule"]
    for line in body:
        lines += [r"\addlinespace[2pt]"] * (stacked and line is not body[0])
        lines += _rows(line, columns, stacked)
    lines += [r"\midrule"] * bool(footer)
    for line in footer:
        name = rf"\multicolumn{{2}}{{l}}{{{_number(line.name)}}}"
        lines.append(_row([name, *(_number(line.boxes[index].value) for index in columns)]))
    return [*lines, r"\bottomrule", r"\end{tabular}}", _FITTED]


def _rows(line: Line, columns: range, stacked: bool) -> Iterator[str]:
    boxes = [line.boxes[index] for index in columns]
    tiers = [boxes]
    if stacked:
        tiers = [
            [Box(box.value, mark=box.mark, best=box.best) for box in boxes],
            [Box(box.spread, best=box.best and bool(box.spread)) for box in boxes],
            [Box(box.count) for box in boxes],
        ]
    texts = [[box.joined(_bold, _number) for box in tier] for tier in tiers]
    names = _wrapped(line.name, _LONGEST_NAME)
    for name, objectives, cells in zip_longest(names, [line.objectives], filter(any, texts)):
        yield _row([name or "", objectives or "", *(cells or ())])


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _bold(source: str) -> str:
    return rf"\textbf{{{source}}}"


def _number(text: str) -> str:
    """With a real minus, which is as wide as a plus."""
    return latex_text(text.replace("-", "−"))


def _heading(label: str) -> str:
    lines = _wrapped(label, _LONGEST_HEADING)
    stack = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}l@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack


def _wrapped(label: str, width: int) -> list[str]:
    """The source of each line of a label."""
    lines = textwrap.wrap(label, width, break_long_words=len(label) > 2 * width)
    return [latex_text(line) for line in lines or [""]]
