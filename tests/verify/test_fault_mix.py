"""A longer campaign under a seeded random mix of all the faults."""

import random
import time
from contextlib import closing

import pytest

from tests.campaigns import write_study
from tests.cluster import FAULTS, Cluster, undisturbed_export
from tests.servers import PASSWORD

pytestmark = pytest.mark.verify


@pytest.mark.parametrize("seed", [1, 2])
def test_the_export_is_that_of_an_undisturbed_run(tmp_path, seed):
    rng = random.Random(seed)
    problems = [
        {"name": "troubled", "label": "long", "generations": 100},
        {"name": "troubled", "label": "short"},
        {"name": "troubled", "label": "killer", "trouble": "kill"},
        {"name": "dtlz2"},
    ]
    runs = 1

    def study(lost_attempts=4):
        limits = {"checkpoint_seconds": 0.5, "lost_attempts": lost_attempts}
        return write_study(tmp_path, problems, runs=runs, **limits)

    with closing(Cluster(tmp_path, pause=0.06)) as cluster:
        cluster.lab.submit(study())
        cluster.add_scheduler()
        cluster.add_worker()
        cluster.add_worker()
        for fault in rng.sample(2 * FAULTS, 2 * len(FAULTS)):
            cluster.wait_for_services()
            time.sleep(rng.uniform(0, 2))
            # The study grows as needed, so that every fault finds work on any machine.
            if cluster.lab.status("trial").runs.pending < 8:
                runs += 1
                cluster.lab.submit(study())
            cluster.wait_for(lambda status: status.runs.running, "work to disturb")
            fault(cluster)
        status = cluster.finish()
        assert {failure.problem for failure in status.failures} == {"killer"}
        export = cluster.command("export", "trial").stdout
        assert PASSWORD not in cluster.log.read_text()
    # A run's result does not depend on its attempts, and each of the killer's costs a process.
    assert export == undisturbed_export(study(lost_attempts=1), tmp_path, status=1)
