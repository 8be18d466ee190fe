"""Put the app together. Every address but those of styles and scripts starts with a link's key."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.routing import BaseConverter

from pfgmap.project import KEY_PATTERN
from pfgmap.web import coordinator, field_map, owner, published, team
from pfgmap.web.address import Address
from pfgmap.web.assets import add_assets
from pfgmap.web.errors import add_error_pages
from pfgmap.web.guards import MAX_FORM_BYTES, add_guards, holder
from pfgmap.web.pages import add_templates
from pfgmap.web.site import Site

_HOMES: dict[str, Callable[[], ResponseReturnValue]] = {
    "coordinator": coordinator.home,
    "team": team.home,
    "owner": owner.home,
    "map": published.home,
}
_BLUEPRINTS = {
    coordinator.blueprint: "/coordinator",
    team.blueprint: "/team",
    team.calendar: "",
    owner.blueprint: "/owner",
    field_map.blueprint: "",
    published.blueprint: "/map",
}


class _Key(BaseConverter):
    regex = KEY_PATTERN


def create_app(
    folder: Path | str, *, address: Address | None = None, today: date | None = None
) -> Flask:
    """Make the app for a project's folder, which may be empty."""
    address = address or Address()
    app = Flask(__package__, static_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=MAX_FORM_BYTES, PROVIDE_AUTOMATIC_OPTIONS=False)
    app.extensions["site"] = Site(Path(folder).absolute(), address, today)
    app.url_map.converters["key"] = _Key
    # Their redirects would name the proxy's inner address.
    app.url_map.strict_slashes = app.url_map.merge_slashes = False
    for add in (add_templates, add_assets, add_guards, add_error_pages):
        add(app)
    app.add_url_rule("/<key:key>/", "home", _home)
    for blueprint, path in _BLUEPRINTS.items():
        app.register_blueprint(blueprint, url_prefix=f"/<key:key>{path}")
    app.wsgi_app = _under(address.path, app.wsgi_app)  # type: ignore[method-assign,assignment]
    return app


def _home() -> ResponseReturnValue:
    if not request.path.endswith("/"):
        return redirect(url_for("home"))
    return _HOMES[holder().role]()


def _under(path: str, app: WSGIApplication) -> WSGIApplication:
    """Serve under a sub-path, whether or not the proxy takes it off."""

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["SCRIPT_NAME"] = path
        if environ["PATH_INFO"].startswith(f"{path}/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(path)
        return app(environ, start_response)

    return serve
