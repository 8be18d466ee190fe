"""Choose predictors, by the study's correlation screen, and the shape of each one's effect."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pfgmap.habitat.fitting._candidates import CANDIDATES, Floats, Shape
from pfgmap.habitat.fitting._model import Model, Term
from pfgmap.habitat.fitting._sample import Sample

MOST_PREDICTORS = 5
# The study does not state its limit. This is the usual one in distribution modelling.
STRONG_CORRELATION = 0.7
# Another shape must lower the deviance by this much, which chance seldom does.
_CLEAR_GAIN = 6.0
_FEWEST_FIELDS_FOR_SHAPES = 30
AMOUNT = "amount"


def correlations(sample: Sample, names: Sequence[str]) -> pd.DataFrame:
    """Give the rank correlations among the predictors and `amount`; 0 where one is constant."""
    few = sample.thinned()
    table = pd.DataFrame({name: few.columns[name] for name in names} | {AMOUNT: few.amount})
    return table.rank().corr().fillna(0)


def screen(sample: Sample, names: Sequence[str]) -> list[str]:
    """Keep the five that follow the response best and are not strongly tied to a better one."""
    strength = correlations(sample, names).abs()
    kept: list[str] = []
    for name in sorted(names, key=lambda name: -strength.at[name, AMOUNT]):
        if all(strength.at[name, other] <= STRONG_CORRELATION for other in kept):
            kept.append(name)
    return kept[:MOST_PREDICTORS]


def usual_shapes(names: Iterable[str]) -> dict[str, Shape]:
    """Give size as a logarithm, and distances as they are."""
    return {name: CANDIDATES[name].shapes[0] for name in names}


def better_shapes(sample: Sample, model: Model) -> dict[str, Shape]:
    """Swap a predictor's shape for another where that fits clearly better.

    The deviance is approximated by one step of weighted least squares from the fitted model,
    which is exact for the linear model and spares a GLM fit for each shape in each split.
    """
    terms = list(model.terms)
    if len(sample) >= _FEWEST_FIELDS_FOR_SHAPES:
        working, weight = _working_response(sample, model)

        def misfit(trial: Sequence[Term]) -> float:
            own = replace(model, terms=tuple(trial)).design(sample.columns)
            matrix = np.column_stack([own, sample.effort]) * weight[:, None]
            estimate = np.linalg.lstsq(matrix, working * weight)[0]
            return float(((working * weight - matrix @ estimate) ** 2).sum())

        for at, term in enumerate(model.terms):
            options = [replace(term, shape=shape) for shape in CANDIDATES[term.predictor].shapes]
            misfits = np.array([misfit([*terms[:at], one, *terms[at + 1 :]]) for one in options])
            if misfits[0] - misfits.min() > _CLEAR_GAIN:
                terms[at] = options[int(misfits.argmin())]
    return {term.predictor: term.shape for term in terms}


def _working_response(sample: Sample, model: Model) -> tuple[Floats, Floats]:
    """Give the response on the linear scale, and the inverse of its standard deviation."""
    if sample.kind == "return_time":
        sd = max(float((sample.response - model.linear(sample.columns)).std()), 0.1)
        return sample.response, np.full(len(sample), 1 / sd)
    chance = sample.expected(model).clip(1e-4, 1 - 1e-4)
    variance = chance * (1 - chance)
    return np.log(chance / (1 - chance)) + (sample.response - chance) / variance, np.sqrt(variance)
