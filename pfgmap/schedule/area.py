"""The land as the rules see it: where a hunt may be held, when, and by which team."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property, reduce

import numpy as np
import pandas as pd
import shapely

from pfgmap.core import (
    LOCAL_SEASONS,
    Flags,
    Floats,
    Ints,
    LocalSeason,
    as_date,
    as_timestamps,
    day_numbers,
    week_of,
)
from pfgmap.habitat import Habitat
from pfgmap.layers import Landscape, Logs, fields_at, find_fields
from pfgmap.schedule.grounds import on_grounds
from pfgmap.schedule.hunts import joined, logged_hunts, possible_hunts
from pfgmap.schedule.positions import (
    DECIMALS,
    Positions,
    to_lon_lat,
    to_map,
)
from pfgmap.schedule.rules import PLACE_RULES, PairRule, pair_rules, rest_rule
from pfgmap.schedule.stands import choose_stands
from pfgmap.settings import Settings, Team

# Writing a position in degrees, and reading it back, moves it by far less than this.
_EDGE_M = 0.05


@dataclass(frozen=True)
class Area:
    """A landscape with its habitat values and its settings. Slow answers are worked out once."""

    landscape: Landscape
    habitat: Habitat
    settings: Settings

    def column(self, name: str) -> Floats:
        """Give a number for each field."""
        values: Floats = self.habitat.fields[name].to_numpy(float)
        return values

    @cached_property
    def field_ids(self) -> pd.Index:
        """The fields' ids, for finding rows and naming them."""
        return pd.Index(self.landscape.fields["field_id"])

    @cached_property
    def usual_weeks(self) -> dict[int, tuple[Floats, float]]:
        """The answers of `season_ahead.usual_week` by day, which no logged bag changes."""
        return {}

    @cached_property
    def team_names(self) -> pd.Index:
        """The teams' names, for finding their numbers."""
        return pd.Index([team.name for team in self.settings.teams], dtype=str)

    @cached_property
    def _stands(self) -> pd.DataFrame:
        stands = self.landscape.stands
        return choose_stands(self.landscape, self.settings.rules) if stands is None else stands

    @cached_property
    def xy(self) -> tuple[Floats, Floats]:
        """Where a hunt on each field is placed, in the landscape's coordinates."""
        return self._stands["x"].to_numpy(float), self._stands["y"].to_numpy(float)

    @cached_property
    def stands(self) -> Positions:
        """The same in degrees."""
        lon, lat = to_lon_lat(*self.xy, self.landscape.crs)
        return Positions(np.arange(len(lon)), lon, lat)

    @cached_property
    def pair_rules(self) -> tuple[PairRule, ...]:
        """The rules between two hunts."""
        return pair_rules(self.settings.rules, self.column("return_days"))

    @cached_property
    def rest(self) -> PairRule:
        """The rest rule."""
        return rest_rule(self.settings.rules)

    @cached_property
    def reach_days(self) -> int:
        """Hunts more days apart than this have no bearing on each other."""
        return max(7, *(int(np.max(rule.days)) for rule in self.pair_rules))

    @cached_property
    def closed(self) -> dict[str, Flags]:
        """For each rule of place, the fields whose position it closes."""
        land, rules, stands = self.landscape, self.settings.rules, self._stands
        return {
            rule.name: stands[rule.name].to_numpy(bool)
            if rule.name in stands
            else rule.closes(land, rules, *self.xy, self.stands.field)
            for rule in PLACE_RULES
        }

    def closed_at(self, x: Floats, y: Floats, field: Ints) -> dict[str, Flags]:
        """For each rule of place, tell which of some positions it closes."""
        land, rules = self.landscape, self.settings.rules
        return {rule.name: rule.closes(land, rules, x, y, field) for rule in PLACE_RULES}

    def unavailable(self, field: Ints, day: Ints) -> Flags:
        """Tell where a field is closed on a day by `closed_on`. The arrays broadcast."""
        closed: Flags = reduce(np.logical_or, self.closed_on(field, day).values())
        return closed

    def closed_on(self, field: Ints, day: Ints) -> dict[str, Flags]:
        """For each rule that closes fields on some days, tell where. The arrays broadcast."""
        return {
            "local_season": self._out_of_local_season(field, day),
            "closure": self.closed_by_owner(field, day),
            "unavailable": self.out_of_use(field, day),
        }

    @cached_property
    def local_seasons(self) -> dict[LocalSeason, Flags]:
        """The fields in each part of the map that has a season of its own."""
        lon, lat = self.stands.lon, self.stands.lat
        found, is_left = {}, np.ones(len(lon), dtype=bool)
        for local in LOCAL_SEASONS:
            if (
                inside := is_left & shapely.contains_xy(shapely.Polygon(local.outline), lon, lat)
            ).any():
                found[local], is_left = inside, is_left & ~inside
        return found

    def _out_of_local_season(self, field: Ints, day: Ints) -> Flags:
        closed = np.zeros(np.broadcast(field, day).shape, dtype=bool)
        for local, inside in () if self.settings.rules.season_opens else self.local_seasons.items():
            is_shut = np.vectorize(lambda d, of=local: of.is_closed(as_date(d)), otypes=[bool])(day)
            closed |= inside[field] & (field >= 0) & is_shut
        return closed

    def out_of_season_everywhere(self, days: Ints) -> Flags:
        """Tell on which days local seasons leave no field open."""
        if not np.all(sum(self.local_seasons.values())):
            return np.zeros(len(days), dtype=bool)
        one_of_each = np.array([inside.argmax() for inside in self.local_seasons.values()])
        return np.asarray(self._out_of_local_season(one_of_each[:, None], days).all(axis=0))

    def closed_by_owner(self, field: Ints, day: Ints) -> Flags:
        """Tell where the access table closes a field on a day. The arrays broadcast."""
        field, day = np.broadcast_arrays(field, day)
        closed = np.zeros(field.shape, dtype=bool)
        for (first, last), fields in self._closures.items():
            if (during := (day >= first) & (day <= last)).any():
                closed |= during & np.isin(field, fields)
        return closed

    @cached_property
    def _closures(self) -> dict[tuple[float, float], Ints]:
        if (access := self.landscape.access) is None or access.closures.empty:
            return {}
        first = np.nan_to_num(day_numbers(access.closures["closed_from"]), nan=-np.inf)
        last = np.nan_to_num(day_numbers(access.closures["closed_to"]), nan=np.inf)
        return {days: of.to_numpy() for days, of in access.closures["field"].groupby([first, last])}

    def out_of_use(self, field: Ints, day: Ints) -> Flags:
        """Tell where a field is not yet harvested, or already ploughed. The arrays broadcast."""
        first, last = self._available
        return ((day < first[field]) | (day > last[field])) & (field >= 0)

    def out_of_season(self, days: Ints) -> Flags:
        """Tell which days are closed."""
        distinct, back = np.unique(days, return_inverse=True)
        closed = [not self.settings.season.is_open(as_date(day)) for day in distinct]
        return np.array(closed, dtype=bool)[back]

    @cached_property
    def grounds(self) -> dict[str, Ints]:
        """For each team, the fields whose position is on its ground."""
        return self.grounds_at(*self.xy, self.stands.field)

    def grounds_at(self, x: Floats, y: Floats, field: Ints) -> dict[str, Ints]:
        """For each team, list which of some positions are on its ground."""
        return on_grounds(self.landscape, self.settings, x, y, field)

    @cached_property
    def _available(self) -> tuple[Floats, Floats]:
        fields = self.landscape.fields
        return day_numbers(fields["available_from"]), day_numbers(fields["available_to"])

    def fields_named(self, typed: pd.Series) -> pd.DataFrame:
        """Pair each typed id's position `at` with each `field` that it can mean."""
        exact = self.field_ids.get_indexer(typed)
        if ((exact < 0) & (typed != "")).any():
            return find_fields(typed, self.landscape.fields)
        return pd.DataFrame({"at": np.flatnonzero(exact >= 0), "field": exact[exact >= 0]})


