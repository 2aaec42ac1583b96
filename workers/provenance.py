"""Where and with what a result was computed."""

import platform
import re
import socket
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

_PACKAGES = ("paretolab", "numpy", "numba", "llvmlite", "scipy", "moocore")


def this_environment() -> dict[str, str]:
    """Equal bits are promised only where all of this but the host is equal."""
    return {
        "host": socket.gethostname(),
        "cpu": f"{_cpu_name()} ({platform.machine()})",
        "system": platform.system(),
        "python": platform.python_version(),
        **{package: version(package) for package in _PACKAGES},
    }


def _cpu_name() -> str:
    with suppress(OSError):
        text = Path("/proc/cpuinfo").read_text()
        fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
        if len(fields) == 3:
            return "{model name}, family {cpu family}, model {model}".format_map(fields)
    return platform.processor() or "unknown"
