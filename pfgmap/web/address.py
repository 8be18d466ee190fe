"""Where the app is reached, and so which Host and Origin headers are its own."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from pfgmap.core import Fault, InputError

DEFAULT_PORT = 8765

_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Address:
    """The start of every link: `origin` is scheme, host and port, and `path` is "" or "/geese"."""

    origin: str = f"http://127.0.0.1:{DEFAULT_PORT}"
    path: str = ""

    @classmethod
    def parse(cls, url: str) -> Self:
        """Read an address, and spell it as a browser will.

        >>> str(Address.parse("HTTPS://Gås.example.org:443/geese/"))
        'https://xn--gs-yia.example.org/geese'
        """
        try:
            parts = urlsplit(url.strip())
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
            is_plain = not (parts.query or parts.fragment or "@" in parts.netloc)
            path = parts.path.rstrip("/")
            is_safe = re.fullmatch(r"[\w.:-]+(/[\w~-][\w.~-]*)*", host + path, re.ASCII)
            if parts.scheme in _USUAL_PORTS and host and is_plain and is_safe:
                host = f"[{host}]" if ":" in host else host
                end = "" if port in (None, _USUAL_PORTS[parts.scheme]) else f":{port}"
                return cls(f"{parts.scheme}://{host}{end}", path)
        except ValueError:
            pass
        remedy = "Write it as https://example.org or https://example.org/geese, with a to z only."
        raise InputError(Fault(f"{url!r} is no address for the app.", remedy, place="--public-url"))

    def __str__(self) -> str:
        return self.origin + self.path

    @property
    def is_local(self) -> bool:
        """Whether only this computer can open it."""
        return is_loopback(urlsplit(self.origin).hostname or "")

    def answers_to(self, host_header: str) -> bool:
        """Tell our own names from one that a foreign site has pointed at this machine."""
        found = re.fullmatch(r"(?:\[([0-9a-f:]+)\]|([\w.-]+))(?::\d+)?", host_header.lower())
        name = (found[1] or found[2]) if found else ""
        return name == urlsplit(self.origin).hostname or is_loopback(name)


def is_loopback(host: str) -> bool:
    """Tell whether a name or a number means this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
