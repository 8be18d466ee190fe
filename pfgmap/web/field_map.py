"""What `static/map.js` draws on: the land and the fields' outlines, and the online backgrounds."""

import json
import re
from typing import Any

import numpy as np
from flask import Blueprint, Response, current_app, g

from pfgmap import publish
from pfgmap.web.assets import Packet
from pfgmap.web.pages import say
from pfgmap.web.site import Latest, site

blueprint = Blueprint("field_map", __name__)


@blueprint.get("/fields.json")
def fields() -> Response:
    """Send the land and the fields."""
    project = site.project()
    landscape, buffer_m = project.landscape, project.settings.rules.roost_buffer_m

    def pack() -> Packet:
        rows = np.arange(len(landscape.fields))
        packed = publish.pack_base_map(landscape, rows, roost_buffer_m=buffer_m)
        return Packet.of(json.dumps(packed, separators=(",", ":")).encode(), "application/json")

    names = hash(tuple(landscape.fields["name"].tolist()))  # the access table can change them
    kept: Latest[Packet] = current_app.extensions.setdefault("field_map", Latest())
    return kept.get(pack, project.fingerprint, names, buffer_m).response()


@blueprint.app_template_global()
def backgrounds() -> list[dict[str, Any]]:
    """List the online maps that a reader may choose, and let this page fetch from them."""
    offered = publish.backgrounds(site.settings_or_defaults())
    hosts = (re.match(r"https?://(\{s\}\.)?[\w.:-]+", each.url) for each in offered)
    g.tile_hosts = sorted({host[0].replace("{s}", "*") for host in hosts if host})
    return [{"name": say(each.name), "url": each.url, "credit": each.credit} for each in offered]
