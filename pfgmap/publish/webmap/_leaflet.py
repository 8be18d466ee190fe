"""The folium map, made to work from a file with no network.

Only folium's script is used, because its page links to libraries on the web. No user's text goes
through it as it is: folium fills its templates twice, so `{{ }}` in a name would be run as code.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import folium
from markupsafe import Markup
from xstatic.pkg import leaflet

from pfgmap._messages import Message
from pfgmap._settings._whole import Settings

MAX_ZOOM = 18

_KARTVERKET = "https://cache.kartverket.no/v1/wmts/1.0.0/{layer}/default/webmercator/"


@dataclass(frozen=True)
class Background:
    """An online map that the reader may choose. Nothing is fetched until then."""

    key: str
    name: Message | str
    url: str
    credit: str


@dataclass(frozen=True)
class LeafletMap:
    """Leaflet itself, and a script that makes `map_fields` and a `tile_layer_<key>` for each."""

    style: Markup
    script: Markup
    backgrounds: list[Background]


def leaflet_map(settings: Settings) -> LeafletMap:
    """Build the empty map that the page's own script draws on."""
    backgrounds = _backgrounds(settings)
    web_map = folium.Map(tiles=None, zoom_snap=0.25, fade_animation=False, maxZoom=MAX_ZOOM)
    web_map._id = "fields"  # folium's own ids are random
    for background in backgrounds:
        credit = re.sub(r"[^\w .,]", lambda found: f"&#{ord(found[0])};", background.credit)
        layer = folium.TileLayer(
            background.url, attr=credit, max_zoom=MAX_ZOOM, max_native_zoom=MAX_ZOOM, show=False
        )
        layer._id = background.key
        layer.add_to(web_map)
    figure = web_map.get_root()
    assert isinstance(figure, folium.Figure)  # noqa: S101 (a map makes its own figure)
    figure.render()
    script = _packaged("leaflet.js") + Markup(figure.script.render())  # noqa: S704 (escaped above)
    return LeafletMap(_packaged("leaflet.css"), script, backgrounds)


def _backgrounds(settings: Settings) -> list[Background]:
    names = {
        "topo": Message("map.kartverket", "Kartverket, in colour"),
        "topograatone": Message("map.kartverket_grey", "Kartverket, in grey"),
    }
    found = [
        Background(key, name, _KARTVERKET.format(layer=key) + "{z}/{y}/{x}.png", "© Kartverket")
        for key, name in names.items()
        if settings.area.country == "NO"
    ]
    url, credit = settings.pages.tile_url, settings.pages.tile_credit
    return [*found, Background("own", credit, url, credit)] if url and credit else found


@cache
def _packaged(name: str) -> Markup:
    """Read one of Leaflet's files, less the lines that point to other files."""
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    whole = re.sub(r"(?m)^(//# sourceMappingURL|\s*background-image: url\(images/).*$", "", text)
    return Markup(whole)  # noqa: S704 (Leaflet's own files)
