"""Looking after data: deleting, copying, and the database's upkeep."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Name, open_lab
from paretolab.core.errors import InputError

app = typer.Typer()
database = typer.Typer(help="Look after the database.", no_args_is_help=True)
app.add_typer(database, name="db")


@app.command()
def delete(
    name: Name,
    db: Db = None,
    broker: BrokerUrl = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
) -> None:
    """Delete a study. `db prune` then frees its results."""
    from paretolab.analysis.words import printable
    from paretolab.scheduler.words import progress_line

    lab = open_lab(db, broker)
    status = lab.status(name)
    shown = printable(status.name)
    if not yes:
        if sys.stdin is None or not sys.stdin.isatty():
            raise InputError(f"there is no terminal to ask on; give --yes to delete {shown}")
        print(f"{shown} is {status.state}: {progress_line(status)}", file=sys.stderr)
        lost = "Its runs under way are stopped, and its" if status.runs.running else "Its"
        print(f"{lost} checkpoints and imports are lost.", file=sys.stderr)
        typer.confirm(f"Delete {shown}?", abort=True, err=True)
    lab.delete(name)
    print(f"{shown} is deleted; `db prune` frees the results that no other study uses")


@app.command()
def copy(
    name: Name,
    to: Annotated[
        str, typer.Option("--to", metavar="URL", help="A SQLite file or a postgresql:// URL.")
    ],
    db: Db = None,
    broker: BrokerUrl = None,
    new_name: Annotated[
        str | None, typer.Option("--as", metavar="NAME", help="Its name in that database.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Delete a different study of that name there.")
    ] = False,
) -> None:
    """Merge a study and its results into another database."""
    print(open_lab(db, broker).copy(name, to, new_name=new_name, replace=replace))


@app.command()
def sources(
    name: Name,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="A new or empty folder.")
    ],
    db: Db = None,
    broker: BrokerUrl = None,
) -> None:
    """Write out a study's stored file and plugins, without running them."""
    from paretolab.analysis.words import printable

    for path in open_lab(db, broker).sources(name, output):
        print(printable(str(path)))


@database.command()
def size(db: Db = None, broker: BrokerUrl = None) -> None:
    """Show the disk that the database and each study take."""
    print(open_lab(db, broker).size())


@database.command()
def prune(db: Db = None, broker: BrokerUrl = None) -> None:
    """Free what no study uses, for good."""
    print(open_lab(db, broker).prune())


@database.command()
def upgrade(db: Db = None, broker: BrokerUrl = None) -> None:
    """Bring the schema up to date. Stop the services first."""
    print(f"the database has the current schema, {open_lab(db, broker).upgrade()}")
