"""The landowners' map: one page, or an overview with a page for each part of a large area.

Only folium's script is used, because its page links to libraries on the web. No user's text goes
through it as it is: folium fills its templates twice, so `{{ }}` in a name would be run as code.
"""

import re
from dataclasses import dataclass
from functools import cache, partial
from operator import call
from pathlib import Path

import folium
import numpy as np
from markupsafe import Markup
from xstatic.pkg import leaflet

from pfgmap.core import Message, Rows, on_every_core
from pfgmap.publish.caveats import credits_of, model_notes
from pfgmap.publish.colours import BACKDROP, scales
from pfgmap.publish.html import render_page, write_page
from pfgmap.publish.language import LANGUAGES, wording
from pfgmap.publish.pictures import map_pictures
from pfgmap.publish.results import Results
from pfgmap.publish.webmap.fields import RECENT_DAYS, FieldPacker
from pfgmap.publish.webmap.hunts import HuntPacker, day_number
from pfgmap.publish.webmap.land import LandPacker, frame_around
from pfgmap.publish.webmap.large_areas import MapSheet, pack_overview, share_out
from pfgmap.publish.webmap.packing import GRID_ZOOM, Packed, WebPixels, pack_integers
from pfgmap.publish.webmap.words import SCRIPT_WORDS
from pfgmap.schedule import PLACE_RULES
from pfgmap.settings import Settings

_PICTURE_PX = 760

MAX_ZOOM = 18

_KARTVERKET = "https://cache.kartverket.no/v1/wmts/1.0.0/{layer}/default/webmercator/"


def write_map(results: Results, folder: Path, *, owner: str | None = None) -> tuple[Message, ...]:
    """Write `index.html`, with `maps/*.html` for a large area; or only `owners/<name>.html`."""
    pages = _MapPages(results, folder)
    if owner is not None:
        pages.write_owner(owner)
        return ()
    sheets = share_out(results.habitat.fields)
    if sheets:
        each = (partial(pages.write_fields, f"maps/{s.stem}.html", s.rows, s) for s in sheets)
        on_every_core(call, [partial(pages.write_overview, sheets), *each])
    else:
        pages.write_fields("index.html", np.arange(len(results.habitat.fields)), None)
    return ()


class _MapPages:
    """Writes the pages of one area. Threads may share it, and each holds one page in memory."""

    def __init__(self, results: Results, folder: Path) -> None:
        self._results = results
        self._folder = folder
        self._grid = WebPixels(results.landscape.crs)
        self._fields = FieldPacker(results, self._grid)
        self._land = LandPacker(
            results.landscape, self._grid, roost_buffer_m=results.settings.rules.roost_buffer_m
        )
        self._week = HuntPacker(results)
        self._leaflet = leaflet_map(results.settings)

    def write_fields(self, file: str, rows: Rows, sheet: MapSheet | None) -> None:
        fields = self._fields.fields(rows, with_owners=self._results.settings.pages.show_owners)
        self._write("map.html.jinja", file, rows, {"fields": fields}, sheet=sheet)

    def write_overview(self, sheets: list[MapSheet]) -> None:
        rows = np.arange(len(self._results.habitat.fields))
        overview = pack_overview(self._results, sheets, self._grid)
        self._write(
            "overview.html.jinja", "index.html", rows, {"overview": overview}, sheets=sheets
        )

    def write_owner(self, name: str) -> None:
        from pfgmap.publish.webmap.owner import find_land

        owned = find_land(self._results, name)
        fields = self._fields.fields(owned.rows, with_owners=False)
        fields["own"] = pack_integers(np.searchsorted(owned.rows, owned.own))
        file = f"owners/{owned.stem}.html"
        self._write("owner.html.jinja", file, owned.own, {"fields": fields}, owned=owned)

    def _write(self, template: str, file: str, rows: Rows, data: Packed, **values: object) -> None:
        results, has_fields = self._results, "fields" in data
        centres = results.habitat.fields[["x", "y"]].iloc[rows]
        # The frame takes in every hunt that makes one of these fields rest.
        box = frame_around(centres, margin_m=results.settings.rules.rest_radius_m)
        week = self._week.week(box)
        data |= _shared_data(results) | {
            "land": self._land.shapes(box, with_details=has_fields),
            "names": self._land.names(box),
            "flocks": self._fields.flocks(box),
            "week": week.packed,
        }
        is_owners = "owned" in values
        picture = map_pictures(
            results, rows=rows, hunts=week.hunts, width_px=_PICTURE_PX, labelled=is_owners
        )
        page = render_page(
            template,
            results,
            root="../" * file.count("/"),
            data=data,
            week=week,
            picture=picture["suitability"],
            scales=scales(results.habitat),
            leaflet=self._leaflet,
            credits=credits_of(results),
            notes=model_notes(results.habitat),
            day_number=day_number,
            recent_days=RECENT_DAYS,
            **values,
        )
        write_page(self._folder / file, page)


def _shared_data(results: Results) -> Packed:
    habitat, rules = results.habitat, results.settings.rules
    return {
        "zoom": GRID_ZOOM,
        "colours": BACKDROP,
        "ramps": {measure: scale.all_colours for measure, scale in scales(habitat).items()},
        "relative": bool(habitat.occurrence.relative),
        "isFitted": habitat.occurrence.source == "fitted" and not habitat.occurrence.fitted_in,
        "buffers": {rule.name: rule.buffer_m(rules) for rule in PLACE_RULES},
        "credits": credits_of(results),
        "words": {
            language: {message.key: wording(message, language) for message in SCRIPT_WORDS}
            for language in LANGUAGES
        },
    }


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
    offered = backgrounds(settings)
    web_map = folium.Map(tiles=None, zoom_snap=0.25, fade_animation=False, maxZoom=MAX_ZOOM)
    web_map._id = "fields"  # folium's own ids are random
    for background in offered:
        credit = inert(background.credit)
        layer = folium.TileLayer(
            background.url, attr=credit, max_zoom=MAX_ZOOM, max_native_zoom=MAX_ZOOM, show=False
        )
        layer._id = background.key
        layer.add_to(web_map)
    figure = web_map.get_root()
    assert isinstance(figure, folium.Figure)  # noqa: S101 (a map makes its own figure)
    figure.render()
    script = leaflet_file("leaflet.js") + Markup(figure.script.render())  # noqa: S704 (escaped above)
    return LeafletMap(leaflet_file("leaflet.css"), script, offered)


def inert(text: str) -> str:
    """Keep users' text from being read as HTML, or as one of folium's templates."""
    return re.sub(r"[^\w .,:-]", lambda found: f"&#{ord(found[0])};", text)


def backgrounds(settings: Settings) -> list[Background]:
    """List the online maps that suit the area, and the one in its settings."""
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
def leaflet_file(name: str) -> Markup:
    """Read one of Leaflet's files, less the lines that point to other files."""
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    whole = re.sub(r"(?m)^(//# sourceMappingURL|\s*background-image: url\(images/).*$", "", text)
    return Markup(whole)  # noqa: S704 (Leaflet's own files)