def with_fields(area: Area, hunts: pd.DataFrame) -> pd.DataFrame:
    """Find each hunt's field from its id or else its position, and fill in what it lacks."""
    found, stands = area.fields_named(hunts["field_id"]), area.stands
    meanings, field = np.bincount(found["at"], minlength=len(hunts)), np.full(len(hunts), -1)
    field[found["at"]] = np.where(meanings[found["at"]] == 1, found["field"], -1)
    unnamed = (((hunts["field_id"] == "") | (meanings > 1)) & hunts["lon"].notna()).to_numpy()
    if unnamed.any():
        x, y = to_map(hunts["lon"][unnamed], hunts["lat"][unnamed], area.landscape.crs)
        radius_m = area.settings.layers.fields.match_radius_m
        field[unnamed] = fields_at(
            np.column_stack([x, y]), area.landscape.fields, radius_m=radius_m
        )
    at_stand = hunts["lon"].isna() & (field >= 0)
    return hunts.assign(
        field=field,
        field_id=hunts["field_id"].where(field < 0, area.field_ids[field]),
        lon=hunts["lon"].round(DECIMALS).where(~at_stand, stands.lon[field]),
        lat=hunts["lat"].round(DECIMALS).where(~at_stand, stands.lat[field]),
    )


def on_map(area: Area, positions: Positions) -> tuple[Floats, Floats]:
    """Give positions in the landscape's coordinates, and a field's own exactly."""
    x, y = to_map(positions.lon, positions.lat, area.landscape.crs)
    stands = area.stands[positions.field]
    at_stand = (positions.lon == stands.lon) & (positions.lat == stands.lat)
    x[at_stand], y[at_stand] = (axis[positions.field[at_stand]] for axis in area.xy)
    return x, y


