"""The page that says why not. Only the coordinator is told of files, and the log gets no link."""

import logging
import re
import traceback
from collections.abc import Sequence

from flask import Flask, Response, g, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from pfgmap.core import Fault, Message, PfgmapError, Refusal, Value
from pfgmap.project import KEY_PATTERN
from pfgmap.web.coordinator.faults import as_shown
from pfgmap.web.guards import too_large, unknown_link
from pfgmap.web.pages import Refused, say, wants_json

_log = logging.getLogger("pfgmap")


def without_keys(text: str) -> str:
    """Blank out whatever could be a link's key."""
    return re.sub(KEY_PATTERN, "<link>", text)


def add_error_pages(app: Flask) -> None:
    """Answer every exception with a page."""
    app.register_error_handler(Refused, _refused)
    app.register_error_handler(Refusal, lambda refusal: _answer(409, *refusal.reasons))
    app.register_error_handler(PfgmapError, _not_ready)
    app.register_error_handler(HTTPException, _bad_request)
    app.register_error_handler(Exception, _failed)


def _answer(status: int, *reasons: Value, faults: Sequence[Fault] = ()) -> Response:
    if wants_json():
        said = [*map(say, reasons), *(str(as_shown(fault)) for fault in faults)]
        return make_response(jsonify(reasons=said), status)
    page = render_template("error.html.jinja", reasons=reasons, faults=faults)
    return make_response(page, status)


def _refused(refusal: Refused) -> Response:
    response = _answer(refusal.status, *refusal.reasons)
    response.headers.update(refusal.headers)
    return response


def _not_ready(error: PfgmapError) -> Response:
    if "holder" in g and g.holder.role == "coordinator":
        return _answer(400, faults=error.faults)
    reason = Message(
        "app.not_ready",
        "The area’s files cannot be used just now. Try again later, and tell the coordinator if "
        "it lasts.",
    )
    if "holder" in g:
        _log.warning("%s", without_keys(str(error)))
    return _answer(503, reason)


def _bad_request(error: HTTPException) -> Response:
    if error.code == 404:
        missing = Refused(Message("app.no_page", "There is no such page."), status=404)
        return _refused(missing if "holder" in g else unknown_link())
    if error.code == 413:
        return _refused(too_large())
    reason = Message("app.not_understood", "That was not understood. Go back and try again.")
    return _answer(error.code or 400, reason)


def _failed(error: Exception) -> Response:
    trace = without_keys("".join(traceback.format_exception(error)))
    _log.error("%s failed.\n%s", request.endpoint, trace)
    reason = Message(
        "app.failed",
        "Something went wrong in the app. Look whether your change was made before you try again.",
    )
    return _answer(500, reason)
