"""Addresses, settings and silent lines."""

import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

import paretolab as pl
from paretolab.core.errors import OutageError
from paretolab.storage import postgres as connections
from paretolab.storage import schema
from paretolab.storage.database import Database
from paretolab.storage.engines import is_on_local_disk
from paretolab.storage.processes import Process, report_alive
from tests.servers import PASSWORD, Proxy, free_port, through
from tests.storage.made_up import counts, submit


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(connections, "SILENCE_SECONDS", 0.3)


@pytest.fixture
def proxy(postgres):
    with closing(Proxy(postgres)) as proxy:
        yield proxy


def test_a_silent_connection_is_given_up_and_replaced(
    postgres, postgres_url, proxy, impatient, caplog
):
    with closing(Database(through(proxy, postgres, postgres_url))) as db:
        study = submit(db)
        with pytest.raises(OutageError, match="silent"), db.write() as connection:
            proxy.fall_silent()
            connection.execute(schema.runs.delete())
        assert counts(db, study) == {"pending": 6}
        caplog.clear()
        proxy.fall_silent()
        assert counts(db, study) == {"pending": 6}
    assert "closed a connection" in caplog.text


@pytest.mark.parametrize("kind", ["read", "write"])
def test_a_slow_statement_is_waited_for(postgres_url, impatient, kind):
    with closing(Database(postgres_url)) as db, getattr(db, kind)() as connection:
        assert connection.exec_driver_sql("SELECT 7 FROM pg_sleep(2.5)").scalar() == 7


def test_health_turns_false_when_the_database_is_silent(postgres, postgres_url, proxy, impatient):
    with closing(Database(postgres_url)) as db:
        report_alive(db, Process("worker"))
    with pl.Lab(through(proxy, postgres, postgres_url) + "?connect_timeout=2") as lab:
        assert lab.health("worker")
        proxy.fall_silent(also_new=True)
        assert not lab.health("worker")


def test_a_connection_that_the_server_has_ended_is_replaced_unnoticed(postgres_url):
    with closing(Database(postgres_url)) as db, psycopg.connect(postgres_url) as other:
        with db.read() as connection:
            pid = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        assert other.execute("SELECT pg_terminate_backend(%s, 60000)", [pid]).fetchone()[0]
        with db.read() as connection:
            assert connection.exec_driver_sql("SELECT pg_backend_pid()").scalar() != pid


def test_health_writes_nothing(postgres_url, tmp_path):
    (tmp_path / "empty.db").touch()
    for address in (postgres_url, tmp_path / "empty.db", tmp_path / "absent.db"):
        with pl.Lab(address) as lab:
            assert not lab.health("scheduler")
    assert [(file.name, file.stat().st_size) for file in tmp_path.iterdir()] == [("empty.db", 0)]
    with psycopg.connect(postgres_url) as connection:
        assert not connection.execute("SELECT * FROM pg_stat_user_tables").fetchall()


@pytest.mark.parametrize("in_url", [True, False])
def test_the_users_options_hold_beside_ours(postgres_url, monkeypatch, in_url):
    if in_url:
        postgres_url += "?options=-c%20work_mem%3D7MB"
    else:
        monkeypatch.setenv("PGOPTIONS", "-c work_mem=7MB")
    names = ("work_mem", "jit", "idle_in_transaction_session_timeout", "transaction_isolation")
    with closing(Database(postgres_url)) as db:
        for transaction, isolation in ((db.read, "repeatable read"), (db.write, "read committed")):
            with transaction() as connection:
                found = [connection.exec_driver_sql(f"SHOW {name}").scalar() for name in names]
            assert found == ["7MB", "off", "20s", isolation]


def test_a_database_without_an_encoding_keeps_any_text(postgres):
    label = "Größe 多目标"
    study = {"name": "s", "problems": ["zdt1"], "algorithms": [{"name": "nsga2", "label": label}]}
    url = postgres.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    with pl.Lab(url) as lab:
        lab.submit(study | {"runs": 2, "generations": 2})
        assert lab.status("s").runs.pending == 2
    with closing(Database(url)) as db, db.read() as connection:
        assert connection.execute(schema.entries.select()).one().label == label


def test_libpqs_addresses_reach_the_same_database(postgres, postgres_url, tmp_path, monkeypatch):
    name, port, dead = postgres_url.rpartition("/")[2], postgres.port, free_port()
    login = f"user=lab password={PASSWORD} dbname={name}"
    services = tmp_path / "services"
    services.write_text("\n".join(["[lab]", "host=127.0.0.1", f"port={port}", *login.split(), ""]))
    monkeypatch.setenv("PGSERVICEFILE", str(services))
    monkeypatch.chdir(tmp_path)
    with closing(Database(postgres_url)) as db:
        study = submit(db)
    for address in (
        f"host=127.0.0.1 port={port} {login}",
        f"{login} host = '127.0.0.1,127.0.0.1' port={port}",
        "service=lab",
        "postgresql://?service=lab",
        f"postgresql://lab:{PASSWORD}@127.0.0.1:{dead},127.0.0.1:{port}/{name}",
    ):
        with closing(Database(address)) as db:
            assert counts(db, study) == {"pending": 6}
            assert PASSWORD not in str(db) and ("127.0.0.1" in str(db) or "=lab" in str(db))
    assert list(tmp_path.iterdir()) == [services]


def test_a_files_name_may_look_like_a_keyword(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("service=old").touch()
    assert all(Database(name).is_sqlite for name in ("seed=1", "host=a.db", "service=old"))


@pytest.mark.parametrize(
    ("kinds", "local"),
    [
        ([], True),
        (["xfs"], True),
        (["autofs", "ext4"], True),
        (["autofs", "nfs4"], False),
        (["ext4", "nfs4"], False),
        *(([kind], False) for kind in ("wekafs", "panfs", "afs", "virtiofs", "fuse.sshfs", "new")),
    ],
)
def test_only_known_file_systems_count_as_local(tmp_path, kinds, local):
    table = [("/", "ext4"), *((str(tmp_path.resolve()), kind) for kind in kinds), ("/else", "nfs")]
    mounts = [SimpleNamespace(mountpoint=place, fstype=kind, opts="rw") for place, kind in table]
    assert is_on_local_disk(tmp_path / "lab.db", mounts) == local


def test_a_file_on_an_unknown_file_system_gets_no_write_ahead_log(tmp_path, monkeypatch):
    monkeypatch.setattr("psutil.disk_partitions", lambda all: [])
    with closing(Database(tmp_path / "lab.db")) as db:
        submit(db)
    with closing(sqlite3.connect(tmp_path / "lab.db")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
