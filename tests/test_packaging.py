"""The wheel, as a user gets it."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_and_runs_the_first_look_from_any_folder(tmp_path):
    layout = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-dir"
    ]
    source, site, elsewhere = (tmp_path / name for name in ("source", "site", "elsewhere"))
    expected = set()
    for package, folder in layout.items():
        copy = shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        files = (path.relative_to(copy) for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package.replace('.', '/')}/{file}" for file in files}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [
        sys.executable,
        "-P",
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "-o",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(site)

    elsewhere.mkdir()
    script = (
        "import paretolab as pl\n"
        f"assert pl.__file__.startswith({str(site)!r})\n"
        "lab = pl.Lab()\n"
        "print(lab.run('first-look').runs.done)\n"
        "lab.report('first-look', 'first-look.html')\n"
    )
    environment = os.environ | {"PYTHONPATH": str(site), "PARETOLAB_CACHE": str(tmp_path / "cache")}
    ran = subprocess.run(
        [sys.executable, "-c", script],
        cwd=elsewhere,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert ran.stdout == "120\n", ran.stderr
    assert "ADCEA" in (elsewhere / "first-look.html").read_text(encoding="utf-8")
