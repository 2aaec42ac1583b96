import json
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
STUDIES = sorted(EXAMPLES.glob("*/study.toml"))


def paretolab(folder, *words):
    """Run the command from another folder than the study's, as a user might."""
    main = "from paretolab.cli.main import main; main()"
    command = [sys.executable, "-c", main, *map(str, words), "--db", "sqlite:///results.db"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_a_script_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.parent.name)
def test_a_study_fills_its_table(path, tmp_path):
    study = tomllib.loads(path.read_text())
    paretolab(tmp_path, "run", path, "--jobs", 1)
    last = study["indicators"][-1]
    indicator = last if isinstance(last, str) else last["name"]
    table = paretolab(
        tmp_path, "table", study["name"], "--indicator", indicator, "--format", "json"
    )
    cells = json.loads(table)["cells"]
    assert len(cells) == len(study["algorithms"]) * len(study["problems"])
    assert all(cell["n"] == study["runs"] and cell["mean"] > 0 for cell in cells)
