"""Write a new GeoPackage, or add features to a copy of the user's own map file."""

import codecs
import json
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError

from pfgmap._tables._encoding import to_utf8
from pfgmap.layers._find import layer_settings
from pfgmap.layers.formats._prepare import companions
from pfgmap.layers.formats._sniffing import JSON_SUFFIXES
from pfgmap.layers.sources._field_ids import numbered_ids
from pfgmap.layers.sources._target import Container, Target

_CHUNK_ROWS = 50_000
# A GeoPackage must carry a date. A fixed one lets the same input give the same bytes.
_NO_TIME = "1980-01-01T00:00:00.000Z"
_CODE_PAGES = {"cp1252": "1252", "cp850": "850", "iso8859-1": "88591", "mac-roman": "MACINTOSH"}
_MULTI = {
    "MultiPoint": shapely.multipoints,
    "MultiLineString": shapely.multilinestrings,
    "MultiPolygon": shapely.multipolygons,
}


def store_map(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Write the layer's file with `rows` added to `path`, which is in a staging folder."""
    if target.sheet is None:
        return _create(target, rows, path)
    headings = {name: target.sheet.columns.get(name) for name in rows.columns}
    if "source" in target.sheet.headings:
        headings["source"] = "source"
    cells = pd.DataFrame({h: rows[name] for name, h in headings.items() if h}, index=rows.index)
    if target.path.suffix.lower() in JSON_SUFFIXES:
        return _add_to_geojson(target, gpd.GeoDataFrame(cells, geometry=rows.geometry), path)
    if target.container is None:
        why = "it is packed, or in a format that can only be written whole"
        raise target.refusal(why, "Save it as GeoPackage, shapefile or GeoJSON")
    _copy(target, target.container, path)
    return _add_through_gdal(target, target.container, cells, rows.geometry, path)


def _create(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    options = layer_settings(target.settings, target.layer)
    rows = rows.rename(columns={ours: theirs for ours, theirs in options.columns.items() if theirs})
    kinds = {kind.removeprefix("Multi") for kind in rows.geom_type.unique()}
    # Buildings are points in some sources and outlines in others.
    kind = "Unknown" if target.layer == "buildings" or len(kinds) > 1 else kinds.pop()
    kind = f"Multi{kind}" if kind in {"LineString", "Polygon"} else kind
    schema = pa.schema([(n, pa.binary() if n == "geometry" else pa.string()) for n in rows.columns])
    # One stream lets GDAL build its index at the end, and spares a second copy of every outline.
    chunks = (rows.iloc[start : start + _CHUNK_ROWS] for start in range(0, len(rows), _CHUNK_ROWS))
    with _fixed_date():
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(schema, (_batch(c, schema, kind) for c in chunks)),
            path,
            layer=options.layer or target.layer,
            geometry_name="geometry",
            geometry_type=kind,
            crs=rows.crs.to_wkt(),
        )


def _batch(rows: gpd.GeoDataFrame, schema: pa.Schema, kind: str) -> pa.RecordBatch:
    cells = {name: rows[name].to_numpy(dtype=object) for name in rows.columns.drop("geometry")}
    return pa.RecordBatch.from_pydict({**cells, "geometry": _wkb(rows.geometry, kind)}, schema)


def _copy(target: Target, container: Container, path: Path) -> None:
    files = companions(target.path)
    if any(file.name.endswith("-wal") for file in files):
        raise target.refusal("another program has it open", "Close it in QGIS")
    if not path.exists():  # two layers may share a GeoPackage
        for file in files:
            shutil.copyfile(file, path.with_name(file.name))
    if container.encoding:  # GDAL must write the new names as the old ones are written
        stated = next((file.name for file in files if file.suffix.lower() == ".cpg"), None)
        name = _CODE_PAGES.get(codec := codecs.lookup(container.encoding).name, codec.upper())
        path.with_name(stated or f"{path.stem}.cpg").write_text(name, encoding="ascii")


def _add_through_gdal(
    target: Target, container: Container, cells: pd.DataFrame, shapes: gpd.GeoSeries, path: Path
) -> None:
    kind = container.geometry_type
    try:
        with _fixed_date(), warnings.catch_warnings(action="ignore"):
            with pyogrio.open_arrow(path, layer=container.layer, use_pyarrow=True) as (_, reader):
                types = {column.name: column.type for column in reader.schema}
            columns = {h: _typed(cells[h], types[h], target) for h in cells if h in types}
            pyogrio.write_arrow(
                pa.table({**columns, "new shape": _wkb(shapes, kind)}),
                path,
                layer=container.layer,
                geometry_name="new shape",
                geometry_type=kind,
                crs=shapes.crs.to_wkt(),
                append=True,
            )
    except (pa.ArrowException, DataLayerError) as error:
        raise target.refusal(f"its columns cannot hold the new rows ({error})") from None


def _typed(cells: pd.Series, kind: pa.DataType, target: Target) -> pa.Array:
    sheet, is_number = target.sheet, pa.types.is_integer(kind) or pa.types.is_floating(kind)
    if (
        sheet
        and is_number
        and target.layer == "fields"
        and cells.name == sheet.columns.get("field_id")
    ):
        cells = numbered_ids(len(cells), sheet.text("field_id"))
    elif pa.types.is_timestamp(kind) and pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells + pd.Timedelta(hours=12)  # noon is the same day in any of the flyway's zones
    elif pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.dt.strftime("%Y-%m-%d")
    elif pd.api.types.is_string_dtype(cells):
        cells = cells.replace({"true": "1", "false": "0"} if is_number else {}).mask(cells == "")
    return pa.array(cells, from_pandas=True).cast(kind)


def _wkb(shapes: gpd.GeoSeries, kind: str) -> pa.Array:
    parts = np.array(shapes.array, dtype=object)
    if build := _MULTI.get(kind.split()[0]):
        is_single = shapely.get_type_id(parts) < shapely.GeometryType.MULTIPOINT
        parts[is_single] = build(parts[is_single][:, None])
    return pa.array(shapely.to_wkb(parts), pa.binary())


def _add_to_geojson(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Go by way of plain JSON, which keeps the ids, styles and all else that GDAL would drop."""
    encoding = layer_settings(target.settings, target.layer).encoding
    try:
        old = json.loads(to_utf8(target.path.read_bytes(), target.path, encoding=encoding)[0])
    except ValueError:
        raise target.refusal("it is not strict JSON", "Export it again") from None
    if old.get("type") != "FeatureCollection":
        raise target.refusal("it is one feature, not a collection", "Save it as GeoPackage")
    if "date" in (columns := target.sheet.columns if target.sheet else {}):
        rows[columns["date"]] = rows[columns["date"]].dt.strftime("%Y-%m-%d")
    old["features"] += json.loads(rows.to_json(drop_id=True))["features"]
    old.pop("bbox", None)
    path.write_text(json.dumps(old, ensure_ascii=False), encoding="utf-8")


@contextmanager
def _fixed_date() -> Iterator[None]:
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _NO_TIME})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
