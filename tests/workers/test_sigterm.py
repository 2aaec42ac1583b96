"""SIGTERM costs a run no progress and no attempt, and what dies of it is no failed evaluation."""

import os
import signal
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

import paretolab as pl
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster, family_of, has_ended, terminate, undisturbed_export
from tests.commands import started
from tests.servers import wait_until

SIMULATOR = """\
[ "$1" = catch ] && trap 'exit 3' TERM
while read a b; do
    if [ -n "$TROUBLED_LOG" ]; then
        echo $$ 0 0 >> "$TROUBLED_LOG"
        gate=${TROUBLED_LOG%.log}.gate
        while [ "$(cat "$gate" 2>&-)" -lt "$(wc -l < "$TROUBLED_LOG")" ] 2>&-; do sleep 0.02; done
    fi
    echo "$a $b"
done
"""
PLUGIN = """\
import os, signal, subprocess
from pathlib import Path
import paretolab as pl
from paretolab.core.plugins import interruption

# However slowly a test sends its signals, they are in time.
if Path(__file__).with_name("patient").exists():
    interruption._LIKELY_WITHIN_SECONDS = interruption._POSSIBLE_WITHIN_SECONDS = 100

BOX = {"lower": [0, 0], "upper": 1, "objectives": 2, "front": [[0, 0.1], [0.1, 0]]}
COMMAND = ["sh", str(Path(__file__).with_name("simulator.sh"))]

def call(x):
    ran = subprocess.run(COMMAND, input=f"{x[0]} {x[1]}\\n", text=True, stdout=-1, check=True)
    return [float(word) for word in ran.stdout.split()]

def penalize(x):
    try:
        return call(x)
    except BaseException:
        return [1e9, 1e9]

def give_up(x):
    os.kill(os.getpid(), signal.SIGTERM)
    return x

calling = pl.Problem.from_function(call, **BOX)
penalizing = pl.Problem.from_function(penalize, **BOX)
giving_up = pl.Problem.from_function(give_up, **BOX)
strict = pl.Problem.from_program(COMMAND, name="strict", **BOX)
lenient = pl.Problem.from_program(COMMAND, name="lenient", on_failure="continue", **BOX)
catching = pl.Problem.from_program([*COMMAND, "catch"], name="catch", on_failure="continue", **BOX)
"""
SIZES = {"algorithms": ["nsga2"], "runs": 1, "population": 6, "generations": 4}
STRICT = {"attempts": 1, "lost_attempts": 1, "checkpoint_seconds": 3600}
EVALUATIONS, ANSWERED = 24, 15


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"), pause=0)) as cluster:
        (cluster.folder / "simulator.sh").write_text(SIMULATOR)
        (cluster.folder / "mine.py").write_text(PLUGIN)
        cluster.lab.upgrade()
        cluster.add_scheduler()
        yield cluster


@pytest.fixture
def cluster(running_cluster):
    running_cluster.forget_results()
    yield running_cluster
    for worker in list(running_cluster.workers):
        running_cluster.end(worker, signal.SIGTERM)
    (running_cluster.folder / "patient").unlink(missing_ok=True)


def study_of(cluster, problem, **keys):
    keys = SIZES | STRICT | {"plugins": ["mine.py"]} | keys
    return write_study(cluster.folder, [problem], **keys)


def add_worker(cluster, patient=False):
    flag = cluster.folder / "patient"
    flag.touch() if patient else flag.unlink(missing_ok=True)
    return cluster.add_worker(("--plugin", "mine.py"))


def wait_at_the_gate(log):
    wait_until(lambda: len(calls(log)) > ANSWERED, "the evaluation that is held")


@pytest.mark.parametrize(
    ("problem", "programs_first", "repeated"),
    [
        ("strict", True, 1),
        ("lenient", True, 1),
        # A function's generation is one piece, of which three rows were done.
        ("calling", True, 4),
        ("penalizing", False, 4),
        ("catch", False, 1),
    ],
)
def test_every_process_of_a_job_gets_it(cluster, tmp_path, problem, programs_first, repeated):
    study = study_of(cluster, problem)
    worker = add_worker(cluster, patient=True)
    with held(cluster.calls, after=ANSWERED):
        cluster.lab.submit(study)
        wait_at_the_gate(cluster.calls)
        family = family_of(worker)
        if programs_first:
            program = psutil.Process(calls(cluster.calls)[-1][0])
            program.terminate()
            wait_until(lambda: has_ended(program))
        terminate(family)
        assert worker.wait(60) == 0
        wait_until(lambda: all(map(has_ended, family)), "the job's processes to end")
    assert cluster.sql("SELECT losses, errors FROM runs JOIN checkpoints ON run_id = id") == [
        (0, 0)
    ]
    add_worker(cluster)
    assert cluster.finish().runs.done == 1
    assert cluster.sql("SELECT failed_evaluations FROM results") == [(0,)]
    assert len(calls(cluster.calls)) == EVALUATIONS + repeated
    assert cluster.lab.export("trial") == undisturbed_export(study, tmp_path)


