"""Where a team may hunt on a day, given all other hunts, and why not elsewhere."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats, Ints, Message, as_date, week_of
from pfgmap.schedule.area import Area, own_days_off
from pfgmap.schedule.bookings.standing import Conditions, Standing
from pfgmap.schedule.plan import APART_M
from pfgmap.schedule.positions import Positions, distances_m
from pfgmap.schedule.quiet import disturbed_km2, spare_km2
from pfgmap.schedule.rules import TITLES

_APART_AT_TOP = 5
_DAYS_SEARCHED = 60


@dataclass(frozen=True)
class Option:
    """A field that a team could book.

    Attributes
    ----------
    field_id, name
        The field, and what people call it or "".
    lon, lat
        The position, in degrees of WGS 84.
    expected_bag
        The geese that the model expects, within the limit that the hunt would have.
    """

    field_id: str
    name: str
    lon: float
    lat: float
    expected_bag: float


@dataclass(frozen=True)
class Opening:
    """One team's day. `known` are the hunts to keep clear of, without the one that is to move."""

    conditions: Conditions
    team: str
    day: date
    known: pd.DataFrame

    @classmethod
    def of(cls, standing: Standing, team: str, day: date, *, moving: Collection[date]) -> "Opening":
        """Look at a day as if the team's booked or locked hunts on the `moving` days were gone."""
        known = standing.known
        is_own = np.isin(known["day"].to_numpy(), [each.toordinal() for each in moving])
        is_own &= (known["team"].array == team) & (known["source"].array != "log")
        return cls(standing.conditions, team, day, known[~is_own] if is_own.any() else known)

    @property
    def area(self) -> Area:
        """The area that is hunted."""
        return self.conditions.area

    @cached_property
    def refusals(self) -> tuple[Message, ...]:
        """Why the team cannot hunt anywhere that day."""
        return tuple(self._refusals())

    def ranked(self, *, limit: int, most: int | None = None) -> tuple[Option, ...]:
        """List the open fields, best first. The first few lie well apart from each other."""
        ground, (rows, bags) = self.conditions.ground(self.team), self._open
        if not len(rows):
            return ()
        rows = _apart_first(ground, rows[np.argsort(-bags[rows], kind="stable")], bags)[:most]
        (ids, names), chosen = self.conditions.names, ground[rows]
        within = self.within_limit(bags[rows], limit).round(2)
        columns = (c.tolist() for c in (chosen.field, chosen.lon, chosen.lat, within))
        return tuple(Option(ids[f], names[f], *rest) for f, *rest in zip(*columns, strict=True))

    def open_fields(self) -> dict[str, float]:
        """Give the id of every open field, with its bag if there were no limit."""
        ids, (rows, bags) = self.conditions.names[0], self._open
        fields = self.conditions.ground(self.team).field[rows].tolist()
        return dict(zip(map(ids.__getitem__, fields), bags[rows].tolist(), strict=True))

    def bags(self, positions: Positions) -> Floats:
        """Give the bag that is expected at each position if there were no limit."""
        model, days = self.conditions.model(self.day), self._days
        since = model.days_since_hunt(positions, days, self.known)[:, 0]
        undisturbed = model.undisturbed(positions.field, days.repeat(len(positions)))
        return undisturbed * model.recovery(positions.field, since)

    def within_limit(self, bags: Floats, limit: int) -> Floats:
        """Give what is expected of such bags under a limit."""
        return self.conditions.model(self.day).within(bags, limit)

    def why_closed(self, place: Positions) -> tuple[Message, ...]:
        """Name all that rules out one position that day, and then its first free day."""
        name = self.conditions.names[0][place.field[0]]
        lasting = [rule for rule, closed in self.area.closed.items() if closed[place.field[0]]]
        lasting += ["ground"] * (place.field[0] not in self.conditions.ground(self.team).field)
        if lasting:
            return (*self.refusals, *(closed_by(rule, name) for rule in lasting))
        reasons = (*self.refusals, *self._passing(place, name))
        return (*reasons, self._first_free(place, name)) if reasons else ()

    @cached_property
    def _open(self) -> tuple[Ints, Floats]:
        """The open rows of the team's ground, and the bags on all of it."""
        ground = self.conditions.ground(self.team)
        if self.refusals or not len(ground):
            return np.zeros(0, dtype=np.int64), np.zeros(0)
        return np.flatnonzero(~self._closed(ground, self._days)[:, 0]), self.bags(ground)

    @cached_property
    def _days(self) -> Ints:
        return np.array([self.day.toordinal()])

    @cached_property
    def _near(self) -> pd.DataFrame:
        apart = abs(self.known["day"].to_numpy() - self.day.toordinal())
        return self.known[apart <= self.area.reach_days]

    @cached_property
    def _own_days(self) -> Ints:
        return np.unique(self.known["day"].to_numpy()[self.known["team"].array == self.team])

    def _closed_days(self, days: Ints) -> dict[str, Flags]:
        closed = {"season": self.area.out_of_season(days), "busy": np.isin(days, self._own_days)}
        if self.team not in self.area.grounds:
            return closed
        team = self.area.settings.teams[self.area.team_names.get_loc(self.team)]
        used = (week_of(days)[:, None] == week_of(self._own_days)).sum(axis=1)
        is_full = used >= team.max_days_per_week
        return closed | {"off": own_days_off(team, days), "full": is_full}

    def _refusals(self) -> Iterator[Message]:
        closed = {name for name, flags in self._closed_days(self._days).items() if flags[0]}
        team, day = self.team, self.day
        if "season" in closed:
            yield Message("refusal.season", "The season is closed on {day}.", day=day)
        if "off" in closed:
            yield Message("refusal.day_off", "{team} has {day} as a day off.", team=team, day=day)
        if "busy" in closed:
            yield Message(
                "refusal.one_a_day", "{team} already has a hunt on {day}.", team=team, day=day
            )
        elif "full" in closed:
            yield Message(
                "refusal.weekly_limit",
                "{team} has reached its weekly limit of {days:one hunting day|# hunting days}. "
                "Move one of that week's hunts instead.",
                team=team,
                days=self.area.settings.teams[self.area.team_names.get_loc(team)].max_days_per_week,
            )

    def _closed(self, positions: Positions, days: Ints) -> Flags:
        area, fields = self.area, positions.field
        closed = area.unavailable(fields[:, None], days) | self._too_loud(positions, days)
        for lasting in area.closed.values():
            closed |= lasting[fields, None]
        for rule in area.pair_rules:
            closed |= rule.blocked(positions, days, self.known)
        return closed

    def _too_loud(self, positions: Positions, days: Ints) -> Flags:
        spare = spare_km2(self.area, days, self.known)
        lost = disturbed_km2(self.area, positions, days, self.known)
        if spare is None or lost is None:
            return np.zeros((len(positions), len(days)), dtype=bool)
        return lost > spare + 1e-9

    def _passing(self, place: Positions, name: str) -> Iterator[Message]:
        if not self._closed(place, self._days).any():
            return
        closures = self.area.closed_on(place.field, self._days)
        yield from (closed_by(rule, name) for rule, closed in closures.items() if closed[0])
        if self._too_loud(place, self._days).any():
            yield closed_by("quiet", name)
        near, told = self._near[self._near["lon"].notna()], set()
        for rule in self.area.pair_rules:
            for row in np.flatnonzero(rule.near(place, Positions.of(near))[0]).tolist():
                other = near.iloc[[row]]
                if row not in told and rule.blocked(place, self._days, other).any():
                    told.add(row)
                    metres, hunt = distances_m(place, Positions.of(other))[0], other.iloc[0]
                    who = hunter(hunt["team"], hunt["source"])
                    yield clash(
                        rule.name, name, who, as_date(hunt["day"]), hunt["field_id"], metres
                    )

    def _first_free(self, place: Positions, name: str) -> Message:
        days = self.day.toordinal() + np.arange(1, _DAYS_SEARCHED)
        closed = np.any([self._closed(place, days)[0], *self._closed_days(days).values()], axis=0)
        if closed.all():
            return Message(
                "refusal.never_free",
                "Field {field} has no free day in the next two months.",
                field=name,
            )
        return Message(
            "refusal.first_free",
            "The first day after that on which {team} can have field {field} is {day}.",
            team=self.team,
            field=name,
            day=as_date(days[closed.argmin()]),
        )

    def days_later(self, days: int) -> "Opening":
        """Look at another day."""
        return replace(self, day=self.day + timedelta(days))


