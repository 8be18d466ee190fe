"""A layer as the project has it before an import: its file, its columns and its shapes."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from pfgmap._errors import Fault, InputError
from pfgmap._settings._whole import Settings
from pfgmap._tables._table import Layout
from pfgmap.layers._choose import choose_layers
from pfgmap.layers._crs import WGS84, parse_crs
from pfgmap.layers._find import LAYERS_FOLDER, find_layer, layer_settings
from pfgmap.layers._open import open_sheet
from pfgmap.layers._positions import locate
from pfgmap.layers._sheet import Shapes, Sheet
from pfgmap.layers.formats._datasets import open_datasets
from pfgmap.layers.formats._vector import open_map


@dataclass(frozen=True)
class Container:
    """The layer of a GeoPackage or a shapefile, which GDAL can add to."""

    layer: str
    geometry_type: str
    encoding: str | None


@dataclass(frozen=True)
class Target:
    """`sheet` is None if the layer is new, and `crs` if it is free to take the source's.

    `shapes` has one for each row, or None. `position` names a table's columns for them.
    """

    layer: str
    folder: Path
    path: Path
    settings: Settings
    sheet: Sheet | None = None
    crs: CRS | None = None
    shapes: Shapes = field(default_factory=lambda: np.empty(0, dtype=object))
    position: tuple[str, ...] = ("lon", "lat")
    container: Container | None = None

    @property
    def layout(self) -> Layout | None:
        """How the layer is laid out if it is a table, or None if it is a map file."""
        if self.sheet is None:
            return Layout() if self.layer == "observations" else None
        return self.sheet.layout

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
    sheet = None if path is None else open_sheet(path, layer, settings)
    is_log = layer == "observations"
    is_template = sheet is not None and sheet.layout is not None and sheet.cells.empty
    if path is None or sheet is None or (is_template and not is_log and not options.path):
        new = folder / LAYERS_FOLDER / f"{layer}.{'csv' if is_log else 'gpkg'}"
        crs = CRS(WGS84) if is_log else parse_crs(options.crs or "")
        return Target(layer, folder, new, settings, crs=crs)
    return _existing(folder, path, sheet)


def _existing(folder: Path, path: Path, sheet: Sheet) -> Target:
    located, nowhere = locate(sheet), np.full(len(sheet.cells), None, dtype=object)
    if sheet.faults:
        raise InputError(*sheet.faults)
    target = Target(sheet.layer, folder, path, sheet.settings, sheet, _stated_crs(sheet), nowhere)
    target = replace(target, container=_container(path, sheet))
    if located is None:
        return target
    target = replace(target, position=("wkt",) if "wkt" in sheet.columns else located.columns)
    if not located.is_placed.any():
        return target
    if located.crs is None:
        raise target.refusal("nothing says which CRS it is in", f"Set crs {sheet.section}")
    shapes = shapely.points(located.xy) if located.shapes is None else located.shapes
    placed = np.where(located.is_placed, shapes, np.array(None))
    return replace(target, crs=located.crs, shapes=placed)


def _container(path: Path, sheet: Sheet) -> Container | None:
    if path.suffix.lower() not in {".gpkg", ".shp"}:
        return None
    with open_datasets(path) as (dataset,):
        file = open_map(dataset, encoding=sheet.options.encoding)
        names = choose_layers(file, sheet.layer, sheet.options.layer)
        kind = file.layers()[names[0]] if names else None
    return Container(names[0], kind, file.options.get("encoding")) if kind else None


def _stated_crs(sheet: Sheet) -> CRS:
    """Choose the CRS of a layer that has no positions yet."""
    stated = parse_crs(sheet.options.crs or "") or sheet.crs
    has_grid = sheet.layout is None or bool({"x", "wkt"} & set(sheet.columns))
    return stated if stated and has_grid else CRS(WGS84)
