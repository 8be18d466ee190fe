"""From one May to the next, in the model in use since 2019. Numbers are in thousands."""

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import published_years
from pfgmap.flyway.parameters import Parameters

_FEWEST_YEARS = 10


def survival(rates: Parameters, deviate: Floats) -> Floats:
    """Give natural survival at a standard normal deviate. Mortality is log-normal."""
    mortality = 1 - rates.survival_mean
    spread = np.sqrt(np.log1p((rates.survival_sd / mortality) ** 2))
    drawn: Floats = mortality * np.exp(spread * deviate - spread**2 / 2)
    return np.maximum(1 - drawn, 0)


def age_ratio(rates: Parameters, thaw_days: Floats, deviate: Floats) -> Floats:
    """Give young per adult before the hunt, at a standard normal deviate."""
    centre = rates.log_age_ratio_intercept + rates.log_age_ratio_per_thaw_day * thaw_days
    return np.exp(centre + rates.log_age_ratio_sd * deviate)


def next_may(may: Floats, kill: Floats, survives: Floats, young_per_adult: Floats) -> Floats:
    """Give next May's population, when `kill` birds die of the hunt four months from now.

    The young's vulnerability cancels out: it decides who is shot, not how many.
    """
    return np.maximum(may * survives * (1 + young_per_adult) - survives ** (8 / 12) * kill, 0)


def past_thaw_days(rates: Parameters) -> Floats:
    """Give the springs that future ones are drawn from: a fit's own, else those of 1991–2020."""
    own = [estimate.thaw_days for estimate in rates.may if estimate.thaw_days is not None]
    return np.array(own) if len(own) >= _FEWEST_YEARS else published_years()["thaw_days"]


def utility(population: Floats, *, goal: float, tolerance: float) -> Floats:
    """Give 1 / (1 + exp(|N − goal| − tolerance)): near 1 at the goal, a half at the tolerance."""
    return np.exp(-np.logaddexp(0, np.abs(population - goal) - tolerance))