def closed_by(rule: str, field_id: str) -> Message:
    """Say that a rule closes a field."""
    return Message(
        "refusal.closed", "Field {field} is ruled out by {rule}.", field=field_id, rule=TITLES[rule]
    )


def hunter(team: str, source: str) -> Message | str:
    """Name those who hold a hunt."""
    if source == "neighbour":
        return Message("refusal.neighbour", "a neighbouring area")
    return team or Message("refusal.others", "other hunters")


def clash(
    rule: str, field_id: str, who: Message | str, day: date, other_id: str, metres: float
) -> Message:
    """Say that a field is too near another hunt."""
    return Message(
        "refusal.clash",
        "Field {field} is ruled out by {rule}: the hunt by {who} on {day} is {metres:,} m away"
        "{where}.",
        field=field_id,
        rule=TITLES[rule],
        who=who,
        day=day,
        metres=math.floor(metres),
        where=other_id and Message("refusal.where", ", on field {field}", field=other_id),
    )


def _apart_first(positions: Positions, rows: Ints, bags: Floats) -> Ints:
    """Fill the top of some ranked rows with the best that lie apart, and keep that in order."""
    is_left = bags[rows] > 0
    first: list[int] = []
    xyz = positions.xyz[rows]
    while is_left.any() and len(first) < _APART_AT_TOP:
        first.append(best := int(is_left.argmax()))
        is_left &= np.linalg.norm(xyz - xyz[best], axis=1) >= APART_M
    others = np.delete(np.arange(len(rows)), first)[: _APART_AT_TOP - len(first)]
    top = np.sort(np.r_[first, others].astype(int))
    return np.concatenate([rows[top], np.delete(rows, top)])
