"""The state of the service in Prometheus's text format."""

from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from paretolab.core.errors import ServiceError
from paretolab.dashboard.reader import Reader
from paretolab.storage.statistics import stale_cells, statistics_lag

_STATES = ("pending", "running", "done", "failed", "cancelled")


def metrics_text(reader: Reader) -> bytes:
    """While the database is down or not there, only `paretolab_database_up` is given."""
    return generate_latest(_Gauges(reader))


class _Gauges(Collector):
    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            gauges = list(self._read())
        except ServiceError:
            gauges = []
        yield _gauge("database_up", "1 if the database can be read.", bool(gauges))
        yield from gauges

    def _read(self) -> Iterator[GaugeMetricFamily]:
        runs = GaugeMetricFamily("paretolab_runs", "Runs by state.", labels=["study", "state"])
        rate = GaugeMetricFamily("paretolab_runs_per_second", "The recent rate.", labels=["study"])
        for status in self._reader.statuses():
            for state in _STATES:
                runs.add_metric([status.name, state], getattr(status.runs, state))
            rate.add_metric([status.name], status.rate or 0.0)
        yield from (runs, rate)
        workers = self._reader.workers()
        yield _gauge("workers", "Workers and local pools that are alive.", len(workers))
        yield _gauge("slots", "Their computing processes.", sum(each.slots for each in workers))
        yield _gauge("busy_slots", "Those that hold a run.", sum(each.busy for each in workers))
        with self._reader.db.read() as connection:
            cells, seconds = len(stale_cells(connection)), statistics_lag(connection)
        yield _gauge("statistics_lag_cells", "Cells whose stored statistics are stale.", cells)
        yield _gauge("statistics_lag_seconds", "The longest that one has been so.", seconds)


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"paretolab_{name}", meaning, value)
