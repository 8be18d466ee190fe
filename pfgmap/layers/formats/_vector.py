"""Read any map file safely: its layers, their columns, and their features as they stand."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
from pyproj import CRS

from pfgmap import _limits
from pfgmap._errors import Fault, InputError
from pfgmap._tables._archives import SMALLER, reading
from pfgmap.layers._crs import parse_crs
from pfgmap.layers.formats._arrow import to_cells, to_shapes
from pfgmap.layers.formats._damage import count_geojson_features, damaged
from pfgmap.layers.formats._datasets import Dataset
from pfgmap.layers.formats._gml import prefer_outlines
from pfgmap.layers.formats._parquet import describe_parquet, parquet_batches
from pfgmap.layers.formats._prepare import prepare

Bounds = tuple[float, float, float, float]

_OPEN_OPTIONS = {
    "GML": {"DOWNLOAD_SCHEMA": "NO", "USE_SCHEMA_IMPORT": "NO"},
    "GeoJSON": {"DATE_AS_STRING": "YES"},
    "OSM": {"USE_CUSTOM_INDEXING": "NO"},  # the custom index needs node ids in rising order
}
_CONFIG = {
    "GML_DOWNLOAD_SCHEMA": "NO",  # `list_layers` takes no options, so these are set here too
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_FIELDTYPES": "ALWAYS_STRING",  # or 007 would become 7
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}


@dataclass(frozen=True)
class LayerInfo:
    """A layer's columns, its CRS if it states one, and its number of features (-1 if unknown)."""

    columns: tuple[str, ...]
    crs: CRS | None
    rows: int
    key: str = ""


