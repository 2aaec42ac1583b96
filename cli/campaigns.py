"""Starting, watching and steering studies."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated

import typer

from paretolab.cli.common import BrokerUrl, Db, Jobs, Lease, Name, Plugins, open_lab
from paretolab.core.errors import InputError, ServiceError

app = typer.Typer()

Study = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")
]


@app.command()
def run(
    study: Study,
    db: Db = None,
    broker: BrokerUrl = None,
    jobs: Jobs = None,
    lease: Lease = None,
    debug: Annotated[
        bool,
        typer.Option("--debug", help="Compute in this process, so that breakpoint() works."),
    ] = False,
) -> None:
    """Run a study, or resume it, and print its tables."""
    from paretolab.cli.progress import progress_display

    lab = open_lab(db, broker)
    with progress_display() as show:
        if debug:
            # A progress bar would draw over the debugger's prompt.
            with _ending_at_users_line():
                status = lab.run(study, jobs=jobs, lease=lease, debug=True)
        else:
            status = lab.run(study, jobs=jobs, lease=lease, progress=show)
        show(status)
    complete = status.state == "finished" and not status.runs.failed
    if not complete:
        print(status, file=sys.stderr)
    # On a screen, the tables would push the error out of sight.
    if status.runs.failed and sys.stdout.isatty():
        print("  `table NAME` shows the runs that are done", file=sys.stderr)
    else:
        print("\n\n".join(str(table) for table in lab.tables(status.name)))
    if not complete:
        raise typer.Exit(1)


@contextmanager
def _ending_at_users_line() -> Iterator[None]:
    from bdb import BdbQuit

    from paretolab.core.plugins.tracebacks import error_text
    from paretolab.scheduler.words import error_lines

    try:
        yield
    except BdbQuit:
        raise KeyboardInterrupt from None
    except (InputError, ServiceError):
        raise
    except Exception as error:
        print(*error_lines(error_text(error)), sep="\n", file=sys.stderr)
        print("`status NAME --json` has the traceback", file=sys.stderr)
        raise typer.Exit(1) from None


@app.command()
def plan(study: Study, db: Db = None, broker: BrokerUrl = None) -> None:
    """Check a study, count its runs and estimate its time and disk."""
    print(open_lab(db, broker).plan(study))


@app.command()
def submit(
    study: Study,
    db: Db = None,
    broker: BrokerUrl = None,
    priority: Annotated[
        int | None,
        typer.Option(metavar="N", help="Higher ones go first. Default: 0, or as it was."),
    ] = None,
) -> None:
    """Record a study for a cluster's scheduler, and return."""
    from paretolab.analysis.words import counted

    status = open_lab(db, broker).submit(study, priority=priority)
    runs = status.runs
    unscored = f", {runs.unscored:,} only to be scored" if runs.unscored else ""
    print(f"{status.name}: {counted(runs.total, 'run')}, {runs.done:,} done already{unscored}")


@app.command()
def status(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Default: all studies.")
    ] = None,
    db: Db = None,
    broker: BrokerUrl = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep showing it until it ends.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="As JSON, with whole tracebacks.")
    ] = False,
) -> None:
    """Show progress, rate, time left, workers and failures."""
    lab = open_lab(db, broker)

    def look() -> tuple[str, bool]:
        found = [lab.status(each) for each in ([name] if name else lab.studies())]
        ended = bool(found) and all(each.state in ("finished", "cancelled") for each in found)
        if as_json:
            data = [each.to_dict() for each in found]
            return json.dumps(data[0] if name else data, indent=None if watch else 2), ended
        return "\n\n".join(map(str, found)) or "there are no studies yet", ended

    if watch:
        from paretolab.cli.progress import keep_showing

        keep_showing(look, in_place=not as_json)
    else:
        print(look()[0])


@app.command()
def failures(
    name: Name,
    db: Db = None,
    broker: BrokerUrl = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="A line of JSON for each, with its traceback.")
    ] = False,
) -> None:
    """List all failed runs of a study."""
    from paretolab.scheduler.words import failure_line

    for failure in open_lab(db, broker).failures(name):
        print(json.dumps(asdict(failure)) if as_json else failure_line(failure))


@app.command()
def pause(name: Name, db: Db = None, broker: BrokerUrl = None) -> None:
    """Stop a study for now. Long runs keep a checkpoint."""
    open_lab(db, broker).pause(name)
    print(f"{name} is paused")


@app.command()
def resume(name: Name, db: Db = None, broker: BrokerUrl = None) -> None:
    """Let a paused or cancelled study go on."""
    open_lab(db, broker).resume(name)
    print(f"{name} is active")


@app.command()
def cancel(name: Name, db: Db = None, broker: BrokerUrl = None) -> None:
    """Give up a study's unfinished runs. Its results are kept."""
    open_lab(db, broker).cancel(name)
    print(f"{name} is cancelled")


@app.command()
def retry(
    name: Name,
    db: Db = None,
    broker: BrokerUrl = None,
    with_failed_evaluations: Annotated[
        bool,
        typer.Option(
            "--with-failed-evaluations",
            help="Also drop the results with failed evaluations, in all studies that share them.",
        ),
    ] = False,
    host: Annotated[
        str | None,
        typer.Option(help="Only what this host failed or computed. Its results are dropped."),
    ] = None,
) -> None:
    """Let a study's failed runs be tried again."""
    from paretolab.analysis.words import counted

    lab = open_lab(db, broker)
    count = lab.retry(name, with_failed_evaluations=with_failed_evaluations, host=host)
    runs = counted(count, "run" if with_failed_evaluations or host else "failed run")
    print(f"{name}: {runs} pending again, for the scheduler or the next `run`")


@app.command()
def replay(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's key or seed, from `export`.")],
    db: Db = None,
    broker: BrokerUrl = None,
    plugin: Plugins = None,
) -> None:
    """Compute a stored run again, and compare bit for bit."""
    replayed = open_lab(db, broker).replay(run, plugins=plugin or ())
    print(replayed)
    raise typer.Exit(0 if replayed.identical and not replayed.falsified else 1)
