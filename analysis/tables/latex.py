"""Tables as LaTeX floats. One too long or too wide for a page continues in further floats."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from paretolab.analysis.tables.grid import Box, Grid, Line
from paretolab.analysis.tables.latex_text import latex_text

# In lines and characters of \footnotesize, for the narrow page of the article class.
_PAGE_LINES = 46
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
        if used and used + height > _PAGE_LINES:
            floats.append([])
            used = 0
        floats[-1] += [r"\smallskip\raggedright"] * (floats[-1][-1:] in ([], [_FITTED]))
        floats[-1].append(latex_text(note) + r"\par")
        used += height
    bold = f" Bold: {grid.best}." if any(b.best for line in grid.body for b in line.boxes) else ""
    lines = [_PREAMBLE]
    for number, content in enumerate(floats):
        if number and number % _WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
        caption = rf"\caption{{{latex_text(grid.caption + bold)}}}"
        continued = r"\tablename~\thetable{} (continued)\par"
        lines += [r"\begin{table*}[tp]", r"\centering", continued if number else caption]
        lines += [r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}", *content, r"\end{table*}"]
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
    spread = any(box.spread for box in line.boxes) + any(box.count for box in line.boxes)
    return max(1.3 + spread if stacked else 1.0, 1 + len(line.name) // _LONGEST_NAME)


def _pages(grid: Grid, stacked: bool) -> list[Sequence[Line]]:
    """As few groups of rows as fit, of nearly equal size."""
    tallest = max(_height(line, stacked) for line in grid.body)
    fitting = max(1, int((_PAGE_LINES - len(grid.footer)) / tallest))
    total = len(grid.body)
    count = -(-total // fitting)
    return [grid.body[i * total // count : (i + 1) * total // count] for i in range(count)]


def _tabular(
    grid: Grid, columns: range, body: Sequence[Line], footer: Sequence[Line], stacked: bool
) -> list[str]:
    headings = [_wrapped(grid.headings[index], _LONGEST_HEADING, "b") for index in columns]
    lines = [rf"\sbox0{{\begin{{tabular}}{{lr{'l' * len(columns)}}}", r"\toprule"]
    lines += [_row(["Problem", "$M$", *headings]), r"\midrule"]
    for line in body:
        lines += [r"\addlinespace[2pt]"] * (stacked and line is not body[0])
        lines += _rows(line, columns, stacked)
    lines += [r"\midrule"] * bool(footer)
    for line in footer:
        name = rf"\multicolumn{{2}}{{l}}{{{latex_text(line.name)}}}"
        lines.append(_row([name, *(_number(line.boxes[index].value) for index in columns)]))
    return [*lines, r"\bottomrule", r"\end{tabular}}", _FITTED]


def _rows(line: Line, columns: range, stacked: bool) -> Iterator[str]:
    boxes = [line.boxes[index] for index in columns]
    names = [_wrapped(line.name, _LONGEST_NAME, "t"), line.objectives]
    if not stacked:
        yield _row([*names, *(box.joined(_bold, _number) for box in boxes)])
        return
    tops = [Box(box.value, mark=box.mark, best=box.best) for box in boxes]
    spreads = [Box(box.spread, best=box.best and bool(box.spread)) for box in boxes]
    for tier in (tops, spreads, [Box(box.count) for box in boxes]):
        if tier is tops or any(box.value for box in tier):
            yield _row([*names, *(box.joined(_bold, _number) for box in tier)])
            names = ["", ""]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _bold(source: str) -> str:
    return rf"\textbf{{{source}}}"


def _number(text: str) -> str:
    """With a real minus, which is as wide as a plus."""
    return latex_text(re.sub(r"-(?=\d)", "−", text))


def _wrapped(text: str, width: int, anchor: str) -> str:
    """A long label on several lines."""
    lines = textwrap.wrap(text, width, break_long_words=len(text) > 2 * width)
    if len(lines) < 2:
        return latex_text(text)
    stack = r"\\".join(map(latex_text, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}l@{{}}}}{stack}\end{{tabular}}"
