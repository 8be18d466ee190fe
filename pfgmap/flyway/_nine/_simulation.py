"""Play the nine models forward: without a hunt, under each strategy, or at a fixed harvest."""

from collections.abc import Sequence

import numpy as np

from pfgmap.flyway._nine._learning import PREDICTION_ERROR
from pfgmap.flyway._nine._models import (
    THAW_CHANCES,
    THAW_DAYS,
    Events,
    State,
    after_rate,
    events,
    expected_after,
)
from pfgmap.flyway._nine._strategies import RATES, Aim, NineStrategy
from pfgmap.flyway._solver import Floats

_PATHS = 400
_YEARS, _SETTLING_YEARS = 300, 100
# Models whose survival and breeding both ignore density grow without end.
_UNBOUNDED = (3, 4, 6, 7)


def carrying_capacity(model: int) -> tuple[float, float] | None:
    """Give the mean and the spread of an unhunted population, if it levels off."""
    if model in _UNBOUNDED:
        return None
    random = np.random.default_rng(0)
    young, adults, totals = np.full(_PATHS, 8.0), np.full(_PATHS, 52.0), []
    for _ in range(_YEARS):
        state = State(young, adults, random.choice(THAW_DAYS, _PATHS, p=THAW_CHANCES))
        young, adults, _ = after_rate(state.total, np.zeros(1), _draw(model, state, random))
        totals.append(young + adults)
    settled = np.array(totals[_SETTLING_YEARS:])
    return float(settled.mean()), float(settled.std())


def objective_values(model: int, strategies: Sequence[NineStrategy], aim: Aim) -> Floats:
    """Give each strategy's mean yearly reward if `model` is true. All meet the same years."""
    random, (of_young, of_adults) = np.random.default_rng(0), aim.axes
    shape = (len(strategies), len(of_young), len(of_adults), len(THAW_DAYS))
    rates = RATES[np.array([strategy.solution.policy for strategy in strategies])].reshape(shape)
    each = np.arange(len(strategies))[:, None]
    young = np.full((len(strategies), _PATHS), 0.14 * aim.goal)
    adults, rewards = aim.goal - young, []
    for _ in range(_YEARS):
        spring = random.choice(len(THAW_DAYS), _PATHS, p=THAW_CHANCES)
        rate = rates[each, _nearest(of_young, young), _nearest(of_adults, adults), spring]
        state = State(young, adults, THAW_DAYS[spring])
        young, adults, harvest = after_rate(state.total, rate, _draw(model, state, random))
        rewards.append((harvest * aim.bell(young + adults)).mean(axis=1))
    return np.asarray(np.mean(rewards[_SETTLING_YEARS:], axis=0))


def project(
    weights: Floats, start: State, harvest: float, *, years: int, paths: int
) -> tuple[Floats, Floats]:
    """Give populations and harvests by year and path, with Report 40's error of prediction.

    The first spring is that of `start`, or a random one if its thaw days are NaN.
    """
    random = np.random.default_rng(0)
    young, adults, totals, bags = start.young, start.adults, [], []
    for year in range(years):
        days = random.choice(THAW_DAYS, paths, p=THAW_CHANCES)
        if year == 0 and not np.isnan(start.thaw_days):
            days[:] = start.thaw_days
        young, adults, bag = expected_after(weights, State(young, adults, days), np.array(harvest))
        error = random.lognormal(0, PREDICTION_ERROR, paths)
        young, adults = young * error, adults * error
        totals.append(young + adults)
        bags.append(bag)
    return np.array(totals), np.array(bags)


def _draw(model: int, state: State, random: np.random.Generator) -> Events:
    """Pick one of the year's events for each path, which is the state's last axis."""
    year = events(np.eye(9)[model], state)
    picked = (..., np.arange(_PATHS), random.choice(len(year.chances), _PATHS, p=year.chances))
    return Events(year.survival[picked], year.young_share[picked], np.ones(1))


def _nearest(axis: Floats, values: Floats) -> np.ndarray:
    places = np.rint((values - axis[0]) / (axis[1] - axis[0])).astype(int)
    return np.asarray(np.clip(places, 0, len(axis) - 1))
