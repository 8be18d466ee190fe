"""GeoParquet, for which GDAL's wheels have no driver."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from pyproj import CRS

from pfgmap import _limits
from pfgmap._tables._archives import SMALLER
from pfgmap.layers._crs import parse_crs


def describe_parquet(path: Path) -> tuple[tuple[str, ...], CRS | None, int]:
    """Give the columns, the CRS and the number of rows."""
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        geo, meta = _geo(file), file.metadata
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        names = tuple(name for name in file.schema_arrow.names if name not in geo["columns"])
    most = _limits.MAX_UNPACKED_BYTES
    _limits.refuse_over(size, most, what="bytes unpacked", remedy=SMALLER, file=path.name)
    # By the standard, no `crs` means longitude and latitude, and null means unknown.
    crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    return names, parse_crs(crs if isinstance(crs, str) else json.dumps(crs)), meta.num_rows


def parquet_batches(
    path: Path, columns: Sequence[str] | None, bbox: Sequence[float] | None, where: str | None
) -> Iterator[tuple[pa.Table, pa.ChunkedArray]]:
    """Give the cells and the shapes, as WKB, of some rows at a time."""
    if where:
        raise ValueError("GeoParquet cannot be filtered with SQL")
    names = list(describe_parquet(path)[0] if columns is None else columns)
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        name = _geo(file)["primary_column"]
        is_wkb = _geo(file)["columns"][name]["encoding"] == "WKB"
        for batch in file.iter_batches(columns=[*names, name]):
            table = pa.Table.from_batches([batch]).replace_schema_metadata()
            wkb = table[name] if is_wkb else _as_wkb(table.select([name]))
            if bbox:
                shapes = shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="fix")
                is_inside = pa.array(shapely.intersects(shapes, shapely.box(*bbox)))
                table, wkb = table.filter(is_inside), wkb.filter(is_inside)
            yield table.drop_columns(name), wkb


def _geo(file: pq.ParquetFile) -> dict[str, Any]:
    metadata = file.schema_arrow.metadata or {}
    if b"geo" not in metadata:
        raise ValueError("it is Parquet with no geometry")
    return dict(json.loads(metadata[b"geo"]))


def _as_wkb(table: pa.Table) -> pa.ChunkedArray:
    shapes = gpd.GeoDataFrame.from_arrow(table).geometry
    return pa.chunked_array([pa.array(shapes.to_wkb(), pa.large_binary())])
