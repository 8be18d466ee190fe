"""The hunts that the rest of a season has room for, and what they can be expected to take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints, week_of
from pfgmap.schedule.area import free_days, weekly_room
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.hunts import in_season

# Ours: the rest of the season should be able to take this many times what is left, since bags are
# uncertain and birds that are left when the geese have gone are lost.
MARGIN = 1.25

_LIMITS_TRIED = 100
_WARM_UP_DAYS, _TRIAL_DAYS = 7, 28
_SQUARE_M, _FIELDS_LOOKED_AT, _SQUARES_FOR_EACH_TEAM, _MOST_SQUARES = 500, 20_000, 100, 2_000
_RECENT_WEEKS, _HIGHEST_TURNOUT = 3, 2


@dataclass(frozen=True)
class SeasonAhead:
    """`offered` is the hunts that plans would have on each of `days`, as a mean.

    `turnout` is the hunts that are held for each one offered, guests' included, and `peak_bag` what
    one takes with no limit when the geese are most.
    """

    model: BagModel
    days: Ints
    offered: Floats
    turnout: float
    peak_bag: float

    @cached_property
    def limits(self) -> Ints:
        """The limits to choose from, rising."""
        rules = self.model.area.settings.rules
        every = np.arange(rules.lowest_limit, rules.max_bag_per_hunt + 1)
        return np.union1d(every[:_LIMITS_TRIED], every[-1:])

    def bags_on(self, days: Ints) -> Floats:
        """Give a usual hunt's bag on some days, with no limit."""
        return self.peak_bag * self.model.curve.on(days)

    def pace(self, day: int, left: Floats) -> tuple[Ints, Floats]:
        """Give the lowest limit at which the season from `day` fills what is `left`, with a margin.

        With it comes the share of the hunts to hold, which is under 1 if the lowest limit is ample.
        """
        bags = self._bags_by_limit[self.days >= day].sum(axis=0)
        settings = self.model.area.settings
        if not (settings.plan.pace_quota and settings.has_season):
            bags = np.zeros_like(bags)
        limit = self.limits[np.minimum(bags.searchsorted(MARGIN * left), len(bags) - 1)]
        return limit, np.minimum(MARGIN * left / max(bags[0], 1e-9), 1)

    @cached_property
    def _bags_by_limit(self) -> Floats:
        """Leave out the days when only stray geese are expected, which cannot be counted on."""
        curve = self.model.curve
        hunts = self.offered * self.turnout * (curve.on(self.days) > curve.strays)
        return hunts[:, None] * self.model.within(self.bags_on(self.days)[:, None], self.limits)


def season_ahead(model: BagModel, known: pd.DataFrame, first: int, *, year: int) -> SeasonAhead:
    """Look from the day `first` to the end of a season. `known` hunts use up their teams' days."""
    area = model.area
    opens, closes = (day.toordinal() for day in area.settings.season.span(year))
    days = np.arange(max(first, opens), closes + 1)
    if not len(days) or not len(area.team_names):
        return SeasonAhead(model, days, np.zeros(len(days)), 1, model.typical)
    geese = model.curve.on(days).cumsum()
    if (middle := int(days[geese.searchsorted(geese[-1] / 2)])) not in area.usual_weeks:
        area.usual_weeks[middle] = usual_week(model, middle)
    weekly, presence = area.usual_weeks[middle]
    bag = model.scale * presence if presence else model.typical
    week = week_of(days) - week_of(days[:1])
    free = free_days(area, days, known) & ~area.out_of_season_everywhere(days)
    free_in_week = np.add.reduceat(free.astype(int), np.flatnonzero(np.diff(week, prepend=-1)), 1)
    hunts = np.minimum(weekly_room(area, days, known), free_in_week)
    crowding = weekly / np.maximum(_days_wanted(model), 1)
    offered = crowding @ (free * (hunts / np.maximum(free_in_week, 1))[:, week])
    turnout = _turnout(model, in_season(known, area.settings, year), first, float(weekly.sum()))
    return SeasonAhead(model, days, offered, turnout, model.logged_peak_bag or bag)


