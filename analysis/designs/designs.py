"""What `Lab.designs` gives."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from paretolab.analysis.designs.formats import TEXT_FORMATS, LongTable, as_text, write_xlsx
from paretolab.analysis.designs.gathering import GatheredFront
from paretolab.analysis.naming import checked_choice
from paretolab.analysis.outputs import FilePath, output_file
from paretolab.analysis.tables.formats import SUFFIXES, format_for
from paretolab.analysis.words import counted, heading_of, joined, problem_title
from paretolab.core.arrays import signs_of
from paretolab.core.choosing import Design, Weights, choose_row
from paretolab.core.display import data_frame
from paretolab.core.errors import InputError
from paretolab.core.names import unused
from paretolab.core.population import Population
from paretolab.core.result import NO_VARIABLES, Result, front_in_checkpoint
from paretolab.storage import samples
from paretolab.storage.database import Database
from paretolab.storage.layout import Entry, Instance

if TYPE_CHECKING:
    from paretolab.analysis.figures.captioned import CaptionedFigure

_VALUES_A_PAGE = 20_000


class Designs:
    """The best designs that a study has found for one problem. `Lab.designs` gives it.

    They are the feasible designs that no other dominates, from all runs and algorithms together.
    Each appears once, with the first run that found it. They are ordered by the first objective,
    from its best value on. `print` shows the table, and `len` counts the designs.

    Attributes
    ----------
    notes : list of str
        Which runs are missing or unfinished.

    Examples
    --------
    >>> lab = pl.Lab()
    >>> study = dict(name="beam", algorithms="nsga2", problems="welded-beam", generations=5)
    >>> status = lab.run(study | dict(runs=2), jobs=1)
    >>> designs = lab.designs("beam")
    >>> designs.save("designs.csv")
    >>> designs.choose({"cost": 1, "deflection": 0})["cost"] == float(designs.to_pandas().cost[0])
    True
    """

    def __init__(
        self,
        db: Database,
        instance: Instance,
        labels: Sequence[str] = (),
        run: int | None = None,
        unfinished: bool = False,
    ) -> None:
        chosen = [e for e in instance.entries.values() if not labels or e.label in labels]
        if not chosen:
            raise InputError(f"the study has no runs of {joined(labels)} on {instance.label}")
        if any("keep" in entry.specification for entry in chosen):
            raise InputError(f"there are no designs to show: {NO_VARIABLES}")
        most = max(entry.runs for entry in chosen)
        if run is not None and (isinstance(run, bool) or run not in range(1, most + 1)):
            raise InputError(f"should be from 1 to {most}, not {run!r}", "run")
        # The first run sets the columns, and imported ones may lack some.
        self._entries = sorted(chosen, key=lambda entry: entry.imported)
        self._title, self._names = problem_title(instance), instance.facts.names
        self._objectives = self._names.of_objectives(instance.objectives)
        self._maximize = instance.facts.maximize or [False] * instance.objectives
        self._checkpoints, self._unfinished = 0, unfinished
        self._front = GatheredFront(self._runs(db, run), signs_of(self._maximize))
        self.notes = self._gaps(sum(len(_numbers(entry, run)) for entry in chosen))

    def __len__(self) -> int:
        return len(self._front)

    def __repr__(self) -> str:
        return f"Designs({len(self):,} for {self._title}, from {counted(self._front.runs, 'run')})"

    def __str__(self) -> str:
        return "".join(as_text(self.table())).removesuffix("\n")

    def choose(self, weights: Weights = None) -> Design:
        """Choose one design, as `Result.choose` does.

        Parameters
        ----------
        weights : dict or list, optional
            How much each objective matters. The default chooses the knee.

        Returns
        -------
        dict
            The design's variables, objectives and constraints by name.
        """
        return Design(self._front.read([self._chosen(weights)[0]]).designs, self._names)

    def plot(self, file: FilePath | None = None, *, weights: Weights = None) -> "CaptionedFigure":
        """Draw the designs, as `Result.plot` does.

        Parameters
        ----------
        file : str or path, optional
            Where to save the figure. The name must end in `.png`, `.svg` or `.pdf`.
        weights : dict or list, optional
            The figure marks the design that `choose` gives for them.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from paretolab.analysis.figures.designs import plot_designs

        self._check_any()
        front = self._front.f, self._objectives, self._maximize
        return plot_designs(*front, weights, file, self._title, self.notes)

    def to_pandas(self) -> Any:
        """Give the whole table as a data frame. This needs pandas, which you install yourself.

        Returns
        -------
        pandas.DataFrame
            The columns are `design`, `algorithm` and `run`, and then those of the variables, the
            objectives and the constraints.
        """
        return data_frame(self._columns(range(len(self))))

    def save(
        self,
        file: FilePath | TextIO,
        format: str | None = None,
        *,
        chosen: bool = False,
        weights: Weights = None,
    ) -> None:
        """Write the table, a few rows at a time.

        Parameters
        ----------
        file : str, path or text stream
            Where to write it.
        format : {"text", "markdown", "latex", "csv", "json", "xlsx"}, optional
            By default the file's suffix decides, and a stream gets text. The first three have six
            significant digits, and the others are not rounded for reading.
        chosen : bool
            Write only the design that `choose` gives.
        weights : dict or list, optional
            The same as for `choose`. A note under the table names the chosen design.
        """
        table = self.table(weights, most=1 if chosen else None)
        if not isinstance(file, str | os.PathLike):
            format = checked_choice(format or "text", SUFFIXES.values(), "format")
            if format == "xlsx":
                raise InputError("xlsx is no text, so it needs a file: -o designs.xlsx", "format")
            file.writelines(TEXT_FORMATS[format](table))
            return
        format = format_for(file, format)
        with output_file(file) as stream:
            if format == "xlsx":
                write_xlsx(table, stream)
            else:
                stream.writelines(piece.encode() for piece in TEXT_FORMATS[format](table))

    def table(self, weights: Weights = None, most: int | None = None) -> LongTable:
        """All designs, or at most so many: the chosen one, and others evenly spaced.

        :meta private:
        """
        rows: Sequence[int] = range(len(self))
        notes = list(self.notes)
        if len(self) or most == 1:
            row, what = self._chosen(weights)
            notes.insert(0, f"The {what} is design {row + 1}.")
            if most is not None and len(self) > most:
                rows = sorted({row, *np.linspace(0, len(self) - 1, most - 1, dtype=int).tolist()})
        maximised = dict(zip(self._objectives, self._maximize, strict=True))
        headings = [heading_of(name, maximised.get(name, False)) for name in self._columns([])]
        found = counted(len(self), "feasible non-dominated design")
        shown = f", of which this table shows {len(rows):,}" if len(rows) < len(self) else ""
        caption = f"{self._title}: {found} from {counted(self._front.runs, 'run')}{shown}."
        return LongTable(caption, headings, lambda: self._rows(rows), len(rows), notes)

    def _runs(self, db: Database, run: int | None) -> Iterator[tuple[int, int, Population]]:
        for position, entry in enumerate(self._entries):
            stored = samples.stream_latest(db, entry, _numbers(entry, run), self._unfinished)
            for number, data, is_checkpoint in stored:
                result = front_in_checkpoint(data) if is_checkpoint else Result.from_bytes(data)
                if result is None:
                    continue
                self._checkpoints += is_checkpoint
                members = result.population
                if entry.imported:
                    # Its constraints may be only a sum of violations.
                    members = members[members.violation == 0]
                    members.g = members.g[:, :0]
                yield position, number, members

    def _gaps(self, wanted: int) -> list[str]:
        advice = "" if self._unfinished else "; --unfinished also reads the latest checkpoints"
        if not self._front.runs:
            raise InputError(f"no run on {self._title} has stored any design yet{advice}")
        notes = []
        if missing := wanted - self._front.runs:
            notes.append(f"Left out: {counted(missing, 'run')} with no stored designs{advice}.")
        if self._checkpoints:
            runs = counted(self._checkpoints, "unfinished run")
            notes.append(f"Provisional: it uses the latest checkpoint of {runs}.")
        if not len(self):
            notes.append("No run has found a feasible design.")
        return notes

    def _check_any(self) -> None:
        if not len(self):
            raise InputError(f"no run on {self._title} has found a feasible design")

    def _chosen(self, weights: Weights) -> tuple[int, str]:
        self._check_any()
        return choose_row(self._front.f * signs_of(self._maximize), weights, self._objectives)

    def _columns(self, rows: Sequence[int]) -> dict[str, Any]:
        origins, designs = self._front.read(rows)
        own = self._names.columns(designs)
        labels = np.array([entry.label for entry in self._entries], object)
        ours = np.array(rows, np.int64) + 1, labels[origins[:, 0]], origins[:, 1]
        return dict(zip(unused(("design", "algorithm", "run"), own), ours, strict=True)) | own

    def _rows(self, rows: Sequence[int]) -> Iterator[Sequence[object]]:
        size = math.ceil(_VALUES_A_PAGE / self._front.width)
        for start in range(0, len(rows), size):
            columns = self._columns(rows[start : start + size]).values()
            for row in zip(*(each.tolist() for each in columns), strict=True):
                yield [None if isinstance(v, float) and math.isnan(v) else v for v in row]


def _numbers(entry: Entry, run: int | None) -> range:
    return range(1, entry.runs + 1) if run is None else range(int(run), min(run, entry.runs) + 1)
