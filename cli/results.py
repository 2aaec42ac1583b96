"""Reading a study's results."""

import io
import sys
from typing import Annotated, TextIO

import typer

from paretolab.cli.common import BrokerUrl, Db, Name, open_lab

app = typer.Typer()

Output = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
]


@app.command()
def table(
    name: Name,
    indicator: Annotated[
        str | None, typer.Option("--indicator", metavar="I", help="Default: the study's first.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="F",
            help="text, markdown, latex, csv, xlsx or json. Default: by FILE's suffix, or text.",
        ),
    ] = None,
    output: Output = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The column that marks compare against.")
    ] = None,
    correction: Annotated[
        str | None, typer.Option(metavar="C", help="holm, within each row, or none.")
    ] = None,
    significance: Annotated[
        float | None, typer.Option(metavar="LEVEL", help="Default: the study's, or 0.05.")
    ] = None,
    statistic: Annotated[
        str, typer.Option(metavar="S", help="mean, median, or a12 for effect sizes and p-values.")
    ] = "mean",
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Show 95% bootstrap intervals.")
    ] = False,
    ranks: Annotated[
        bool, typer.Option("--ranks", help="Add Friedman's ranks and post-hoc tests.")
    ] = False,
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Print one indicator's table, with significance marks."""
    found = open_lab(db, broker).table(
        name,
        indicator,
        baseline=baseline,
        correction=correction,
        significance=significance,
        statistic=statistic,
        intervals=intervals,
        ranks=ranks,
    )
    if output is not None:
        found.save(output, format)
    elif format in (None, "text"):
        print(found)
    else:
        print(found.render(format or ""), file=_data_stream())


@app.command()
def export(
    name: Name,
    fronts: Annotated[
        str | None, typer.Option(metavar="DIR", help="Also write each run's final population.")
    ] = None,
    output: Output = None,
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Print every run's values as CSV, at full precision."""
    open_lab(db, broker).export(name, _data_stream() if output is None else output, fronts=fronts)


def _data_stream() -> TextIO:
    """Standard output with the bytes that a file would get, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    return sys.stdout
