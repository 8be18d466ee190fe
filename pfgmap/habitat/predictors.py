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
from pfgmap.layers import Landscape
from pfgmap.settings import Settings

Columns: TypeAlias = Mapping[str, Floats]
Transform: TypeAlias = Literal["linear", "log", "log1p", "square", "tailed"]

# 10 m or 100 m²: a centre that lies on a road must not become minus infinity.
_LOG_FLOOR = 0.01
# The default model's distance to a roost: straight to the knee, and then growing as its logarithm.
# With that model's slope of 6 log-odds in 7.166 km, the odds then fall as the distance squared.
_KNEE_KM, _TAIL_KM = 5.0, 2 * 7.166 / 6
_TRANSFORMS: dict[Transform, Callable[[Floats], Floats]] = {
    "linear": lambda value: value,
    "log": lambda value: np.log(np.maximum(value, _LOG_FLOOR)),
    "log1p": np.log1p,
    "square": np.square,
    "tailed": lambda km: np.minimum(km, _KNEE_KM) + _TAIL_KM * np.log(np.maximum(km / _KNEE_KM, 1)),
}
ROOST = "dist_roost_m"
ROADS = ("dist_small_road_m", "dist_big_road_m")

HARVESTED_CROPS = ("stubble", "root")
CROP_NAMES = {
    "stubble": Message("habitat.stubble", "stubble"),
    "root": Message("habitat.root", "root crops"),
    "grass": Message("habitat.grass", "grass"),
    "woody": Message("habitat.woody", "trees and bushes"),
    "other": Message("habitat.other", "other crops"),
}
CROP_GROUPS = tuple(CROP_NAMES)
CROP = "crop_code"
"""The column that holds a unit's place in `CROP_GROUPS`, or NaN."""


@dataclass(frozen=True)
class Predictor:
    """A predictor's names in words, its range in the study, and its shapes, the usual one first.

    `label` stands in a sentence, and `on_card` on a field's card. A distance has the `layer` that
    it is measured to, and a name that ends in `_m`. The others are sizes, and end in `_ha`.
    """

    label: Message
    on_card: Message
    low: float
    high: float
    shapes: tuple[Transform, ...] = ("linear", "log")
    layer: Callable[[Landscape], pd.DataFrame | None] | None = None


def _roads(landscape: Landscape, size: str) -> pd.DataFrame | None:
    roads = landscape.roads
    return None if roads is None else roads[roads["class"] == size]


# The ranges are those that Jensen (2014, chapter 6) saw. The models, the field table and the map
# all read this list; docs/architecture.md tells how to add to it.
PREDICTORS = {
    "dist_roost_m": Predictor(
        Message("habitat.roost", "distance to a roost"),
        Message("habitat.dist_roost_m", "To a roost"),
        low=261,
        high=7427,
        shapes=("linear", "log", "square"),
        layer=lambda land: land.roosts,
    ),
    "area_ha": Predictor(
        Message("habitat.area", "field size"),
        Message("habitat.area_ha", "Size"),
        low=0.1,
        high=255.4,
        shapes=("log", "linear"),
    ),
    "dist_small_road_m": Predictor(
        Message("habitat.small_road", "distance to a small road"),
        Message("habitat.dist_small_road_m", "To a small road"),
        low=5,
        high=519,
        layer=lambda land: _roads(land, "small"),
    ),
    "dist_big_road_m": Predictor(
        Message("habitat.big_road", "distance to a big road"),
        Message("habitat.dist_big_road_m", "To a big road"),
        low=18,
        high=2157,
        layer=lambda land: _roads(land, "big"),
    ),
    "dist_building_m": Predictor(
        Message("habitat.building", "distance to a building"),
        Message("habitat.dist_building_m", "To a building"),
        low=20,
        high=542,
        layer=lambda land: land.buildings,
    ),
    "dist_forest_m": Predictor(
        Message("habitat.forest", "distance to forest"),
        Message("habitat.dist_forest_m", "To forest"),
        low=5,
        high=620,
        layer=lambda land: land.forest,
    ),
    "harvested_ha": Predictor(
        Message("habitat.harvested", "harvested area"),
        Message("habitat.harvested_ha", "Harvested"),
        low=0,
        high=149.1,
        shapes=("log1p",),
    ),
}
SIZES = tuple(name for name, predictor in PREDICTORS.items() if predictor.layer is None)
DISTANCES = tuple(name for name in PREDICTORS if name not in SIZES)


def transformed(predictor: str, shape: Transform, values: ArrayLike) -> Floats:
    """Put a predictor on the scale of its coefficient: a shape of hectares or of kilometres.

    >>> float(transformed("dist_roost_m", "square", 3000))
    9.0
    """
    per_unit = 1000 if predictor.endswith("_m") else 1
    return _TRANSFORMS[shape](np.asarray(values, dtype=float) / per_unit)


def crop_effect(effects: dict[str, float], columns: Columns) -> Floats:
    """Give each field the effect of its crop."""
    if not effects:
        return np.zeros(len(columns["x"]))
    by_code = np.array([*(effects.get(group, 0.0) for group in CROP_GROUPS), 0.0])
    return np.asarray(by_code[np.nan_to_num(columns[CROP], nan=-1).astype(int)])


def in_words(predictors: Iterable[str]) -> Message:
    """List predictors so that each name can be translated.

    >>> str(in_words(["area_ha", "dist_forest_m"]))
    'field size and distance to forest'
    """
    labels = [PREDICTORS[name].label for name in predictors] or [Message("habitat.none", "none")]
    if len(labels) == 1:
        return labels[0]
    first = reduce(
        lambda a, b: Message("habitat.list", "{first}, {rest}", first=a, rest=b), labels[:-1]
    )
    return Message("habitat.and", "{first} and {last}", first=first, last=labels[-1])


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
    from pfgmap.habitat.distances import nearest_distance_m

    layers = {name: one.layer(landscape) for name, one in PREDICTORS.items() if one.layer}
    return {
        name: np.full(len(x), np.nan)
        if layer is None or layer.empty
        else nearest_distance_m(x, y, layer.geometry.to_numpy())
        for name, layer in layers.items()
    }
