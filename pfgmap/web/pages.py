"""Pages in the reader's language, and what is said after a change or instead of one.

A template prints a `Message`, a date or a float in that one language.
"""

import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Mapping
from datetime import date
from urllib.parse import urlencode

import segno
from flask import Flask, Response, current_app, g, request, url_for
from flask import redirect as redirect_to
from jinja2 import StrictUndefined, pass_context
from werkzeug.wrappers import Response as AnyResponse

from pfgmap.core import Message, Value
from pfgmap.publish import LANGUAGES, translate
from pfgmap.web.site import site

_COOKIE = "pfgmap-language"
_YEAR_S = 365 * 86400
_MOST_NOTICES = 2000


class Refused(Exception):  # noqa: N818 (it reads as a verb where it is raised)
    """Ends a request with a page that gives the reasons, or with JSON if a script asked."""

    def __init__(
        self, *reasons: Message, status: int = 400, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(*reasons)
        self.reasons = reasons
        self.status = status
        self.headers = dict(headers or {})


def language() -> str:
    """Give the language that the reader chose, else the area's, else the browser's."""
    if not (found := g.get("language")):  # a page asks a hundred times
        chosen = (request.args.get("lang"), request.cookies.get(_COOKIE), _default_language())
        found = g.language = next(code for code in chosen if code in LANGUAGES)
    return str(found)


def _default_language() -> str:
    settings = site.settings_or_defaults()
    if "holder" in g and (settings.pages.language or settings.area.country):
        return settings.language
    wish = request.accept_languages.best_match(["en", *LANGUAGES, "no", "nn"], default="en")
    return wish if wish in LANGUAGES else "nb"


def say(value: Value, spec: str = "") -> str:
    """Put a message, a number or a date into the reader's language."""
    return translate(value, language(), spec=spec)


def wants_json() -> bool:
    """Tell a script's request from a browser's."""
    return request.headers.get("Accept") == "application/json"


class _Notices:
    """Carries sentences across a redirect. The address holds only a ticket, never the words."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[tuple[str, str], tuple[Value, ...]] = OrderedDict()

    def keep(self, sentences: tuple[Value, ...]) -> str:
        ticket = secrets.token_hex(4)
        with self._lock:
            self._kept[g.key, ticket] = sentences
            if len(self._kept) > _MOST_NOTICES:
                self._kept.popitem(last=False)
        return ticket

    def asked_for(self) -> tuple[Value, ...]:
        return self._kept.get((g.get("key"), request.args.get("done", "")), ())


def done(endpoint: str, *sentences: Value, **values: str) -> AnyResponse:
    """Answer a form: go to a page, which then says what was done."""
    if sentences:
        values["done"] = current_app.extensions["notices"].keep(sentences)
    return redirect_to(url_for(endpoint, **values), 303)  # type: ignore[arg-type]


def add_templates(app: Flask) -> None:
    """Set Jinja up, and remember a reader's choice of language."""
    notices = app.extensions["notices"] = _Notices()
    app.jinja_options = {
        "autoescape": True,
        "undefined": StrictUndefined,
        "finalize": _print,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.globals.update(
        Message=Message,
        LANGUAGES=LANGUAGES,
        site=site,
        now_ms=lambda: round(time.time() * 1000),
        qr_picture=_qr_picture,
        language=language,
        notices=notices.asked_for,
        in_language=_in_language,
    )
    app.jinja_env.filters.update(local=pass_context(lambda _, *given: say(*given)))

    @app.after_request
    def remember_language(response: Response) -> Response:
        if (code := request.args.get("lang")) in LANGUAGES:
            path = f"{request.script_root}/"
            response.set_cookie(_COOKIE, code, _YEAR_S, path=path, httponly=True, samesite="Lax")
        return response


@pass_context  # or Jinja would work constants out once, in the first reader's language
def _print(_context: object, value: object) -> object:
    if isinstance(value, Message | date | float):
        return say(value)
    return "" if value is None else value


def _in_language(code: str) -> str:
    """Give the address of this page in another language. A form's answer has none of its own."""
    page = url_for("home") if request.method == "POST" and "holder" in g else ""
    return f"{page}?{urlencode(request.args.to_dict() | {'lang': code})}"


def _qr_picture(text: str) -> str:
    return str(segno.make_qr(text, error="m").svg_data_uri(scale=5, light="#fff"))
