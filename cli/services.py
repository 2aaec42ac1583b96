"""The cluster's services and the dashboard."""

from typing import Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Jobs, Lease, Plugins, open_lab

Address = Annotated[str, typer.Option(help="Any but loopback needs a login.")]

app = typer.Typer()


@app.command()
def scheduler(db: Db = None, broker: BrokerUrl = None, lease: Lease = None) -> None:
    """Feed a cluster's workers and recover lost runs."""
    open_lab(db, broker).scheduler(lease=lease)


@app.command()
def worker(
    db: Db = None,
    broker: BrokerUrl = None,
    jobs: Jobs = None,
    plugin: Plugins = None,
    exit_when_idle: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Exit after so long without a run.")
    ] = None,
) -> None:
    """Execute runs for a cluster. Start one on each machine."""
    open_lab(db, broker).worker(jobs=jobs, plugins=plugin or (), exit_when_idle=exit_when_idle)


@app.command()
def flower(
    db: Db = None,
    broker: BrokerUrl = None,
    address: Address = "127.0.0.1",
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
def dashboard(
    db: Db = None,
    address: Address = "127.0.0.1",
    port: int = 8555,
    login: Annotated[
        str | None,
        typer.Option(
            envvar="PARETOLAB_DASHBOARD_LOGIN", metavar="USER:PASSWORD", help="Ask for this login."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Answer under this name too. It needs a login."),
    ] = None,
    flower: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Link to this Flower. Default for PostgreSQL: port 5555 on loopback.",
        ),
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Watch the studies and their tables in a browser."""
    from paretolab.core.plugins.loading import load_all
    from paretolab.dashboard.server import serve_dashboard

    load_all(plugin or ())
    serve_dashboard(db, address, port, login, flower, allow_host or ())


@app.command()
def health(
    service: Annotated[str, typer.Argument(help="scheduler or worker.")], db: Db = None
) -> None:
    """For supervisors: exit 0 if that service is at work on this host."""
    healthy = open_lab(db).health(service)
    print(f"a {service} is at work here" if healthy else f"no {service} was heard from here lately")
    raise typer.Exit(0 if healthy else 1)
