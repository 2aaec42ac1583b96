"""A study that stops early, really computed: locally, and on a cluster that suffers faults."""

import html
from contextlib import closing

import pytest

import paretolab as pl
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster, kill_a_worker, kill_the_scheduler, undisturbed_export
from tests.commands import paretolab
from tests.servers import wait_until

KEYS = {
    "problems": [{"name": ["troubled", "zdt1"]}],
    "algorithms": ["random", "nsga3", "nsga2"],
    "indicators": ["igd"],
    "generations": 15,
    "runs": 14,
}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-job")
    study = write_study(folder, stop_early=True, **KEYS)
    export = undisturbed_export(study, folder)
    with pl.Lab(folder / "undisturbed.db") as lab:
        table = lab.table("trial")
        sizes = {cell.n for cell in table.cells}
        assert min(sizes) < max(sizes) == 14 and not table.provisional
        yield study, export, table, lab


def test_two_jobs_give_the_same_export_and_turning_it_off_computes_the_rest(undisturbed, tmp_path):
    study, export, table, _ = undisturbed
    with pl.Lab(tmp_path / "two.db") as lab:
        assert "up to 84 runs" in str(lab.plan(study))
        made = lab.run(study, jobs=2).runs.done
        assert (lab.export("trial"), lab.table("trial")) == (export, table)
        plan = lab.plan(study)
        assert (plan.runs, plan.done, plan.early_stopping.saved_runs) == (made, made, 84 - made)

        whole = write_study(tmp_path, **KEYS)
        plan = lab.plan(whole)
        assert (plan.runs, plan.done, plan.early_stopping) == (84, made, None)
        lab.run(whole, jobs=1)
        lines = set(lab.export("trial").splitlines())
    assert {",".join(line.split(",")[:14]) for line in export.splitlines()} < lines


def test_a_cluster_with_a_killed_worker_and_two_schedulers_gives_the_same(undisturbed, tmp_path):
    study, export, table, _ = undisturbed
    with closing(Cluster(tmp_path, pause=0)) as cluster:
        cluster.lab.upgrade()
        cluster.add_scheduler()
        cluster.add_scheduler()
        cluster.add_worker()
        # The first look takes 3 × 6 × 15 calls, so the worker dies within the second.
        with held(cluster.calls, after=290):
            cluster.lab.submit(study)
            wait_until(lambda: len(calls(cluster.calls)) > 290)
            kill_a_worker(cluster)
            kill_the_scheduler(cluster)
        cluster.finish()
        assert cluster.sql("SELECT 1 FROM runs WHERE losses > 0")
        assert cluster.command("export", "trial").stdout == export
        assert cluster.lab.table("trial") == table


def test_the_reports_methods_state_the_rule(undisturbed, tmp_path):
    study, _, _, lab = undisturbed
    paretolab(
        "report", "trial", "--db", study.with_name("undisturbed.db"), "-o", tmp_path / "r.html"
    )
    page = " ".join(html.unescape((tmp_path / "r.html").read_text()).split())
    early = lab.status("trial").early_stopping
    assert f"a difference was significant if {early.rule}" in page
    assert f"needed it; {early.savings_text()}" in page
    assert "the ranks of the means of the first 6 runs" in page and "Haybittle" in page
