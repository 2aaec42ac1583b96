"""Deleting, pruning and copying while a campaign is under way."""

from contextlib import closing

import paretolab as pl
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster, undisturbed_export
from tests.commands import started
from tests.servers import wait_until


def test_a_running_study_stays_whole_when_one_that_shares_its_runs_goes(tmp_path):
    # The second row has a pooled front, whose earlier forms pruning frees.
    problems = [{"name": "troubled"}, {"name": "welded-beam"}]
    kept = write_study(tmp_path, problems, algorithms=["nsga2", "spea2"], runs=8)
    gone = write_study(tmp_path, problems, name="gone", algorithms=["nsga2", "nsga3"], runs=3)
    expected = undisturbed_export(kept, tmp_path)
    with closing(Cluster(tmp_path, pause=0)) as cluster:
        lab = cluster.lab
        lab.upgrade()
        cluster.add_scheduler()
        cluster.add_worker()
        lab.submit(gone)
        cluster.finish("gone")
        made = len(calls(cluster.calls))
        with held(cluster.calls, after=made + 12):
            write_study(tmp_path, problems, name="gone", algorithms=["nsga2", "nsga3"], runs=30)
            assert lab.submit(kept).runs.done >= 3
            waiting = cluster.start("run", gone)
            wait_until(lambda: lab.status("gone").runs.total == 120)
            wait_until(lambda: len(calls(cluster.calls)) > made + 12)
            cluster.command("delete", "gone", "--yes")
            assert lab.prune().results >= 6
            assert waiting.wait(120) == 1
            assert lab.copy("trial", tmp_path / "copy.db").added >= 6
            assert lab.status("trial").state == "active"

        def pruned_until_it_ends(status):
            lab.prune()
            lab.copy("trial", tmp_path / "copy.db")
            return status.state == "finished"

        cluster.wait_for(pruned_until_it_ends, "the study's end")
        assert lab.export("trial") == expected == pl.Lab(tmp_path / "copy.db").export("trial")
        assert cluster.sql("SELECT count(*) FROM results") == [(32,)]
        assert cluster.sql("SELECT count(*) FROM fronts") == [(1,)]
        log = cluster.log.read_text()
        assert "the study 'gone' was deleted meanwhile" in log and "Traceback" not in log
        assert all(each.poll() is None for each in cluster.workers + cluster.schedulers)


def test_a_local_run_ends_when_its_study_is_deleted(tmp_path, monkeypatch):
    log, output = tmp_path / "calls.log", tmp_path / "run.log"
    monkeypatch.setenv("TROUBLED_LOG", str(log))
    study = write_study(tmp_path, algorithms="nsga2", runs=50)
    lab = pl.Lab(tmp_path / "paretolab.db")
    with held(log, after=7):
        run = started("run", study, "--jobs", 1, log=output, cwd=tmp_path)
        wait_until(lambda: len(calls(log)) > 7)
        lab.delete("trial")
        lab.prune()
        lab.submit(study)
    assert run.wait(120) == 1
    assert "error: the study 'trial' was deleted meanwhile" in output.read_text()
    assert lab.status("trial").runs.pending == 50
