"""The hunts that a map page shows: the plan's first days, and logged ones that still bind."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd
from pyproj import Transformer

from pfgmap.publish.outlines import Box
from pfgmap.publish.results import Results
from pfgmap.publish.webmap.packing import Packed
from pfgmap.schedule import Hunt, logged_days_and_teams

MAX_DAYS = 14
"""A longer plan would bury the map in marks. The plan page has all of it."""

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class ShownHunts:
    """The days on offer, the planned hunts on them, and the same for the page's script."""

    days: list[date]
    hunts: list[Hunt]
    packed: Packed


class HuntPacker:
    """Picks the hunts in any frame."""

    def __init__(self, results: Results) -> None:
        self._results = results
        plan = results.plan
        self._days = [plan.start + timedelta(days=n) for n in range(min(plan.days, MAX_DAYS))]
        self._planned = [hunt for hunt in plan.hunts if hunt.date in self._days]
        self._to_degrees = Transformer.from_crs(results.landscape.crs, "EPSG:4326", always_xy=True)
        self._logged = self._still_resting()

    def week(self, box: Box) -> ShownHunts:
        """Give the hunts inside a box."""
        hunts = [hunt for hunt in self._planned if self._is_inside(hunt, box)]
        logged = self._logged
        logged = logged[logged["x"].between(box[0], box[2]) & logged["y"].between(box[1], box[3])]
        settings, start = self._results.settings, self._results.plan.start
        packed = {
            "start": day_number(start),
            "season": list(map(day_number, settings.season.span(settings.season.year_of(start)))),
            "restDays": settings.rules.rest_days,
            "restRadius": settings.rules.rest_radius_m,
            "planned": [_packed(hunt) for hunt in hunts],
            "logged": [
                {"day": day_number(day.date()), "at": self._at(x, y)}
                for day, x, y in zip(logged["date"], logged["x"], logged["y"], strict=True)
            ],
        }
        return ShownHunts(self._days, hunts, packed)

    def _still_resting(self) -> pd.DataFrame:
        logs, settings = self._results.held or self._results.logs, self._results.settings
        if logs.hunts is None:
            return pd.DataFrame(columns=["date", "x", "y"])
        first = pd.Timestamp(self._days[0] - timedelta(days=settings.rules.rest_days))
        recent = logs.hunts[logs.hunts["date"].between(first, pd.Timestamp(self._days[-1]))]
        judged = logged_days_and_teams(replace(logs, hunts=recent), settings)
        resting = recent.loc[judged["needs_rest"].to_numpy(dtype=bool), ["date", "x", "y"]]
        return resting.dropna().drop_duplicates()

    def _is_inside(self, hunt: Hunt, box: Box) -> bool:
        x, y = self._to_degrees.transform(hunt.lon, hunt.lat, direction="INVERSE")
        return bool(box[0] <= x <= box[2] and box[1] <= y <= box[3])

    def _at(self, x: float, y: float) -> list[float]:
        lon, lat = self._to_degrees.transform(x, y)
        return [round(lat, 6), round(lon, 6)]


def day_number(day: date) -> int:
    """Count days from 1970, which a script can do in any time zone without slipping a day."""
    return (day - _EPOCH).days


def _packed(hunt: Hunt) -> Packed:
    return {
        "day": day_number(hunt.date),
        "at": [round(hunt.lat, 6), round(hunt.lon, 6)],
        "team": hunt.team,
        "field": hunt.field_id,
    }
