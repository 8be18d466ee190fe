"""The part of the world that a download is cut to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely.affinity import scale

from pfgmap._errors import Fault, InputError
from pfgmap.layers._catalogue import POLYGONS
from pfgmap.layers._crs import WGS84
from pfgmap.layers._repair import conform, repair
from pfgmap.layers.formats._datasets import open_datasets
from pfgmap.layers.formats._vector import open_map

_METRES_A_DEGREE = 111_000
_SEGMENT_DEGREES = 0.02
# Norway uses one UTM zone for the whole country. Much further out, projections break down.
_BEYOND_ZONE_DEGREES = 25


@dataclass(frozen=True)
class Region:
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
        margin = margin_m / _METRES_A_DEGREE
        true = scale(self.outline, squeeze, 1, origin=(0, 0)).simplify(margin / 100)
        return scale(true.buffer(margin * 1.02), 1 / squeeze, 1, origin=(0, 0))


def choose_region(bbox: Sequence[float] | None, boundary: Path | str | None) -> Region | None:
    """Make the region from a box in degrees or from a file's outlines, or give None for neither."""
    if bbox is not None and boundary is not None:
        raise InputError(Fault("There is both a box and a boundary.", "Give one of them."))
    if bbox is not None:
        return Region(_box(bbox))
    return None if boundary is None else Region(_outline(Path(boundary)))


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
