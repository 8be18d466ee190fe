"""How bags vary: a negative binomial, cut off at the bag limit, and its fit to a hunt log.

A bag with mean μ and shape k has the variance μ + μ²/k. One that reached its limit is censored: it
says only that the morning was at least that good.

Every booking needs these figures, and plain sums give them in less time than SciPy takes to import.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pfgmap.core import Floats, Ints, week_of

# Ours: with this shape, the best of 39 hunts that average 11.2 is near the study's 68.
_STUDY_SHAPE = 0.7
# Ours: how far an area may differ from the study, as standard deviations of the logarithms.
_SCALE_DOUBT, _SHAPE_DOUBT = 0.5, 0.5
_LOG_SCALES, _LOG_SHAPES = (-7, 4), (-2.5, 3.5)
_STEP = 0.05
# No morning takes more, whatever its limit.
_HIGHEST_BAG = 1_000
_CHANCES_AT_ONCE = 200_000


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
    means, limits = np.broadcast_arrays(bags, np.minimum(limits, _HIGHEST_BAG))
    blocks = int(means.size * limits.max(initial=0)) // _CHANCES_AT_ONCE + 1
    parts = zip(*(np.array_split(each.ravel(), blocks) for each in (means, limits)), strict=True)
    within = [_chances_above(some, theirs, shape).sum(axis=0) for some, theirs in parts]
    return np.concatenate(within).reshape(means.shape)


def _chances(means: Floats, most: float, shape: float) -> Floats:
    """Give the chance of each bag from 0 to `most` (rows), for some means (columns)."""
    p, bag = shape / (shape + means), np.arange(most)[:, None]
    return np.vstack([p**shape, (bag + shape) / (bag + 1) * (1 - p)]).cumprod(axis=0)


def _chances_above(means: Floats, limits: Floats, shape: float) -> Floats:
    """Give the chance of shooting more than 0, 1, 2 … (rows). Their sum is the mean."""
    above = 1 - _chances(means, limits.max(initial=0), shape).cumsum(axis=0)
    return np.where(np.arange(len(above))[:, None] < limits, above.clip(min=0), 0)


def fit_spread(bags: Floats, limits: Floats, means: Floats, weights: Floats) -> Spread:
    """Fit the level and the shape of logged `bags`, for which the model expected `means`.

    The level is matched on the sum under the limits. A likelihood would let one good morning on a
    field that the model thinks little of multiply every expected bag.
    """

    def spread(log_shape: float) -> Spread:
        shape = float(np.exp(log_shape))
        return Spread(*_level(bags, limits, means, weights, shape), shape)

    bags, limits = np.minimum(bags, _HIGHEST_BAG), np.minimum(limits, _HIGHEST_BAG)
    return spread(_least(lambda x: _surprise(bags, limits, means, spread(x)), *_LOG_SHAPES, 0.05))


def _least(cost: Callable[[float], float], low: float, high: float, within: float) -> float:
    """Find where a cost is least, by golden section."""
    share = (5**0.5 - 1) / 2
    best = low + share * (high - low)
    least = cost(best)
    while abs(high - low) > within:
        other = high - share * (high - low)
        if (value := cost(other)) < least:
            high, best, least = best, other, value
        else:
            low, high = high, other
    return best


def _level(
    bags: Floats, limits: Floats, means: Floats, weights: Floats, shape: float
) -> tuple[float, float]:
    def misfit(log_ratio: float) -> float:
        above = _chances_above(np.exp(log_ratio) * means, limits, shape)
        mean, square = above.sum(axis=0), (2 * np.arange(len(above)) + 1) @ above
        miss, variance = weights @ (bags - mean), weights**2 @ (square - mean**2)
        return float(miss**2 / (variance + 1) + (log_ratio / _SCALE_DOUBT) ** 2) / 2

    best = _least(misfit, *_LOG_SCALES, 0.005)
    bend = (misfit(best - _STEP) - 2 * misfit(best) + misfit(best + _STEP)) / _STEP**2
    return float(np.exp(best)), float(max(bend, _SCALE_DOUBT**-2) ** -0.5)


def _surprise(bags: Floats, limits: Floats, means: Floats, spread: Spread) -> float:
    """Give minus the logarithm of the censored likelihood, with the doubt about the shape."""
    # A hunt on which the model expects next to nothing tells more of the model than of the spread.
    bags, limits, means = (column[means >= 1] for column in (bags, limits, means))
    chances = _chances(spread.ratio * means, bags.max(initial=0), spread.shape)
    bag = np.arange(len(chances))[:, None]
    exact = (chances * (bag == bags.round())).sum(axis=0)
    under = (chances * (bag < limits)).sum(axis=0)
    chance = np.maximum(np.where(bags >= limits, 1 - under, exact), 1e-300)
    return float(
        (np.log(spread.shape / _STUDY_SHAPE) / _SHAPE_DOUBT) ** 2 / 2 - np.log(chance).sum()
    )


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
