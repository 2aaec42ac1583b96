import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import paretolab as pl

BOX = {"lower": [0, 0], "upper": [1, 1], "objectives": 2}
ECHO = "for line in sys.stdin: print(line, end='', flush=True)"
# Records its own process and a child's, which outlives it unless it is killed.
WITH_CHILD = """
child = os.fork()
if not child:
    time.sleep(60)
    os._exit(0)
with open(sys.argv[1] + '.new', 'w') as file:
    print(os.getpid(), child, file=file)
os.rename(sys.argv[1] + '.new', sys.argv[1])
"""


def command(code, *arguments):
    return [sys.executable, "-S", "-c", f"import os, sys, time\n{code}", *map(str, arguments)]


def solve(problem):
    return pl.minimize(problem, "nsga2", population=4, generations=2)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_all_ended(record):
    pids = [int(pid) for pid in record.read_text().split()]
    assert len(pids) == 2 and eventually(lambda: all(map(has_ended, pids)))


@pytest.mark.parametrize(
    "code",
    [
        ECHO,
        "print(input(), end='')",
        "for line in sys.stdin: print('\\n', line.strip(), end='\\r\\n', flush=True)",
        "for line in sys.stdin: sys.stderr.write('.' * 200_000); print(line, flush=True)",
        f"{ECHO}\nprint('Goodbye')",
    ],
    ids=["lasting", "one answer a start", "blank lines", "much standard error", "farewell"],
)
def test_a_program_gives_the_same_runs_as_a_function(code):
    expected = solve(pl.Problem.from_function(lambda x: x, **BOX)).to_bytes()
    problem = pl.Problem.from_program(command(code), **BOX)
    assert solve(problem).to_bytes() == expected
    assert solve(problem).to_bytes() == expected


def test_integers_constraints_failures_and_arguments():
    code = """
assert sys.argv[1] == '$HOME; *'
for line in sys.stdin:
    real, whole = line.split()
    print('nan' if whole == '0' else f'{real} {int(whole)} -1', flush=True)
"""
    problem = pl.Problem.from_program(
        command(code, "$HOME; *"), integer=[False, True], constraints=1, **BOX
    )
    evaluated = problem.evaluate([[0.1, 1], [0.2, 0]])
    problem.close()
    np.testing.assert_array_equal(evaluated.f, [[0.1, 1], [np.nan, np.nan]])
    assert evaluated.g[0] == -1


def test_a_line_may_be_longer_than_a_pipe():
    code = "for line in sys.stdin: print(len(line.split()), 0, flush=True)"
    declared = {"lower": np.zeros(50_000), "upper": 1, "objectives": 2}
    problem = pl.Problem.from_program(command(code), **declared)
    assert problem.evaluate(np.full(50_000, 1 / 3)).f[0, 0] == 50_000
    problem.close()
    deaf = pl.Problem.from_program(command("time.sleep(60)"), timeout=0.2, **declared)
    with pytest.raises(pl.RunError, match="no answer within"):
        deaf.evaluate(np.full(50_000, 1 / 3))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("sys.stderr.write('no mesh'); sys.exit(3)", "exit status 3; .*\nno mesh$"),
        ("os.kill(os.getpid(), 9)", "was ended by signal 9"),
        ("pass", "exit status 0, but printed no answer"),
        (f"print('Solver 2.0')\n{ECHO}", "printed 'Solver 2.0', where 2 objectives were expected"),
        (f"print(2024, 1)\n{ECHO}", "without reading a line for it"),
        ("input(); print(1, 2, flush=True); print(3, 4)", "without reading a line for it"),
        ("for _ in sys.stdin: print('1 2\\n3 4', flush=True)", "without reading a line for it"),
        ("print('0,5 0,25')", "printed '0,5 0,25'"),
        ("print(1, 2, 3)", "printed '1 2 3'"),
        ("while True: sys.stdout.write('x' * 100_000)", "printed more than"),
    ],
)
def test_a_faulty_program_is_reported_and_leaves_nothing(tmp_path, code, message):
    record = tmp_path / "pids"
    with pytest.raises(pl.RunError, match=message):
        solve(pl.Problem.from_program(command(WITH_CHILD + code, record), **BOX))
    assert_all_ended(record)


def test_a_hanging_program_is_ended(tmp_path):
    record = tmp_path / "pids"
    hanging = command(WITH_CHILD + "time.sleep(60)", record)
    with pytest.raises(pl.RunError, match="gave no answer within 2 s"):
        solve(pl.Problem.from_program(hanging, timeout=2, **BOX))
    assert_all_ended(record)


def test_a_finished_run_leaves_nothing(tmp_path):
    before = set(psutil.Process().children())
    solve(pl.Problem.from_program(command(WITH_CHILD + ECHO, tmp_path / "pids"), **BOX))
    assert_all_ended(tmp_path / "pids")
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_nothing_outlives_a_killed_python(tmp_path, kill):
    record = tmp_path / "pids"
    hanging = command(WITH_CHILD + "time.sleep(60)", record)
    code = f"import paretolab as pl; pl.Problem.from_program({hanging}, **{BOX}).evaluate([0, 0])"
    with subprocess.Popen([sys.executable, "-c", code], process_group=0) as python:
        started = eventually(record.exists)
        kill(python.pid, signal.SIGKILL)
    assert started
    assert_all_ended(record)


def test_a_missing_program_is_reported():
    with pytest.raises(pl.RunError, match=r"\./absent cannot be started in .*: No such file"):
        solve(pl.Problem.from_program(["./absent"], **BOX))


@pytest.mark.parametrize(
    ("words", "timeout", "message"),
    [
        ("./simulate --fast", 1, "command: should be a list"),
        ([], 1, "command: should be a list"),
        (["./simulate", 3], 1, r"command\[2\]: should be text"),
        (["./simulate"], 0, "timeout: should be a number of seconds above 0"),
    ],
)
def test_a_bad_command_is_refused(words, timeout, message):
    with pytest.raises(pl.InputError, match=message):
        pl.Problem.from_program(words, timeout=timeout, **BOX)
