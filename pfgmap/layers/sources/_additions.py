"""Gather what the harvests add to one layer, in the CRS and the shapes that the layer has."""

from collections.abc import Sequence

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

_SINGLE_PART = ("LineString", "Polygon")


def additions(target: Target, harvests: Sequence[Harvest]) -> gpd.GeoDataFrame | None:
    """Give the rows that are new, or None. Each harvest's counts are brought up to date."""
    harvests = [harvest for harvest in harvests if target.layer in harvest.layers]
    crs = target.crs or harvests[0].layers[target.layer][0].crs
    shapes, added = target.shapes, []
    sightings = sightings_of(target) if target.layer == "observations" else None
    for harvest in harvests:
        rows = pd.concat([part.to_crs(crs) for part in harvest.layers.pop(target.layer)])
        rows = _fitted(rows.reset_index(drop=True), target)
        if target.layer == "observations":
            described = describe_sightings(rows)
            rows = harvest.without(rows, same_sightings(described, sightings), "already_there")
            sightings = pd.concat([sightings, described.loc[rows.index]])
        else:
            rows = harvest.without(rows, same_shapes(rows, shapes), "already_there")
            rows = _new_fields(rows, shapes, target, harvest) if target.layer == "fields" else rows
            shapes = np.concatenate([shapes, np.asarray(rows.geometry.array)])
        harvest.added[target.layer] = len(rows)
        added.append(rows)
    rows = pd.concat(added, ignore_index=True)
    if target.layer == "fields" and len(rows):
        used = target.sheet.text("field_id") if target.sheet else pd.Series(dtype="str")
        rows["field_id"] = unique_ids(rows, used)
    return rows if len(rows) else None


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
