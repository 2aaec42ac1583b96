"""Compiling beforehand."""

import signal
import sys
from typing import Annotated

import typer

from paretolab.cli.common import Jobs

app = typer.Typer()


@app.command("compile")
def compile_kernels(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]",
            help="A study file, or a bundled study's name. Default: all built-in parts.",
        ),
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Compile code now, so that later runs start at once."""
    from paretolab.analysis.words import counted
    from paretolab.core.numerics.cache_folder import cache_folder
    from paretolab.scheduler.study import load_study
    from paretolab.workers.compiling import catalogue_pieces, compile_pieces, study_pieces
    from paretolab.workers.local_pool import job_count

    processes, kernels = job_count(jobs), cache_folder() / "kernels"
    before = set(kernels.glob("*.nbc"))
    pieces = catalogue_pieces() if study is None else study_pieces(load_study(study).record)
    # The default would leave the processes behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for done in compile_pieces(pieces, processes):
            if 10 * done // len(pieces) > 10 * (done - 1) // len(pieces):
                print(f"{done:,} of {counted(len(pieces), 'step')} done", file=sys.stderr)
    except KeyboardInterrupt:
        print("stopped; what is compiled is kept", file=sys.stderr)
        raise typer.Exit(130) from None
    new = set(kernels.glob("*.nbc")) - before
    print(f"added {counted(len(new), 'kernel')} to {cache_folder()}")
