"""What each team has had so far this season, and what that means for its next days."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Ints, as_date, week_of
from pfgmap.schedule.area import hunts_by_team
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.hunts import in_season
from pfgmap.schedule.solver.fairness import SoFar
from pfgmap.schedule.solver.problem import Allowance, Priorities, TeamSlots

# Ours: no team gets further ahead than this in Saturdays and Sundays.
_WEEKEND_LEAD = 2


def is_weekend(days: Ints) -> Flags:
    """Tell which days are a Saturday or a Sunday."""
    return (days - 1) % 7 >= 5


@dataclass(frozen=True)
class Turns:
    """Some `days` that are planned together. The last `slots` are the `pinned` hunts'."""

    model: BagModel
    days: Ints
    slots: TeamSlots
    known: pd.DataFrame
    pinned: pd.DataFrame
    moved: pd.DataFrame

    @cached_property
    def so_far(self) -> SoFar:
        """The teams' known hunts this season. Their chances are the model's: luck plays no part."""
        hunts, area = self._season, self.model.area
        team, bags = area.team_names.get_indexer(hunts["team"]), self.model.of_hunts(hunts)
        # A hunt at an unknown place counts as a usual one.
        usual = self.model.typical * self.model.curve.on(hunts["day"].to_numpy())
        bags = np.where(hunts["field"] >= 0, bags, usual)
        chances = np.bincount(team[team >= 0], bags[team >= 0], len(area.team_names)).astype(float)
        return SoFar(
            hunts=self._count(hunts),
            weekends=self._weekends(hunts),
            chances=chances,
            on_field=Counter(zip(team.tolist(), hunts["field"].tolist(), strict=True)),
            is_weekend=is_weekend(self.days),
            field_share=area.settings.rules.max_field_share,
        )

    def priorities(self) -> tuple[Priorities, ...]:
        """List what goes before the bag, the highest rank first."""
        slots, days, names = self.slots, self.days, self.model.area.team_names
        source = np.full(len(slots.team), "", dtype=object)
        source[self._is_pinned] = self.pinned["source"]
        each_slot, team_day = np.arange(len(source)), slots.team * len(days) + slots.day
        sent_out = names.get_indexer(self.moved["team"]) * len(days) + self.moved["day"] - days[0]
        has_hunted = self._this_week[slots.team] > 0
        # Serving more teams always wins, and next, those with fewest hunts.
        behind = np.unique(-self.so_far.hunts, return_inverse=True)[1]
        turns = behind.sum() + 1 + behind
        weekends = self.so_far.weekends
        lags = self._shares_weekends & (
            weekends + _WEEKEND_LEAD <= weekends[self._shares_weekends].max(initial=0)
        )
        ranks = (
            _priorities(each_slot, source == "lock"),
            _priorities(each_slot, source == "kept"),
            _priorities(slots.team, ~has_hunted, turns),
            _priorities(slots.team, has_hunted, turns),
            _priorities(team_day, np.isin(team_day, sent_out)),
            _priorities(slots.team, lags[slots.team] & is_weekend(days)[slots.day]),
        )
        return tuple(priorities for priorities in ranks if len(priorities.weights))

    def allowances(self, room: Ints, most_hunts: int | None) -> tuple[Allowance, ...]:
        """Hold back the teams that lead in weekends, and deal out the hunts if they are too few."""
        team, weekends = self.slots.team, self.so_far.weekends
        if self._shares_weekends.any():
            weekends = weekends - weekends[self._shares_weekends].min()
        agreed = self._weekends(self.pinned) + self._weekends(self.moved)
        is_held = self._shares_weekends[team] & is_weekend(self.days)[self.slots.day]
        found = [
            Allowance(np.where(is_held, team, -1), np.maximum(_WEEKEND_LEAD - weekends, agreed))
        ]
        if most_hunts is not None and most_hunts < room.sum():
            found.append(Allowance(np.zeros_like(team), np.array([most_hunts])))
            found.append(Allowance(team, self._dealt(room, most_hunts)))
        return tuple(found)

    def _dealt(self, room: Ints, hunts: int) -> Ints:
        """Give the hunts out one at a time. The priorities settle who gets a first one."""
        free = np.zeros((len(room), len(self.days)), dtype=bool)
        free[self.slots.team, self.slots.day] = True
        most = np.minimum(room.sum(axis=1), free.sum(axis=1))
        dealt = self._count(self.pinned) + self._count(self.moved)
        while dealt.sum() < hunts and (dealt < most).any():
            order = np.lexsort((self.so_far.hunts, self._this_week + dealt, dealt >= most))
            dealt[order[0]] += 1
        return dealt.clip(min=1)

    @cached_property
    def _shares_weekends(self) -> Flags:
        """The teams that can now have both kinds of day, and that hunt about as often as others."""
        can = np.zeros((len(self.so_far.hunts), 2), dtype=bool)
        can[self.slots.team, is_weekend(self.days)[self.slots.day].astype(int)] = True
        hunts, both = self.so_far.hunts, can.all(axis=1)
        shares: Flags = both & (2 * hunts >= (np.median(hunts[both]) if both.any() else 0))
        return shares

    @cached_property
    def _season(self) -> pd.DataFrame:
        settings = self.model.area.settings
        return in_season(self.known, settings, settings.season.year_of(as_date(self.days[0])))

    @cached_property
    def _this_week(self) -> Ints:
        weeks = week_of(self.known["day"].to_numpy())
        return self._count(self.known[weeks == week_of(self.days[:1])])

    @property
    def _is_pinned(self) -> Flags:
        return np.arange(len(self.slots.team)) >= len(self.slots.team) - len(self.pinned)

    def _count(self, hunts: pd.DataFrame) -> Ints:
        return hunts_by_team(self.model.area, hunts)

    def _weekends(self, hunts: pd.DataFrame) -> Ints:
        return self._count(hunts[is_weekend(hunts["day"].to_numpy())])


def _priorities(subject: Ints, wanted: Flags, weights: Ints | None = None) -> Priorities:
    """Make one priority for each subject of the wanted slots."""
    subjects, priority = np.unique(subject[wanted], return_inverse=True)
    of_slot = np.full(len(subject), -1)
    of_slot[wanted] = priority
    return Priorities(of_slot, np.ones_like(subjects) if weights is None else weights[subjects])
