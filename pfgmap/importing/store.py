"""Write a new layer, or add rows to the user's own if it can take them and keep their meaning."""

import codecs
import glob
import json
import os
import shutil
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pyogrio.errors import DataLayerError

from pfgmap.core import InputError
from pfgmap.importing.field_ids import numbered_ids
from pfgmap.importing.target import Container, Target
from pfgmap.layers import (
    JSON_SUFFIXES,
    PINK_FOOTED,
    companions,
    crs_name,
    is_species,
    layer_settings,
    under_headings,
)
from pfgmap.tables import TEXT, read_table, to_utf8, with_rows, write_csv

_WORDS = {"Point": "points", "LineString": "lines", "Polygon": "outlines"}
_LOSSES = {
    "class": "all the new roads will count as small",
    "crop": "the new fields' crops were not kept",
    "count": "the new counts were not kept",
}

_CHUNK_ROWS = 50_000
# A GeoPackage must carry a date. A fixed one lets the same input give the same bytes.
_NO_TIME = "1980-01-01T00:00:00.000Z"
_CODE_PAGES = {"cp1252": "1252", "cp850": "850", "iso8859-1": "88591", "mac-roman": "MACINTOSH"}
# What makes a shape in little-endian WKB the only part of a multi-part one.
_ONE_PART = {
    name: struct.pack("<BII", 1, code, 1)
    for code, name in enumerate(("MultiPoint", "MultiLineString", "MultiPolygon"), 4)
}


def store_rows(target: Target, rows: gpd.GeoDataFrame, stage: Path) -> list[str]:
    """Write the layer to the same place in `stage` as it has in the project. Give any warnings."""
    path = stage / place_in_project(target)
    lacking = [name for name in rows.columns if _lacks(target, name)]
    _check_shapes(target, rows)
    _check_meaning(target, rows, lacking)
    path.parent.mkdir(parents=True, exist_ok=True)
    (_store_map if target.layout is None else _store_table)(target, rows, path)
    return [
        f"{target.path.name} has no {name} column, so {loss}."
        for name, loss in _LOSSES.items()
        if name in lacking and (rows[name].notna() & (rows[name] != "")).any()
    ]


def stale_indexes(target: Target) -> list[str]:
    """Give patterns for a shapefile's spatial indexes, which would hide the new rows."""
    if target.path.suffix.lower() != ".shp":
        return []
    stem = glob.escape(place_in_project(target).with_suffix("").as_posix())
    return [f"{stem}.[qQ][iI][xX]", f"{stem}.[sS][bB][nNxX]"]


def place_in_project(target: Target) -> Path:
    """Give a layer's path within the project. Refuse one outside, which others may rely on."""
    folder, path = (Path(os.path.normpath(p.absolute())) for p in (target.folder, target.path))
    if path.is_symlink() or not path.is_relative_to(folder):
        raise target.refusal("it lies outside the project", "Copy it to data/layers, and use that")
    return path.relative_to(folder)


def _lacks(target: Target, name: str) -> bool:
    if layer_settings(target.settings, target.layer).columns.get(name) == "":
        return True
    can_grow = target.layer == "observations" and target.layout is not None
    return target.raw is not None and name not in target.raw.columns and not can_grow


def _check_shapes(target: Target, rows: gpd.GeoDataFrame) -> None:
    holds = next((kind for kind in _WORDS if kind in target.geometry_type), None)
    others = {kind.removeprefix("Multi") for kind in rows.geom_type.unique()} - {holds}
    if holds and others:
        new = _WORDS.get(min(others), "of other shapes")
        raise target.refusal(f"it holds only {_WORDS[holds]}, and the new rows are {new}")


def _check_meaning(target: Target, rows: gpd.GeoDataFrame, lacking: list[str]) -> None:
    """Refuse where sightings would pass for systematic counts, or for another species."""
    if target.layer != "observations":
        return
    options = target.settings.layers.observations
    needs = {
        "date": True,
        "presence_only": not options.presence_only and len(target.shapes) > 0,
        "species": not is_species(rows["species"], options.species or PINK_FOOTED).all(),
    }
    for name in lacking:
        if needs.get(name):
            raise target.refusal(f"it has no {name} column", "Add one, or save the layer as CSV")


