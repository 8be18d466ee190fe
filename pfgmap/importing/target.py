"""A layer as the project has it before an import: its file, its columns and its shapes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from pfgmap.core import Fault, InputError, Shapes
from pfgmap.importing.batch import Extent
from pfgmap.layers import (
    FAR_M,
    WGS84,
    RawLayer,
    choose_layers,
    find_layer,
    layer_settings,
    move,
    open_datasets,
    open_layer,
    open_map,
    parse_crs,
    stated_geometry,
)
from pfgmap.settings import LAYERS_FOLDER, Settings
from pfgmap.tables import TableLayout


@dataclass(frozen=True)
class Container:
    """The layer of a GeoPackage or a shapefile, which GDAL can add to."""

    layer: str
    geometry_type: str
    encoding: str | None


@dataclass(frozen=True)
class Target:
    """`raw` is None if the layer is new, and `crs` if it is free to take the source's.

    `shapes` has one for each row, or None. `position` names a table's columns for them.
    """

    layer: str
    folder: Path
    path: Path
    settings: Settings
    raw: RawLayer | None = None
    crs: CRS | None = None
    shapes: Shapes = field(default_factory=lambda: np.empty(0, dtype=object))
    position: tuple[str, ...] = ("lon", "lat")
    container: Container | None = None

    @property
    def layout(self) -> TableLayout | None:
        """How the layer is laid out if it is a table, or None if it is a map file."""
        if self.raw is None:
            return TableLayout() if self.layer == "observations" else None
        return self.raw.layout

    @property
    def geometry_type(self) -> str:
        """The shapes that the file can hold, in GDAL's words."""
        if self.container:
            return self.container.geometry_type
        return "Unknown" if self.layout is None or self.position == ("wkt",) else "Point"

    def refusal(self, why: str, remedy: str = "") -> InputError:
        """Say that nothing can be added to this layer, and what to do."""
        cause = f"Nothing was imported, as we cannot add to this {self.layer} layer: {why}."
        ways = "move it away to start the layer afresh, or name the other layers with --only."
        return InputError(Fault(cause, f"{remedy or 'Keep it as it is'}, {ways}", self.path))


def open_target(folder: Path, settings: Settings, layer: str) -> Target:
    """Read a layer as a run would. Faults in its file are raised, since they hide what it holds."""
    options, path = layer_settings(settings, layer), find_layer(folder, settings, layer)
    raw = None if path is None else open_layer(path, layer, settings)
    is_log = layer == "observations"
    is_template = raw is not None and raw.layout is not None and raw.cells.empty
    if path is None or raw is None or (is_template and not is_log and not options.path):
        new = folder / LAYERS_FOLDER / f"{layer}.{'csv' if is_log else 'gpkg'}"
        crs = CRS(WGS84) if is_log else parse_crs(options.crs or "")
        return Target(layer, folder, new, settings, crs=crs)
    return _existing(folder, path, raw)


def _existing(folder: Path, path: Path, raw: RawLayer) -> Target:
    stated, nowhere = stated_geometry(raw), np.full(len(raw.cells), None, dtype=object)
    if raw.faults:
        raise InputError(*raw.faults)
    target = Target(raw.layer, folder, path, raw.settings, raw, _stated_crs(raw), nowhere)
    target = replace(target, container=_container(path, raw))
    if stated is None:
        return target
    target = replace(target, position=("wkt",) if "wkt" in raw.columns else stated.columns)
    if not stated.is_placed.any():
        return target
    if stated.crs is None:
        raise target.refusal("nothing says which CRS it is in", f"Set crs {raw.section}")
    shapes = shapely.points(stated.xy) if stated.shapes is None else stated.shapes
    placed = np.where(stated.is_placed, shapes, np.array(None))
    return replace(target, crs=stated.crs, shapes=placed)


def _container(path: Path, raw: RawLayer) -> Container | None:
    if path.suffix.lower() not in {".gpkg", ".shp"}:
        return None
    with open_datasets(path) as (dataset,):
        file = open_map(dataset, encoding=raw.options.encoding)
        names = choose_layers(file, raw.layer, raw.options.layer)
        kind = file.layers()[names[0]] if names else None
    return Container(names[0], kind, file.options.get("encoding")) if kind else None


def _stated_crs(raw: RawLayer) -> CRS:
    """Choose the CRS of a layer that has no positions yet."""
    stated = parse_crs(raw.options.crs or "") or raw.crs
    has_grid = raw.layout is None or bool({"x", "wkt"} & set(raw.columns))
    return stated if stated and has_grid else CRS(WGS84)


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
        if not shapely.intersects(Extent(self.fields).around(FAR_M, rows.crs), shapes).any():
            yield (
                f"What was added to {target.layer} lies more than {FAR_M // 1000} km from the "
                f"fields. If it was the wrong download, take it out of {target.path.name}."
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
