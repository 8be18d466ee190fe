"""What every request must pass: our own host and origin, a link that may do this, size and rate.

A blueprint's name says whose it is, and one that `_MAY_USE` does not name is nobody's.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask, Response, current_app, g, request

from pfgmap.core import Message
from pfgmap.project import Holder
from pfgmap.web.pages import Refused
from pfgmap.web.site import site

MAX_FORM_BYTES = 64_000
MAX_COORDINATOR_FORM_BYTES = 8_000_000
MAX_UPLOAD_BYTES = 2_000_000_000
# For each link, in a minute. All unknown links share one allowance.
MAX_REQUESTS = 1200
MAX_CHANGES = 120

_PEOPLE = {"coordinator", "team", "owner"}
_MAY_USE = {
    "coordinator": {"coordinator"},
    "team": {"team"},
    "owner": {"owner"},
    "calendar": {"calendar"},
    "field_map": _PEOPLE,
    "published": {*_PEOPLE, "map"},
    "home": {*_PEOPLE, "map"},
}
_READING = ("GET", "HEAD")

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex, nofollow",
}

_View = TypeVar("_View", bound=Callable[..., Any])


def takes_uploads(view: _View) -> _View:
    """Let a view of the coordinator's take `MAX_UPLOAD_BYTES`. Put it below the route."""
    view.takes_uploads = True  # type: ignore[attr-defined]
    return view


def holder() -> Holder:
    """Give whose link this request came by."""
    found: Holder = g.holder
    return found


def content_policy(*, scripts: str = "'self'") -> str:
    """Allow only our own files, and pictures from the online backgrounds that a page offers."""
    pictures = " ".join(["'self'", "data:", *g.get("tile_hosts", ())])
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
        f"img-src {pictures}; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    )


class Rates:
    """Counts what each sender has done in the present minute."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._since = time.monotonic()
        self._counts: dict[object, int] = {}

    def count(self, sender: object, limit: int) -> None:
        """Count one more, and refuse it if it is over the limit."""
        with self._lock:
            now = time.monotonic()
            if now - self._since >= 60:
                self._since, self._counts = now, {}
            self._counts[sender] = count = self._counts.get(sender, 0) + 1
            wait_s = math.ceil(self._since + 60 - now)
        if count > limit:
            reason = Message(
                "app.too_often",
                "This link has been used more than {limit:,} times in a minute. "
                "Wait a minute, and try again.",
                limit=limit,
            )
            raise Refused(reason, status=429, headers={"Retry-After": str(wait_s)})


def add_guards(app: Flask) -> None:
    """Check each request before its view sees it, and mark each answer as private."""
    rates = Rates()

    @app.url_value_preprocessor
    def take_key(_endpoint: str | None, values: dict[str, Any] | None) -> None:
        g.key = (values or {}).pop("key", None)

    @app.url_defaults
    def keep_key(endpoint: str, values: dict[str, Any]) -> None:
        if app.url_map.is_endpoint_expecting(endpoint, "key"):
            values.setdefault("key", g.key)

    @app.before_request
    def check() -> None:
        _check_sender()
        if request.endpoint not in (None, "asset"):
            _check_link(rates)
            _limit_size()

    @app.after_request
    def mark(response: Response) -> Response:
        for name, value in (_HEADERS | {"Content-Security-Policy": content_policy()}).items():
            response.headers.setdefault(name, value)
        if not request.is_secure:
            del response.headers["Cross-Origin-Opener-Policy"]  # browsers complain of it on http
        return response


def _check_sender() -> None:
    host = request.headers.get("Host", "")
    if not site.address.answers_to(host):
        reason = Message(
            "app.foreign_host",
            "The app is not set up for this address. Whoever runs it must give it as --public-url.",
        )
        raise Refused(reason, status=400)
    # No cookie grants anything, so these two headers are all that a form needs as a guard.
    origins = (None, site.address.origin, f"http://{host}")
    is_own = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if request.method not in _READING and not (is_own and request.origin in origins):
        reason = Message(
            "app.other_site",
            "This came from another site, so nothing was changed. Open your link and try there.",
        )
        raise Refused(reason, status=403)


def _check_link(rates: Rates) -> None:
    found = site.holder_of(g.key)
    rates.count(found, MAX_REQUESTS)
    if found is None:
        raise unknown_link()
    g.holder = found
    if found.role not in _MAY_USE.get(str(request.endpoint).partition(".")[0], ()):
        raise Refused(Message("app.not_yours", "Your link does not open this page."), status=403)
    if request.method not in _READING and found.role != "coordinator":
        rates.count((found, "changes"), MAX_CHANGES)


def unknown_link() -> Refused:
    """Refuse in the same words whether a link never was, or is no more."""
    reason = Message(
        "app.unknown_link",
        "This link does not work. Check that you have all of it, or ask the coordinator for a "
        "new one.",
    )
    return Refused(reason, status=404)


def _limit_size() -> None:
    limit = MAX_COORDINATOR_FORM_BYTES if holder().role == "coordinator" else MAX_FORM_BYTES
    request.max_form_memory_size = MAX_COORDINATOR_FORM_BYTES
    if hasattr(current_app.view_functions[str(request.endpoint)], "takes_uploads"):
        limit = MAX_UPLOAD_BYTES
    request.max_content_length = limit
    if (request.content_length or 0) > limit:
        raise too_large()


def too_large() -> Refused:
    """Refuse a request, and say what its limit is."""
    reason = Message(
        "app.too_large",
        "That is too much to send at once. The limit is {megabytes:,g} MB.",
        megabytes=(request.max_content_length or 0) / 1e6,
    )
    return Refused(reason, status=413)
