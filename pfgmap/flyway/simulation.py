"""Simulate the years ahead in the model in use, and sum up any model's simulated years."""

from dataclasses import dataclass

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.assessment import Spring
from pfgmap.flyway.dynamics import age_ratio, next_may, past_thaw_days, survival
from pfgmap.flyway.parameters import Parameters
from pfgmap.flyway.results import Row, birds
from pfgmap.flyway.strategy import Strategy
from pfgmap.settings import QuotaSettings

PATHS = 5000
_WIDTH_OF_95 = 2 * 1.96


@dataclass(frozen=True)
class SimulatedYears:
    """For each year ahead: the population in birds, and the median harvest that led to it."""

    start: int
    median: list[int]
    low: list[int]
    high: list[int]
    harvest: list[int]
    near_goal: list[float]
    years_to_goal: int | None

    def rows(self, season: int | None) -> tuple[Row, ...]:
        """Give a row for each year."""
        return tuple(
            {
                "years_ahead": step + 1,
                "year": None if season is None else season + step + 1,
                "harvest": self.harvest[step],
                "population": self.median[step],
                "low": self.low[step],
                "high": self.high[step],
                "chance_near_goal": self.near_goal[step],
            }
            for step in range(len(self.median))
        )


def simulate(
    rates: Parameters,
    spring: Spring,
    rule: Strategy | int,
    *,
    years: int,
    quota_met: float = 1.0,
    first: int | None = None,
) -> tuple[Floats, Floats]:
    """Give May populations and harvests in thousands, by year and path.

    `rule` is a strategy or a yearly harvest in birds, and `first` a quota that is already set.
    The start is as uncertain as its interval says, and so is each later estimate that a quota is
    set by. Survival and thaw days are drawn each year; the error in the age ratio is one of
    knowledge, so a path keeps its own.
    """
    random, springs = np.random.default_rng(0), np.round(past_thaw_days(rates))
    error = np.log(spring.interval[1] / spring.interval[0]) / _WIDTH_OF_95
    may = spring.population / 1000 * random.lognormal(0, error, PATHS)
    breeding, days = random.standard_normal(PATHS), np.full(PATHS, float(spring.thaw_days))
    if first is None:
        first = rule if isinstance(rule, int) else int(rule.quota(spring.population, days[0]))
    quota, populations, harvests = np.full(PATHS, first / 1000), [], []
    for _ in range(years):
        survives = survival(rates, random.standard_normal(PATHS))
        young = age_ratio(rates, days, breeding)
        harvests.append(np.minimum(quota_met * quota, may * survives ** (4 / 12) * (1 + young)))
        may = next_may(may, harvests[-1], survives, young)
        populations.append(may)
        days, estimate = random.choice(springs, PATHS), may * random.lognormal(0, error, PATHS)
        quota = quota if isinstance(rule, int) else rule.looked_up(estimate, days)
    return np.array(populations), np.array(harvests)


def summarise_years(
    populations: Floats, harvests: Floats, *, start: float, settings: QuotaSettings
) -> SimulatedYears:
    """Sum up simulated years, which are in thousands."""
    median, low, high = np.quantile(populations, [0.5, 0.025, 0.975], axis=1)
    near = np.abs(1000 * populations - settings.goal) <= settings.goal_tolerance
    above = np.round(np.r_[start, median] - settings.goal / 1000)
    reached = np.flatnonzero(above * above[0] <= 0)
    return SimulatedYears(
        start=round(1000 * start),
        median=list(map(birds, median)),
        low=list(map(birds, low)),
        high=list(map(birds, high)),
        harvest=list(map(birds, np.median(harvests, axis=1))),
        near_goal=near.mean(axis=1).round(2).tolist(),
        years_to_goal=int(reached[0]) if reached.size else None,
    )
