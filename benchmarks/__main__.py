"""Run the `main()` of the named benchmarks, by default of all, each in a process of its own."""

import argparse
import ast
import os
import platform
import subprocess
import sys
from importlib import metadata
from pathlib import Path

FOLDER = Path(__file__).parent
PACKAGES = ("paretolab", "numpy", "numba", "moocore", "pymoo", "pygmo")
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def available() -> list[str]:
    """The modules that have a `main`. They are not imported, as some need optional packages."""
    return [
        path.stem
        for path in sorted(FOLDER.glob("[!_]*.py"))
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.FunctionDef) and node.name == "main"
    ]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"


def succeeds(name: str) -> bool:
    print(f"\n## {name}\n", flush=True)
    command = [sys.executable, "-c", f"from benchmarks.{name} import main; main()"]
    return subprocess.run(command, cwd=FOLDER.parent, env=os.environ | ONE_THREAD).returncode == 0


def main() -> None:
    known = available()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or known
    for name in names:
        if name not in known:
            parser.error(f"there is no benchmark {name!r}; choose from {', '.join(known)}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"{processor()}, {cores} cores, {platform.system()}, Python {platform.python_version()}.")
    print(", ".join(map(version, PACKAGES)) + ".")
    if failed := [name for name in names if not succeeds(name)]:
        sys.exit(f"These benchmarks did not finish: {', '.join(failed)}")


if __name__ == "__main__":
    main()
