"""The candidate predictors: their names, their ranges in the study, and how each is measured."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pfgmap.core import Floats, Message
from pfgmap.habitat.connected_fields import UNIT, connected_centres, connected_parcels
from pfgmap.habitat.distances import nearest_distance_m
from pfgmap.layers import Landscape
from pfgmap.settings import Settings

Columns: TypeAlias = Mapping[str, Floats]
Transform: TypeAlias = Literal["linear", "log", "log1p", "square"]

# 10 m or 100 m²: a centre that lies on a road must not become minus infinity.
_LOG_FLOOR = 0.01
_TRANSFORMS: dict[Transform, Callable[[Floats], Floats]] = {
    "linear": lambda value: value,
    "log": lambda value: np.log(np.maximum(value, _LOG_FLOOR)),
    "log1p": np.log1p,
    "square": np.square,
}
ROOST = "dist_roost_m"
ROADS = ("dist_small_road_m", "dist_big_road_m")

HARVESTED_CROPS = ("stubble", "root")


@dataclass(frozen=True)
class Predictor:
    """A predictor's name in words, its range in the study, and its shapes, the usual one first."""

    label: Message
    low: float
    high: float
    shapes: tuple[Transform, ...] = ("linear", "log")


PREDICTORS = {
    "dist_roost_m": Predictor(
        Message("habitat.roost", "distance to a roost"), 261, 7427, ("linear", "log", "square")
    ),
    "area_ha": Predictor(Message("habitat.area", "field size"), 0.1, 255.4, ("log", "linear")),
    "dist_small_road_m": Predictor(
        Message("habitat.small_road", "distance to a small road"), 5, 519
    ),
    "dist_big_road_m": Predictor(Message("habitat.big_road", "distance to a big road"), 18, 2157),
    "dist_building_m": Predictor(Message("habitat.building", "distance to a building"), 20, 542),
    "dist_forest_m": Predictor(Message("habitat.forest", "distance to forest"), 5, 620),
    "harvested_ha": Predictor(Message("habitat.harvested", "harvested area"), 0, 149.1, ("log1p",)),
}


def transformed(predictor: str, shape: Transform, values: ArrayLike) -> Floats:
    """Put a predictor on the scale of its coefficient: a shape of hectares or of kilometres.

    >>> float(transformed("dist_roost_m", "square", 3000))
    9.0
    """
    per_unit = 1000 if predictor.endswith("_m") else 1
    return _TRANSFORMS[shape](np.asarray(values, dtype=float) / per_unit)


def in_words(predictors: Iterable[str]) -> Message:
    """List predictors so that each name can be translated.

    >>> str(in_words(["area_ha", "dist_forest_m"]))
    'field size, distance to forest'
    """
    labels = [PREDICTORS[name].label for name in predictors] or [Message("habitat.none", "none")]
    return reduce(lambda a, b: Message("habitat.list", "{first}, {rest}", first=a, rest=b), labels)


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
