"""Flower's pages, in a real browser."""

import socket
from contextlib import closing

import psutil
import pytest

from tests.campaigns import write_study
from tests.cluster import Cluster
from tests.servers import PASSWORD, free_port, wait_until

pytestmark = pytest.mark.verify

LABEL = "<script>document.title='owned'</script>"


def test_it_shows_each_task_and_no_password(page, tmp_path):
    port = free_port()
    site = f"http://127.0.0.1:{port}"
    with closing(Cluster(tmp_path)) as cluster:
        flower = psutil.Process(cluster.start("flower", "--port", port).pid)
        wait_until(lambda: cluster.log.exists() and "Flower is at" in cluster.log.read_text())
        listening = [c.laddr for c in flower.net_connections() if c.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", port)]
        worker = f"{cluster.add_worker().pid}@{socket.gethostname()}"
        algorithms = [{"name": "nsga2", "label": LABEL}, "nsga3"]
        cluster.command("run", write_study(tmp_path, algorithms=algorithms, runs=4))

        torn = [{"name": "troubled", "trouble": "raise"}]
        cluster.command("run", write_study(tmp_path, torn, name="torn", runs=1), status=1)

        page.goto(f"{site}/tasks")
        failed = page.locator("tr", has_text="torn: nsga2 on troubled").first
        assert "FAILURE" in failed.inner_text()
        page.get_by_text("trial: nsga3 on troubled (2 objectives) run 1").first.wait_for()
        assert f"trial: {LABEL} on troubled (2 objectives) run 1" in page.inner_text("body")
        assert page.title() != "owned"
        page.screenshot(path=tmp_path / "tasks.png")
        row = page.locator("tr", has_text="trial: ").first
        task = row.locator("a[href*='/task/']").first.get_attribute("href")
        for path, shown in (
            (task, "trial: "),
            ("/", worker),
            (f"/worker/{worker}", "broker_url"),
            ("/broker", "paretolab."),
        ):
            page.goto(site + path, wait_until="networkidle")
            assert shown in page.content() and PASSWORD not in page.content()
            assert page.title() != "owned"
        assert page.request.post(f"{site}/api/worker/shutdown/{worker}").status in (401, 403)
        assert cluster.workers[0].poll() is None
        assert PASSWORD not in cluster.log.read_text()
