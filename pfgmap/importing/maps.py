"""Sort a map file's features into our layers by its source's rules."""

import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from pfgmap.core import Fault, Flags, InputError, first_few
from pfgmap.importing.batch import FILLED, ImportBatch, ImportRequest
from pfgmap.importing.field_ids import source_ids
from pfgmap.importing.sources import FeatureFilter, MapSource
from pfgmap.layers import (
    NO_ROAD,
    SMALL,
    Dataset,
    LayerInfo,
    MapFile,
    crs_name,
    on_flyway,
    road_classes,
    to_text,
)
from pfgmap.tables import first_bytes

# A block's header: its type, any index, and then the size of its data as a varint.
_BLOCK = re.compile(rb"\x0a.OSM(?:Header|Data).*?\x18([\x80-\xff]{0,4}[\0-\x7f])", re.DOTALL)
_LARGEST_HEADER_BYTES = 2**16
_MOST_MEMORY_MB = 100
_SWAPPED = "it writes north before east, and was read so. Check its place on the map."


def is_wanted(source: MapSource, layer: str, info: LayerInfo) -> bool:
    """Tell whether any rule could be about a layer, so that the others need not be read."""
    found = source.headings(info.columns)
    if re.fullmatch(source.skips, layer, re.IGNORECASE):
        return False
    named = pd.DataFrame({"kind": [layer]})

    def may_match(role: str, pattern: str) -> bool:
        if role == "kind" and not found[role]:
            return bool(FeatureFilter({role: pattern}).matches(named)[0])
        return bool(found[role] or found.get("tags") or re.fullmatch(pattern, ""))

    return any(all(map(may_match, rule.when, rule.when.values())) for rule in source.rules)


def take_features(
    file: MapFile, layer: str, source: MapSource, request: ImportRequest, batch: ImportBatch
) -> None:
    """Add one layer's features to a batch."""
    features = _read(file, layer, source, request, batch)
    cells = pd.DataFrame(features).drop(columns="geometry")
    rows = source.roles(pd.DataFrame({name: to_text(cells[name]) for name in cells}, cells.index))
    if "kind" in rows:
        rows["kind"] = rows["kind"].where(rows["kind"] != "", layer)
    for role, found in source.headings(cells.columns).items():
        if "tags" in rows and not found and role == source.columns[role]:
            rows[role] = _tag(rows["tags"], role)
    _sort(gpd.GeoDataFrame(rows, geometry=features.geometry), source, request, batch)


def _read(
    file: MapFile, layer: str, source: MapSource, request: ImportRequest, batch: ImportBatch
) -> gpd.GeoDataFrame:
    info = file.info(layer)
    crs, box = _crs(info, source, batch), None
    is_swapped = source.is_national and _is_swapped(file, layer, crs, batch)
    if request.extent:
        reach = request.extent.around(request.settings.importing.margin_m, crs)
        box = (0, 0, 0, 0) if reach.is_empty else (_swapped(reach) if is_swapped else reach).bounds
    columns = sorted({h for found in source.headings(info.columns).values() for h in found})
    features = file.read(layer, columns=columns, bbox=box).set_crs(crs, allow_override=True)
    if is_swapped:
        features = features.set_geometry(_swapped(np.asarray(features.geometry.array)), crs=crs)
    batch.rows_read += max(info.rows, len(features))
    batch.left_out["outside_area"] += max(info.rows - len(features), 0)
    batch.is_cut_uncounted |= box is not None and info.rows < 0
    return batch.without(features, features.geometry.isna() | features.is_empty, "no_shape")


def _crs(info: LayerInfo, source: MapSource, batch: ImportBatch) -> CRS:
    if info.crs is None and source.crs is None:
        remedy = "Import the download as it came, with its .prj file, or download it again."
        raise InputError(Fault("Nothing says which CRS the shapes are in.", remedy, batch.file))
    return info.crs or CRS(source.crs)


def _is_swapped(file: MapFile, layer: str, crs: CRS, batch: ImportBatch) -> bool:
    """Tell whether north is written first, and refuse shapes that fit their CRS neither way."""
    xy = file.first_positions(layer)
    if not len(xy) or on_flyway(xy, crs).any():
        return False
    if not on_flyway(xy[:, ::-1], crs).any():
        cause = (
            f"Coordinates like {xy[0, 0]:.10g}, {xy[0, 1]:.10g} in {crs_name(crs)} are not in "
            f"northern Europe, where this source ({batch.source}) lies."
        )
        remedy = "Download it again, or give it the right CRS in QGIS."
        raise InputError(Fault(cause, remedy, batch.file))
    if _SWAPPED not in batch.warnings:
        batch.warnings.append(_SWAPPED)
    return True


def _swapped(shapes: Any) -> Any:  # noqa: ANN401 - one shape, or an array of them
    return shapely.transform(shapes, lambda xy: xy[:, ::-1])


def _tag(tags: pd.Series, key: str) -> pd.Series:
    pattern = f'(?:^|,)"{key}"=>"'
    having = tags[tags.str.contains(pattern)]
    return having.str.extract(f'{pattern}([^"]*)', expand=False).reindex(tags.index, fill_value="")


