"""Run the app on waitress."""

import copy
import logging
import socket
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from waitress import create_server, wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser

from pfgmap.core import Fault, InputError
from pfgmap.project import Holder, open_keyring
from pfgmap.web.address import DEFAULT_PORT, Address, is_loopback
from pfgmap.web.app import create_app
from pfgmap.web.errors import without_keys
from pfgmap.web.guards import MAX_UPLOAD_BYTES
from pfgmap.web.site import Site

_THREADS = 8
_CONNECTIONS = 400
# Above the app's own limits, so that a slip gets the app's translated refusal.
_SPARE_BYTES = 1_000_000


class Server:
    """The app, listening. Port 0 takes any that is free."""

    def __init__(
        self,
        folder: Path | str,
        *,
        host: str = "127.0.0.1",
        port: int = DEFAULT_PORT,
        public_url: str | None = None,
        today: date | None = None,
    ) -> None:
        folder = Path(folder)
        if folder.is_file():
            raise InputError(Fault("This is a file.", "Name a project's folder.", folder))
        given = Address.parse(public_url) if public_url else None
        listener = _listen(host, port)
        self.port: int = listener.getsockname()[1]
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)  # noqa: S104 (only compared)
        name = f"[{name}]" if ":" in name else name
        self.address = given or Address.parse(f"http://{name}:{self.port}")
        self.warnings = list(_warnings(self.address, host))
        open_keyring(folder, address=str(self.address))
        self.app = create_app(folder, address=self.address, today=today)
        self.site: Site = self.app.extensions["site"]
        logging.getLogger("waitress").addFilter(_hide_keys)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._waitress = create_server(
            self.app,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=_CONNECTIONS,
            max_request_body_size=MAX_UPLOAD_BYTES + _SPARE_BYTES,
            ident="pfgmap",
        )
        self._waitress.channel_class = _channel(self.site)

    def run(self) -> None:
        """Answer requests until Ctrl+C or `stop`."""
        self.site.upkeep.start()
        try:
            self._waitress.run()
        finally:
            self.site.upkeep.stop()

    def stop(self) -> None:
        """End `run`, from another thread."""
        self._waitress.task_dispatcher.shutdown()
        self._waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self._waitress._map))


def _warnings(address: Address, host: str) -> Iterator[str]:
    if address.is_local and not is_loopback(host):
        yield "Other devices will be refused until you give their address for it as --public-url."
    if not address.is_local and address.origin.startswith("http:"):
        yield "Without HTTPS, others on the network can read the links. Use a proxy with HTTPS."


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = f"The app cannot listen on {host}, port {port}: {error}."
        remedy = "If it is running already, use that one. Otherwise choose another --port."
        raise InputError(Fault(cause, remedy)) from None


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_keys(record.getMessage()), None
    return True


def _channel(site: Site) -> type:
    """Waitress stores a whole request before the app sees it, so only one link may send much."""

    class Parser(HTTPRequestParser):  # type: ignore[misc]
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None and not _is_coordinators(site, self.path):
                self.adj = copy.copy(vars(self)["adj"])
                self.adj.max_request_body_size = _SPARE_BYTES

    class Channel(HTTPChannel):  # type: ignore[misc]
        parser_class = Parser

    return Channel


def _is_coordinators(site: Site, path: str) -> bool:
    try:
        return site.keyring().key(Holder("coordinator")) in set(path.split("/"))
    except InputError:
        return False
