"""Running the real command line."""

import subprocess
import sys

COMMAND = [sys.executable, "-P", "-m", "paretolab"]


def paretolab(*arguments, status=0, **options):
    """Run a command to its end, and check its exit status and that it shows no traceback."""
    ran = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )
    assert status is None or ran.returncode == status, ran.stdout + ran.stderr
    assert "Traceback" not in ran.stderr, ran.stderr
    return ran


def started(*arguments, log, **options):
    """Start a command in a process group of its own, with all its output appended to `log`."""
    with open(log, "a") as output:
        return subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
