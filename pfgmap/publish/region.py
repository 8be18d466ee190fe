"""A region's page, its tables for Excel and its GeoTIFFs.

`results` are those of all the areas as one, and `area` is each field's place in `Region.areas`.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Flags, Floats, Ints, Message, Rows
from pfgmap.publish.caveats import Banner, banners, credits_of
from pfgmap.publish.colours import scales
from pfgmap.publish.html import render_page, write_page
from pfgmap.publish.pictures import Picture, View, map_key, map_pictures
from pfgmap.publish.rasters import write_rasters
from pfgmap.publish.results import Results
from pfgmap.schedule import BorderHunt, Clash, Region, to_map
from pfgmap.tables import write_xlsx

# Dark enough to carry white figures, and none is the purple of the fields or the red of a clash.
_AREA_COLOURS = ("#00639e", "#007a58", "#9a6400", "#a83f7c", "#4a5a66", "#5c7400")
_MOST_LISTED = 40
_CELLS_ACROSS = 100


@dataclass(frozen=True)
class _Mark:
    """A number on a map, in per cent from its left and its top."""

    number: int
    left: float
    top: float


@dataclass(frozen=True)
class _Map:
    """A picture, with an SVG path round each area in it, and the marks of areas and clashes."""

    picture: Picture
    outlines: dict[int, str]
    areas: list[_Mark]
    clashes: list[_Mark]


def write_region_page(region: Region, results: Results, area: Ints, folder: Path) -> None:
    """Write `region.html`, which holds every language and needs no network or script."""
    coming = [clash for clash in region.clashes if not clash.is_held]
    listed, every = coming[:_MOST_LISTED], range(len(region.areas))
    page = render_page(
        "region.html.jinja",
        results,
        region=region,
        banners=_banners(results),
        colours=[_AREA_COLOURS[at % len(_AREA_COLOURS)] for at in every],
        whole=_map(results, area, np.arange(len(area)), listed, width_px=1400),
        parts=[_map(results, area, np.flatnonzero(area == at), listed, 700) for at in every],
        scale=scales(results.habitat)["occurrence"],
        map_key=map_key(results.landscape),
        longest=max(max(a.quota, a.outlook_high, a.bag + a.held, 1) for a in region.areas),
        heading_for={
            "shares": sum(max(a.bag, min(a.outlook, a.quota)) for a in region.areas),
            "proposal": sum(max(a.bag, min(a.outlook, a.proposed_quota)) for a in region.areas),
        },
        coming=coming,
        held=[clash for clash in region.clashes if clash.is_held],
        most_listed=_MOST_LISTED,
        credits=credits_of(results),
    )
    write_page(folder / "region.html", page)


def write_region_tables(region: Region, results: Results, folder: Path) -> None:
    """Write `region.xlsx` with a row for each area, and `clashes.xlsx` with one for each clash."""
    caveats = " ".join(str(banner.lead) for banner in _banners(results))
    areas = pd.DataFrame([area.to_dict() for area in region.areas]).drop(columns="folder")
    areas = areas.assign(season=region.season, shared_by=region.by, outlook_from=region.day)
    write_xlsx(areas.assign(caveats=caveats), folder / "region.xlsx", sheet="areas")

    def cells(hunt: BorderHunt) -> list[object]:
        return list((vars(hunt) | {"area": region.names[hunt.area]}).values())

    rows = [
        [*cells(c.hunts[0]), *cells(c.hunts[1]), c.rule, region.names[c.rule_of], c.distance_m]
        for c in region.clashes
    ]
    sides = [
        f"{side}_{name}" for side in ("first", "second") for name in BorderHunt.__annotations__
    ]
    clashes = pd.DataFrame(rows, columns=[*sides, "rule", "rule_of", "distance_m"])
    write_xlsx(clashes, folder / "clashes.xlsx", sheet="clashes")


def write_region_rasters(results: Results, is_repeat: Flags, folder: Path) -> list[Message]:
    """Write the GeoTIFFs, with each field once."""
    once = replace(
        results.habitat, fields=results.habitat.fields[~is_repeat].reset_index(drop=True)
    )
    found = write_rasters(replace(results, habitat=once), folder)
    # An area's own warnings point to files and settings that a region does not have.
    return [
        Message(
            "region.coarse",
            "The GeoTIFFs have pixels of {size:g} m, which may hide small fields. For finer ones, "
            "give --resolution.",
            size=warning.values["size"],
        )
        for warning in found[:1]
    ]


def _banners(results: Results) -> list[Banner]:
    texts = {
        "made-up": Message(
            "region.made_up_text", "At least one of these areas is not a real place."
        )
    }
    if results.habitat.occurrence.source == "default":
        texts["default"] = Message(
            "region.default_text",
            "The habitat and the maps rest on a rule of thumb, not on counts.",
        )
    return [replace(one, text=texts.get(one.kind, one.text)) for one in banners(results)]


def _map(results: Results, area: Ints, rows: Rows, clashes: list[Clash], width_px: int) -> _Map:
    is_whole = len(rows) == len(area)
    (picture,) = map_pictures(
        results,
        ["occurrence"],
        rows=rows,
        width_px=width_px,
        text_px=24,
        height_px=None if is_whole else width_px * 2 // 3,
    ).values()
    view, fields = picture.view, results.habitat.fields
    spots = np.column_stack(view.to_pixels(fields["x"].to_numpy(), fields["y"].to_numpy()))
    shown = set(area[rows].tolist())
    shapes = {at: _outline(spots[area == at], view) for at in sorted(shown)}
    areas: list[_Mark] = []
    for at, shape in shapes.items() if is_whole else ():
        largest = max(shapely.get_parts(shape), key=lambda part: part.area)
        mark = _mark(at + 1, shapely.get_coordinates(largest.point_on_surface())[0], view)
        while any(abs(mark.left - other.left) + abs(mark.top - other.top) < 6 for other in areas):
            mark = replace(mark, left=(mark.left + 7) % 100)
        areas.append(mark)
    marks = []
    for number, clash in enumerate(clashes, 1):
        if own := [hunt for hunt in clash.hunts if hunt.area in shown]:
            x, y = to_map([h.lon for h in own], [h.lat for h in own], results.landscape.crs)
            marks.append(_mark(number, np.mean(view.to_pixels(x, y), axis=1), view))
    return _Map(picture, {at: _path(shape) for at, shape in shapes.items()}, areas, marks)


def _mark(number: int, spot: Floats, view: View) -> _Mark:
    left, top = np.clip(100 * spot / (view.width, view.height), 0, 100)
    return _Mark(number, left, top)


def _outline(spots: Floats, view: View) -> shapely.Geometry:
    """Draw loosely round an area's fields. Areas have no borders of their own."""
    cell = view.width / _CELLS_ACROSS
    centres = (np.unique(spots // cell, axis=0) + 0.5) * cell
    blobs = shapely.union_all(shapely.buffer(shapely.points(centres), 4 * cell, quad_segs=4))
    filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(blobs)))
    return shapely.union_all(filled).buffer(-3 * cell).simplify(cell / 8)


def _path(shape: shapely.Geometry) -> str:
    rings = (shapely.get_coordinates(part.exterior) for part in shapely.get_parts(shape))
    return "".join(f"M{' '.join(f'{x:.0f},{y:.0f}' for x, y in ring)}Z" for ring in rings)