def _sort(
    rows: gpd.GeoDataFrame, source: MapSource, request: ImportRequest, batch: ImportBatch
) -> None:
    """Give each row its layers, or the first reason why it has none. A wood can be a refuge too."""
    is_inside, is_near = (
        _within(rows, request, m) for m in (0, request.settings.importing.margin_m)
    )
    reasons = np.where(is_near, "", "outside_area").astype(object)
    taken = {layer: np.zeros(len(rows), dtype=bool) for layer in FILLED}
    for rule in source.rules:
        found = rule.matches(rows) & (reasons == "")
        if rule.layer is None:
            reasons[found] = rule.reason
        elif found.any():
            found &= ~taken[rule.layer] & _has_right_shape(rows, rule.layer)
            if rule.layer == "roads":
                reasons[found & (road_classes(rows["class"]) == NO_ROAD).to_numpy()] = "not_a_road"
            if rule.layer == "fields":
                reasons[found & ~is_inside] = "outside_area"
            taken[rule.layer] |= (found := found & (reasons == ""))
            batch.add(rule.layer, _columns(rows[found], rule, source, batch))
    reasons[reasons == ""] = "not_needed"
    batch.left_out.update(reasons[~np.any(list(taken.values()), axis=0)].tolist())
    if source.built_up and "buildings" in request.layers:
        shapes = np.asarray(rows.geometry.array)
        is_built_up = (
            source.built_up.matches(rows) & is_near & (shapely.get_dimensions(shapes) == 2)
        )
        batch.warnings += _missing_houses(shapes[is_built_up], shapes[taken["buildings"]])


def _missing_houses(built_up: np.ndarray, buildings: np.ndarray) -> list[str]:
    having = np.unique(shapely.STRtree(buildings).query(built_up)[0])
    warning = (
        f"{len(built_up) - len(having):,} of its {len(built_up):,} housing areas and farmyards "
        "have no building mapped, and hunts keep their distance only from those that are. Add the "
        "national map's buildings, or draw a reserve round the houses."
    )
    return [warning] if len(having) < len(built_up) else []


def _within(rows: gpd.GeoDataFrame, request: ImportRequest, margin_m: float) -> Flags:
    if request.extent is None:
        return np.ones(len(rows), dtype=bool)
    reach = request.extent.around(margin_m, rows.crs)
    return np.asarray(shapely.intersects(reach, np.asarray(rows.geometry.array)))


def _has_right_shape(rows: gpd.GeoDataFrame, layer: str) -> Flags:
    """Take any shape for a place's name, since only its middle is kept."""
    dimensions = shapely.get_dimensions(np.asarray(rows.geometry.array))
    return np.asarray(np.isin(dimensions, FILLED[layer]) | (layer == "places"))


def _columns(
    rows: gpd.GeoDataFrame, rule: FeatureFilter, source: MapSource, batch: ImportBatch
) -> gpd.GeoDataFrame:
    names = {"fields": ("name", "crop", "huntable"), "roads": ("class",)}
    cells = pd.DataFrame(index=rows.index)
    for name in names.get(rule.layer or "", ("name",)):
        stated = rows.get(name, pd.Series("", index=rows.index, dtype="str"))
        cells[name] = stated.where(stated != "", rule.values.get(name, ""))
    if rule.layer == "fields":
        cells.insert(0, "field_id", source_ids(rows, source.ids))
    if rule.layer == "roads":
        cells["class"] = _classes(cells["class"], batch)
    shapes = rows.representative_point() if rule.layer == "places" else rows.geometry
    return gpd.GeoDataFrame(cells, geometry=shapes)


def _classes(stated: pd.Series, batch: ImportBatch) -> pd.Series:
    classes = road_classes(stated)
    if (is_unknown := classes == "").any():
        batch.warnings.append(
            f"roads of a class that we do not know ({first_few(stated[is_unknown].unique())}) were "
            f"taken as small ({is_unknown.sum():,})."
        )
    return classes.mask(is_unknown, SMALL)


def with_osm_suffix(dataset: Dataset) -> Dataset:
    """Give a name to the export that the Overpass service calls just `map`."""
    if not dataset.is_table or not re.match(rb"<\?xml[^>]*>\s*<osm\b", first_bytes(dataset.path)):
        return dataset
    return replace(dataset, path=Path(shutil.copyfile(dataset.path, dataset.scratch / "map.osm")))


def prepare_osm(file: MapFile) -> None:
    """Refuse a `.pbf` that stops in mid-block, of which GDAL would read a part and say nothing."""
    size = file.path.stat().st_size
    if file.path.suffix.lower() == ".pbf" and _end_of_blocks(file.path) != size:
        cause = "The file is damaged or incomplete."
        raise InputError(Fault(cause, "Download it again.", file.dataset.shown))
    # GDAL claims this much memory each time that it opens a file, however small.
    file.options["MAX_TMPFILE_SIZE"] = str(min(size // 10**5 + 1, _MOST_MEMORY_MB))


def _end_of_blocks(path: Path) -> int:
    end = 0
    with path.open("rb") as file:
        while 0 < (length := int.from_bytes(file.read(4), "big")) <= _LARGEST_HEADER_BYTES:
            if not (header := _BLOCK.fullmatch(file.read(length))):
                break
            size = sum((byte & 0x7F) << 7 * at for at, byte in enumerate(header[1]))
            end = file.seek(size, 1)
    return end
