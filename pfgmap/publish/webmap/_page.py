"""The landowners' map: one page, or an overview with a page for each part of a large area."""

from pathlib import Path

import numpy as np

from pfgmap._messages import Message
from pfgmap.publish._banners import model_notes
from pfgmap.publish._colours import BACKDROP, scales
from pfgmap.publish._html import render_page, write_page
from pfgmap.publish._language import LANGUAGES, wording
from pfgmap.publish._outlines import Rows
from pfgmap.publish._results import Results
from pfgmap.publish.gis._provenance import credits_of
from pfgmap.publish.pictures._picture import map_pictures
from pfgmap.publish.webmap._fields import RECENT_DAYS, FieldPacker
from pfgmap.publish.webmap._land import LandPacker, frame_around
from pfgmap.publish.webmap._leaflet import leaflet_map
from pfgmap.publish.webmap._overview import pack_overview
from pfgmap.publish.webmap._packing import GRID_ZOOM, Grid, Packed, pack_integers
from pfgmap.publish.webmap._sheets import Sheet, share_out
from pfgmap.publish.webmap._week import WeekPacker, day_number
from pfgmap.publish.webmap._words import SCRIPT_WORDS

_PICTURE_PX = 760


def write_map(results: Results, folder: Path, *, owner: str | None = None) -> tuple[Message, ...]:
    """Write `index.html`, with `maps/*.html` for a large area; or only `owners/<name>.html`."""
    pages = _MapPages(results, folder)
    if owner is not None:
        pages.write_owner(owner)
        return ()
    sheets = share_out(results.habitat.fields)
    for sheet in sheets:
        pages.write_fields(f"maps/{sheet.stem}.html", sheet.rows, sheet)
    if sheets:
        pages.write_overview(sheets)
    else:
        pages.write_fields("index.html", np.arange(len(results.habitat.fields)), None)
    return ()


class _MapPages:
    """Writes the pages of one area, one at a time, so that only one is ever in memory."""

    def __init__(self, results: Results, folder: Path) -> None:
        self._results = results
        self._folder = folder
        self._grid = Grid(results.landscape.crs)
        self._fields = FieldPacker(results, self._grid)
        self._land = LandPacker(
            results.landscape, self._grid, roost_buffer_m=results.settings.rules.roost_buffer_m
        )
        self._week = WeekPacker(results)
        self._leaflet = leaflet_map(results.settings)

    def write_fields(self, file: str, rows: Rows, sheet: Sheet | None) -> None:
        fields = self._fields.fields(rows, with_owners=self._results.settings.pages.show_owners)
        self._write("map.html.jinja", file, rows, {"fields": fields}, sheet=sheet)

    def write_overview(self, sheets: list[Sheet]) -> None:
        rows = np.arange(len(self._results.habitat.fields))
        overview = pack_overview(self._results, sheets, self._grid)
        self._write(
            "overview.html.jinja", "index.html", rows, {"overview": overview}, sheets=sheets
        )

    def write_owner(self, name: str) -> None:
        from pfgmap.publish.webmap._owner import find_holding  # SciPy is slow to import

        holding = find_holding(self._results, name)
        fields = self._fields.fields(holding.rows, with_owners=False)
        fields["own"] = pack_integers(np.searchsorted(holding.rows, holding.own))
        file = f"owners/{holding.stem}.html"
        self._write("owner.html.jinja", file, holding.own, {"fields": fields}, holding=holding)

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
        picture = map_pictures(results, rows=rows, hunts=week.hunts, width_px=_PICTURE_PX)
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
        "ramps": {measure: scale.colours for measure, scale in scales(habitat).items()},
        "relative": bool(habitat.occurrence.relative),
        "isFitted": habitat.occurrence.source == "fitted" and not habitat.occurrence.fitted_in,
        "roostBuffer": rules.roost_buffer_m,
        "credits": credits_of(results),
        "words": {
            language: {message.key: wording(message, language) for message in SCRIPT_WORDS}
            for language in LANGUAGES
        },
    }
