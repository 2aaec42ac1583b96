"""Parts that a call makes, such as `Problem.from_function`."""

from pathlib import Path
from typing import Any, ClassVar, Self

from paretolab.core.errors import InputError


class Made:
    """The catalogue holds classes, so each such part is given a class of its own."""

    named: ClassVar[bool] = False
    """Whether the user chose its name. If not, a plugin names it after its variable."""

    @classmethod
    def subclass(cls, name: object, default_name: str, attributes: dict[str, Any]) -> type[Self]:
        """A new subclass with these attributes."""
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"should be text, not {name!r}", "name")
        naming = {"name": name or default_name, "named": name is not None}
        # No module of ours, so that it is checked like any other class of a user's.
        origin = {"__module__": "made", "__doc__": attributes.get("__doc__") or cls.__doc__}
        return type(cls.__name__, (cls,), attributes | naming | origin)

    @classmethod
    def settle_in(cls, folder: Path) -> None:
        """Learn the folder of the plugin that holds it."""

    @classmethod
    def outside_code(cls) -> str:
        """A hash of the files that it runs, other than the plugin's own source."""
        return ""
