"""How bags vary: a negative binomial, cut off at the bag limit, and its fit to a hunt log.

A bag with mean μ and shape k has the variance μ + μ²/k. One that reached its limit is censored: it
says only that the morning was at least that good.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import betainc, gammaln

from pfgmap.core import Floats, Ints, week_of

# Ours: with this shape, the best of 39 hunts that average 11.2 is near the study's 68.
_STUDY_SHAPE = 0.7
# Ours: how far an area may differ from the study, as standard deviations of the logarithms.
_SCALE_DOUBT, _SHAPE_DOUBT = 0.5, 0.5
_LOG_SCALES, _LOG_SHAPES = (-7, 4), (-2.5, 3.5)
_STEP = 0.05


class Spread(NamedTuple):
    """`ratio` is the area's bags over the model's, and `doubt` the standard error of its log."""

    ratio: float = 1
    doubt: float = _SCALE_DOUBT
    shape: float = _STUDY_SHAPE


def mean_within(bags: ArrayLike, limits: ArrayLike, shape: float) -> Floats:
    """Give the mean of bags that stop at a limit. The arrays broadcast.

    >>> mean_within(11.2, [5, 8, 12, 30], 0.7).round(1)
    array([3.6, 5. , 6.6, 9.8])
    """
    mean, limit = np.asarray(bags, dtype=float), np.asarray(limits, dtype=float)
    p = shape / (shape + mean)
    within: Floats = mean * _under(limit - 1, shape + 1, p) + limit * (1 - _under(limit, shape, p))
    return within


def _variance_within(mean: Floats, limit: Floats, shape: float) -> Floats:
    p = shape / (shape + mean)
    square = mean**2 * (1 + 1 / shape) * _under(limit - 2, shape + 2, p)
    square += mean * _under(limit - 1, shape + 1, p) + limit**2 * (1 - _under(limit, shape, p))
    return square - mean_within(mean, limit, shape) ** 2


def _under(count: Floats, shape: float, p: Floats) -> Floats:
    """Give the chance of fewer than `count`."""
    return np.where(count > 0, betainc(shape, np.maximum(count, 1e-9), p), 0)


def fit_spread(bags: Floats, limits: Floats, means: Floats, weights: Floats) -> Spread:
    """Fit the level and the shape of logged `bags`, for which the model expected `means`.

    The level is matched on the sum under the limits. A likelihood would let one good morning on a
    field that the model thinks little of multiply every expected bag.
    """

    def spread(log_shape: float) -> Spread:
        shape = float(np.exp(log_shape))
        return Spread(*_level(bags, limits, means, weights, shape), shape)

    best = minimize_scalar(
        lambda log_shape: _surprise(bags, limits, means, spread(log_shape)),
        bounds=_LOG_SHAPES,
        options={"xatol": 0.03},
    )
    return spread(best.x)


def _level(
    bags: Floats, limits: Floats, means: Floats, weights: Floats, shape: float
) -> tuple[float, float]:
    def misfit(log_ratio: float) -> float:
        scaled = np.exp(log_ratio) * means
        miss = weights @ (bags - mean_within(scaled, limits, shape))
        variance = weights**2 @ _variance_within(scaled, limits, shape)
        return float(miss**2 / (variance + 1) + (log_ratio / _SCALE_DOUBT) ** 2) / 2

    best = minimize_scalar(misfit, bounds=_LOG_SCALES, options={"xatol": 1e-3}).x
    bend = (misfit(best - _STEP) - 2 * misfit(best) + misfit(best + _STEP)) / _STEP**2
    return float(np.exp(best)), float(max(bend, _SCALE_DOUBT**-2) ** -0.5)


def _surprise(bags: Floats, limits: Floats, means: Floats, spread: Spread) -> float:
    """Give minus the logarithm of the censored likelihood, with the doubt about the shape."""
    # A hunt on which the model expects next to nothing tells more of the model than of the spread.
    bags, limits, means = (column[means >= 1] for column in (bags, limits, means))
    k = spread.shape
    p = k / (k + spread.ratio * means)
    exact = gammaln(bags + k) - gammaln(k) - gammaln(bags + 1) + k * np.log(p) + bags * np.log1p(-p)
    at_least = np.log(np.maximum(1 - _under(limits, k, p), 1e-300))
    prior = (np.log(k / _STUDY_SHAPE) / _SHAPE_DOUBT) ** 2 / 2
    return float(prior - np.where(bags >= limits, at_least, exact).sum())


def likely_limits(day: Ints, bags: Floats, stated: Floats, *, lowest: int, highest: int) -> Floats:
    """Fill in the limits that a log does not state.

    A week's limits are equal, so a best bag that several of its hunts share is taken for the limit.
    Otherwise it was the highest. A bag over its limit did not stop there, and is taken as it is.

    >>> bags, unknown = np.array([8, 8, 3, 9, 41.0]), np.full(5, np.nan)
    >>> likely_limits(np.array([1, 2, 3, 8, 9]), bags, unknown, lowest=4, highest=30)
    array([ 8.,  8.,  8., 30., 42.])
    """
    week = week_of(day)
    best = pd.Series(bags).groupby(week).transform("max").to_numpy()
    sharing = pd.Series(bags == best).groupby(week).transform("sum").to_numpy()
    guessed = np.where((sharing > 1) & (best >= lowest), best, highest)
    limits = np.where(stated >= 1, stated, guessed)
    return np.where(bags > limits, np.maximum(bags + 1, highest), limits)