def _days_wanted(model: BagModel) -> Ints:
    teams = model.area.settings.teams
    return np.array([min(team.max_days_per_week, len(team.weekday_numbers)) for team in teams])


def usual_week(model: BagModel, day: int) -> tuple[Floats, float]:
    """Give each team's hunts a week and their mean presence, on the fields open on a day.

    Some weeks are played out, in which each team that is due takes its best free field. That shows
    how many hunts the spacing and the rest leave room for, without the solver.
    """
    area, wanted, grounds = model.area, _days_wanted(model), _best_fields(model, day)
    fields = np.unique(np.concatenate(grounds))
    grounds, positions = [fields.searchsorted(ground) for ground in grounds], area.stands[fields]
    presence, recovery_days = area.column("occurrence")[fields], model.recovery_days(fields)
    free_from, disturbed = np.zeros(len(fields)), np.full(len(fields), -np.inf)
    hunts, counted, found = np.zeros(len(wanted)), np.zeros(len(wanted)), []
    for today in range(_WARM_UP_DAYS + _TRIAL_DAYS):
        due = wanted * (today + 1 + np.arange(len(wanted)) % 7 / 2) / 7 - hunts
        for team in np.argsort(-due, kind="stable")[: (due >= 1).sum()]:
            if not len(rows := grounds[team][free_from[grounds[team]] <= today]):
                continue
            worth = presence[rows] * np.minimum((today - disturbed[rows]) / recovery_days[rows], 1)
            for rule in area.pair_rules:
                near = rule.around(positions, rows[worth.argmax()])
                free_from[near] = np.maximum(free_from[near], today + rule.days_on(fields[near]))
                if rule.name == area.rest.name:
                    disturbed[near] = today
            hunts[team] += 1
            if today >= _WARM_UP_DAYS:
                counted[team] += 1
                found.append(worth.max())
    weekly = np.minimum(counted * 7 / _TRIAL_DAYS, wanted)
    return weekly, float(np.mean(found)) if found else 0


def _best_fields(model: BagModel, day: int) -> list[Ints]:
    """List each team's best open fields, one from each square, so that they lie well apart."""
    area, found = model.area, []
    is_open = ~area.unavailable(area.stands.field, np.array(day))
    worth = area.column("occurrence") * is_open * ~np.any(list(area.closed.values()), axis=0)
    most = min(_SQUARES_FOR_EACH_TEAM * len(area.grounds), _MOST_SQUARES)
    for ground in area.grounds.values():
        rows = ground[worth[ground] > 0]
        if len(rows) > _FIELDS_LOOKED_AT:
            rows = rows[np.argpartition(-worth[rows], _FIELDS_LOOKED_AT)[:_FIELDS_LOOKED_AT]]
        rows = rows[np.argsort(-worth[rows], kind="stable")]
        squares = area.xy[0][rows] // _SQUARE_M * 1e6 + area.xy[1][rows] // _SQUARE_M
        found.append(rows[np.sort(np.unique(squares, return_index=True)[1])[:most]])
    return found


def _turnout(model: BagModel, hunts: pd.DataFrame, first: int, weekly: float) -> float:
    """Set the last whole weeks' hunts against those that there was room for, by their geese.

    A week at the lowest limit is left out, since it may have been planned with fewer hunts.
    """
    hunts = hunts[(hunts["source"] != "neighbour") & (hunts["team"].ne("") | hunts["bag"].notna())]
    week, now = week_of(hunts["day"].to_numpy()), int(week_of(np.array(first)))
    last = min(now - 1, week.max(initial=0))  # a plan may be made before the last days are logged
    held = room = weekly / 2  # as if half a week had gone as planned
    for number in range(max(last - _RECENT_WEEKS + 1, week.min(initial=now)), last + 1):
        then = hunts[week == number]
        highest = then["bag_limit"].fillna(then["bag"]).max()
        if len(then) and not highest > model.area.settings.rules.lowest_limit:
            continue
        days = 7 * number + np.arange(1, 8)
        geese = float(np.mean(model.curve.on(days) * ~model.area.out_of_season(days)))
        held, room = held + geese * len(then), room + geese * weekly
    return min(held / room, _HIGHEST_TURNOUT) if room else 1
