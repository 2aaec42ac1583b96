"""The manual's batch script, run by bash with a real worker. This module stands in for Slurm."""

import os
import re
import signal
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from platformdirs import user_cache_path

from tests.campaigns import PLUGIN, calls, held, write_study
from tests.cluster import Cluster, family_of, has_ended, terminate, undisturbed_export
from tests.servers import wait_until
from tests.test_manual import BLOCK, ROOT

_SECTION = (ROOT / "docs/cluster.md").read_text("utf-8").partition("## Slurm")[2]
SCRIPT = next(code for _, code in BLOCK.findall(_SECTION) if "#SBATCH" in code)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"), pause=0)) as cluster:
        home = cluster.folder
        (home / "paretolab.env").write_text(
            f"PARETOLAB_DB='{cluster.db_url}'\nPARETOLAB_BROKER='{cluster.redis.url}'\n"
        )
        (home / "mine.py").write_text(PLUGIN.read_text())
        (home / "scontrol").write_text('#!/bin/sh\necho "$@" >> "$HOME/scontrol.log"\n')
        (home / "scontrol").chmod(0o755)
        # The script's own cache would be empty, and compiling takes long.
        cache = Path(os.environ.get("PARETOLAB_CACHE") or user_cache_path("paretolab"))
        cache.mkdir(parents=True, exist_ok=True)
        (home / "paretolab-lab").symlink_to(cache)
        cluster.lab.upgrade()
        cluster.add_scheduler()
        yield cluster


@contextmanager
def job(cluster, idle_seconds=300):
    """Task 7 of the array 41. Only the time for which it waits is changed."""
    home = str(cluster.folder)
    environment = {k: v for k, v in cluster.environment.items() if not k.startswith("PARETOLAB_")}
    environment |= {"HOME": home, "TMPDIR": home, "USER": "lab", "SLURM_CPUS_PER_TASK": "1"}
    environment |= {"SLURM_ARRAY_JOB_ID": "41", "SLURM_ARRAY_TASK_ID": "7", "SLURM_JOB_ID": "48"}
    environment["PATH"] = os.pathsep.join([home, str(Path(sys.executable).parent), os.defpath])
    assert SCRIPT.count("--exit-when-idle 300") == 1
    script = SCRIPT.replace("--exit-when-idle 300", f"--exit-when-idle {idle_seconds}")
    with open(cluster.log, "a") as log:
        shell = subprocess.Popen(
            ["bash", "-c", script], cwd=home, env=environment, stdout=log, stderr=log
        )
    try:
        yield shell
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in family_of(shell):
                process.kill()
        shell.wait()


def test_a_job_carries_on_after_its_time_limit_and_ends_when_idle(cluster, tmp_path):
    keys = {"plugins": ["mine.py"], "algorithms": ["nsga2"], "runs": 1, "lost_attempts": 1}
    study, asked = write_study(cluster.folder, **keys), cluster.folder / "scontrol.log"
    (cluster.folder / "study.toml").symlink_to(study)
    warning = signal.Signals["SIG" + re.search(r"--signal=B:(\w+)@", SCRIPT)[1]]
    assert "--requeue" in SCRIPT
    with held(cluster.calls, after=3), job(cluster) as shell:
        cluster.lab.submit(study)
        wait_until(lambda: len(calls(cluster.calls)) == 4, "the fourth generation")
        family = family_of(shell)
        shell.send_signal(warning)
        wait_until(lambda: asked.exists() and asked.read_text(), "a call of scontrol")
        assert asked.read_text() == "requeue 41_7\n" and shell.poll() is None
        terminate(family)
        # Slurm kills whatever is left when the script ends.
        assert shell.wait(60) == 0 and has_ended(family[1])
    assert cluster.sql("SELECT losses, errors FROM runs JOIN checkpoints ON run_id = id") == [
        (0, 0)
    ]

    with job(cluster):
        assert cluster.finish().runs.done == 1
    with job(cluster, idle_seconds=1) as shell:
        assert shell.wait(120) == 0
    assert asked.read_text() == "requeue 41_7\n", "an idle job is not queued again"
    assert len(calls(cluster.calls)) == 5 + 1
    assert re.search(r"added \d+ kernels? to .*paretolab-lab", cluster.log.read_text())
    assert cluster.lab.export("trial") == undisturbed_export(study, tmp_path)


def test_a_job_fails_if_its_worker_does(cluster):
    plugin = cluster.folder / "mine.py"
    away = plugin.rename(plugin.with_suffix(".away"))
    try:
        with job(cluster) as shell:
            assert shell.wait(120) == 2
    finally:
        away.rename(plugin)
