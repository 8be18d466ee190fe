"""One check for each rule. Each takes all hunts, and reports those that involve a `judged` one."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Flags
from pfgmap.schedule._days import as_date, week_of
from pfgmap.schedule._locating import on_map, outside_field
from pfgmap.schedule._pair_rules import PairRule
from pfgmap.schedule._quiet import quiet_days
from pfgmap.schedule._spots import Spots, distances_m
from pfgmap.schedule._teams import days_off
from pfgmap.schedule.audit._breach import Breach, audited
from pfgmap.schedule.explain._titles import TITLES


def between_hunts(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check spacing, rest and return."""
    judged, spots, day = hunts["judged"].to_numpy(), Spots.of(hunts), hunts["day"].to_numpy()
    named = audited(hunts)
    for rule in area.pair_rules:
        pairs = np.array(rule.clashes(hunts))
        early, late = pairs[:, judged[pairs].any(axis=0)]
        # Rounded down, so that a distance just short of the rule never shows as enough.
        metres = np.floor(distances_m(spots[early], spots[late]) * 10) / 10
        days, needed = day[late] - day[early], rule.days_on(spots.field[late])
        for a, b, m, d, n in zip(early, late, metres.tolist(), days.tolist(), needed, strict=True):
            yield Breach(rule.name, _pair_text(rule, m, d, n), (named[a], named[b]), m, d)


def teams(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check that a team hunts once a day, on days it is free, and within its weekly limit."""
    team = area.team_names.get_indexer(hunts["team"])
    strangers = hunts[hunts["judged"] & (team < 0) & (hunts["source"] != "log")]
    yield from _each(strangers, "team", "The team is not in the settings.")
    ours, team = hunts[team >= 0], team[team >= 0]
    off = days_off(area, ours["day"].to_numpy())[team, np.arange(len(ours))]
    yield from _each(ours[off & ours["judged"]], "day_off", "The team is unavailable that day.")
    for _, day in ours[ours.duplicated(["team", "day"], keep=False)].groupby(["day", "team"]):
        if day["judged"].any():
            yield Breach("one_a_day", "The team hunts more than once that day.", audited(day))
    week = week_of(ours["day"].to_numpy())
    most = np.array([team.max_days_per_week for team in area.settings.teams], dtype=int)[team]
    over = ours["day"].groupby([team, week]).transform("nunique").to_numpy() > most
    for (_, _, limit), group in ours[over].groupby([week[over], team[over], most[over]]):
        if group["judged"].any():
            text = f"Hunting days that week: {group['day'].nunique()}. The team's limit is {limit}."
            yield Breach("weekly_limit", text, audited(group))


def places(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check that a hunt is in its field, on its team's ground, and not where hunting is closed."""
    hunts = hunts[hunts["judged"]]
    planned, placed = hunts["source"] != "log", hunts["lon"].notna()
    yield from _each(
        hunts[planned & (hunts["field"] < 0)], "field", "It names no field of the map, or several."
    )
    hunts, planned = hunts[placed], planned[placed]
    spots = Spots.of(hunts)
    text = "The position is not in the field. Empty lon and lat to use the field's centre."
    yield from _each(hunts[planned & outside_field(area, spots)], "position", text)
    x, y = on_map(area, spots)
    for name, closed in area.closed_at(x, y, spots.field).items():
        yield from _each(hunts[closed], name, f"The place is closed by {TITLES[name]}.")
    for team, ground in area.grounds_at(x, y, spots.field).items():
        astray = (hunts["team"] == team) & ~np.isin(np.arange(len(hunts)), ground)
        yield from _each(hunts[astray], "ground", "The place is not on the team's ground.")


def dates(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check the open season and the field's available dates."""
    hunts = hunts[hunts["judged"]]
    yield from _each(
        hunts[area.out_of_season(hunts["day"].to_numpy())],
        "season",
        "The season is closed that day.",
    )
    closed = hunts[area.unavailable(hunts["field"].to_numpy(), hunts["day"].to_numpy())]
    text = "The field is not available that day."
    yield from _each(
        closed[(closed["source"] != "log") | _dates_apply(area, closed)], "unavailable", text
    )


def bag_limits(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check each bag limit, and each logged bag, against the highest limit."""
    hunts, most = hunts[hunts["judged"]], area.settings.rules.max_bag_per_hunt
    limit = hunts["bag_limit"]
    wrong = limit.notna() & ((limit % 1 != 0) | ~limit.between(1, most))
    text = f"The bag limit must be a whole number from 1 to {most}."
    yield from _each(hunts[wrong], "bag_limit", text)
    yield from _each(
        hunts[hunts["bag"] > most], "bag_limit", f"The bag is over the highest limit, {most}."
    )


def quiet(area: Area, hunts: pd.DataFrame) -> Iterator[Breach]:
    """Check the least quiet habitat, where the settings make it binding."""
    if least := area.settings.rules.min_quiet_km2:
        for day in quiet_days(area, np.unique(hunts["day"][hunts["judged"]]), hunts):
            if day.area_km2 is not None and day.area_km2 < least - 1e-6:
                text = f"Only {day.area_km2:.2f} km² of goose habitat is quiet, not {least:g} km²."
                yield Breach("quiet", text, audited(hunts[hunts["day"] == day.date.toordinal()]))


CHECKS = (between_hunts, teams, places, dates, bag_limits, quiet)


def _each(hunts: pd.DataFrame, rule: str, text: str) -> Iterator[Breach]:
    return (Breach(rule, text, (hunt,)) for hunt in audited(hunts))


def _pair_text(rule: PairRule, metres: float, days: int, needed: int) -> str:
    when = {0: "on the same day", 1: "1 day apart"}.get(days, f"{days} days apart")
    near = f"within {rule.radius_m:,g} m" if metres < rule.radius_m else "on one field"
    demand = "on different days" if needed == 1 else f"at least {needed} days apart"
    return f"{math.floor(metres):,} m and {when}. Hunts {near} must be {demand}."


def _dates_apply(area: Area, hunts: pd.DataFrame) -> Flags:
    """Tell which hunts are of the season that their field's harvest and ploughing dates are of."""
    year_of, fields = area.settings.season.year_of, area.landscape.fields
    spans = fields[["available_from", "available_to"]].iloc[hunts["field"]].to_numpy(object)
    same = [
        year_of(as_date(day)) in {year_of(end.date()) for end in span if pd.notna(end)}
        for day, span in zip(hunts["day"], spans, strict=True)
    ]
    return np.array(same, dtype=bool)
