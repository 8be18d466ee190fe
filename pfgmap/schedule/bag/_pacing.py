"""Spread what is left of the quota over the season, as the geese come and go."""

import math
from dataclasses import dataclass

import numpy as np

from pfgmap._messages import Message
from pfgmap._seasons import WHOLE_YEAR
from pfgmap.schedule._arrays import Ints
from pfgmap.schedule._days import as_date
from pfgmap.schedule.bag._bag import BagModel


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
