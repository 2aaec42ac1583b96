import os
import shutil
import subprocess
import sys
from pathlib import Path

from paretolab.core import jit

DRAW = "from paretolab.core import random as r; print(r.integers(r.seeded_bits(1), 10, 3))"


def test_editing_a_callee_changes_the_cache_folder_of_its_callers(tmp_path, monkeypatch):
    core = shutil.copytree(Path(jit.__file__).parent, tmp_path / "core")
    monkeypatch.setattr(jit, "_CORE", core)

    def folders():
        for cached in (jit._sources_hash, jit._core_imports, jit._text):
            cached.cache_clear()
        return [jit._sources_hash(core / name) for name in ("operators/variation.py", "random.py")]

    before = folders()
    with (core / "power.py").open("a") as file:
        file.write("# edited\n")
    after = folders()
    assert after[0] != before[0]
    assert after[1] == before[1]


def test_kernels_work_with_no_folder_to_write_to(tmp_path):
    (tmp_path / "file").touch()
    printed = [
        subprocess.check_output(
            [sys.executable, "-c", DRAW], env=os.environ | {"PARETOLAB_CACHE": str(folder)}
        )
        for folder in (tmp_path / "cache", tmp_path / "file" / "cache")
    ]
    assert printed[0] == printed[1]
    assert list((tmp_path / "cache").rglob("*.nbc"))
