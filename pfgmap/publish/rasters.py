"""The GeoTIFFs: one for each measure, the ends of its interval, and the flags."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.core import Floats, Message, Rows, on_every_core
from pfgmap.habitat import Habitat
from pfgmap.publish.caveats import provenance
from pfgmap.publish.cog import Band, CogWriter, compressed
from pfgmap.publish.colours import MEASURES, scales
from pfgmap.publish.pixel_grid import (
    DEFAULT_RESOLUTIONS_M,
    FieldTiles,
    PixelGrid,
    choose_grid,
    reprojected_boxes,
)
from pfgmap.publish.qgis_styles import write_flag_style, write_not_known_style, write_raster_style
from pfgmap.publish.rasterize import Footprints
from pfgmap.publish.results import Projection, Results, field_rows, municipality_name, projection

NODATA = -9999.0
_INTERVALS = ("occurrence_low", "occurrence_high", "return_days_low", "return_days_high")
_FLAG = Band("outside_range", "flag", "uint8", 255, "1 where a field is unlike the models' data")
_NOT_KNOWN = Band(
    "not_known", "flag", "uint8", 255, "1 where a field is too far from a roost to judge"
)
_LANDSCAPE = "occurrence_landscape"
_TILES_AT_ONCE = 24

RASTER_FILES = tuple(
    f"{name}.{ending}"
    for name in (*MEASURES, *_INTERVALS, _LANDSCAPE, _FLAG.name, _NOT_KNOWN.name)
    for ending in ("tif", "qml", "tif.aux.xml")
)
"""Files that must not outlive a new set of rasters. A GIS caches statistics in `.aux.xml`."""


def write_rasters(
    results: Results,
    folder: Path,
    *,
    resolution_m: float | None = None,
    crs: str | None = None,
    municipality: str | None = None,
) -> tuple[Message, ...]:
    """Write cloud-optimised GeoTIFFs and their QGIS styles. `[export]` has the defaults."""
    fields, settings = results.habitat.fields, results.settings.export
    resolution_m = settings.resolution_m if resolution_m is None else resolution_m
    footprints = Footprints.of(fields, field_rows(results, municipality))
    target = projection(fields, settings.crs if crs is None else crs)
    boxes = reprojected_boxes(footprints.boxes(), target.transformer)
    grid = choose_grid(boxes, target.crs, target.stretch, resolution_m=resolution_m)
    tags = provenance(results) | {"resolution_m": f"{grid.resolution_m:g}"}
    if municipality is not None:
        tags["municipality"] = municipality_name(results, municipality)
    bands = _bands(results.habitat)
    values = {
        band: _by_label(fields[band.name].to_numpy()[footprints.rows], band) for band in bands
    }
    tiles = FieldTiles(footprints, boxes, grid, target.transformer)
    pixels = _write_files(folder, grid, tiles, values, tags)
    _write_styles(results, folder, bands)
    coarsened = _coarsened(grid) if resolution_m is None else []
    return (*coarsened, *_sharing(fields["field_id"], footprints, grid, target, pixels))


def _bands(habitat: Habitat) -> list[Band]:
    """Describe the rasters, but for those that would be empty or a copy of another."""
    relative = habitat.occurrence.relative
    units = {
        "suitability": "index",
        "sensitivity": "relative days" if relative else "days",
        "occurrence": "relative index" if relative else "probability",
        "return_days": "days",
    }
    bands = {
        name: Band(name, units[name], "float32", NODATA, str(scale.unit).removesuffix(", %"))
        for name, scale in scales(habitat).items()
    }
    for name in _INTERVALS:
        measure, _, end = name.rpartition("_")
        if habitat.fields[name].notna().any():
            meaning = f"{bands[measure].meaning}: the {end} end of its 95% interval"
            bands[name] = replace(bands[measure], name=name, meaning=meaning)
    if habitat.occurrence.local_terms:
        meaning = f"{bands['occurrence'].meaning}, from the landscape alone"
        bands[_LANDSCAPE] = replace(bands["occurrence"], name=_LANDSCAPE, meaning=meaning)
    return [*bands.values(), _FLAG, *[_NOT_KNOWN] * bool(habitat.fields["not_known"].any())]


def _by_label(values: NDArray[Any], band: Band) -> NDArray[Any]:
    known: Floats = np.nan_to_num(np.append(np.nan, values.astype(float)), nan=band.nodata)
    return known.astype(np.dtype(band.dtype).newbyteorder("<"))


def _write_files(
    folder: Path,
    grid: PixelGrid,
    tiles: FieldTiles,
    values: dict[Band, NDArray[Any]],
    tags: dict[str, str],
) -> Rows:
    """Write every raster in one pass over the tiles, and count each label's pixels."""
    pixels = np.zeros(len(values[_FLAG]), dtype=np.intp)
    coming = iter(tiles)

    def every_band(labels: Rows) -> list[bytes]:
        return [compressed(column.take(labels)) for column in values.values()]

    with tempfile.TemporaryFile(dir=folder) as spool:
        writers = {band: CogWriter(grid, band, spool) for band in values}
        while some := dict(islice(coming, _TILES_AT_ONCE)):
            for tile, packed in zip(some, on_every_core(every_band, [*some.values()]), strict=True):
                if tile.level == 0:
                    np.add.at(pixels, some[tile][some[tile] > 0], 1)
                for writer, data in zip(writers.values(), packed, strict=True):
                    writer.add(tile, data)
        for band, writer in writers.items():
            statistics = _statistics(values[band], pixels * (values[band] != band.nodata), grid)
            writer.write(folder / f"{band.name}.tif", tags=tags, band_tags=statistics)
    return pixels


