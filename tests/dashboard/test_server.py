"""Who may ask, what can be downloaded, and that nothing is written."""

import base64
import io
import itertools
import socket
from contextlib import closing

import openpyxl
import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from paretolab.analysis.upkeep import refresh_statistics
from paretolab.core.errors import InputError, ServiceError
from paretolab.dashboard.reader import Reader
from paretolab.dashboard.server import Site, serve_dashboard
from paretolab.storage import processes
from paretolab.storage.schema import stale_flags
from tests.analysis.staged import Run, stage
from tests.commands import paretolab
from tests.dashboard.serving import fetch, served
from tests.servers import PASSWORD
from tests.storage import made_up

PATHS = (
    "/",
    "/study?study=s",
    "/cell?study=s&algorithm=A",
    "/table?study=s",
    "/export?study=s",
    "/metrics",
    "/static/live.js",
    "/static/page.css",
    "/static/plotly.min.js",
)


@pytest.fixture
def file(tmp_path):
    stage(tmp_path / "lab.db", lambda run: Run(value=run.id / 7))
    return tmp_path / "lab.db"


def login(text):
    return {"Authorization": f"Basic {base64.b64encode(text.encode()).decode()}"}


def test_without_a_login_only_loopback_names_are_answered(file):
    with served(file) as site:
        for path in PATHS:
            assert fetch(site, path).status == 200
            assert fetch(site, path, {"Host": "other.example"}).status == 403
        for host, status in (("localhost:9", 200), ("[::1]:9", 200), ("localhost.example", 403)):
            assert fetch(site, "/", {"Host": host}).status == status
        assert fetch(site, "/study?study=s", data=b"x").status == 405
        assert fetch(site, "/static/server.py").status == 404


def test_a_login_guards_all_but_the_health_check(file):
    with served(file, login="me:sécret") as site:
        for path in PATHS:
            assert fetch(site, path).status == fetch(site, path, login("me:no")).status == 401
            assert fetch(site, path, login("me:sécret")).status == 200
        assert fetch(site, "/").headers["WWW-Authenticate"].startswith("Basic")
        assert fetch(site, "/healthcheck").text == "OK"


def test_with_a_login_a_foreign_name_cannot_even_try_a_password(file):
    own = ("localhost", "192.0.2.7:80", "[2001:db8::1]", socket.gethostname(), "LAB.example.:9")
    with served(file, login="me:x", address="bound.example", hosts=["lab.Example"]) as site:
        for host in (*own, "bound.example"):
            assert fetch(site, "/", {"Host": host}).status == 401
            assert fetch(site, "/", login("me:x") | {"Host": host}).status == 200
        for path, given in itertools.product(PATHS, ("me:x", "me:no")):
            answer = fetch(site, path, login(given) | {"Host": "a.lab.example"})
            assert answer.status == 403 and "'a.lab.example' is not allowed" in answer.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"address": "0.0.0.0"}, "address: 0.0.0.0 can be reached from other machines"),
        ({"login": "me"}, "login: should be USER:PASSWORD"),
        ({"port": 70_000}, "port: should be from 0 to 65535"),
        ({"flower": "javascript:x"}, "flower: should start with http"),
        ({"hosts": ["lab.example"]}, "allow-host: opens the page to other machines"),
        ({"hosts": ["lab.example:80"], "login": "me:x"}, "allow-host: should be a name such as"),
    ],
)
def test_bad_options_are_refused(file, options, message):
    usual = {"address": "127.0.0.1", "port": 0, "login": None, "flower": None}
    with pytest.raises(InputError, match=message):
        serve_dashboard(str(file), **usual | options)


def test_the_command_takes_the_names_to_allow(file):
    refused = paretolab("dashboard", "--db", file, "--allow-host", "lab.example", status=None)
    assert refused.returncode and "so give a login" in refused.stderr


def test_a_port_in_use_is_named(file):
    taken = socket.create_server(("127.0.0.1", 0))
    with taken, closing(Site(str(file))) as site, pytest.raises(ServiceError, match="is in use"):
        site.listen(*taken.getsockname())


