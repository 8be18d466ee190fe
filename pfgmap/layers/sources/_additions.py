"""Gather what the harvests add to one layer, in the CRS and the shapes that the layer has."""

from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.layers.sources._field_ids import unique_ids
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._novelty import (
    describe_sightings,
    on_old_fields,
    same_shapes,
    same_sightings,
    sightings_of,
)
from pfgmap.layers.sources._target import Target

_Offers = Iterator[tuple[Harvest, gpd.GeoDataFrame]]
_SINGLE_PART = ("LineString", "Polygon")


def additions(target: Target, harvests: Sequence[Harvest]) -> gpd.GeoDataFrame | None:
    """Give the rows that are new, or None. Each harvest's counts are brought up to date."""
    harvests = [harvest for harvest in harvests if target.layer in harvest.layers]
    find = _new_sightings if target.layer == "observations" else _new_shapes
    parts = list(find(target, _offers(target, harvests)))
    for harvest, part in zip(harvests, parts, strict=True):
        harvest.added[target.layer] = len(part)
    rows = pd.concat(parts, ignore_index=True)
    if target.layer == "fields" and len(rows):
        used = target.sheet.text("field_id") if target.sheet else pd.Series(dtype="str")
        rows["field_id"] = unique_ids(rows, used)
    return rows if len(rows) else None


def _offers(target: Target, harvests: Sequence[Harvest]) -> _Offers:
    crs = target.crs or harvests[0].layers[target.layer][0].crs
    for harvest in harvests:
        parts = [part.to_crs(crs) for part in harvest.layers.pop(target.layer)]
        yield harvest, _fitted(pd.concat(parts, ignore_index=True), target)


def _new_sightings(target: Target, offers: _Offers) -> Iterator[gpd.GeoDataFrame]:
    known = sightings_of(target)
    for harvest, offered in offers:
        described = describe_sightings(offered)
        is_old = same_sightings(described, known)
        known = pd.concat([known, described[~is_old]])
        yield harvest.without(offered, is_old, "already_there")


def _new_shapes(target: Target, offers: _Offers) -> Iterator[gpd.GeoDataFrame]:
    known = target.shapes
    for harvest, offered in offers:
        twins = same_shapes(offered, known)
        rows = harvest.without(offered, twins >= 0, "already_there")
        if target.layer == "fields":
            _warn_of_other_crops(offered["crop"], twins, target, harvest)
            rows = _new_fields(rows, known, target, harvest)
        known = np.concatenate([known, np.asarray(rows.geometry.array)])
        yield rows


def _fitted(rows: gpd.GeoDataFrame, target: Target) -> gpd.GeoDataFrame:
    kind = target.geometry_type.split()[0]
    if target.layer == "buildings" and kind.endswith("Point"):
        return rows.set_geometry(shapely.point_on_surface(rows.geometry.array), crs=rows.crs)
    is_shapefile = target.path.suffix.lower() == ".shp"  # its polygons and lines may have parts
    return rows.explode(ignore_index=True) if kind in _SINGLE_PART and not is_shapefile else rows


def _new_fields(
    rows: gpd.GeoDataFrame, old: np.ndarray, target: Target, harvest: Harvest
) -> gpd.GeoDataFrame:
    rows = harvest.without(rows, on_old_fields(rows, old), "on_existing_field")
    if target.sheet is not None and "huntable" not in target.sheet.columns:
        return harvest.without(rows, rows["huntable"] == "false", "not_huntable")
    return rows


def _warn_of_other_crops(
    crops: pd.Series, twins: np.ndarray, target: Target, harvest: Harvest
) -> None:
    """Next year's register has mostly the same outlines, and nobody should think it was applied."""
    if target.sheet is None:
        return
    is_stored = (twins >= 0) & (twins < len(target.shapes)) & (crops != "").to_numpy()
    stored = target.sheet.text("crop").array[twins[is_stored]]
    if count := int(((stored != crops.array[is_stored]) & (stored != "")).sum()):
        harvest.warnings.append(
            f"it gives another crop for fields that the project has ({count:,}), and the old crops "
            "were kept. To use the new ones, move the fields layer away and import it again."
        )
