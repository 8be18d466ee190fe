"""Bag limits: one for all of a week's hunts, the lowest at which the season fills the quota."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints, Message, week_of
from pfgmap.schedule.area import hunts_by_team
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.bags.season_ahead import SeasonAhead, season_ahead
from pfgmap.schedule.hunts import joined

_NEXT_TO_NONE = 1e-6


def limit_for(model: BagModel, day: date, known: pd.DataFrame, left: int | None) -> int:
    """Give the limit of one more hunt: that week's, as far as the birds that are `left` allow.

    `left` is the quota less the logged bag and all open limits, or None if there is no quota.
    """
    settings, number = model.area.settings, day.toordinal()
    if left is None:
        return settings.rules.max_bag_per_hunt
    if (limit := _limit_in_force(model, known, number)) is None:
        ahead = season_ahead(model, known, number, year=settings.season.year_of(day))
        limit = int(ahead.pace(number, np.array(left))[0])
    return max(min(limit, left), 0)


def _limit_in_force(model: BagModel, hunts: pd.DataFrame, day: int) -> int | None:
    """Give the limit that has been handed out in a day's week, if any has."""
    is_given = (hunts["source"] != "neighbour") & (hunts["bag_limit"] >= 1)
    is_that_week = week_of(hunts["day"].to_numpy()) == week_of(np.array(day))
    given = hunts["bag_limit"][is_given & is_that_week]
    rules = model.area.settings.rules
    if given.empty:
        return None
    return int(np.clip(np.sort(given)[len(given) // 2], rules.lowest_limit, rules.max_bag_per_hunt))


@dataclass(frozen=True)
class WeekLimits:
    """`usual` is a new hunt's limit on each day. `birds` and `hunts` are None with no quota."""

    usual: Ints
    birds: int | None = None
    hunts: int | None = None

    def shared(self, day: Ints, promised: Floats, bags: Floats) -> Ints:
        """Give each hunt its limit. One that was `promised` holds if the birds suffice."""
        is_new = np.isnan(promised)
        limits = np.where(is_new, self.usual[day], promised).astype(np.int64)
        if self.birds is None:
            return limits
        if (spare := self.birds - int(limits[~is_new].sum())) < is_new.sum():
            return levelled(limits, self.birds, bags)
        limits[is_new] = levelled(limits[is_new], spare, bags[is_new])
        return limits


def levelled(limits: Ints, birds: int, bags: Floats) -> Ints:
    """Lower the highest limits until all add up to `birds`. Odd birds go to the highest `bags`.

    >>> levelled(np.array([9, 9, 9, 2]), 16, np.array([1.0, 3, 2, 4]))
    array([4, 5, 5, 2])
    """
    if limits.sum() <= birds:
        return limits
    sums = np.minimum(limits, np.arange(limits.max())[:, None]).sum(axis=1)
    level = int(sums.searchsorted(birds, side="right")) - 1
    lowered, by_bag = np.minimum(limits, level), np.argsort(-bags, kind="stable")
    lowered[by_bag[limits[by_bag] > level][: birds - sums[level]]] += 1
    return lowered


@dataclass(frozen=True)
class Pacing:
    """The birds that a plan of `days` may hand out, which are the `remaining` ones at most."""

    ahead: SeasonAhead
    days: Ints
    remaining: int

    def week(
        self,
        days: Ints,
        *,
        known: pd.DataFrame,
        given: pd.DataFrame,
        pinned: pd.DataFrame,
        moved: pd.DataFrame,
        later: pd.DataFrame,
    ) -> WeekLimits:
        """Set some days' limits, after the plan's earlier hunts were `given` theirs.

        `pinned` hunts keep their place, `moved` ones need another, and `later` ones are pinned in
        the plan's later weeks. `known` are all others.
        """
        model, lowest = self.ahead.model, self.ahead.limits[0]
        taken = model.within(self.ahead.bags_on(given["day"].to_numpy()), given["bag_limit"]).sum()
        limit, share = self.ahead.pace(days[0], np.array(self.remaining - taken))
        agreed, left = joined(pinned, moved), self.remaining - int(given["bag_limit"].sum())
        every = joined(known, agreed)
        paced = self._with_room_for_one_more(days, int(limit), left)
        usual = np.array([_limit_in_force(model, every, day) or paced for day in days.tolist()])
        birds = self._birds(days, left, int(limit), agreed, later)
        promised = pinned["bag_limit"].dropna().clip(1, self.ahead.limits[-1])
        spare = birds - int(promised.sum())
        # A team that has lost its only hunt should not go without for the sake of a limit.
        owed = (
            len(pinned)
            - len(promised)
            + moved["team"][~moved["team"].isin(pinned["team"])].nunique()
        )
        is_last = pinned.empty and birds == left
        hunts = min(len(promised) + max(spare // lowest, owed, is_last), birds)
        if share < 1 and usual.max() <= lowest:
            hunts = min(hunts, self._fewer_hunts(days, float(share), known, agreed))
        return WeekLimits(usual, birds, int(hunts))

    def _with_room_for_one_more(self, days: Ints, limit: int, left: int) -> int:
        """Keep a guest's hunt possible, where that takes no limit below a usual bag."""
        ahead, settings = self.ahead, self.ahead.model.area.settings
        hunts = math.ceil(ahead.offered[np.isin(ahead.days, days)].sum() - 1e-6)
        is_last = not ahead.offered[ahead.days > days[-1]].any()
        if is_last or not (settings.plan.pace_quota and settings.has_season):
            return limit
        return min(limit, max(left // (hunts + 1), math.ceil(ahead.peak_bag), int(ahead.limits[0])))

    def _birds(
        self, days: Ints, left: int, limit: int, agreed: pd.DataFrame, later: pd.DataFrame
    ) -> int:
        """Leave a long plan's later weeks their part, and above all what they were promised."""
        ahead, lowest = self.ahead, self.ahead.limits[0]
        now, then = (
            int(h["bag_limit"].fillna(lowest).clip(lower=1).sum()) for h in (agreed, later)
        )
        if now + then > left:
            return max(left * now // (now + then), min(len(agreed), left))
        level = ahead.model.curve.on(ahead.days)
        geese = ahead.offered * np.where(level > ahead.model.curve.strays, level, _NEXT_TO_NONE)
        is_now = np.isin(ahead.days, days)
        is_later = np.isin(ahead.days, self.days[self.days > days[-1]])
        share = geese[is_now].sum() / max(geese[is_now | is_later].sum(), 1e-12)
        ample = left - limit * math.ceil(ahead.offered[is_later].sum() - 1e-6)
        return min(max(round(left * share), ample, now), left - then)

    def _fewer_hunts(
        self, days: Ints, share: float, known: pd.DataFrame, agreed: pd.DataFrame
    ) -> int:
        """Give some days their `share` of the hunts, less those that the week has had."""
        ahead, area = self.ahead, self.ahead.model.area
        this_week = known[week_of(known["day"].to_numpy()) == week_of(days[:1])]
        held = int(hunts_by_team(area, this_week).sum())
        hunts = math.ceil(share * (held + ahead.offered[np.isin(ahead.days, days)].sum()) - 1e-6)
        idle = int((hunts_by_team(area, joined(this_week, agreed)) == 0).sum())
        next_week = float(ahead.offered[ahead.days > days[-1]][:7].sum())
        has_one_for_each = share * next_week >= len(area.team_names)
        return int(max(hunts - held, len(agreed) + idle * has_one_for_each))

    def notes(self, planned: pd.DataFrame, *, is_thinned: bool) -> list[Message]:
        """Say why the limits, or the hunts, are not more."""
        given, highest = int(planned["bag_limit"].sum()), self.ahead.limits[-1]
        paced = Message(
            "plan.paced",
            "The bag limits add up to {given:,} of the {remaining:,} left of the quota. They are "
            "no higher than the rest of the season needs to fill it.",
            given=given,
            remaining=self.remaining,
        )
        all_given = Message(
            "plan.all_given",
            "The bag limits add up to all that is left of the quota. Many hunts will take less, "
            "so plan again each week, when the bags are logged.",
        )
        fewer = Message(
            "plan.fewer_hunts",
            "The quota is too small for every team to hunt all its days with a limit of at least "
            "{lowest}. Those that have hunted least this season go first.",
            lowest=int(self.ahead.limits[0]),
        )
        is_lowered = bool(planned["bag_limit"].min() < highest)
        return [paced if given < self.remaining else all_given] * is_lowered + [fewer] * is_thinned
