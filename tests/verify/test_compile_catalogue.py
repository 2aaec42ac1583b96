"""`paretolab compile` without a study, from an empty cache."""

import subprocess

from tests.cli.test_compile import kernels, with_cache
from tests.commands import COMMAND, paretolab


def test_the_first_look_needs_no_further_kernel(tmp_path):
    subprocess.run([*COMMAND, "compile"], check=True, **with_cache(tmp_path))
    before = kernels(tmp_path)
    paretolab("run", "first-look", **with_cache(tmp_path))
    assert before and kernels(tmp_path) == before
