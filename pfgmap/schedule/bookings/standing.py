"""Bookings as they stand: the record, settled by the hunt log and placed on today's fields.

A booking holds its place, its rest and its limit until it is reported or cancelled.
"""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Message, as_date, fold_name
from pfgmap.layers import Logs
from pfgmap.schedule.area import Area, outside_field, with_fields
from pfgmap.schedule.bags.expected import BagModel, bag_model
from pfgmap.schedule.bookings.record import ALL_TEAMS, RECORD_FILE, Entry, Key, Record
from pfgmap.schedule.hunts import hunt_table, joined, logged_hunts, possible_hunts
from pfgmap.schedule.plan import Hunt
from pfgmap.schedule.plan_file import read_neighbours
from pfgmap.schedule.planning.agreed import locked_hunts
from pfgmap.schedule.positions import Ground, Positions
from pfgmap.settings import Settings

# Bookings made this long after their last day replay an old season, as those of the example do.
_REPLAY_DAYS = 14


@dataclass(frozen=True)
class Booking:
    """A hunt that a team has been given.

    Attributes
    ----------
    date, team, field_id
        When, who and where. If the fields have got new ids, this is the new one.
    lon, lat
        The position, in degrees of WGS 84.
    bag_limit
        The most geese that may be shot.
    state
        `booked`, `reported` or `cancelled`.
    bag
        The geese shot, or None until that is known.
    guest
        Whether the hunters are no team of the settings.
    field_name
        What people call the field, or "".
    """

    date: date
    team: str
    field_id: str
    lon: float
    lat: float
    bag_limit: int
    state: str = "booked"
    bag: int | None = None
    guest: bool = False
    field_name: str = ""

    @property
    def over_limit(self) -> Message | None:
        """A sentence if more was shot than the limit allowed."""
        if self.bag is None or self.bag <= self.bag_limit:
            return None
        return Message(
            "booking.over_limit",
            "{team} shot {bag} on {day}, which is over the limit of {limit}.",
            team=self.team,
            day=self.date,
            bag=self.bag,
            limit=self.bag_limit,
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the booking as plain JSON types."""
        return vars(self) | {"date": self.date.isoformat()}


@dataclass(frozen=True)
class Conditions:
    """All that bookings are judged by, apart from each other. It lasts until a file changes.

    `remaining` gives what is left of a season's quota after the logged bag.
    """

    area: Area
    logs: Logs
    folder: Path
    remaining: Callable[[int], int | None]
    _fields: dict[tuple[str, float, float], int] = field(default_factory=dict)
    _models: dict[int, BagModel] = field(default_factory=dict)
    _grounds: dict[str | None, Positions] = field(default_factory=dict)

    @cached_property
    def log(self) -> pd.DataFrame:
        """The logged hunts."""
        return logged_hunts(self.area.landscape, self.logs, self.area.settings)

    @cached_property
    def others(self) -> pd.DataFrame:
        """The hunts that are beyond our say: logged ones, and the neighbours'."""
        maybe = possible_hunts(self.area.landscape, self.logs, self.area.settings)
        return joined(self.log, maybe, read_neighbours(self.area, self.folder))

    @cached_property
    def locks(self) -> pd.DataFrame:
        """The hunts that the settings lock."""
        return locked_hunts(self.area)

    @cached_property
    def bags(self) -> dict[Key, int | None]:
        """The logged bag of each day and team, under the team's folded name."""
        sums = self.log["bag"].groupby([self.log["day"], self.log["team"].map(fold_name)])
        return {
            (as_date(day), team): None if np.isnan(bag) else int(bag)
            for (day, team), bag in sums.sum(min_count=1).items()
        }

    @cached_property
    def cancellations(self) -> Counter[Key]:
        """How many lines of the log call off each day and team, under the team's folded name."""
        lines = self.logs.cancelled
        if lines is None:
            return Counter()
        return Counter(zip(lines["date"].dt.date, map(fold_name, lines["team"]), strict=True))

    @cached_property
    def names(self) -> tuple[list[str], list[str]]:
        """The fields' ids and names, which are quicker to look up in lists."""
        fields = self.area.landscape.fields
        return fields["field_id"].tolist(), fields["name"].tolist()

    @cached_property
    def teams(self) -> dict[str, str]:
        """The settings' spelling of each team, by its folded name."""
        return {fold_name(team.name): team.name for team in self.area.settings.teams}

    def model(self, day: date) -> BagModel:
        """Give the model of the bag in a day's season."""
        year = self.area.settings.season.year_of(day)
        if year not in self._models:
            self._models[year] = bag_model(self.area, self.logs, self.log, year=year)
        return self._models[year]

    def ground(self, team: str) -> Positions:
        """Give the positions on a team's ground. A guest has every field."""
        name = team if team in self.area.grounds else None
        if name not in self._grounds:
            stands = self.area.stands
            own = stands if name is None else stands[self.area.grounds[name]]
            if name is not None and np.array_equal(own.field, stands.field):
                return self._grounds.setdefault(name, self.ground(""))  # one index serves them all
            self._grounds[name] = Ground(own.field, own.lon, own.lat)
        return self._grounds[name]

    def fields_of(self, entries: Collection[Entry]) -> list[int]:
        """Give the row of the field that each booking lies on today, or -1."""
        places = [(entry.field_id, entry.lon, entry.lat) for entry in entries]
        known, stands = self.area.field_ids, self.area.stands
        for name, *at in set(places).difference(self._fields):
            row = known.get_loc(name) if name in known else -1
            if row >= 0 and at == [stands.lon[row], stands.lat[row]]:  # as nearly all are
                self._fields[name, at[0], at[1]] = row
        if new := list(set(places).difference(self._fields)):
            ids, lon, lat = zip(*new, strict=True)
            hunts = hunt_table([0] * len(new), field_id=ids, lon=lon, lat=lat)
            found = by_position(self.area, hunts)["field"].tolist()
            self._fields.update(zip(new, found, strict=True))
        return [self._fields[place] for place in places]


def by_position(area: Area, hunts: pd.DataFrame) -> pd.DataFrame:
    """Find the hunts' fields. The position decides, since ids can change between years."""
    named = with_fields(area, hunts)
    is_astray = outside_field(area, Positions.of(named)) | (named["field"] < 0)
    is_astray &= named["lon"].notna()
    if not is_astray.any():
        return named
    found = with_fields(area, named.assign(field_id=named["field_id"].mask(is_astray, "")))
    return found.assign(field_id=found["field_id"].where(found["field"] >= 0, hunts["field_id"]))


def keys_of(hunts: pd.DataFrame) -> list[Key]:
    """Give the day and the team of each hunt in a table."""
    return list(zip(map(as_date, hunts["day"].tolist()), hunts["team"].tolist(), strict=True))


def without(hunts: pd.DataFrame, keys: Collection[Key]) -> pd.DataFrame:
    """Leave some days and teams out of a table of hunts."""
    return hunts[np.array([key not in keys for key in keys_of(hunts)], dtype=bool)]


@dataclass(frozen=True)
class Standing:
    """One revision of the record under today's conditions.

    `clock` is the day by the clock, or the one that the user has named as today if `is_named`.
    """

    conditions: Conditions
    record: Record
    clock: date
    is_named: bool = False

    @property
    def area(self) -> Area:
        """The area that is booked."""
        return self.conditions.area

    @cached_property
    def entries(self) -> dict[Key, Entry]:
        """The record's bookings, under each team's name as the settings spell it now."""
        return {self.spelt(key): entry for key, entry in self.record.entries.items()}

    @cached_property
    def bookings(self) -> dict[Key, Booking]:
        """Every booking of every season, in order of day and team."""
        return {key: self._settled(key, entry) for key, entry in self.entries.items()}

    @cached_property
    def open(self) -> pd.DataFrame:
        """The bookings that are neither reported nor cancelled, as a table of hunts."""
        found = {key: each for key, each in self.bookings.items() if each.state == "booked"}
        names = ("team", "field_id", "lon", "lat")
        return hunt_table(
            (day.toordinal() for day, _ in found),
            bag_limit=np.array([booking.bag_limit for booking in found.values()], dtype=float),
            field=[self._fields[key] for key in found],
            source=["guest" if booking.guest else "kept" for booking in found.values()],
            file=RECORD_FILE.as_posix(),
            row=[self.entries[key].revision for key in found],
            expected_bag=np.array([self.entries[key].expected_bag for key in found], dtype=float),
            **{name: [getattr(booking, name) for booking in found.values()] for name in names},
        )

    @cached_property
    def known(self) -> pd.DataFrame:
        """All hunts that a new one must keep clear of. A lock counts until its day is decided."""
        locks = self.conditions.locks
        if locks.empty:
            return joined(self.conditions.others, self.open)
        decided = {key for key in keys_of(locks) if self.is_decided(key)}
        return joined(self.conditions.others, self.open, without(locks, decided))

    @cached_property
    def is_replay(self) -> bool:
        """Whether the bookings were made long after their days, so that the clock tells nothing."""
        changed, last = self.record.changed, max(self.record.entries, default=None)
        if self.is_named or changed is None or last is None:
            return False
        return (changed.date() - last[0]).days > _REPLAY_DAYS

    @cached_property
    def today(self) -> date:
        """The day before which a report is owed. A replay is as far as its last plan or report."""
        if not self.is_replay:
            return self.clock
        last = max(self.entries)[0]
        start = self.record.span[0] if self.record.span else min(self.entries)[0]
        return max([start, *(day for day, _ in self.conditions.bags if day <= last)])

    @cached_property
    def season(self) -> int:
        """Today's season, or the last one with a booking if that has none."""
        year_of = self.area.settings.season.year_of
        years = {year_of(day) for day in {day for day, _ in self.entries}}
        return max(years) if years and year_of(self.today) not in years else year_of(self.today)

    def of_season(self, season: int) -> list[Booking]:
        """List one season's bookings."""
        year_of = self.area.settings.season.year_of
        days = {day for day in {day for day, _ in self.entries} if year_of(day) == season}
        return [booking for booking in self.bookings.values() if booking.date in days]

    @cached_property
    def current(self) -> list[Booking]:
        """The bookings that teams are told of: those of `season` and of any later one."""
        year_of = self.area.settings.season.year_of
        days = {day for day in {day for day, _ in self.entries} if year_of(day) >= self.season}
        return [booking for booking in self.bookings.values() if booking.date in days]

    def spelt(self, key: Key) -> Key:
        """Spell a team as the settings do now."""
        return key[0], self.conditions.teams.get(fold_name(key[1]), key[1])

    def field_of(self, booking: Booking) -> int:
        """Give the row of a booking's field, or -1 if it lies on none today."""
        return self._fields[booking.date, booking.team]

    def has_booked(self, hunt: Hunt) -> bool:
        """Tell whether a plan's hunt is booked just as it stands."""
        booking = self.bookings.get((hunt.date, hunt.team))
        if booking is None or booking.state != "booked":
            return False
        return (booking.field_id, booking.bag_limit) == (hunt.field_id, hunt.bag_limit)

    def held(self, season: int) -> int:
        """Add up the limits of a season's open bookings."""
        return sum(each.bag_limit for each in self.of_season(season) if each.state == "booked")

    def is_open(self, key: Key) -> bool:
        """Tell whether a team has a booking that day which is neither reported nor cancelled."""
        return key in self.bookings and self.bookings[key].state == "booked"

    def is_logged(self, key: Key) -> bool:
        """Tell whether the log has a hunt by a team that day."""
        return (key[0], fold_name(key[1])) in self.conditions.bags

    def cancellations(self, key: Key) -> int:
        """Count the lines of the log that call a team's day off."""
        return self.conditions.cancellations[key[0], fold_name(key[1])]

    def is_called_off(self, key: Key) -> bool:
        """Tell whether a day is kept out of a team's drafts."""
        is_named = key in self._called_off or (key[0], ALL_TEAMS) in self._called_off
        return (is_named or self.cancellations(key) > 0) and not self.is_open(key)

    def is_decided(self, key: Key) -> bool:
        """Tell whether a team's day is booked, logged or called off."""
        return self.is_open(key) or self.is_logged(key) or self.is_called_off(key)

    def decided_at(self, key: Key) -> int:
        """Give the revision at which a team's day was last changed, or 0."""
        booked = self.entries[key].revision if key in self.entries else 0
        return max(booked, *(self._called_off.get((key[0], n), 0) for n in (key[1], ALL_TEAMS)))

    def guest_named(self, typed: str) -> str | None:
        """Give the spelling of a guest who has been booked before."""
        teams = {team for _, team in self.entries}
        return next((team for team in teams if fold_name(team) == fold_name(typed)), None)

    def settings_for_draft(self) -> Settings:
        """Make the days that are called off days off, and drop the locks that were overruled."""
        settings = self.area.settings
        days = {day for day, _ in (*self._called_off, *self.conditions.cancellations)}
        teams = []
        for team in settings.teams:
            off = [day for day in sorted(days) if self.is_called_off((day, team.name))]
            teams.append(team.model_copy(update={"unavailable": (*team.unavailable, *off)}))
        locks = zip(settings.plan.locked, keys_of(self.conditions.locks), strict=True)
        kept = tuple(lock for lock, key in locks if not self._overrules_lock(key))
        plan = settings.plan.model_copy(update={"locked": kept})
        return settings.model_copy(update={"teams": tuple(teams), "plan": plan})

    def _overrules_lock(self, key: Key) -> bool:
        return self.is_called_off(key) or (self.is_open(key) and self.entries[key].origin == "book")

    @cached_property
    def _called_off(self) -> dict[Key, int]:
        return {self.spelt(key): revision for key, revision in self.record.called_off.items()}

    @cached_property
    def _fields(self) -> dict[Key, int]:
        rows = self.conditions.fields_of(self.entries.values())
        return dict(zip(self.entries, rows, strict=True))

    def _settled(self, key: Key, entry: Entry) -> Booking:
        row, (ids, names) = self._fields[key], self.conditions.names
        folded, state = (key[0], fold_name(key[1])), "booked"
        if folded in self.conditions.bags:
            state = "reported"
        elif entry.cancelled or self.conditions.cancellations[folded] > entry.overrules:
            state = "cancelled"
        return Booking(
            *key,
            field_id=entry.field_id if row < 0 else ids[row],
            lon=entry.lon,
            lat=entry.lat,
            bag_limit=entry.bag_limit,
            state=state,
            bag=self.conditions.bags.get(folded),
            guest=bool(entry.guest) and folded[1] not in self.conditions.teams,
            field_name="" if row < 0 else names[row],
        )