def _statistics(values: NDArray[Any], pixels: Rows, grid: PixelGrid) -> dict[str, str]:
    """Spare a GIS from estimating these on a sample, which in a sparse raster may hold no field."""
    values, pixels = values[pixels > 0].astype(float), pixels[pixels > 0]
    if not len(values):
        return {}
    mean = np.average(values, weights=pixels)
    figures = {
        "MINIMUM": values.min(),
        "MAXIMUM": values.max(),
        "MEAN": mean,
        "STDDEV": np.sqrt(np.average((values - mean) ** 2, weights=pixels)),
        "VALID_PERCENT": 100 * pixels.sum() / (grid.width * grid.height),
    }
    return {f"STATISTICS_{name}": f"{figure:.9g}" for name, figure in figures.items()}


def _write_styles(results: Results, folder: Path, bands: Sequence[Band]) -> None:
    known, language = scales(results.habitat), results.settings.language
    for band in bands:
        path = folder / f"{band.name}.qml"
        if band == _FLAG:
            write_flag_style(path, language)
        elif band == _NOT_KNOWN:
            write_not_known_style(path, language)
        else:
            measure = next(name for name in MEASURES if band.name.startswith(name))
            write_raster_style(path, known[measure], language)


def _coarsened(grid: PixelGrid) -> list[Message]:
    warning = Message(
        "export.coarsened",
        "The fields are so widely spread that the GeoTIFFs have a resolution of {size:g} m instead "
        "of {usual} m. For finer ones, set resolution_m under [export] or export one municipality.",
        size=grid.resolution_m,
        usual=DEFAULT_RESOLUTIONS_M[0],
    )
    return [warning] if grid.resolution_m > DEFAULT_RESOLUTIONS_M[0] else []


def _sharing(
    ids: pd.Series, footprints: Footprints, grid: PixelGrid, target: Projection, pixels: Rows
) -> list[Message]:
    """Name the fields at whose centre a reader would find another field's value."""
    column, row = np.floor(
        grid.to_pixels(*target.transformer.transform(footprints.x, footprints.y))
    )
    lost = np.sort(footprints.rows[pd.Index(row * grid.width + column).duplicated(keep="last")])
    warning = Message(
        "export.sharing",
        "At {size:g} m, {count:one field shares the pixel at its centre|# fields share the pixel "
        "at their centre} with a smaller field ({ids}), so the GeoTIFFs hold the smaller field's "
        "values there. Every field has its own values in fields.gpkg.",
        size=grid.resolution_m,
        count=len(lost),
        ids=", ".join([*ids.iloc[lost[:5]], *(["…"] if len(lost) > 5 else [])]),
    )
    if hidden := int((pixels[1:] == 0).sum()):
        warning = Message(
            "export.hidden",
            "{sharing} {count:One of them has|# of them have} no pixel at all.",
            sharing=warning,
            count=hidden,
        )
    return [warning] if len(lost) else []
