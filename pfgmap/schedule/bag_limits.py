"""Bag limits: spread what is left of the quota over the season, and share it among the hunts."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pfgmap.core import WHOLE_YEAR, Floats, Ints, Message, as_date
from pfgmap.schedule.expected_bag import BagModel


@dataclass(frozen=True)
class Pacing:
    """The birds that a plan of `days` may hand out, of the `remaining` ones."""

    model: BagModel
    days: Ints
    remaining: int

    @property
    def birds(self) -> int:
        """The plan's share of the rest of the season, or a usual hunt for each team if more."""
        settings, first = self.model.area.settings, int(self.days[0])
        season = settings.season
        if not settings.plan.pace_quota or (season.opens, season.closes) == WHOLE_YEAR:
            return self.remaining
        closes = season.span(season.year_of(as_date(first)))[1].toordinal()
        share = self._share(self.days, np.arange(first, max(closes, self.days[-1]) + 1))
        bag = self.model.typical * self.model.curve.on(self.days).max()
        usual = len(settings.teams) * min(math.ceil(bag), settings.rules.max_bag_per_hunt)
        return min(max(math.ceil(self.remaining * share), usual), self.remaining)

    def budget(self, week: Ints, *, given: int) -> int:
        """Give a week its share of the plan's birds, after earlier weeks were `given` some."""
        return round(
            max(self.birds - given, 0) * self._share(week, self.days[self.days >= week[0]])
        )

    def note(self, given: int) -> Message:
        """Say why the bag limits add up to less than is left."""
        return Message(
            "plan.paced",
            "The bag limits add up to {given:,} of the {remaining:,} left of the quota. The rest "
            "is saved for later in the season.",
            given=given,
            remaining=self.remaining,
        )

    def _share(self, part: Ints, whole: Ints) -> float:
        geese = self.model.curve.on(whole) * ~self.model.area.out_of_season(whole)
        return float(geese[np.isin(whole, part)].sum() / geese.sum()) if geese.any() else 1.0


def fill_limits(bags: Floats, team: Ints, *, least: Ints, most: Ints, budget: int | None) -> Ints:
    """Give each bird to the hunt most likely to take it, and among equals to the team with fewest.

    >>> ones = np.ones(3, dtype=int)
    >>> fill_limits(np.array([9, 9, 2.5]), np.arange(3), least=ones, most=30 * ones, budget=12)
    array([5, 5, 2])
    """
    if budget is None or budget >= most.sum():
        return most.copy()
    limits: list[int] = least.tolist()
    teams, given = team.tolist(), Counter[int]()
    for name, limit in zip(teams, limits, strict=True):
        given[name] += limit

    def rank(hunt: int) -> tuple[float, int, int, int]:
        gain = min(max(float(bags[hunt]) - limits[hunt], 0), 1)
        return -gain, given[teams[hunt]], limits[hunt], hunt

    queue, left = sorted(map(rank, np.flatnonzero(least < most).tolist())), budget - sum(limits)
    while left > 0:
        *_, hunt = queued = heapq.heappop(queue)
        if queued == rank(hunt):  # else its team has had a bird since, and it queues again
            limits[hunt], given[teams[hunt]], left = (
                limits[hunt] + 1,
                given[teams[hunt]] + 1,
                left - 1,
            )
        if limits[hunt] < most[hunt]:
            heapq.heappush(queue, rank(hunt))
    return np.array(limits, dtype=np.int64)


def bag_within_limits(bags: Floats, *, least: Ints, budget: int | None) -> float:
    """Give the bag that `fill_limits` leaves, without sharing the birds out.

    >>> bag_within_limits(np.array([2.25, 2.5]), least=np.array([1, 1]), budget=5)
    4.5
    """
    if budget is None:
        return float(bags.sum())
    fractions, whole = np.modf(np.maximum(bags - least, 0))
    left, sure = budget - int(least.sum()), int(whole.sum())
    best_fractions = np.sort(fractions)[::-1][: max(left - sure, 0)]
    return float(np.minimum(bags, least).sum() + min(sure, left) + best_fractions.sum())
