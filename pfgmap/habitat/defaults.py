"""The default models. The study published no coefficients, so these are our rule of thumb.

Each is derived from a swing: how far the prediction moves as one predictor crosses its range in the
study. The signs and the order of the swings are the study's; their sizes are our choice.

The study saw no field beyond 7.4 km from a roost, and its line run on would leave none with geese.
Yet pink-footed geese feed mainly within 5 km (Chudzińska and others 2016), regularly fly over 10
and at times over 20 (Newton and others 1973). So from 5 km we let the odds fall only as the square
of the distance.
"""

import math
from collections.abc import Collection
from dataclasses import replace

from pfgmap.habitat.model import Kind, Model, Term
from pfgmap.habitat.predictors import PREDICTORS, Transform, transformed

# Six in log-odds takes a chance from 5% to 95%. Roost and size mattered most, and roads little.
_OCCURRENCE_SWINGS: dict[str, tuple[Transform, float]] = {
    "dist_roost_m": ("linear", -6),
    "area_ha": ("log", 6),
    "dist_small_road_m": ("linear", 1),
}
_CHANCE_ON_A_MIDDLING_FIELD = 0.25

# The study's predictions ran from 1.5 to 18.6 days, which is shared out here. Only the roost
# mattered much, and mostly beyond 4 km: the square puts 71% of its swing there.
_SHORTEST_DAYS, _LONGEST_DAYS = 1.5, 18.6
_RETURN_SHARES: dict[str, tuple[Transform, float]] = {
    "dist_roost_m": ("square", 0.7),
    "area_ha": ("log", -0.2),
    "dist_big_road_m": ("linear", -0.1),
}

THREE_PREDICTORS: dict[Kind, tuple[str, ...]] = {
    "occurrence": tuple(_OCCURRENCE_SWINGS),
    "return_time": tuple(_RETURN_SHARES),
}


def default_model(kind: Kind, usable: Collection[str]) -> Model:
    """Give the default model. A predictor that is not usable is fixed at its middling value."""
    return (_occurrence() if kind == "occurrence" else _return_time()).limited_to(usable)


def _occurrence() -> Model:
    roost, *others = (_term(name, *swing) for name, swing in _OCCURRENCE_SWINGS.items())
    terms = (replace(roost, shape="tailed"), *others)
    middling = math.log(_CHANCE_ON_A_MIDDLING_FIELD / (1 - _CHANCE_ON_A_MIDDLING_FIELD))
    return Model("occurrence", middling - sum(_effect(t, t.typical) for t in terms), terms)


def _return_time() -> Model:
    span = _LONGEST_DAYS - _SHORTEST_DAYS
    terms = tuple(_term(name, form, part * span) for name, (form, part) in _RETURN_SHARES.items())
    on_best_field = sum(min(_effect(t, t.low), _effect(t, t.high)) for t in terms)
    return Model("return_time", _SHORTEST_DAYS - on_best_field, terms)


def _term(predictor: str, shape: Transform, swing: float) -> Term:
    low, high = PREDICTORS[predictor].low, PREDICTORS[predictor].high
    middling = math.sqrt(low * high) if shape == "log" else (low + high) / 2
    start, end = transformed(predictor, shape, [low, high])
    return Term(predictor, shape, float(swing / (end - start)), low, high, middling)


def _effect(term: Term, value: float) -> float:
    return float(term.coefficient * term.scaled(value))
