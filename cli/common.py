"""The options and arguments that many commands take."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from paretolab.lab import Lab

Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="URL",
        help="A SQLite file or a postgresql:// URL. Default: $PARETOLAB_DB, else paretolab.db.",
    ),
]
BrokerUrl = Annotated[
    str | None,
    typer.Option("--broker", metavar="URL", help="A redis:// URL. Default: $PARETOLAB_BROKER."),
]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The name of a stored study.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", help="Computing processes. Default: one per core.")
]
Plugins = Annotated[
    list[str] | None,
    typer.Option(
        "--plugin", metavar="MODULE", help="A module or .py file with own parts; repeatable."
    ),
]
Lease = Annotated[
    float | None,
    typer.Option(
        "--lease",
        metavar="SECONDS",
        help="A worker's runs are taken back after this silence. Default: 30.",
    ),
]


def open_lab(db: str | None, broker: str | None = None) -> "Lab":
    """Imported this late so that `--help` does not wait for it."""
    from paretolab.lab import Lab

    return Lab(db, broker)
