"""The cluster's services, and the database's upkeep."""

from typing import Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Jobs, Lease, Plugins, open_lab

app = typer.Typer()
database = typer.Typer(help="Look after the database.", no_args_is_help=True)
app.add_typer(database, name="db")


@app.command()
def scheduler(db: Db = None, broker: BrokerUrl = None, lease: Lease = None) -> None:
    """Feed a cluster's workers and recover lost runs."""
    open_lab(db, broker).scheduler(lease=lease)


@app.command()
def worker(
    db: Db = None, broker: BrokerUrl = None, jobs: Jobs = None, plugin: Plugins = None
) -> None:
    """Execute runs for a cluster. Start one on each machine."""
    open_lab(db, broker).worker(jobs=jobs, plugins=plugin or ())


@app.command()
def flower(
    db: Db = None,
    broker: BrokerUrl = None,
    address: Annotated[str, typer.Option(help="Any but loopback needs a login.")] = "127.0.0.1",
    port: int = 5555,
    login: Annotated[
        str | None,
        typer.Option(
            envvar="PARETOLAB_FLOWER_LOGIN",
            metavar="USER:PASSWORD",
            help="Ask for this login, and allow steering the workers.",
        ),
    ] = None,
) -> None:
    """Watch a cluster's tasks and workers in a browser."""
    open_lab(db, broker).flower(address=address, port=port, login=login)


@app.command()
def health(
    service: Annotated[str, typer.Argument(help="scheduler or worker.")], db: Db = None
) -> None:
    """For supervisors: exit 0 if that service is at work on this host."""
    healthy = open_lab(db).health(service)
    print(f"a {service} is at work here" if healthy else f"no {service} was heard from here lately")
    raise typer.Exit(0 if healthy else 1)


@database.command()
def upgrade(db: Db = None, broker: BrokerUrl = None) -> None:
    """Bring the schema up to date. Stop the services first."""
    print(f"the database has the current schema, {open_lab(db, broker).upgrade()}")