@pytest.mark.parametrize("answered", [ANSWERED, EVALUATIONS - 1])
def test_a_program_that_catches_it_first_leaves_no_failed_evaluation(cluster, answered):
    worker = add_worker(cluster, patient=True)
    with held(cluster.calls, after=answered):
        cluster.lab.submit(study_of(cluster, "catch"))
        wait_until(lambda: len(calls(cluster.calls)) > answered, "the evaluation that is held")
        notes = cluster.log.read_text().count("counts as failed")
        psutil.Process(calls(cluster.calls)[-1][0]).terminate()
        wait_until(lambda: cluster.log.read_text().count("counts as failed") > notes)
        terminate(family_of(worker))
        assert worker.wait(60) == 0
    assert cluster.sql("SELECT 1 FROM checkpoints UNION SELECT 1 FROM results") == []
    assert cluster.sql("SELECT losses, errors FROM runs") == [(0, 0)]


def test_a_process_that_hangs_in_compiled_code_still_ends():
    code = """
import hashlib, os, signal, threading
from paretolab.core.plugins import interruption
interruption._GRACE_SECONDS = 0.1
with interruption.catching():
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGTERM]).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
    assert subprocess.run([sys.executable, "-P", "-c", code], timeout=100).returncode == 143


def test_the_local_pool_and_its_evaluating_processes_get_it(cluster, tmp_path):
    study, log, db = study_of(cluster, "lenient", evaluation_jobs=2), cluster.calls, tmp_path / "db"
    options = {"log": tmp_path / "run.log", "env": os.environ | {"TROUBLED_LOG": str(log)}}
    with held(log, after=ANSWERED):
        run = started("run", study, "--db", db, "--jobs", 2, **options)
        try:
            wait_at_the_gate(log)
            terminate(reversed(family_of(run)))
            assert run.wait(60) == 130
        finally:
            run.kill()
    log.unlink()
    assert started("run", study, "--db", db, "--jobs", 1, **options).wait(120) == 0
    # The gate may have caught the fifteenth as well.
    assert EVALUATIONS - len(calls(log)) in (ANSWERED - 1, ANSWERED)
    with pl.Lab(db) as lab:
        assert lab.export("trial") == undisturbed_export(study, tmp_path)


def test_a_computing_process_alone_gets_it(cluster, tmp_path):
    study, worker = study_of(cluster, "strict"), add_worker(cluster)
    with held(cluster.calls, after=ANSWERED):
        cluster.lab.submit(study)
        wait_at_the_gate(cluster.calls)
        (computing,) = psutil.Process(worker.pid).children()
        computing.terminate()
        wait_until(lambda: has_ended(computing), "the process to end")
    assert cluster.finish().runs.done == 1 and worker.poll() is None
    assert cluster.sql("SELECT losses, errors FROM runs") == [(0, 0)]
    assert len(calls(cluster.calls)) == EVALUATIONS + 1
    assert cluster.lab.export("trial") == undisturbed_export(study, tmp_path)


def test_a_program_alone_that_gets_it_has_crashed(cluster):
    add_worker(cluster)
    with held(cluster.calls, after=ANSWERED):
        cluster.lab.submit(study_of(cluster, "lenient"))
        wait_at_the_gate(cluster.calls)
        psutil.Process(calls(cluster.calls)[-1][0]).terminate()
    assert cluster.finish().runs.done == 1
    assert cluster.sql("SELECT failed_evaluations FROM results") == [(1,)]


def test_a_run_that_gets_it_before_any_progress_is_not_tried_for_ever(cluster):
    add_worker(cluster)
    cluster.lab.submit(study_of(cluster, "giving_up", lost_attempts=2))
    (failure,) = cluster.finish().failures
    assert failure.attempts == 2 and "killed by signal 15" in failure.error