def _store_map(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Write the layer's file with `rows` added to `path`, which is in a staging folder."""
    if target.raw is None:
        return _create(target, rows, path)
    headings = {name: target.raw.columns.get(name) for name in rows.columns}
    if "source" in target.raw.headings:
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
    cells = {name: rows[name].astype(TEXT) for name in rows.columns.drop("geometry")}
    table = pa.table({**cells, "geometry": _wkb(rows.geometry, kind)}).select(schema.names)
    return table.cast(schema).combine_chunks().to_batches()[0]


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
        raise target.refusal("its columns are of types that cannot hold the new rows") from error


def _typed(cells: pd.Series, kind: pa.DataType, target: Target) -> pa.Array:
    raw, is_number = target.raw, pa.types.is_integer(kind) or pa.types.is_floating(kind)
    if raw and is_number and target.layer == "fields" and cells.name == raw.columns.get("field_id"):
        cells = numbered_ids(len(cells), raw.text("field_id"))
    elif pa.types.is_timestamp(kind) and pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells + pd.Timedelta(hours=12)  # noon is the same day in any of the flyway's zones
    elif pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.dt.strftime("%Y-%m-%d")
    elif pd.api.types.is_string_dtype(cells):
        cells = cells.replace({"true": "1", "false": "0"} if is_number else {}).mask(cells == "")
    return pa.array(cells, from_pandas=True).cast(kind)


def _wkb(shapes: gpd.GeoSeries, kind: str) -> pa.Array:
    wkb = pa.array(shapely.to_wkb(shapes.array, byte_order=1), pa.binary())
    if start := _ONE_PART.get(kind.split()[0]):
        is_single = shapely.get_type_id(shapes.array) < shapely.GeometryType.MULTIPOINT
        wkb = pc.binary_join_element_wise(pc.if_else(is_single, start, b""), wkb, b"")
    return wkb


def _add_to_geojson(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Go by way of plain JSON, which keeps the ids, styles and all else that GDAL would drop."""
    encoding = layer_settings(target.settings, target.layer).encoding
    try:
        old = json.loads(to_utf8(target.path.read_bytes(), target.path, encoding=encoding)[0])
    except ValueError:
        raise target.refusal("it is not strict JSON", "Export it again") from None
    if old.get("type") != "FeatureCollection":
        raise target.refusal("it is one feature, not a collection", "Save it as GeoPackage")
    if "date" in (columns := target.raw.columns if target.raw else {}):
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


def _store_table(target: Target, rows: gpd.GeoDataFrame, path: Path) -> None:
    """Write the layer's file with `rows` added to `path`, which is in a staging folder."""
    options = layer_settings(target.settings, target.layer)
    cells = pd.DataFrame(rows).drop(columns="geometry")
    cells = pd.concat([cells.iloc[:, :1], _positions(target, rows), cells.iloc[:, 1:]], axis=1)
    if target.raw is None:
        headings = {ours: theirs for ours, theirs in options.columns.items() if theirs}
        return write_csv(cells.astype({"count": "Int64"}).rename(columns=headings), path, mark=True)
    if target.path.suffix.lower() == ".zip" or target.path.is_dir():
        raise target.refusal("it is packed", "Unpack it")
    table = read_table(
        target.path, sheet=options.layer, expect=options.columns.values(), encoding=options.encoding
    )
    if len(table.cells) > len(target.raw.cells):
        raise target.refusal("its last row is a sum, which must stay last", "Delete that row")
    cells = under_headings(
        cells,
        table,
        target.layer,
        target.settings,
        may_add=lambda name: target.layer == "observations" or name in target.position,
    )
    try:
        path.write_bytes(with_rows(target.path, table, cells, decimal=options.decimal))
    except InputError as error:
        fault = error.faults[0]
        raise target.refusal(fault.cause.rstrip("."), fault.remedy.rstrip(".")) from None
    return None


def _positions(target: Target, rows: gpd.GeoDataFrame) -> pd.DataFrame:
    decimals = 7 if rows.crs.is_geographic else 2
    if target.position == ("wkt",):
        cells = {"wkt": rows.geometry.to_wkt(rounding_precision=decimals)}
    else:
        xy = shapely.get_coordinates(rows.geometry.array).round(decimals)
        cells = dict(zip(target.position, xy.T, strict=True))
    if target.raw and "crs" in target.raw.columns and target.position[0] != "lon":
        named = target.raw.text("crs")
        # A CRS that is written once holds for all rows, but only while it is written in one way.
        distinct = named[named != ""].unique()
        cells["crs"] = distinct[0] if len(distinct) == 1 else crs_name(rows.crs)
    return pd.DataFrame(cells, index=rows.index)
