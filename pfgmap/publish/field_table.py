"""The table of fields, as a GeoPackage, as CSV and as an Excel workbook."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyproj import Transformer

from pfgmap.core import Message, Rows, Shapes
from pfgmap.habitat import DISTANCES, SIZES
from pfgmap.publish.caveats import banners, caveat_line, provenance
from pfgmap.publish.colours import scales
from pfgmap.publish.qgis_styles import write_field_style
from pfgmap.publish.results import Results, field_rows, projection
from pfgmap.tables import write_csv, write_xlsx

TABLE_FORMATS = ("gpkg", "csv", "xlsx")

_NAMES = ("field_id", "name", "owner", "crop", "municipality", "connected_field")
# Each number's column, and the decimals that a spreadsheet shows of it.
_DECIMALS = {
    **dict.fromkeys(SIZES, 4),
    **dict.fromkeys(DISTANCES, 1),
    **{
        f"{name}{end}": 6 for name in ("occurrence", "return_days") for end in ("", "_low", "_high")
    },
    "sensitivity": 6,
    "suitability": 6,
}
_FLAGS = ("surveyed", "outside_range", "far_from_roost")
# These came after the first release, and stand last so that the other columns keep their places.
_RECORDS = ("seasons_seen", "seasons_watched", "days_seen")
_LAST = ("occurrence_landscape", *_RECORDS, "not_known")
_SHOWN_DECIMALS = _DECIMALS | {"occurrence_landscape": 6}
_BATCH = 20_000
# A GeoPackage must say when it changed. A fixed time lets the same input give the same bytes.
_NO_TIME = "2000-01-01T00:00:00.000Z"


def write_field_tables(
    results: Results,
    folder: Path,
    *,
    formats: Sequence[str] = ("gpkg",),
    crs: str | None = None,
    municipality: str | None = None,
) -> tuple[Message, ...]:
    """Write `fields.<format>` for each of the formats. `crs` is the GeoPackage's."""
    rows = field_rows(results, municipality)
    table = _table(results, rows)
    shapes = results.habitat.fields.geometry.to_numpy()[rows]
    if municipality is None and results.landscape.shapeless_fields is not None:
        table, shapes = _with_shapeless(table, shapes, results.landscape.shapeless_fields)
    if "gpkg" in formats:
        _write_geopackage(
            results, table, shapes, folder, results.settings.export.crs if crs is None else crs
        )
    if "csv" in formats:
        write_csv(table.round(_SHOWN_DECIMALS), folder / "fields.csv", mark=True)
    if "xlsx" in formats:
        write_xlsx(table.round(_SHOWN_DECIMALS), folder / "fields.xlsx", sheet="fields")
    return ()


def _table(results: Results, rows: Rows) -> pd.DataFrame:
    """Give the published columns for these rows of the fields."""
    fields = results.habitat.fields
    private = () if results.settings.pages.show_owners else ("owner",)
    names = [name for name in _NAMES if name in fields and name not in private]
    table = pd.DataFrame(fields[[*names, *_DECIMALS, *_FLAGS]].iloc[rows]).reset_index(drop=True)
    to_degrees = Transformer.from_crs(fields.crs, 4326, always_xy=True)
    lon, lat = to_degrees.transform(fields["x"].to_numpy()[rows], fields["y"].to_numpy()[rows])
    # Rows get filtered and copied elsewhere, so each one carries its own caveats.
    leads = dict.fromkeys(str(banner.lead) for banner in banners(results))
    return table.assign(
        closed=results.status["closed"].array[rows],
        lon=lon.round(8),
        lat=lat.round(8),
        occurrence_source=results.habitat.occurrence.source,
        return_time_source=results.habitat.return_time.source,
        caveats=" ".join(leads),
        **{name: fields[name].to_numpy()[rows] for name in _LAST},
    )


def _with_shapeless(
    table: pd.DataFrame, shapes: Shapes, shapeless: pd.DataFrame
) -> tuple[pd.DataFrame, Shapes]:
    """Put the fields that have no shape back in their places, with their names and no values."""
    places = np.delete(np.arange(len(table) + len(shapeless)), shapeless.index)
    named = shapeless[[name for name in _NAMES if name in table and name in shapeless]]
    kinds = dict.fromkeys((*_FLAGS, "not_known"), "boolean") | dict.fromkeys(_RECORDS, "Int64")
    measured = table.set_axis(places).astype(kinds)
    every = np.full(len(places) + len(shapeless), None)
    every[places] = shapes
    return pd.concat([measured, named]).sort_index(), every


def _write_geopackage(
    results: Results, table: pd.DataFrame, shapes: Shapes, folder: Path, crs: str | None
) -> None:
    fields, path = results.habitat.fields, folder / "fields.gpkg"
    target = projection(fields, crs)
    kind = _geometry_type(shapes)
    columns = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    schema = columns.schema.append(pa.field("geom", pa.binary()))
    transformer = None if target.crs == fields.crs else target.transformer
    pyogrio.write_arrow(
        pa.RecordBatchReader.from_batches(schema, _batches(columns, shapes, kind, transformer)),
        path,
        layer="fields",
        driver="GPKG",
        geometry_name="geom",
        geometry_type=kind,
        crs=target.crs.to_wkt(),
        layer_metadata=provenance(results),
        # Later versions add nothing that we use, and make older QGIS warn.
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": caveat_line(results)},
    )
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_contents SET last_change = ?", [_NO_TIME])
        database.execute("UPDATE gpkg_metadata_reference SET timestamp = ?", [_NO_TIME])
    if kind != "Unknown":  # QGIS splits a layer of mixed shapes, and one style cannot suit both
        scale, language = scales(results.habitat)["suitability"], results.settings.language
        write_field_style(folder / "fields.qml", scale, language, points="Point" in kind)


def _geometry_type(shapes: Shapes) -> str:
    names = {0: "Point", 3: "Polygon", 4: "MultiPoint", 6: "MultiPolygon"}
    present = np.setdiff1d(shapely.get_type_id(shapes), shapely.GeometryType.MISSING)
    kinds = {names.get(kind, "Unknown") for kind in present}
    if kinds == {"Polygon", "MultiPolygon"}:
        return "MultiPolygon"
    return kinds.pop() if len(kinds) == 1 else "Unknown"


def _batches(
    columns: pa.Table, shapes: Shapes, kind: str, transformer: Transformer | None
) -> Iterator[pa.RecordBatch]:
    """Hand the shapes over a few at a time, since a whole country's would double the memory."""
    for start in range(0, len(shapes), _BATCH):
        batch = shapes[start : start + _BATCH].copy()
        if transformer is not None:
            batch = shapely.transform(batch, transformer.transform, interleaved=False)
        if kind == "MultiPolygon":  # ArcGIS takes one type of shape to a layer
            single = shapely.get_type_id(batch) == shapely.GeometryType.POLYGON
            batch[single] = shapely.multipolygons(batch[single, None])
        wkb = pa.array(shapely.to_wkb(batch), pa.binary())
        yield from columns.slice(start, _BATCH).append_column("geom", wkb).to_batches()