def test_the_file_and_its_folder_stay_as_they_are(file):
    before = file.read_bytes()
    with served(file) as site:
        assert {fetch(site, path).status for path in PATHS} == {200}
        assert list(file.parent.iterdir()) == [file]
    with pytest.raises(ServiceError, match="only for reading"):
        Reader(str(file)).pause("s")
    assert file.read_bytes() == before


def test_no_file_is_created_or_set_up_and_a_later_study_appears(tmp_path):
    file = tmp_path / "a ?#% b.db"
    with served(file) as site:
        assert "There is no study yet" in fetch(site, "/").words
        assert [fetch(site, path).status for path in PATHS[1:6]] == [400, 400, 400, 400, 200]
        assert fetch(site, "/metrics").text.endswith("\nparetolab_database_up 0.0\n")
        assert not list(tmp_path.iterdir())
        file.touch()
        assert "is not set up yet" in fetch(site, "/").words
        assert [each.stat().st_size for each in tmp_path.iterdir()] == [0]
        stage(file, lambda run: Run())
        assert "6 of 6 runs done" in fetch(site, "/").words


def test_an_empty_server_database_gets_no_tables(postgres_url):
    with served(postgres_url) as site:
        answer = fetch(site, "/")
        assert (answer.status, PASSWORD in answer.text) == (503, False)
        assert 'href="http://127.0.0.1:5555">Flower' in answer.text
        assert fetch(site, "/metrics").text.endswith("\nparetolab_database_up 0.0\n")
    with psycopg.connect(postgres_url) as connection:
        assert not connection.execute("SELECT FROM pg_tables WHERE schemaname='public'").fetchall()


def test_downloads_are_what_the_commands_write(tmp_path):
    name = 'a/"b"; 算法'
    lab = stage(tmp_path / "lab.db", lambda run: Run(value=run.id / 7))
    lab.submit({"name": name, "algorithms": "nsga2", "problems": "zdt1", "indicators": "igd"})
    choice = {"baseline": "A", "statistic": "median"}
    table = lab.table("s", **choice)
    with served(tmp_path / "lab.db") as site:
        for format in ("text", "markdown", "latex", "csv", "json"):
            saved = table.save(tmp_path / "saved", format).read_bytes()
            assert fetch(site, "/table", study="s", format=format, **choice).body == saved
        workbook = io.BytesIO(fetch(site, "/table", study="s", format="xlsx", **choice).body)
        sheets = (
            openpyxl.load_workbook(f).active for f in (workbook, table.save(tmp_path / "t.xlsx"))
        )
        assert list(next(sheets).values) == list(next(sheets).values)
        assert fetch(site, "/export", study="s").text == lab.export("s")
        offer = fetch(site, "/table", study=name, format="latex").headers["Content-Disposition"]
        assert offer == 'attachment; filename="a-b--igd.tex"'


def test_metrics_count_runs_workers_and_the_lag(db, db_url):
    name = 'a "b" \\'
    study = made_up.submit(db, name, algorithms="abc", runs=2)
    while refresh_statistics(db):
        pass
    jobs = made_up.claim_all(db, study)
    made_up.commit(db, jobs[:2])

    def read(site):
        families = text_string_to_metric_families(fetch(site, "/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        assert {each.labels.get("study", name) for each in samples} == {name}
        return {each.labels.get("state", each.name): each.value for each in samples}

    with served(db_url) as site:
        with db.write() as connection:
            connection.execute(update(stale_flags).values(flagged_at=db.now - 5000))
        found = read(site)
        assert 5000 <= found["paretolab_statistics_lag_seconds"] < 10_000
        assert [found[state] for state in ("pending", "running", "done", "failed")] == [0, 4, 2, 0]
        assert (found["paretolab_statistics_lag_cells"], found["paretolab_workers"]) == (2, 0)
        refresh_statistics(db)
        processes.report_alive(db, processes.Process("pool", slots=3, id="worker"), busy=1)
        found = read(site)
    assert found["paretolab_statistics_lag_cells"] == 0 < found["paretolab_runs_per_second"]
    assert found["paretolab_statistics_lag_seconds"] == 0
    assert [found[f"paretolab_{key}"] for key in ("workers", "slots", "busy_slots")] == [1, 3, 1]
