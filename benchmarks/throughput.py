"""What the local pool and Celery deliver of two bare loops' throughput, on runs of 50 ms."""

import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

import paretolab as pl
from paretolab.core.indicators.hypervolume import Hypervolume
from paretolab.core.indicators.scoring import context_for, score
from tests.campaigns import write_study
from tests.cluster import Cluster
from tests.commands import started

SECONDS = 10
ROUNDS = 3


def bare_loop(generations, seconds):
    """Runs per second of optimising and scoring, with nothing stored."""
    problem, algorithm = pl.problem("zdt1"), pl.algorithm("nsga2")
    hypervolume, context = Hypervolume(), context_for(problem)

    def run(seed):
        result = pl.minimize(problem, algorithm, generations=generations, seed=seed)
        score(hypervolume, result.population, context)

    run(0)
    began, count = time.perf_counter(), 0
    while time.perf_counter() - began < seconds:
        run(count := count + 1)
    return count / (time.perf_counter() - began)


def two_bare_loops(generations):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        return sum(pool.map(bare_loop, [generations] * 2, [SECONDS] * 2))


def steady_rate(lab, seconds=SECONDS, warm_up=100):
    """The slope of stored results against time, once `warm_up` of them are in."""
    while "trial" not in lab.studies() or lab.status("trial").runs.done < warm_up:
        time.sleep(0.5)
    time.sleep(seconds)
    with lab._db.read() as connection:
        stored = connection.exec_driver_sql("SELECT finished_at FROM results ORDER BY 1")
        times = np.array(stored.scalars().all())[warm_up:]
    return np.polyfit(times - times[0], np.arange(len(times)), 1)[0]


def local_pool(study, folder):
    """Runs per second, and the largest process's megabytes."""
    process = started("run", study, "--jobs", 2, "--db", folder / "local.db", log=folder / "log")
    try:
        with pl.Lab(folder / "local.db") as lab:
            rate = steady_rate(lab)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
        return rate, max(each.memory_info().rss for each in family) / 1e6
    finally:
        process.terminate()
        process.wait()


def celery(study, folder):
    with closing(Cluster(folder, durable=True)) as cluster:
        cluster.lab.submit(study)
        cluster.start("scheduler")
        cluster.start("worker", "--jobs", 2)
        return steady_rate(cluster.lab)


def main():
    generations = round(0.05 * 1000 * bare_loop(1000, 2))
    rounds = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            sizes = {"runs": 3000, "population": 100, "generations": generations}
            study = write_study(
                folder, ["zdt1"], algorithms=["nsga2"], indicators=["hv"], plugins=[], **sizes
            )
            bare = two_bare_loops(generations)
            local, memory = local_pool(study, folder)
            rounds.append((bare, local / bare, celery(study, folder) / bare, memory))
    bare, local, cluster, memory = map(statistics.median, zip(*rounds, strict=True))
    print("| Runs of 50 ms on two cores | Measured | Target |\n|---|---|---|")
    print(f"| Two bare loops | {bare:.1f} runs/s | |")
    print(f"| Local pool with SQLite | {local:.1%} of that | 93% |")
    print(
        f"| Celery, with scheduler, Redis and PostgreSQL on the same cores | {cluster:.1%} | 85% |"
    )
    print(f"| Memory of the local pool's largest process | {memory:.0f} MB | 400 MB |")
