"""Writing a page that needs no other file, from a template that extends `frame.html.j2`."""

import base64
import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from paretolab.analysis.outputs import FilePath, output_file
from paretolab.analysis.tables.grid import printable
from paretolab.analysis.titles import instance_title, problem_title
from paretolab.analysis.words import counted

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(template: str, file: FilePath, **content: object) -> Path:
    """The page is streamed, so content that comes from a generator is never all in memory."""
    with output_file(file) as stream:
        for piece in _environment().get_template(template).generate(content):
            stream.write(piece.encode(errors="replace"))
    return Path(file).expanduser()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    style, script = ((_TEMPLATES / f"page.{end}").read_text("utf-8") for end in ("css", "js"))
    environment.filters |= {
        each.__name__: each for each in (counted, printable, problem_title, instance_title)
    }
    environment.globals |= {
        "style": Markup(style),
        "script": Markup(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "version": version("paretolab"),
    }
    return environment
