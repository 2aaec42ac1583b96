"""The routes, and who may ask for them."""

import asyncio
import base64
import gc
import hmac
import logging
import re
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from prometheus_client import CONTENT_TYPE_LATEST
from tornado.httpserver import HTTPServer
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.web import Application, Finish, RequestHandler, StaticFileHandler

from paretolab.analysis import report
from paretolab.analysis.naming import checked_choice
from paretolab.analysis.tables.data import as_xlsx
from paretolab.analysis.tables.formats import SUFFIXES
from paretolab.analysis.tables.grid import grid_of
from paretolab.core.errors import InputError, OutageError, ServiceError
from paretolab.dashboard.hosts import Hosts
from paretolab.dashboard.metrics import metrics_text
from paretolab.dashboard.reader import Reader
from paretolab.dashboard.updates import Updates
from paretolab.dashboard.views import Query, Views
from paretolab.workers.listening import cannot_listen, check_listening

log = logging.getLogger("paretolab")

Answer = TypeVar("Answer")

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_USUAL_FLOWER = "http://127.0.0.1:5555"
_HEADERS = {
    # Plotly sets styles inline, and saves a picture through data and blob URLs.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_TEXT = "text/plain; charset=utf-8"
_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def serve_dashboard(
    db: str | None,
    address: str,
    port: int,
    login: str | None,
    flower: str | None,
    hosts: Sequence[str] = (),
) -> None:
    """Serve until SIGTERM or Ctrl-C. The database need not be there yet."""
    check_listening(address, port, login)
    with closing(Site(db, login, flower, address, hosts)) as site:
        site.warn_if_unreadable()
        # The libraries' objects stay for good, and need not be searched for garbage.
        gc.freeze()
        # A large table makes so many objects that searching them would take a third of the time.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(site, address, port))


async def _serve(site: "Site", address: str, port: int) -> None:
    port = site.listen(address, port)[1]
    log.info(
        "the dashboard is at http://%s:%d", f"[{address}]" if ":" in address else address, port
    )
    await asyncio.Event().wait()


class Site:
    """What all requests share. One thread does all reading, so it takes one core at most."""

    def __init__(
        self,
        db: str | None,
        login: str | None = None,
        flower: str | None = None,
        address: str = "127.0.0.1",
        hosts: Sequence[str] = (),
        updates: Updates | None = None,
    ) -> None:
        if flower is not None and not re.match(r"https?://\S+$", flower):
            raise InputError(f"should start with http:// or https://, unlike {flower!r}", "flower")
        self.login, self.hosts = login, Hosts(login is not None, address, hosts)
        self.reader, self.updates = Reader(db), updates or Updates()
        usual = None if self.reader.db.is_sqlite else _USUAL_FLOWER
        self.views = Views(self.reader, flower or usual)
        self._thread = ThreadPoolExecutor(1, "reader")

    def listen(self, address: str, port: int) -> tuple[HTTPServer, int]:
        """Answer requests in the running event loop. Also returns the port."""
        try:
            sockets = bind_sockets(port, address)
        except OSError as error:
            raise cannot_listen("the dashboard", address, port, error) from None
        # An installed file may be a link, and Tornado follows none out of its folder.
        plotly = Path(str(files("plotly")), "package_data", "plotly.min.js").resolve().parent
        ours = Path(__file__).with_name("static").joinpath("live.js").resolve().parent
        shared = Path(report.__file__).with_name("templates").joinpath("page.css").resolve().parent
        routes: list[Any] = [
            ("/", _View, {"view": self.views.studies}),
            ("/study", _View, {"view": self.views.study}),
            ("/cell", _View, {"view": self.views.cell}),
            ("/table", _Table),
            ("/export", _Export),
            ("/metrics", _Metrics),
            ("/healthcheck", _Health),
            (r"/static/(plotly\.min\.js)", _File, {"path": plotly}),
            (r"/static/(page\.css)", _File, {"path": shared}),
            (r"/static/(\w+\.(?:css|js))", _File, {"path": ours}),
        ]
        application = Application(routes, site=self, log_function=lambda _: None)
        server = HTTPServer(application, max_body_size=1024)
        server.add_sockets(sockets)
        return server, sockets[0].getsockname()[1]

    async def read(self, job: Callable[[], Answer]) -> Answer:
        """Have the reading thread do the job."""

        def with_open_file() -> Answer:
            with self.reader.db.kept_open():
                return job()

        return await asyncio.wrap_future(self._thread.submit(with_open_file))

    def warn_if_unreadable(self) -> None:
        """Say at the start what each page would say."""
        try:
            self.reader.db.check()
        except ServiceError as error:
            hope = "; trying again until it works" if isinstance(error, OutageError) else ""
            log.warning("%s%s", error, hope)

    def close(self) -> None:
        """Wait for the job at hand, and close the database."""
        self._thread.shutdown(cancel_futures=True)
        self.reader.close()


class _Guarded(RequestHandler):
    @property
    def site(self) -> Site:
        site: Site = self.settings["site"]
        return site

    @property
    def query(self) -> Query:
        return Query({k: self.get_query_argument(k) for k in self.request.query_arguments})

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        if reason := self.site.hosts.refusal(self.request.host):
            raise self.refusal(403, reason)
        if (login := self.site.login) is None:
            return
        scheme, _, given = self.request.headers.get("Authorization", "").partition(" ")
        expected = base64.b64encode(login.encode())
        if scheme.lower() != "basic" or not hmac.compare_digest(given.encode(), expected):
            self.set_header("WWW-Authenticate", 'Basic realm="paretolab", charset="UTF-8"')
            raise self.refusal(401, "this page needs a login")

    def refusal(self, status: int, reason: object) -> Finish:
        self.set_status(status)
        self.set_header("Content-Type", _TEXT)
        return Finish(f"{reason}\n")

    async def answer(self, job: Callable[[], Answer]) -> Answer:
        try:
            return await self.site.read(job)
        except (InputError, ServiceError) as error:
            raise self.refusal(_status_of(error), error) from None

    def offer(self, name: str, format: str) -> None:
        suffix = next(suffix for suffix, each in SUFFIXES.items() if each == format)
        stem = re.sub(r"[^A-Za-z0-9_+-]+", "-", name).strip("-")[:100] or "table"
        self.set_header("Content-Type", _MEDIA_TYPES.get(format, _TEXT))
        self.set_header("Content-Disposition", f'attachment; filename="{stem}{suffix}"')


class _View(_Guarded):
    def initialize(self, view: Callable[[Query], str]) -> None:
        self._view = view

    async def get(self) -> None:
        make, update = partial(self._made, self.query), "X-Update" in self.request.headers
        page = await self.site.read(
            partial(self.site.updates.page, self.request.uri or "", make, update)
        )
        self.set_header("Etag", page.tag)
        if page.status == 200 and self.check_etag_header():
            self.set_status(304)
        else:
            self.set_status(page.status)
            self.write(page.body)

    def _made(self, query: Query) -> tuple[int, str]:
        try:
            return 200, self._view(query)
        except (InputError, ServiceError) as error:
            return _status_of(error), self.site.views.refusal(error)


class _Table(_Guarded):
    async def get(self) -> None:
        name, format, content = await self.answer(partial(self._file, self.query))
        self.offer(name, format)
        self.write(content)

    def _file(self, query: Query) -> tuple[str, str, str | bytes]:
        format = checked_choice(query.get("format", "csv"), SUFFIXES.values(), "format")
        table = self.site.reader.table(
            query.needed("study"),
            query.get("indicator"),
            baseline=query.get("baseline"),
            statistic=query.get("statistic", "mean"),
        )
        content = (
            as_xlsx(table, grid_of(table)) if format == "xlsx" else table.render(format) + "\n"
        )
        return f"{table.study}-{table.indicator}", format, content


class _Export(_Guarded):
    async def get(self) -> None:
        query = self.query
        pieces = await self.answer(lambda: self.site.reader.values(query.needed("study")))
        self.offer(f"{query.needed('study')}-runs", "csv")
        try:
            while (piece := await self.site.read(lambda: next(pieces, None))) is not None:
                self.write(piece)
                await self.flush()
        except StreamClosedError:
            pass
        except Exception as error:
            # Ending the answer in good order would pass half a file off as a whole one.
            log.warning("a download was broken off: %s", error)
            self.detach().close()


class _Metrics(_Guarded):
    async def get(self) -> None:
        self.set_header("Content-Type", CONTENT_TYPE_LATEST)
        self.write(await self.answer(partial(metrics_text, self.site.reader)))


class _Health(RequestHandler):
    def get(self) -> None:
        self.write("OK")


class _File(_Guarded, StaticFileHandler):
    pass


def _status_of(error: Exception) -> int:
    return 400 if isinstance(error, InputError) else 503
