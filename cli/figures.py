"""A study's figures and report."""

from typing import Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Name, Plugins, open_lab

app = typer.Typer()


@app.command()
def plot(
    name: Name,
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="front, parallel, convergence, box, critical-difference, attainment, boundary "
            "or preference-distance.",
        ),
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="It ends in .png, .svg or .pdf.")
    ],
    problem: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Default: the first that suits KIND.")
    ] = None,
    objectives: Annotated[
        int | None, typer.Option(metavar="M", help="Only problems with this many objectives.")
    ] = None,
    algorithm: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="Repeatable. Default: all.")
    ] = None,
    indicator: Annotated[
        str | None, typer.Option("--indicator", metavar="I", help="Default: the study's first.")
    ] = None,
    run: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the run nearest the indicator's mean.")
    ] = None,
    plugin: Plugins = None,
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Write one figure, as PNG, SVG or PDF."""
    open_lab(db, broker).plot(
        name,
        kind,
        output,
        problem=problem,
        objectives=objectives,
        algorithms=algorithm,
        indicator=indicator,
        run=run,
        plugins=plugin or (),
    )


@app.command()
def report(
    name: Name,
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="The HTML file.")],
    plugin: Plugins = None,
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Write one HTML page with findings, tables, figures and methods."""
    print(f"wrote {open_lab(db, broker).report(name, output, plugins=plugin or ())}")
