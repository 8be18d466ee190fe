"""Shapes as plain runs of points, which is all that a page needs in order to draw them."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from pfgmap.core import Rows, Shapes

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class ShapeIndex:
    """A layer's shapes with their bounds, for cutting many windows out of it."""

    shapes: Shapes
    bounds: NDArray[np.float64]

    @classmethod
    def of(cls, layer: gpd.GeoDataFrame) -> Self:
        """Index a layer. A scan of its bounds is quicker than a tree for a few hundred windows."""
        shapes = np.asarray(layer.geometry.array)
        return cls(shapes, np.ascontiguousarray(shapely.bounds(shapes).T))

    def rows_in(self, box: Box) -> Rows:
        """Find the shapes whose bounds reach into a box."""
        west, south, east, north = self.bounds
        rows = np.flatnonzero((west <= box[2]) & (east >= box[0]))
        found: Rows = rows[(south[rows] <= box[3]) & (north[rows] >= box[1])]
        return found

    def clipped(self, rows: Rows, box: Box) -> Shapes:
        """Give some of the shapes, cut to a box. One that only passes by comes out empty."""
        west, south, east, north = self.bounds[:, rows]
        crosses = (west < box[0]) | (south < box[1]) | (east > box[2]) | (north > box[3])
        shapes = self.shapes[rows]
        shapes[crosses] = shapely.clip_by_rect(shapes[crosses], *box)
        return shapes


def outlines(shapes: Shapes) -> tuple[Shapes, Rows]:
    """Break shapes into rings, lines and points, in order, and tell which shape each is from."""
    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    is_area = shapely.get_dimensions(parts) == 2
    rings, index = shapely.get_rings(parts[is_area], return_index=True)
    runs = np.concatenate([rings, parts[~is_area]])
    owners = np.concatenate([owners[is_area][index], owners[~is_area]])
    order = np.argsort(owners, kind="stable")
    order = order[~shapely.is_empty(runs[order])]
    return runs[order], owners[order]


def simplified(runs: Shapes, tolerance_m: float) -> Shapes:
    """Drop the points that move an outline less than the tolerance. No outline vanishes."""
    simple: Shapes = shapely.simplify(runs, tolerance_m, preserve_topology=False)
    return np.where(shapely.is_empty(simple), runs, simple)