@dataclass(frozen=True)
class MapFile:
    """A checked map file. It can be read until its `open_datasets` block ends."""

    dataset: Dataset
    path: Path
    format: str
    options: dict[str, str]

    def layers(self) -> dict[str, str | None]:
        """Give each layer's name and type of geometry, which is None for a plain table."""
        if self.format == "GeoParquet":
            return {self.dataset.path.stem: "Unknown"}
        with self._gdal():
            return dict(pyogrio.list_layers(self.path).tolist())

    def info(self, layer: str) -> LayerInfo:
        """Describe a layer. `key` is the name of its primary key, which can be read as a column."""
        with self._gdal():
            if self.format == "GeoParquet":
                return LayerInfo(*describe_parquet(self.path))
            info = pyogrio.read_info(self.path, layer=layer, **self.options)
        key = "" if info["fid_column"] in info["fields"] else info["fid_column"]
        return LayerInfo(tuple(info["fields"]), _crs(info["crs"]), info["features"], key)

    def read(
        self,
        layer: str,
        *,
        columns: Sequence[str] | None = None,
        bbox: Bounds | None = None,
        where: str | None = None,
    ) -> gpd.GeoDataFrame:
        """Read features in the file's own CRS, which `bbox` is in too, flat and unrepaired.

        Times come as ISO text. `where` is OGR SQL, and must never hold a user's text.
        """
        info = self.info(layer)
        self._check_rows(0 if bbox or where else info.rows)
        with self._gdal():
            try:
                frame, shapes = self._gather(self._batches(layer, info, columns, bbox, where))
            except NotImplementedError:
                batches = self._batches(layer, info, columns, bbox, where)
                frame, _ = self._gather((cells, pa.nulls(len(wkb))) for cells, wkb in batches)
                # Only this slower way of reading turns arcs into straight pieces.
                filters = {"columns": columns, "bbox": bbox, "where": where, **self.options}
                shapes = to_shapes(pyogrio.raw.read(self.path, layer=layer, **filters)[2])
        if not bbox and not where:
            self._check_whole(info, len(frame))
        if not len(shapes):
            frame = pd.DataFrame(columns=list(info.columns if columns is None else columns))
        frame = frame.rename(columns={"geometry": "geometry_"})
        return gpd.GeoDataFrame(frame, geometry=shapes, crs=info.crs)

    def _gather(
        self, batches: Iterator[tuple[pa.Table, pa.ChunkedArray]]
    ) -> tuple[pd.DataFrame, np.ndarray]:
        tables, shapes, count = [], [np.empty(0, dtype=object)], 0
        for table, wkb in batches:
            self._check_rows(count := count + len(wkb))
            tables.append(table)
            shapes.append(to_shapes(wkb))
        cells = to_cells(pa.concat_tables(tables), count) if tables else pd.DataFrame()
        return cells, np.concatenate(shapes)

    def _batches(
        self,
        layer: str,
        info: LayerInfo,
        columns: Sequence[str] | None,
        bbox: Bounds | None,
        where: str | None,
    ) -> Iterator[tuple[pa.Table, pa.ChunkedArray]]:
        if self.format == "GeoParquet":
            yield from parquet_batches(self.path, columns, bbox, where)
            return
        with pyogrio.open_arrow(
            self.path,
            layer=layer,
            columns=columns,
            bbox=bbox,
            where=where,
            return_fids=bool(info.key) and info.key in (columns or ()),
            use_pyarrow=True,
            datetime_as_string=True,
            **self.options,
        ) as (meta, reader):
            name = meta["geometry_name"] or "wkb_geometry"
            for table in (pa.Table.from_batches([batch]) for batch in reader):
                if name in table.column_names:
                    yield table.drop_columns(name), table[name]
                else:
                    yield table, pa.chunked_array([pa.nulls(len(table), pa.binary())])

    def _check_rows(self, count: int) -> None:
        most, file = _limits.MAX_ROWS, self.dataset.shown
        _limits.refuse_over(count, most, what="features or more", remedy=SMALLER, file=file)

    def _check_whole(self, info: LayerInfo, count: int) -> None:
        stated = info.rows
        if self.format == "GeoJSON" and "geometry" not in info.columns:
            stated = count_geojson_features(self.path)
            stated = count if count and stated % count == 0 else stated  # each may hold copies
        # A shapefile counts its deleted rows, and `prepare` has measured it already.
        if count < stated and self.format != "shapefile":
            raise damaged(f"{count:,} of {stated:,} features can be read", self.dataset.shown)

    @contextmanager
    def _gdal(self) -> Iterator[None]:
        """Set GDAL's options, which are the whole process's, and put them back afterwards."""
        config = {**_CONFIG, "CPL_TMPDIR": str(self.dataset.scratch)}
        before = {name: pyogrio.get_gdal_config_option(name) for name in config}
        pyogrio.set_gdal_config_options(config)
        try:
            with _explained(self.dataset), warnings.catch_warnings(action="ignore"):
                yield
        finally:
            pyogrio.set_gdal_config_options(before)


def open_map(dataset: Dataset, *, encoding: str | None = None) -> MapFile:
    """Check that a dataset is a map in a format that we read, and that it is safe to hand on."""
    with _explained(dataset), reading(dataset.shown):
        path, kind, options = prepare(dataset, encoding)
    file = MapFile(dataset, path, kind, _OPEN_OPTIONS.get(kind, {}) | options)
    if kind == "GML":
        file.layers()  # leaves a `.gfs` in the temporary folder, which spares later reads a scan
        with _explained(dataset):
            prefer_outlines(path)
    return file


@contextmanager
def _explained(dataset: Dataset) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - a damaged file can raise anything in the libraries
        detail = str(error).replace(str(dataset.scratch), "").partition("; It might help")[0]
        cause = f"The file cannot be read as a map ({detail.strip()[:200]})."
        raise InputError(Fault(cause, "Download or export it again.", dataset.shown)) from None


def _crs(text: str | None) -> CRS | None:
    crs = parse_crs(text) if text else None
    return None if crs is None or "undefined" in crs.name.lower() else crs
