"""The disk that `plan` expects against real databases, and copying and pruning a large study."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

from sqlalchemy import insert, select, true

import paretolab as pl
from benchmarks.measuring import print_table
from benchmarks.submitting import measured
from paretolab.storage import claims
from paretolab.storage.database import Database
from paretolab.storage.schema import results, run_facts, runs, scores
from tests.servers import Postgres
from tests.storage import made_up

STUDY = {"name": "s", "algorithms": "nsga2", "problems": "zdt1", "generations": 1}
SHAPES = {
    "ZDT1, 100 members": {},
    'The same with `keep = "objectives"`': {"keep": "objectives"},
    "BNH, 12 members": {"problems": "bnh", "population": 12, "indicators": "spacing"},
    "ZDT1, 5 snapshots": {"snapshots": 5, "generations": 5},
    "ZDT1, an archive of 500": {"archive": True, "generations": 5},
}
RUNS = 300


def estimate(url, study):
    """Planned and real kilobytes for each run."""
    with pl.Lab(url) as lab:
        lab.run(study | {"runs": 1}, debug=True)
        before, planned = lab.prune().bytes_after, lab.plan(study | {"runs": 1 + RUNS})
        lab.run(study | {"runs": 1 + RUNS}, debug=True)
        real = lab.size().bytes - before
    return f"{planned.disk_bytes / RUNS / 1000:.1f} / {real / RUNS / 1000:.1f}"


def filled(file, count):
    """One real run, stored under every number."""
    with pl.Lab(file) as lab, closing(Database(file)) as db:
        lab.run(STUDY | {"runs": 1}, debug=True)
        lab.submit(STUDY | {"runs": count})
        with db.write() as connection:
            for table in (results, scores, run_facts):
                columns = [runs.c.number if c.name == "number" else c for c in table.c]
                rows = select(*columns).join_from(table, runs, true()).where(runs.c.number > 1)
                connection.execute(insert(table).from_select(table.c.keys(), rows))
    return file


def main():
    with tempfile.TemporaryDirectory() as name, closing(Postgres(durable=True)) as server:
        folder = Path(name)
        print_table(
            ["Study", "SQLite, planned / real kB a run", "PostgreSQL"],
            [
                [
                    shape,
                    *(
                        estimate(url, STUDY | keys)
                        for url in (folder / f"{n}.db", server.new_database())
                    ),
                ]
                for n, (shape, keys) in enumerate(SHAPES.items())
            ],
        )
        print_pruning(print_copying(folder, server))


def print_copying(folder, server):
    """Returns the address of the largest copy."""
    rows = []
    # A command's peak memory would start at that of this process, so a small one starts it.
    with ProcessPoolExecutor(1, get_context("spawn")) as starter:
        for count in (2000, 20_000):
            file, url = filled(folder / f"filled-{count}.db", count), server.new_database()
            figures = [
                starter.submit(measured, "copy", "s", "--db", source, "--to", target).result()
                for source, target in ((file, url), (file, url), (url, folder / f"back-{count}.db"))
            ]
            rows.append([f"{count:,}", *(f"{s:.1f} s, {peak:.0f} MB" for s, peak in figures)])
    print_table(["Results", "Copy to PostgreSQL", "The same again", "Copy back"], rows)
    return url


def print_pruning(url):
    with pl.Lab(url) as lab, closing(Database(url)) as db, ThreadPoolExecutor(1) as thread:
        lab.delete("s")
        study = made_up.submit(db, name="beside", algorithms="a", runs=5000)
        waiting = iter(made_up.waiting(db, study))

        def one_run():
            began = time.perf_counter()
            made_up.commit(db, claims.claim(db, [next(waiting).id], "t", "worker"))
            return time.perf_counter() - began

        alone, beside = [one_run() for _ in range(200)], []
        pruning = thread.submit(measured, "db", "prune", "--db", url)
        while not pruning.done():
            beside.append(one_run())
            time.sleep(0.02)
    print(
        f"Pruning on PostgreSQL took {pruning.result()[0]:.1f} s. The slowest claim and commit "
        f"took {1000 * max(beside):.0f} ms beside it, and {1000 * max(alone):.0f} ms before it."
    )
