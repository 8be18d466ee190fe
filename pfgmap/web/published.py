"""The map, the plan and the report as pfgmap last wrote them, for everyone who has a link."""

import base64
import hashlib
import re
from functools import lru_cache
from pathlib import Path

from flask import Blueprint, Response, abort, redirect, url_for
from flask.typing import ResponseReturnValue

from pfgmap.core import Message
from pfgmap.web.assets import Packet
from pfgmap.web.field_map import backgrounds
from pfgmap.web.guards import content_policy
from pfgmap.web.pages import Refused
from pfgmap.web.site import file_stamp, site

blueprint = Blueprint("published", __name__)

_PAGES = ("index.html", "plan.html", "report.html")
_OWNERS_COLUMN = b'"owner":{'


def home() -> ResponseReturnValue:
    """Open the map."""
    return redirect(url_for("published.page", name="index.html"))


@blueprint.get("/<path:name>")
def page(name: str) -> Response:
    """Send one of the pages. The name is only looked up among them, and never made a path."""
    outputs = site.folder / "outputs"
    pages = {each: outputs / each for each in _PAGES}
    pages |= {f"maps/{path.name}": path for path in outputs.glob("maps/*.html")}
    if name not in pages:
        abort(404)
    if not (stamp := file_stamp(pages[name])):
        raise _not_made()
    packet, scripts, names_owners = _read(pages[name], stamp)
    if names_owners and not site.settings().pages.show_owners:  # drawn before the setting changed
        raise _not_made()
    backgrounds()
    response = packet.response()
    response.headers["Content-Security-Policy"] = content_policy(scripts=scripts)
    return response


def _not_made() -> Refused:
    reason = Message("app.not_made", "This page has not been made yet. Try again later.")
    return Refused(reason, status=404)


@lru_cache(maxsize=8)
def _read(path: Path, _stamp: str) -> tuple[Packet, str, bool]:
    """Give a page, the policy that lets just its own scripts run, and whether it names owners."""
    data = path.read_bytes()
    scripts = re.findall(rb"(?s)<script>(.*?)</script>", re.sub(rb"\r\n?", b"\n", data))
    digests = (base64.b64encode(hashlib.sha256(script).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests) or "'none'"
    return Packet.of(data, "text/html"), allowed, _OWNERS_COLUMN in data
