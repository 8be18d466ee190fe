"""Whole seasons, planned week by week, with bags from a made-up truth that the planner never sees.

    python -m benchmarks.season [--seeds N] [--only PATTERN]

The truth has its own level, field qualities, timing, weather and spread. The reachable bag is what
the same season gives with no quota, and at most the quota.
"""

import argparse
import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap import ModelSummary, Settings
from pfgmap.core import as_date
from pfgmap.habitat.fitted import Habitat
from pfgmap.layers.landscape import Logs
from pfgmap.layers.load import make_landscape
from pfgmap.schedule.area import Area
from pfgmap.schedule.bags.expected import bag_model
from pfgmap.schedule.bags.limits import Pacing
from pfgmap.schedule.bags.outlook import season_outlook
from pfgmap.schedule.bags.season_ahead import season_ahead
from pfgmap.schedule.hunts import hunt_table, logged_hunts
from pfgmap.schedule.planning.agreed import Agreed
from pfgmap.schedule.planning.week import solved_weeks

# The usual day of the peak, and the days over which numbers rise to it and fall from it.
PASSAGES = {"NO": (date(2020, 10, 5), 12, 17), "DK": (date(2020, 12, 5), 35, 40)}
FIRST_MONDAYS = {"NO": date(2020, 8, 10), "DK": date(2020, 8, 31)}
# What a Danish coordinator might put in the settings. Norway has the study's curve.
DANISH_CURVE = {"09-01": 0, "10-15": 0.4, "11-20": 1, "12-31": 0.8}
FIELDS_A_TEAM = 12
NOTHING_AGREED = Agreed(hunt_table(), hunt_table(), hunt_table().assign(cause=""))


@dataclass(frozen=True)
class Case:
    """With `turnout` under 1, teams stay at home on some of their days."""

    name: str
    country: str
    quota: int | None
    has_curve: bool = True
    logs_limits: bool = True
    turnout: float = 1
    teams: int = 6


CASES = (
    Case("Norway, tight", "NO", 300),
    Case("Norway, loose", "NO", 690),
    Case("Denmark, tight", "DK", 400),
    Case("Denmark, loose", "DK", 1400),
    Case("Norway, limits not logged", "NO", 450, logs_limits=False),
    Case("Norway, a third stay at home", "NO", 300, turnout=2 / 3),
    Case("Denmark, no curve given", "DK", 800, has_curve=False),
)


