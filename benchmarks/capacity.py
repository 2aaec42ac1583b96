"""How busy the service keeps a cluster, and what a run costs it, from 100 to 10,000 slots.

PARTS="small large" picks some of the parts.
"""

import os
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from benchmarks.first_release import release_environment
from benchmarks.simulated_workers import FALL_SICK, started_worker
from tests.campaigns import PLUGIN, write_study
from tests.cluster import Cluster
from tests.servers import Proxy, through, wait_until

RUN_SECONDS = 20
SLOTS = 100
"""Of one worker."""
WARMING_SECONDS = MEASURED_SECONDS = 60
LAG = "SELECT coalesce(date_part('epoch', now()) - min(flagged_at), 0) FROM marks"
HEADER = (
    "| Cluster | Runs a second | Slots busy | PostgreSQL | Scheduler | Redis | Workers "
    "| Longest lag of statistics |\n|---|---|---|---|---|---|---|---|"
)


class Bench(Cluster):
    """PostgreSQL has its default settings, but for the number of connections."""

    def __init__(self, folder, release=False):
        super().__init__(folder, durable=True, connections=300)
        self.release, self.simulated = release, []
        if release:
            self.environment |= release_environment(folder / "release")
        self.command("db", "upgrade")
        self.scheduler = self.start("scheduler")

    def close(self):
        for process in self.simulated:
            process.kill()
            process.join()
        super().close()

    def add_real(self, slots, **variables):
        # Otherwise each of the processes would compile the same code.
        first = write_study(self.folder, [{"name": "waiting"}], runs=1, generations=1)
        self.command("run", first, "--db", "warm.db", "--broker", "")
        self.workers.append(self.start("worker", "--jobs", slots, "--plugin", PLUGIN, **variables))
        self.wait_for_services()
        # A hundred interpreters take a while to start on a small machine.
        family, used = self.workers[-1].pid, -1.0
        while (now := cpu_seconds(family, True)) > used + 0.5:
            used = now
            time.sleep(3)

    def add_simulated(self, workers, db_url=None):
        for _ in range(workers):
            host = f"node{len(self.simulated)}"
            urls = db_url or self.db_url, self.redis.url
            self.simulated.append(started_worker(*urls, SLOTS, host, self.log))
        wait_until(lambda: self.count("processes WHERE slots > 0") == len(self.simulated))

    def count(self, rows):
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    def submit(self, name, runs, seconds=RUN_SECONDS, seed=1):
        """A study of 1,000 cells."""
        sweep = {"population": list(range(50, 150))}
        study = write_study(
            self.folder,
            [{"name": "waiting", "seconds": seconds, "sweep": sweep}],
            algorithms=[{"name": "nsga2", "sweep": {"crossover_index": list(range(10))}}],
            generations=1,
            name=name,
            runs=runs,
            seed=seed,
        )
        self.command("submit", study)

    def begin(self, add_workers, slots, seconds=RUN_SECONDS):
        """Start the measured study so that its runs end evenly, as in a campaign of days.

        Runs that ended in waves would be stored in larger groups, and so cost less.
        """
        self.submit("trial", runs=max(slots // 100, 10), seconds=seconds)
        self.command("pause", "trial")
        add_workers()
        lengths = [seconds * (step + 1) / 50 for step in range(50)]
        problems = [{"name": "waiting", "sweep": {"seconds": lengths}}]
        keys = {"algorithms": ["nsga2"], "population": 100, "generations": 1, "name": "stagger"}
        self.command("submit", write_study(self.folder, problems, runs=-(-slots // 50), **keys))
        own = "study_id = (SELECT id FROM studies WHERE name = 'stagger')"
        wait_until(lambda: not self.count(f"runs WHERE {own} AND state = 'pending'"))
        self.sql("UPDATE studies SET state = 'active'")
        time.sleep(WARMING_SECONDS)

    def measure(self, label, slots, seconds=RUN_SECONDS):
        """Print a row, and return PostgreSQL's CPU for each run."""

        def reading():
            return [
                cpu_seconds(self.postgres.pid, True),
                cpu_seconds(self.scheduler.pid, False),
                cpu_seconds(self.redis.process.pid, False),
                sum(cpu_seconds(each.pid, False) for each in self.workers + self.simulated),
            ]

        began, before, lag = time.time(), reading(), 0.0
        with psycopg.connect(self.db_url, autocommit=True) as connection:
            while (left := began + MEASURED_SECONDS - time.time()) > 0:
                time.sleep(min(left, 2))
                if not self.release:
                    lag = max(lag, connection.execute(LAG).fetchone()[0])
        ended = [each.exitcode for each in self.simulated if each.exitcode is not None]
        assert not ended, f"workers have ended with {ended}: {self.log.read_text()[-5000:]}"
        costs = [now - then for now, then in zip(reading(), before, strict=True)]
        done = self.stored_between(began, began + MEASURED_SECONDS)
        rate = done / MEASURED_SECONDS
        each = " | ".join(f"{1000 * cost / done:.2f} ms" for cost in costs)
        lagged = "" if self.release else f"{lag:.0f} s"
        print(
            f"| {label} | {rate:.1f} | {rate * seconds / slots:.1%} | {each} | {lagged} |",
            flush=True,
        )
        return costs[0] / done

    def stored_between(self, start, end):
        return self.count(f"results WHERE finished_at >= {start} AND finished_at < {end}")

    def store_a_million(self):
        """A finished study. Its populations are left out, as they would take 27 GB."""
        self.submit("old", runs=1000, seed=9)
        own = "FROM runs JOIN entries ON entries.id = entry_id"
        self.sql(
            f"INSERT INTO results (cell_id, number, seconds, scoring_seconds, finished_at) "
            f"SELECT cell_id, number, 20, 0, 0 {own};"
            f"INSERT INTO run_facts SELECT cell_id, number, '{{}}' {own};"
            "INSERT INTO scores (cell_id, indicator_id, number, value, note) "
            f"SELECT cell_id, indicator_id, number, random(), '' {own} "
            "JOIN measures USING (instance_id);"
            "UPDATE runs SET state = 'done', finished_at = 0"
        )
        self.sql("VACUUM ANALYZE")
        wait_until(lambda: not self.count("marks"))


@contextmanager
def bench(**options):
    with tempfile.TemporaryDirectory() as name, closing(Bench(Path(name), **options)) as cluster:
        yield cluster


def cpu_seconds(pid, with_children):
    process = psutil.Process(pid)
    total = sum(process.cpu_times()[: 4 if with_children else 2])
    for child in process.children() if with_children else ():
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:2])
    return total


def real(release):
    with bench(release=release) as cluster:
        cluster.begin(lambda: cluster.add_real(SLOTS), SLOTS)
        return cluster.measure("100 real slots" + ", version 0.1.0" * release, SLOTS)


def simulated(workers, full=False):
    with bench() as cluster:
        if full:
            cluster.store_a_million()
        cluster.begin(lambda: cluster.add_simulated(workers), workers * SLOTS)
        label = f"{workers * SLOTS:,} simulated slots" + ", a million results stored" * full
        return cluster.measure(label, workers * SLOTS)


def distant():
    with bench() as cluster, ExitStack() as proxies:
        far = {}
        for name, server in (
            ("PARETOLAB_DB", cluster.postgres),
            ("PARETOLAB_BROKER", cluster.redis),
        ):
            proxy = proxies.enter_context(closing(Proxy(server, round_trip=0.05)))
            far[name] = through(proxy, server, cluster.environment[name])
        cluster.begin(lambda: cluster.add_real(32, **far), 32, seconds=2)
        cluster.measure("32 real slots, 2 s runs, 50 ms to both servers", 32, seconds=2)


def faults():
    """Unlike the others, this cluster starts all its runs at once."""
    with bench() as cluster, closing(Proxy(cluster.postgres)) as proxy:
        cluster.add_simulated(99)
        cluster.add_simulated(1, through(proxy, cluster.postgres, cluster.db_url))
        cluster.submit("trial", runs=60)
        wait_until(lambda: cluster.count("results") > 12_000)
        began = time.time()
        for process in cluster.simulated[:10]:
            process.kill()
        os.kill(cluster.simulated[10].pid, FALL_SICK)
        proxy.fall_silent()
        cluster.submit("million", runs=1000, seed=2)
        submitted = time.time()
        first = (
            "SELECT min(finished_at) FROM runs JOIN studies ON study_id = studies.id AND name = %s"
        )
        named = cluster.wait_for(lambda status: "fails runs" in str(status.notes), "a note").notes
        while cluster.count(
            "runs WHERE study_id = 1 AND state IN ('pending', 'queued', 'running')"
        ):
            time.sleep(5)
        ended, runs = time.time(), cluster.lab.status("trial").runs
        own = "entries JOIN results USING (cell_id) WHERE study_id = 1"
        busy = cluster.stored_between(began, ended) * RUN_SECONDS / (ended - began) / (89 * SLOTS)
        print(
            f"\nTen workers killed, one sick, one cut off, and a million runs submitted in "
            f"{submitted - began:.0f} s:\n"
            f"- {runs.done:,} of {runs.total:,} runs done, with {cluster.count(own):,} results.\n"
            f"- {cluster.count(FAILED)} runs have failed in either study, after "
            f"{cluster.count('failed_attempts'):,} failed attempts.\n"
            f"- The other slots were {busy:.0%} busy over the next {ended - began:.0f} s.\n"
            f"- The new study's first result came "
            f"{cluster.sql(first, 'million')[0][0] - submitted:.0f} s after its submission.\n"
            f"- The sick host was node10, and `status` said: {named}\n"
            f"- Silent connections closed: {cluster.log.read_text().count('closed a connection')}."
        )


FAILED = "runs WHERE state = 'failed'"
PARTS = {
    "release": lambda: real(release=True),
    "real": lambda: real(release=False),
    "small": lambda: simulated(1),
    "large": lambda: simulated(100),
    "full": lambda: simulated(100, full=True),
    "distant": distant,
    "faults": faults,
}
RATIOS = {
    "against version 0.1.0": ("real", "release"),
    "simulated against real slots": ("small", "real"),
    "10,000 against 100 slots": ("large", "small"),
    "a million results against none": ("full", "large"),
}


def main():
    print(HEADER, flush=True)
    costs = {name: PARTS[name]() for name in os.environ.get("PARTS", "").split() or PARTS}
    print()
    for label, (one, other) in RATIOS.items():
        if one in costs and other in costs:
            print(f"PostgreSQL's CPU for each run, {label}: {costs[one] / costs[other]:.2f} ×")
