"""When and where each team can hunt, in arrays with a row for each team of the settings."""

import numpy as np
import pandas as pd

from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Flags, Ints
from pfgmap.schedule._days import week_of


def hunts_by_team(area: Area, hunts: pd.DataFrame) -> Ints:
    """Count each team's hunts in a table."""
    team = area.team_names.get_indexer(hunts["team"])
    return np.bincount(team[team >= 0], minlength=len(area.team_names))


def weekly_room(area: Area, days: Ints, known: pd.DataFrame) -> Ints:
    """Give the days left to each team in each week that `days` touch."""
    most = np.array([team.max_days_per_week for team in area.settings.teams], dtype=np.int64)
    out = known.drop_duplicates(["team", "day"])
    week = week_of(out["day"].to_numpy())
    used = [hunts_by_team(area, out[week == number]) for number in np.unique(week_of(days))]
    return np.maximum(most[:, None] - np.column_stack(used), 0)


def days_off(area: Area, days: Ints) -> Flags:
    """Tell on which days each team has said that it cannot hunt."""
    teams = area.settings.teams
    off = [np.isin(days, [day.toordinal() for day in team.unavailable]) for team in teams]
    return np.array(off, dtype=bool).reshape(len(teams), len(days))


def free_days(area: Area, days: Ints, known: pd.DataFrame) -> Flags:
    """Tell on which days the season is open and a team is free and within its weekly limit."""
    out = np.column_stack([hunts_by_team(area, known[known["day"] == day]) for day in days])
    room = weekly_room(area, days, known)[:, week_of(days) - week_of(days[:1])]
    free: Flags = ~days_off(area, days) & ~area.out_of_season(days) & (out == 0) & (room > 0)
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
