"""What the user asks of an import, what was taken from one file, and a count of the rest."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS
from shapely.affinity import scale

from pfgmap.core import Fault, InputError
from pfgmap.layers import LINES, POINTS, POLYGONS, WGS84, conform, open_datasets, open_map, repair
from pfgmap.settings import Settings

# The layers that an import can fill, and the shapes that it takes for each.
FILLED = {
    "fields": (POLYGONS,),
    "roads": (LINES,),
    "water": (POLYGONS,),
    "forest": (POLYGONS,),
    "buildings": (POINTS, POLYGONS),
    "barriers": (LINES,),
    "places": (POINTS,),
    "refuges": (POLYGONS,),
    "municipalities": (POLYGONS,),
    "roosts": (POINTS,),
    "observations": (POINTS,),
}

# Each reads well after any count. The keys are those of `left_out` in `--json`.
REASONS = {
    "already_there": "already in the project",
    "repeated": "the same sighting as another row of the file",
    "on_existing_field": "on a field that the project already has",
    "outside_area": "outside the area",
    "other_species": "of other species",
    "absent": "looked for and not found",
    "flying": "in flight",
    "vague": "with a position vaguer than {max_uncertainty_m:,g} m",
    "locality_only": "placed only at the centre of a locality",
    "no_position": "with no position",
    "no_date": "with no single date",
    "impossible_date": "with a date that cannot be true",
    "not_wild": "dead, escaped or in a collection",
    "doubtful": "marked as doubtful by the source",
    "secret": "marked as secret, or with a hidden position",
    "not_a_road": "not for cars (paths, ferries and the like)",
    "tunnel": "under ground",
    "not_built": "only planned, or removed",
    "landscape_element": "not farmland (hedges, ditches and other landscape elements)",
    "not_huntable": "with a woody crop (the project's fields have no huntable column)",
    "not_a_waypoint": "not a waypoint (tracks, routes and outlines)",
    "not_asked_for": "for layers that were not asked for",
    "no_shape": "with no shape",
    "not_needed": "of a kind that no layer needs",
}

METRES_A_DEGREE = 111_000
_SEGMENT_DEGREES = 0.02
# Norway uses one UTM zone for the whole country. Much further out, projections break down.
_BEYOND_ZONE_DEGREES = 25


@dataclass(frozen=True)
class Extent:
    """An outline in degrees."""

    outline: shapely.Geometry

    def around(self, margin_m: float, crs: CRS | str) -> shapely.Geometry:
        """Give the outline with at least a margin round it, in a CRS, ready for many tests."""
        shape, crs = self._grown(margin_m) if margin_m else self.outline, CRS(crs)
        if crs.is_projected and crs.area_of_use:
            west, south, east, north = crs.area_of_use.bounds
            reach = _BEYOND_ZONE_DEGREES
            shape &= shapely.box(west - reach, south - reach, east + reach, min(north + reach, 89))
        outline = gpd.GeoSeries([shapely.segmentize(shape, _SEGMENT_DEGREES)], crs=WGS84)
        shapely.prepare(moved := outline.to_crs(crs).iloc[0])
        return moved

    def _grown(self, margin_m: float) -> shapely.Geometry:
        _, south, _, north = self.outline.bounds
        squeeze = math.cos(math.radians(min(max(abs(south), abs(north)), 85)))
        margin = margin_m / METRES_A_DEGREE
        true = scale(self.outline, squeeze, 1, origin=(0, 0)).simplify(margin / 100)
        return scale(true.buffer(margin * 1.02), 1 / squeeze, 1, origin=(0, 0))


@dataclass(frozen=True)
class ImportRequest:
    """The species by its scientific name if we know it, the area if any, and the layers to fill."""

    settings: Settings
    species: str
    extent: Extent | None
    layers: tuple[str, ...]


@dataclass
class ImportBatch:
    """One source's rows in one file. Every row that was read is in `layers` or in `left_out`.

    `rank` orders the batches of one import. `added` counts what turned out to be new to each
    layer. `unused_parts` are files and layers that were not read. `is_cut_uncounted` says that the
    reader skipped what lay outside the area without counting it. `fixes` are a track's positions
    on the ground.
    """

    file: Path
    source: str
    credit: str = ""
    rank: int = 0
    rows_read: int = 0
    layers: dict[str, list[gpd.GeoDataFrame]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    added: dict[str, int] = field(default_factory=dict)
    unused_parts: list[str] = field(default_factory=list)
    is_cut_uncounted: bool = False
    fixes: list[gpd.GeoDataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, layer: str, rows: gpd.GeoDataFrame) -> None:
        """Offer rows to a layer."""
        if len(rows):
            self.layers.setdefault(layer, []).append(rows.assign(source=self.source))

    def without(self, rows: pd.DataFrame, unwanted: ArrayLike, reason: str) -> pd.DataFrame:
        """Give the other rows, and count the unwanted under one of the `REASONS`."""
        marks = np.asarray(unwanted, dtype=bool)
        self.left_out[reason] += int(marks.sum())
        return rows[~marks] if marks.any() else rows


def choose_extent(bbox: Sequence[float] | None, boundary: Path | str | None) -> Extent | None:
    """Make the extent from a box in degrees or from a file's outlines, or give None for neither."""
    if bbox is not None and boundary is not None:
        raise InputError(Fault("There is both a box and a boundary.", "Give one of them."))
    if bbox is not None:
        return Extent(_box(bbox))
    return None if boundary is None else Extent(_outline(Path(boundary)))


def _box(bbox: Sequence[float]) -> shapely.Geometry:
    west, south, east, north = bbox if len(bbox) == 4 else [math.nan] * 4
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        cause = f"{', '.join(f'{number:.10g}' for number in bbox)} is not a box."
        remedy = "Give west, south, east and north in degrees, such as 11.1,63.65,11.4,63.8."
        raise InputError(Fault(cause, remedy, place="--bbox"))
    return shapely.box(west, south, east, north)


def _outline(path: Path) -> shapely.Geometry:
    with open_datasets(path) as datasets:
        files = [open_map(dataset) for dataset in datasets if not dataset.is_table]
        layers = [file.read(name, columns=[]) for file in files for name in file.layers()]
    areas = [shape for layer in layers for shape in _areas(layer.geometry, path)]
    if not areas:
        remedy = "Draw the area as a polygon, for instance in Google Earth, or use --bbox."
        raise InputError(Fault("The boundary file holds no outline.", remedy, path))
    return shapely.union_all(areas)


def _areas(shapes: gpd.GeoSeries, path: Path) -> list[shapely.Geometry]:
    if shapes.crs is None and (np.abs(shapes.bounds.to_numpy()) > 180).any():
        remedy = "Copy its .prj file too, or save it as KML or GeoPackage."
        raise InputError(Fault("Nothing says which CRS the boundary is in.", remedy, path))
    moved = np.array((shapes.to_crs(WGS84) if shapes.crs else shapes).array, dtype=object)
    areas = conform(repair(moved)[0], (POLYGONS,))
    return list(areas[shapely.get_dimensions(areas) == POLYGONS])