def outside_field(area: Area, positions: Positions) -> Flags:
    """Tell which positions are not in the field that they name."""
    shapes = area.landscape.fields.geometry.to_numpy()[positions.field]
    radius_m = area.settings.layers.fields.match_radius_m * (shapely.get_dimensions(shapes) == 0)
    inside = shapely.dwithin(shapes, shapely.points(*on_map(area, positions)), radius_m + _EDGE_M)
    outside: Flags = ~inside & (positions.field >= 0)
    return outside


def hunts_by_team(area: Area, hunts: pd.DataFrame) -> Ints:
    """Count each team's hunts in a table."""
    team = area.team_names.get_indexer(hunts["team"])
    return np.bincount(team[team >= 0], minlength=len(area.team_names))


def weekly_room(area: Area, days: Ints, known: pd.DataFrame) -> Ints:
    """Give the days left to each team in each week that `days` touch."""
    most = np.array([team.max_days_per_week for team in area.settings.teams], dtype=np.int64)
    out, weeks = known.drop_duplicates(["team", "day"]), pd.Index(np.unique(week_of(days)))
    used = np.zeros((len(most) + 1, len(weeks) + 1), dtype=np.int64)  # -1 is the spare end
    week = weeks.get_indexer(week_of(out["day"].to_numpy()))
    np.add.at(used, (area.team_names.get_indexer(out["team"]), week), 1)
    room: Ints = np.maximum(most[:, None] - used[:-1, :-1], 0)
    return room


def days_off(area: Area, days: Ints) -> Flags:
    """Tell on which days each team has said that it cannot hunt."""
    teams = area.settings.teams
    off = [own_days_off(team, days) for team in teams]
    return np.array(off, dtype=bool).reshape(len(teams), len(days))


def own_days_off(team: Team, days: Ints) -> Flags:
    """Tell the same of one team."""
    is_named = np.isin(days, [day.toordinal() for day in team.unavailable])
    return is_named | ~np.isin((days - 1) % 7, list(team.weekday_numbers))


def free_days(area: Area, days: Ints, known: pd.DataFrame) -> Flags:
    """Tell on which days the season is open and a team is free and within its weekly limit."""
    team, day = area.team_names.get_indexer(known["team"]), pd.Index(days).get_indexer(known["day"])
    out = np.zeros((len(area.team_names) + 1, len(days) + 1), dtype=bool)  # -1 is the spare end
    out[team, day] = True
    room = weekly_room(area, days, known)[:, week_of(days) - week_of(days[:1])]
    free: Flags = ~days_off(area, days) & ~area.out_of_season(days) & ~out[:-1, :-1] & (room > 0)
    return free


def zones(area: Area, in_play: Flags) -> tuple[Ints, Ints, Flags]:
    """Group the fields in play by the teams that may hunt them.

    Give the fields in order of zone, their zones, and a row of teams for each zone.
    """
    label = np.zeros(len(in_play), dtype=np.int64)
    for ground in area.grounds.values():
        label[ground] = label.max() + 1 + pd.factorize(label[ground])[0]
    fields = np.flatnonzero(in_play & (label > 0))
    _, first, zone = np.unique(label[fields], return_index=True, return_inverse=True)
    teams = [np.isin(fields[first], ground) for ground in area.grounds.values()]
    order = np.argsort(zone, kind="stable")
    return fields[order], zone[order], np.array(teams, dtype=bool).reshape(len(teams), len(first)).T


def field_status(
    landscape: Landscape, logs: Logs, habitat: Habitat, settings: Settings, *, on: date
) -> pd.DataFrame:
    """Give `last_hunted`, `free_from` and `closed` for each field, from hunts logged up to `on`.

    `free_from` is the first day that the rules between hunts allow, and NaT if that is `on`.
    """
    area, today = Area(landscape, habitat, settings), on.toordinal()
    hunts = joined(*(read(landscape, logs, settings) for read in (logged_hunts, possible_hunts)))
    hunts = hunts[hunts["lon"].notna() & (hunts["day"] <= today)]
    on_field = hunts[hunts["field"] >= 0]
    last = np.zeros(len(landscape.fields), dtype=np.int64)
    np.maximum.at(last, on_field["field"].to_numpy(), on_field["day"].to_numpy())
    free = _free_from(area, hunts, today)
    closed = area.closed | area.closed_on(area.stands.field, np.array(today))
    return pd.DataFrame(
        {
            "last_hunted": as_timestamps(last),
            "free_from": as_timestamps(np.where(free > today, free, 0)),
            "closed": np.select(list(closed.values()), list(closed), ""),
        }
    )


def _free_from(area: Area, hunts: pd.DataFrame, today: int) -> Ints:
    free = np.zeros(len(area.stands), dtype=np.int64)
    for rule in area.pair_rules:
        binding = hunts["needs_rest"] | (not rule.is_rest)
        recent = hunts[binding & (hunts["day"] > today - np.max(rule.days))]
        field, hunt = rule.near_pairs(area.stands, Positions.of(recent))
        np.maximum.at(free, field, recent["day"].to_numpy()[hunt] + rule.days_on(field))
    return free
