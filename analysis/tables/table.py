"""The table that users hold."""

from pathlib import Path
from typing import Any

from paretolab.analysis.naming import checked_choice
from paretolab.analysis.outputs import FilePath, write_output
from paretolab.analysis.tables import data, notes
from paretolab.analysis.tables.formats import SUFFIXES, Printing, format_for, rendered
from paretolab.analysis.tables.grid import grid_of
from paretolab.analysis.tables.model import TableData, titled
from paretolab.analysis.tables.text import as_html
from paretolab.analysis.words import terminal_columns
from paretolab.core.display import data_frame
from paretolab.core.errors import InputError


class Table(TableData):
    """One indicator of a study, with a row for each problem and a column for each algorithm.

    Each cell sums up the runs of one algorithm on one problem, and has a mark from the two-sided
    Wilcoxon rank-sum test against the baseline. `Lab.table` and `Lab.tables` make tables; you do
    not create one yourself. A table does not change when more runs finish. It prints as text, and
    a notebook shows it as HTML.

    Attributes
    ----------
    study : str
        The name of the study.
    indicator : str
        The label of the indicator in the study, such as "hv".
    title : str
        The name of the indicator in the caption, such as "HV".
    algorithms : list of str
        The labels of the columns, from left to right.
    titles : dict
        What readers see for each label of an algorithm, such as "NSGA-III" for "nsga3".
    rows : list of Row
        One row for each problem instance. A row has `problem`, its `title`, `objectives`,
        `variables`, `direction` ("min" or "max"), the indicator's `convention`, and its `cells` by
        algorithm.
    hidden_algorithms, hidden_rows : int
        How many of the study's columns and rows were not chosen for this table.
    stopping_rule : StoppingRule or None
        If the study has `stop_early`, the rule behind the marks. It has the `looks`, and
        `bound(look)` gives the bound on the p-value at each. A cell's `look` says which was used.
    cells : list of Cell
        All cells, row by row. The main fields of a cell are `algorithm`, `problem`, `objectives`,
        `n` (the number of runs that have a value), `mean`, `std`, `median`, `iqr`, `p_value`,
        `a12` and `mark`. The mark is "+" if the algorithm is significantly better than the
        baseline, "-" if it is significantly worse, and "=" if the test finds no difference. A
        number or mark that does not exist is None.
    baseline : str
        The label of the algorithm that all others are tested against.
    significance : float
        The level of the tests. A p-value below it is significant.
    correction : {"none", "holm"}
        The correction for multiple tests, which is applied within each row.
    statistic : {"mean", "median", "a12"}
        What the printed cells show: the mean and standard deviation, the median and interquartile
        range, or the effect size A12 and the p-value.
    intervals : bool
        Whether the cells have 95% bootstrap intervals, in `interval_low` and `interval_high`.
    ranks : bool
        Whether the printed table shows Friedman's ranks and tests.
    tally : dict
        For each algorithm except the baseline, how often it got each of the three marks.
    ranking : Ranking or None
        Friedman's test over the rows in which every algorithm has a value. Its main fields are
        `mean_ranks`, `p_value` and Nemenyi's `critical_difference`. It is None if there is no
        such row, or only one algorithm.
    provisional : bool
        Whether any number may still change, for example because some runs are not finished.
    notes : list of str
        The sentences under the table. They give the meaning of the marks and the indicator's
        convention, and report all that is unusual, such as failed runs.

    Examples
    --------
    >>> import paretolab as pl
    >>> study = {
    ...     "name": "tiny",
    ...     "algorithms": ["nsga2"],
    ...     "problems": ["zdt1"],
    ...     "indicators": ["igd"],
    ...     "population": 20,
    ...     "evaluations": 200,
    ...     "runs": 3,
    ... }
    >>> with pl.Lab("tiny.db") as lab:
    ...     status = lab.run(study, jobs=1)
    ...     table = lab.table("tiny")
    >>> cell = table.cells[0]
    >>> cell.algorithm, cell.problem, cell.n
    ('nsga2', 'zdt1', 3)
    >>> table.rows[0].direction
    'min'
    >>> table.save("igd.tex").name
    'igd.tex'
    """

    def __repr__(self) -> str:
        return rendered(self, "text", Printing(), terminal_columns())

    def _repr_html_(self) -> str:
        return as_html(grid_of(self))

    @property
    def notes(self) -> list[str]:
        """The sentences under the table: the marks, the convention, and all that is unusual."""
        return notes.notes(titled(self))

    def render(
        self,
        format: str = "text",
        *,
        caption: str | None = None,
        notes: bool = True,
        variables: bool = False,
        label: str | None = None,
        shade: bool = False,
        math: bool = False,
        width: float | None = None,
    ) -> str:
        """Return the table as text in one of five formats.

        Parameters
        ----------
        format : {"text", "markdown", "latex", "csv", "json"}, default "text"
            The first three are for readers, and have rounded numbers. CSV and JSON have every
            field of every cell at full precision. LaTeX needs the package booktabs.
        caption : str, optional
            Your own caption. The usual one then becomes the first note.
        notes : bool
            Set it to False to leave out the notes. LaTeX keeps them as comments.
        variables : bool
            Add the column D, with each problem's number of variables.
        label : str, optional
            For LaTeX: the key by which you refer to the table. The default is
            "tab:STUDY-INDICATOR".
        shade : bool
            For LaTeX: give the best cells a grey background. This needs the package colortbl.
        math : bool
            For LaTeX: typeset what stands between two dollar signs in a label or the caption.
        width : float, optional
            For LaTeX: the width of your text in inches. The default is 7, for both columns of a
            journal. With 4 or less, the table stands in one column.

        Returns
        -------
        str
            The text, with no line break at its end.
        """
        format = checked_choice(format, SUFFIXES.values(), "format")
        if format == "xlsx":
            raise InputError("xlsx is no text, so it needs a file: -o table.xlsx", "format")
        printing = Printing(caption, notes, variables, label, shade, math, width)
        return rendered(self, format, printing)

    def save(self, file: FilePath, format: str | None = None, **options: Any) -> Path:
        """Write the table to a file.

        Parameters
        ----------
        file : str or path
            The file to write. An existing file is replaced, and missing folders are made.
        format : {"text", "markdown", "latex", "csv", "json", "xlsx"}, optional
            By default the file's suffix decides: .txt, .md, .tex, .csv, .json or .xlsx.
        **options
            The same as for `render`.

        Returns
        -------
        pathlib.Path
            The path of the file.
        """
        format = format_for(file, format)
        if format == "xlsx":
            printing = Printing(**options)
            printing.check("xlsx")
            return write_output(file, data.as_xlsx(self, printing.grid(self)))
        return write_output(file, self.render(format, **options) + "\n")

    def to_dict(self) -> dict[str, Any]:
        """Return the table as plain Python data.

        Returns
        -------
        dict
            The same content as the JSON format: the table's settings, and its `rows`, `cells`,
            `tally` and `notes`. `ranking` is None unless the table was made with `ranks=True`.
        """
        return data.as_dict(self)

    def to_pandas(self) -> Any:
        """Return the cells as a data frame. This needs pandas, which you install yourself.

        Returns
        -------
        pandas.DataFrame
            One row for each cell, with the same columns as the CSV format.
        """
        return data_frame(data.flat_records(self))
