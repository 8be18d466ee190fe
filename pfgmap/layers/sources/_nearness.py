"""Notice a download from another district than the fields', which a run would refuse."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from pfgmap._errors import InputError
from pfgmap._settings._whole import Settings
from pfgmap.layers._crs import WGS84, move
from pfgmap.layers._sheet import Shapes
from pfgmap.layers._whereabouts import FAR_M
from pfgmap.layers.sources._region import Region
from pfgmap.layers.sources._target import Target, open_target


@dataclass
class Nearness:
    """Knows where the fields are. Show it the fields first, if any are added."""

    folder: Path
    settings: Settings
    fields: shapely.Geometry | None = None

    def warnings(self, target: Target, rows: gpd.GeoDataFrame) -> Iterator[str]:
        """Warn if none of a layer's new rows are near the fields."""
        shapes = np.asarray(rows.geometry.array)
        if target.layer == "fields":
            self.fields = _extent(np.concatenate([target.shapes, shapes]), rows.crs)
            return
        if self.fields is None:
            self.fields = self._stored_fields()
        if self.fields.is_empty:
            return
        if not shapely.intersects(Region(self.fields).around(FAR_M, rows.crs), shapes).any():
            yield (
                f"What was added to {target.layer} lies more than {FAR_M // 1000} km from the "
                "fields. A run refuses a layer that has nothing nearer. If it was the wrong "
                f"download, take it out of {target.path.name}."
            )

    def _stored_fields(self) -> shapely.Geometry:
        try:
            target = open_target(self.folder, self.settings, "fields")
        except InputError:  # `check` reports it; it need not stop an import of another layer
            return shapely.Polygon()
        return _extent(target.shapes, target.crs or CRS(WGS84))


def _extent(shapes: Shapes, crs: CRS) -> shapely.Geometry:
    lonlat = move(shapely.bounds(shapes)[:, :2], crs, WGS84)
    lonlat = lonlat[(np.abs(lonlat) <= (180, 90)).all(axis=1)]
    if not len(lonlat):
        return shapely.Polygon()
    return shapely.multipoints([lonlat.min(axis=0), lonlat.max(axis=0)]).envelope
