"""The seven candidate predictors, with the ranges that Jensen (2014, chapter 6) saw."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pfgmap._messages import Message

Floats: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = NDArray[np.intp]
Columns: TypeAlias = Mapping[str, Floats]
Shape: TypeAlias = Literal["linear", "log", "log1p", "square"]

# 10 m or 100 m²: a centre that lies on a road must not become minus infinity.
_LOG_FLOOR = 0.01
_SHAPES: dict[Shape, Callable[[Floats], Floats]] = {
    "linear": lambda value: value,
    "log": lambda value: np.log(np.maximum(value, _LOG_FLOOR)),
    "log1p": np.log1p,
    "square": np.square,
}


@dataclass(frozen=True)
class Candidate:
    """A predictor's name in words, its range in the study, and its shapes, the usual one first."""

    label: Message
    low: float
    high: float
    shapes: tuple[Shape, ...] = ("linear", "log")


CANDIDATES = {
    "dist_roost_m": Candidate(
        Message("habitat.roost", "distance to a roost"), 261, 7427, ("linear", "log", "square")
    ),
    "area_ha": Candidate(Message("habitat.area", "field size"), 0.1, 255.4, ("log", "linear")),
    "dist_small_road_m": Candidate(
        Message("habitat.small_road", "distance to a small road"), 5, 519
    ),
    "dist_big_road_m": Candidate(Message("habitat.big_road", "distance to a big road"), 18, 2157),
    "dist_building_m": Candidate(Message("habitat.building", "distance to a building"), 20, 542),
    "dist_forest_m": Candidate(Message("habitat.forest", "distance to forest"), 5, 620),
    "harvested_ha": Candidate(Message("habitat.harvested", "harvested area"), 0, 149.1, ("log1p",)),
}
ROOST = "dist_roost_m"
ROADS = ("dist_small_road_m", "dist_big_road_m")


def shaped(predictor: str, shape: Shape, values: ArrayLike) -> Floats:
    """Put a predictor on the scale of its coefficient: a shape of hectares or of kilometres.

    >>> float(shaped("dist_roost_m", "square", 3000))
    9.0
    """
    per_unit = 1000 if predictor.endswith("_m") else 1
    return _SHAPES[shape](np.asarray(values, dtype=float) / per_unit)


def in_words(predictors: Iterable[str]) -> Message:
    """List predictors so that each name can be translated.

    >>> str(in_words(["area_ha", "dist_forest_m"]))
    'field size, distance to forest'
    """
    labels = [CANDIDATES[name].label for name in predictors] or [Message("habitat.none", "none")]
    return reduce(lambda a, b: Message("habitat.list", "{first}, {rest}", first=a, rest=b), labels)
