"""Comparing with printed values, and reproducing the bundled papers."""

import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Jobs, Lease, Name, open_lab

if TYPE_CHECKING:
    from collections.abc import Callable

    from paretolab.scheduler.status import Status

app = typer.Typer()


@app.command()
def compare(
    name: Name,
    format: Annotated[
        str, typer.Option("--format", metavar="F", help="text, markdown, csv or json.")
    ] = "text",
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Print a study's cells beside its published values, with verdicts."""
    text = open_lab(db, broker).compare(name).render(format)
    # Programs get UTF-8, whatever the locale.
    typer.echo(text if format == "text" else text.encode())


@app.command()
def reproduce(
    paper: Annotated[
        str,
        typer.Argument(
            metavar="PAPER", help="adcea, dav-moea, ade-nsga2, hsnsga2 or spread-indicator."
        ),
    ],
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs for each cell: a quick look. Default: the paper's."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="The report. Default: PAPER.html."),
    ] = None,
    summary: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Also write a Markdown page, its figures and a CSV."),
    ] = None,
    db: Db = None,
    broker: BrokerUrl = None,
    jobs: Jobs = None,
    lease: Lease = None,
) -> None:
    """Run or resume a bundled paper, and judge its tables and claims."""
    from paretolab.cli.progress import progress_display

    file = f"{paper}.html" if output is None else output
    with ExitStack() as current:
        displays: dict[str, Callable[[Status], None]] = {}

        def show(status: "Status") -> None:
            """Each study gets a bar of its own."""
            if status.name not in displays:
                current.close()
                displays[status.name] = current.enter_context(progress_display())
            displays[status.name](status)

        # Ctrl-C ends in words even before the first study has a status.
        current.enter_context(progress_display())
        found = open_lab(db, broker).reproduce(
            paper, file, runs=runs, summary=summary, jobs=jobs, lease=lease, progress=show
        )
    print(found)
    print(f"wrote {file}", file=sys.stderr)
    raise typer.Exit(0 if found.complete else 1)
