"""Sort a map file's features into our layers by its source's rules."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from pfgmap._errors import Fault, InputError
from pfgmap.layers._sheet import Mask, some, to_text
from pfgmap.layers.formats._vector import LayerInfo, MapFile
from pfgmap.layers.sources._field_ids import source_ids
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._request import FILLED, Request
from pfgmap.layers.sources._source import MapSource, Rule
from pfgmap.layers.vocabulary._roads import NO_ROAD, SMALL, road_classes


def is_wanted(source: MapSource, layer: str, info: LayerInfo) -> bool:
    """Tell whether any rule could be about a layer, so that the others need not be read."""
    found = source.headings(info.columns)
    if re.fullmatch(source.skips, layer, re.IGNORECASE):
        return False
    named = pd.DataFrame({"kind": [layer]})

    def may_match(role: str, pattern: str) -> bool:
        if role == "kind" and not found[role]:
            return bool(Rule({role: pattern}).matches(named)[0])
        return bool(found[role] or found.get("tags") or re.fullmatch(pattern, ""))

    return any(all(map(may_match, rule.when, rule.when.values())) for rule in source.rules)


def harvest_layer(
    file: MapFile, layer: str, source: MapSource, request: Request, harvest: Harvest
) -> None:
    """Add one layer's features to a harvest."""
    features = _read(file, layer, source, request, harvest)
    cells = pd.DataFrame(features).drop(columns="geometry")
    rows = source.roles(pd.DataFrame({name: to_text(cells[name]) for name in cells}, cells.index))
    if "kind" in rows:
        rows["kind"] = rows["kind"].where(rows["kind"] != "", layer)
    for role, found in source.headings(cells.columns).items():
        if "tags" in rows and not found and role == source.columns[role]:
            rows[role] = _tag(rows["tags"], role)
    _sort(gpd.GeoDataFrame(rows, geometry=features.geometry), source, request, harvest)


def _read(
    file: MapFile, layer: str, source: MapSource, request: Request, harvest: Harvest
) -> gpd.GeoDataFrame:
    info = file.info(layer)
    crs, box = _crs(info, source, harvest), None
    if request.region:
        reach = request.region.around(request.settings.importing.margin_m, crs)
        box = (0, 0, 0, 0) if reach.is_empty else reach.bounds
    columns = sorted({h for found in source.headings(info.columns).values() for h in found})
    features = file.read(layer, columns=columns, bbox=box).set_crs(crs, allow_override=True)
    harvest.rows_read += max(info.rows, len(features))
    harvest.left_out["outside_area"] += max(info.rows - len(features), 0)
    harvest.is_cut_uncounted |= box is not None and info.rows < 0
    return harvest.without(features, features.geometry.isna() | features.is_empty, "no_shape")


def _crs(info: LayerInfo, source: MapSource, harvest: Harvest) -> CRS:
    if info.crs is None and source.crs is None:
        remedy = "Import the download as it came, with its .prj file, or download it again."
        raise InputError(Fault("Nothing says which CRS the shapes are in.", remedy, harvest.file))
    crs = info.crs or CRS(source.crs)
    return crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()


def _tag(tags: pd.Series, key: str) -> pd.Series:
    pattern = f'(?:^|,)"{key}"=>"'
    having = tags[tags.str.contains(pattern)]
    return having.str.extract(f'{pattern}([^"]*)', expand=False).reindex(tags.index, fill_value="")


def _sort(rows: gpd.GeoDataFrame, source: MapSource, request: Request, harvest: Harvest) -> None:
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
            harvest.add(rule.layer, _columns(rows[found], rule, source, harvest))
    reasons[reasons == ""] = "not_needed"
    harvest.left_out.update(reasons[~np.any(list(taken.values()), axis=0)].tolist())


def _within(rows: gpd.GeoDataFrame, request: Request, margin_m: float) -> Mask:
    if request.region is None:
        return np.ones(len(rows), dtype=bool)
    reach = request.region.around(margin_m, rows.crs)
    return np.asarray(shapely.intersects(reach, np.asarray(rows.geometry.array)))


def _has_right_shape(rows: gpd.GeoDataFrame, layer: str) -> Mask:
    """Take any shape for a place's name, since only its middle is kept."""
    dimensions = shapely.get_dimensions(np.asarray(rows.geometry.array))
    return np.asarray(np.isin(dimensions, FILLED[layer]) | (layer == "places"))


def _columns(
    rows: gpd.GeoDataFrame, rule: Rule, source: MapSource, harvest: Harvest
) -> gpd.GeoDataFrame:
    names = {"fields": ("name", "crop", "huntable"), "roads": ("class",)}
    cells = pd.DataFrame(index=rows.index)
    for name in names.get(rule.layer or "", ("name",)):
        stated = rows.get(name, pd.Series("", index=rows.index, dtype="str"))
        cells[name] = stated.where(stated != "", rule.values.get(name, ""))
    if rule.layer == "fields":
        cells.insert(0, "field_id", source_ids(rows, source.ids))
    if rule.layer == "roads":
        cells["class"] = _classes(cells["class"], harvest)
    shapes = rows.representative_point() if rule.layer == "places" else rows.geometry
    return gpd.GeoDataFrame(cells, geometry=shapes)


def _classes(stated: pd.Series, harvest: Harvest) -> pd.Series:
    classes = road_classes(stated)
    if (is_unknown := classes == "").any():
        harvest.warnings.append(
            f"roads of a class that we do not know ({some(stated[is_unknown].unique())}) were "
            f"taken as small ({is_unknown.sum():,})."
        )
    return classes.mask(is_unknown, SMALL)
