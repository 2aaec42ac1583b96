"""The names under which the dashboard answers.

A foreign website can point its own name at this machine, and so make a visitor's browser read the
dashboard or guess its password. It cannot change the Host header, which then has that name.
"""

import ipaddress
import re
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from paretolab.core.errors import InputError
from paretolab.workers.listening import is_loopback


class Hosts:
    """Loopback alone, or with a login also IP addresses, this machine's name and the given ones."""

    def __init__(self, has_login: bool, address: str, names: Sequence[str]) -> None:
        for name in names:
            if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", name, re.ASCII):
                raise InputError(
                    f"should be a name such as lab.example.org, with no port, not {name!r}",
                    "allow-host",
                )
        if names and not has_login:
            raise InputError("opens the page to other machines, so give a login", "allow-host")
        own = socket.gethostname()
        self._has_login = has_login
        self._names = {_plain(name) for name in (own, own.partition(".")[0], address, *names)}

    def refusal(self, header: str) -> str | None:
        """Why a request with this Host header gets no answer, or None if it gets one."""
        try:
            name = _plain(urlsplit(f"//{header}").hostname or "")
        except ValueError:
            name = ""
        if is_loopback(name):
            return None
        if not self._has_login:
            return "without a login, open this page as localhost or 127.0.0.1"
        if name in self._names or _is_address(name):
            return None
        return f"the name {name!r} is not allowed; if it is yours, give it to --allow-host"


def _plain(name: str) -> str:
    return name.lower().removesuffix(".")


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