@dataclass(frozen=True)
class Truth:
    """One made-up area and season."""

    case: Case
    seed: int

    @cached_property
    def area(self) -> Area:
        """Each team has its own fields, on a square of 5 km."""
        case, rng = self.case, np.random.default_rng([self.seed, 0])
        team = np.arange(case.teams).repeat(FIELDS_A_TEAM)
        corners = np.column_stack([team % 3, team // 3]) * 6000
        south_west = {"NO": (600_000, 7_060_000), "DK": (500_000, 6_310_000)}[case.country]
        points = shapely.points(rng.random((len(team), 2)) * 5000 + corners + south_west)
        ids = np.arange(len(team)).astype(str)
        teams = [{"name": f"T{n}", "fields": ids[team == n].tolist()} for n in range(case.teams)]
        plan = {"season_curve": DANISH_CURVE} if case.country == "DK" and case.has_curve else {}
        chosen = {"area": {"country": case.country}, "teams": teams, "plan": plan}
        settings = Settings.model_validate(chosen)
        fields = gpd.GeoDataFrame({"field_id": ids}, geometry=points, crs=25832)
        land, model = make_landscape(settings, fields=fields), ModelSummary("default", (), {})
        values = {
            "occurrence": rng.beta(2, 2, len(ids)),
            "return_days": rng.uniform(2, 7, len(ids)),
        }
        return Area(land, Habitat(land.fields.assign(**values), model, model), settings)

    @cached_property
    def _secrets(self) -> tuple[np.ndarray, date, float]:
        rng, occurrence = np.random.default_rng([self.seed, 1]), self.area.column("occurrence")
        quality = occurrence / 0.75 * rng.lognormal(0, 0.2, len(occurrence))
        peak = PASSAGES[self.case.country][0] + timedelta(round(rng.normal(0, 3)))
        return 11.2 * rng.lognormal(0, 0.3) * quality, peak, rng.uniform(0.55, 0.95)

    @property
    def peak(self) -> date:
        """The day with most geese."""
        return self._secrets[1]

    def bag(self, hunt: tuple, number: int, log: list[dict]) -> int | None:
        """Draw the bag of a team's first or second hunt of a week, or None if it stays at home."""
        best, peak, shape = self._secrets
        week, row = hunt.date.isocalendar().week, int(hunt.field_id)
        rng = np.random.default_rng([self.seed, 2, week, int(hunt.team[1:]), number])
        if rng.random() > self.case.turnout:
            return None
        weather = np.random.default_rng([self.seed, 3, week]).lognormal(0, 0.2)
        from_peak, (_, rise, fall) = (hunt.date - peak).days, PASSAGES[self.case.country]
        geese = np.exp(-0.5 * (from_peak / (rise if from_peak < 0 else fall)) ** 2)
        x, y = self.area.column("x")[row], self.area.column("y")[row]
        near = [h["date"] for h in log if np.hypot(h["x"] - x, h["y"] - y) < 1500]
        calm = 1 - np.exp(-(hunt.date - max(near)).days / 2.5) if near else 1
        luck = rng.gamma(shape, 1 / shape)
        return min(int(rng.poisson(best[row] * geese * weather * calm * luck)), int(hunt.bag_limit))


@dataclass(frozen=True)
class Season:
    """What a season came to. `outlooks` has the interval that was given before each week."""

    bag: int
    expected: float
    bag_at_peak: int
    outlooks: list[tuple[int, int]]
    limits_apart: int


def play(truth: Truth, *, first: date | None = None, last: date | None = None) -> Season:
    """Plan each week from the log so far, and hold its hunts."""
    case, area, log, outlooks, expected, apart = truth.case, truth.area, [], [], 0.0, 0
    land, settings, start = area.landscape, area.settings, first or FIRST_MONDAYS[case.country]
    while start <= (last or settings.season.span(2020)[1]):
        logs, bag = as_logs(log), sum(hunt["bag"] for hunt in log)
        known, days = logged_hunts(land, logs, settings), start.toordinal() + np.arange(7)
        model, pacing = bag_model(area, logs, known, year=2020), None
        if case.quota is not None:
            pacing = Pacing(season_ahead(model, known, days[0], year=2020), days, case.quota - bag)
        if case.quota is not None and start <= truth.peak + timedelta(14):
            ahead = season_outlook(model, known, start=start, bag=bag, quota=case.quota)
            outlooks.append((ahead.low, ahead.high))
        # This is `make_plan` without its audit and its sentences, which take half of its time.
        (week,) = solved_weeks(model, days, known, NOTHING_AGREED, pacing)
        table = week.hunts.assign(date=list(map(as_date, week.hunts["day"]))).sort_values("day")
        hunts = list(table.itertuples())
        apart = max(apart, int(np.ptp([hunt.bag_limit for hunt in hunts] or [0])))
        for at, hunt in enumerate(hunts):
            number = sum(other.team == hunt.team for other in hunts[:at])
            if (shot := truth.bag(hunt, number, log)) is not None:
                field, expected = land.fields.iloc[int(hunt.field_id)], expected + hunt.expected_bag
                row = {
                    "date": hunt.date,
                    "team": hunt.team,
                    "field": int(hunt.field_id),
                    "bag": shot,
                }
                limit = hunt.bag_limit if case.logs_limits else np.nan
                log.append(row | dict(field[["field_id", "x", "y"]]) | {"bag_limit": limit})
        start += timedelta(7)
    early = sum(hunt["bag"] for hunt in log if hunt["date"] < truth.peak)
    return Season(sum(hunt["bag"] for hunt in log), expected, early, outlooks, apart)


def as_logs(log: list[dict]) -> Logs:
    if not log:
        return Logs()
    hunts = pd.DataFrame(log)
    return Logs(
        hunts=hunts.assign(date=pd.to_datetime(hunts["date"]), row=hunts.index, shots=np.nan)
    )


@cache
def with_no_quota(case: Case, seed: int) -> int:
    return play(Truth(case, seed)).bag


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--only", default="", help="run the cases whose name matches this pattern")
    asked = parser.parse_args()
    row = "{:<30}{:>6}{:>11}{:>7}{:>12}{:>14}{:>15}{:>9}"
    headings = (
        "quota",
        "reachable",
        "taken",
        "most/quota",
        "most at peak",
        "expected/shot",
        "covered",
    )
    print(row.format("", *headings))
    for case in (case for case in CASES if re.search(asked.only, case.name)):
        seasons = [play(Truth(case, seed)) for seed in range(asked.seeds)]
        free = Case("", case.country, None, case.has_curve, turnout=case.turnout)
        bags, quota = np.array([season.bag for season in seasons]), case.quota
        reachable = np.array(
            [b if b == quota else min(with_no_quota(free, n), quota) for n, b in enumerate(bags)]
        )
        covered = [low <= s.bag <= high for s in seasons for low, high in s.outlooks]
        figures = (
            np.mean(bags / reachable),
            bags.max() / quota,
            max(season.bag_at_peak for season in seasons) / quota,
            sum(season.expected for season in seasons) / bags.sum(),
            np.mean(covered),
        )
        shares = (f"{figure:.1%}" for figure in figures)
        print(row.format(case.name, quota, f"{reachable.mean():.0f}", *shares), flush=True)


if __name__ == "__main__":
    main()
