"""What the habitat package hands on: each field's values, and the models behind them."""

from dataclasses import dataclass, field
from typing import Literal

import geopandas as gpd

from pfgmap._messages import Message
from pfgmap.habitat.fitting._fitted import Basis


@dataclass(frozen=True)
class ModelSummary:
    """What a reader must know of a model in order to judge it.

    `score` is the AUC for occurrence and Spearman's rank correlation for return time, on held-out
    fields, and None for a default model. `signs` has +1 or -1 for each predictor's effect.
    `relative` means that occurrence ranks the fields and is no probability.
    """

    source: Literal["fitted", "default"]
    predictors: tuple[str, ...]
    signs: dict[str, int]
    fields_used: int = 0
    score: float | None = None
    blocked_score: float | None = None
    relative: bool = False
    no_skill: bool = False
    fitted_in: str | None = None
    """The other area's name, where a stored model was brought from there."""


@dataclass(frozen=True)
class Habitat:
    """The fields of a `Landscape`, row for row and with all their columns, and these besides.

    Predictors, NaN where unknown: `area_ha`, `harvested_ha`, `dist_roost_m`, `dist_small_road_m`,
    `dist_big_road_m`, `dist_building_m`, `dist_forest_m`.
    Results, never NaN: `occurrence`, `return_days`, `sensitivity`, `suitability`.
    95% intervals, NaN under a default model: `occurrence_low`, `occurrence_high`,
    `return_days_low`, `return_days_high`.
    Flags: `surveyed`, `outside_range` (unlike anything the models rest on), `far_from_roost`.
    With `[models] connected_fields`, `connected_field` names the parcels that share their results.
    """

    fields: gpd.GeoDataFrame
    occurrence: ModelSummary
    return_time: ModelSummary
    warnings: tuple[Message, ...] = ()
    basis: Basis | None = field(default=None, repr=False, compare=False)
    """The models themselves and their data, for the checks and the stored files. Not public."""
