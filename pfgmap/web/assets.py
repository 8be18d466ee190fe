"""Styles and scripts. Some build on the published pages' own, and on Leaflet."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Self

from flask import Flask, Response, abort, request, url_for

from pfgmap import publish

_OWN = Path(__file__).parent / "static"
_PUBLISHED = Path(publish.__file__).parent / "static"
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MAP_SCRIPTS = ("words", "unpack", "pen", "land", "fields")


@dataclass(frozen=True)
class Packet:
    """An answer that is compressed once, and sent many times."""

    zipped: bytes
    media_type: str
    version: str

    @classmethod
    def of(cls, data: bytes, media_type: str) -> Self:
        """Compress some bytes."""
        return cls(gzip.compress(data, 6), media_type, hashlib.sha256(data).hexdigest()[:12])

    def response(self, caching: str = "private, no-cache") -> Response:
        """Send it, unless the browser has it already."""
        is_zipped = request.accept_encodings["gzip"] > 0
        body = self.zipped if is_zipped else gzip.decompress(self.zipped)
        response = Response(body, mimetype=self.media_type)
        response.headers.update({"Cache-Control": caching, "Vary": "Accept-Encoding"})
        if is_zipped:
            response.content_encoding = "gzip"
        response.set_etag(self.version, weak=True)
        response.make_conditional(request)
        return response


@cache
def _files() -> dict[str, Path]:
    found = (path for path in _OWN.rglob("*") if path.suffix in _TYPES)
    return {path.relative_to(_OWN).as_posix(): path for path in found}


@cache
def asset(name: str) -> Packet:
    """Give one of the files in `static/`, with what it builds on put before it."""
    text = _files()[name].read_text(encoding="utf-8")
    if name == "app.css":
        colours = (f"--{key.replace('_', '-')}: {c};" for key, c in publish.BACKDROP.items())
        base = (_PUBLISHED / "base.css").read_text(encoding="utf-8")
        text = f":root {{ {' '.join(colours)} }}\n{base}{text}"
    elif name == "phone.css":
        text = (_PUBLISHED / "sketch.css").read_text(encoding="utf-8") + text
    elif name == "map.css":
        text = f"{publish.leaflet_file('leaflet.css')}\n{text}"
    elif name == "map.js":
        ours = "".join((_PUBLISHED / f"map/{n}.js").read_text("utf-8") for n in _MAP_SCRIPTS)
        text = f'{publish.leaflet_file("leaflet.js")}\n(() => {{\n"use strict";\n{ours}{text}}})();'
    return Packet.of(text.encode(), _TYPES[PurePosixPath(name).suffix])


def add_assets(app: Flask) -> None:
    """Serve `static/`, which is the same for every project and needs no link."""

    @app.get("/static/<path:name>", endpoint="asset")
    def send(name: str) -> Response:
        if name not in _files():
            abort(404)
        response = asset(name).response("public, max-age=31536000, immutable")
        if name == "team/offline.js":
            response.headers["Service-Worker-Allowed"] = f"{request.script_root}/"
        return response

    app.jinja_env.globals["asset"] = lambda n: url_for("asset", name=n, v=asset(n).version)
