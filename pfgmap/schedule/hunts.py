"""One table for hunts of every source: logged, locked, kept, a neighbour's or newly planned.

`day` is a day number, `field` a row of the landscape or -1, and `lon` and `lat` are NaN where the
place is unknown. `source` says where the hunt comes from, `file` and `row` where it is written.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Season, day_numbers, fold_name
from pfgmap.layers import Landscape, Logs
from pfgmap.schedule.positions import to_lon_lat
from pfgmap.settings import FEW_SHOTS, Settings

_BLANK = {
    "day": 0,
    "team": "",
    "field": -1,
    "field_id": "",
    "lon": np.nan,
    "lat": np.nan,
    "bag": np.nan,
    "bag_limit": np.nan,
    "needs_rest": True,
    "source": "",
    "file": "",
    "row": 0,
}
_KINDS = pd.DataFrame([_BLANK]).dtypes


def hunt_table(day: Iterable[int] = (), **columns: object) -> pd.DataFrame:
    """Make a table of hunts from some of its columns."""
    given = {k: v.to_numpy() if isinstance(v, pd.Series) else v for k, v in columns.items()}
    table = pd.DataFrame(_BLANK | given | {"day": np.fromiter(day, dtype=np.int64)})
    kinds = dict(zip(table.columns, table.dtypes, strict=True))
    others = {name: kind for name, kind in _KINDS.items() if kinds[name] != kind}
    return table.astype(others) if others else table


def joined(*tables: pd.DataFrame) -> pd.DataFrame:
    """Put tables of hunts one after another."""
    return pd.concat(tables, ignore_index=True)


def logged_days_and_teams(logs: Logs, settings: Settings) -> pd.DataFrame:
    """Give the log without its places."""
    log = logs.hunts
    if log is None:
        return hunt_table()
    return hunt_table(
        day_numbers(log["date"]).astype(np.int64),
        team=team_names(log["team"], settings),
        bag=log["bag"],
        bag_limit=log.get("bag_limit", np.nan),
        needs_rest=~((log["shots"] <= FEW_SHOTS) & settings.rules.no_rest_after_few_shots),
        source="log",
        file=next((report.file for report in logs.reports if report.layer == "hunts"), "hunts"),
        row=log["row"],
    )


def logged_hunts(landscape: Landscape, logs: Logs, settings: Settings) -> pd.DataFrame:
    """Give the whole log."""
    hunts, log = logged_days_and_teams(logs, settings), logs.hunts
    if log is None:
        return hunts
    lon, lat = to_lon_lat(log["x"], log["y"], landscape.crs)
    field, field_id = log["field"].to_numpy(np.int64), log["field_id"].to_numpy()
    return hunts.assign(field=field, field_id=field_id, lon=lon, lat=lat)


def possible_hunts(landscape: Landscape, logs: Logs, settings: Settings) -> pd.DataFrame:
    """Give the hunts that name an id of several fields, once on each, for keeping clear of."""
    twins = logged_hunts(landscape, replace(logs, hunts=logs.possible_hunts), settings)
    return twins.assign(team="", bag=np.nan)


def same_hunts(
    hunts: pd.DataFrame, others: pd.DataFrame, *, by: tuple[str, ...] = ("day", "team", "field")
) -> Flags:
    """Tell which of some hunts are also among the others."""
    theirs = set(zip(*(others[name].tolist() for name in by), strict=True))
    ours = zip(*(hunts[name].tolist() for name in by), strict=True)
    return np.array([hunt in theirs for hunt in ours], dtype=bool)


def team_names(typed: pd.Series, settings: Settings) -> pd.Series:
    """Spell each team as the settings do, whatever the letter case and spacing."""
    known = {fold_name(team.name): team.name for team in settings.teams}
    return typed.map({name: known.get(fold_name(name), name) for name in typed.unique()}).astype(
        str
    )


def in_season(hunts: pd.DataFrame, settings: Settings, year: int) -> pd.DataFrame:
    """Keep the hunts that count towards a season, those on its nearest closed days too."""
    opens, closes = settings.season.span(year)
    first, last = _outermost(opens, -1, settings.season), _outermost(closes, 1, settings.season)
    return hunts[hunts["day"].between(first.toordinal(), last.toordinal())]


@lru_cache(maxsize=256)
def _outermost(day: date, step: int, season: Season) -> date:
    while season.year_of(day + timedelta(step)) == season.year_of(day):
        day += timedelta(step)
    return day
