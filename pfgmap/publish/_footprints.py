"""The ground that each field covers on a raster or a picture. A point field covers a disc."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely

from pfgmap.publish._burn import Floats, Integers, Shapes

# Our choice, for point fields that state no area. It is for drawing, and enters no model.
ASSUMED_AREA_M2 = 10_000


@dataclass(frozen=True)
class Footprints:
    """Fields from the largest to the smallest, so that the small ones are drawn on top.

    `rows` are their row numbers in the table of fields. `radius_m` is 0 for a polygon.
    """

    rows: Integers
    shapes: Shapes
    x: Floats
    y: Floats
    radius_m: Floats

    @classmethod
    def of(cls, fields: gpd.GeoDataFrame, rows: Integers) -> Self:
        """Take these rows of the fields."""
        area_m2 = fields["area_m2"].to_numpy(dtype=float)[rows]
        area_m2 = np.where(area_m2 > 0, area_m2, ASSUMED_AREA_M2)
        order = np.argsort(-area_m2, kind="stable")
        rows = rows[order]
        shapes = fields.geometry.to_numpy()[rows]
        radius_m = np.where(shapely.get_dimensions(shapes) < 2, np.sqrt(area_m2[order] / np.pi), 0)
        x, y = (fields[axis].to_numpy(dtype=float)[rows] for axis in "xy")
        return cls(rows, shapes, x, y, radius_m)

    def boxes(self) -> Floats:
        """Give each footprint's west, south, east and north."""
        reach = self.radius_m[:, None] * [-1, -1, 1, 1]
        boxes: Floats = shapely.bounds(self.shapes) + reach
        return boxes

    def polygons(self, which: Integers) -> Shapes:
        """Give the outlines of some footprints."""
        shapes, round_ = self.shapes[which], self.radius_m[which] > 0
        discs = which[round_, None]
        turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        x = self.x[discs] + self.radius_m[discs] * np.cos(turn)
        y = self.y[discs] + self.radius_m[discs] * np.sin(turn)
        shapes[round_] = shapely.polygons(np.stack([x, y], axis=-1))
        return shapes
