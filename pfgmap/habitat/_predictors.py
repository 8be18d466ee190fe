"""Measure the seven candidate predictors from each field's centre."""

import numpy as np
import pandas as pd

from pfgmap._settings._whole import Settings
from pfgmap.habitat._connected import connected_centres, connected_parcels
from pfgmap.habitat._distances import nearest_distance_m
from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._units import UNIT
from pfgmap.layers._landscape import Landscape

HARVESTED_CROPS = ("stubble", "root")


def measure_predictors(landscape: Landscape, settings: Settings) -> pd.DataFrame:
    """Give a row for each field. A predictor whose layer is missing is NaN, never 0.

    With `connected_fields`, `unit` numbers the connected field that a parcel is part of, and the
    columns that start with `unit_` hold the predictors of that whole field.
    """
    fields = landscape.fields
    area_ha = fields["area_m2"].astype(float) / 10_000
    harvested_ha = area_ha * fields["crop_group"].isin(HARVESTED_CROPS)
    sizes = pd.DataFrame(
        {"area_ha": area_ha, "harvested_ha": harvested_ha.where(fields["crop_group"] != "")}
    )
    table = sizes.assign(**_distances_m(landscape, fields["x"].to_numpy(), fields["y"].to_numpy()))
    if not settings.models.connected_fields:
        return table
    unit = connected_parcels(landscape)
    x, y = connected_centres(fields, unit)
    whole = sizes.groupby(unit).sum(min_count=1).assign(x=x, y=y, **_distances_m(landscape, x, y))
    whole = whole.iloc[unit].set_axis(table.index).add_prefix(f"{UNIT}_")
    return table.assign(**{UNIT: unit}).join(whole)


def _distances_m(landscape: Landscape, x: Floats, y: Floats) -> dict[str, Floats]:
    roads = landscape.roads
    layers = {
        "dist_roost_m": landscape.roosts,
        "dist_small_road_m": None if roads is None else roads[roads["class"] == "small"],
        "dist_big_road_m": None if roads is None else roads[roads["class"] == "big"],
        "dist_building_m": landscape.buildings,
        "dist_forest_m": landscape.forest,
    }
    return {
        name: np.full(len(x), np.nan)
        if layer is None or layer.empty
        else nearest_distance_m(x, y, layer.geometry.to_numpy())
        for name, layer in layers.items()
    }
