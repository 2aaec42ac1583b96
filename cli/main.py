"""The `paretolab` command. It exits with 1 for failed runs or services, and 2 for bad input."""

import gc
import io
import logging
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from paretolab.cli import campaigns, catalogue, compiling, data, files, papers, results, services
from paretolab.core.errors import InputError, ParetolabError

_SECTIONS = {
    "Prepare a study": "init list plan compile",
    "Run it": "run status failures dashboard pause resume cancel retry replay",
    "Read its results": "table plot designs report export",
    "Other tools and papers": "import measure compare reproduce",
    "Cluster": "submit scheduler worker flower health",
    "Look after data": "copy sources delete db",
}


class _Sectioned(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands in the order of a user's work."""
        sections = {title: names.split() for title, names in _SECTIONS.items()}
        listed = {name for names in sections.values() for name in names}
        sections["Other commands"] = [name for name in self.commands if name not in listed]
        widest = max(map(len, self.commands))
        for title, names in sections.items():
            rows = [(n.ljust(widest), self.commands[n].get_short_help_str(200)) for n in names]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


app = typer.Typer(
    cls=_Sectioned,
    add_completion=False,
    no_args_is_help=True,
    # Rich's help is slow to load, and its tracebacks would show passwords among the locals.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _group in (campaigns, results, files, papers, services, data, catalogue, compiling):
    app.add_typer(_group.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"paretolab {version('paretolab')}")
        raise typer.Exit


@app.callback()
def paretolab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Compare multi-objective evolutionary algorithms. Try: paretolab run first-look"""


def main() -> None:
    """Run a command, and turn our errors into one line and an exit status."""
    # This process only waits and does sums; BLAS's threads would take the runs' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting among the libraries' objects as they load would take a fifth of the start.
    gc.set_threshold(20_000)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("paretolab").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="paretolab")
    except (ParetolabError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        # Nor is there a point in collecting them on the way out.
        gc.freeze()
