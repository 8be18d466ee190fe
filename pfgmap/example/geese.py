"""Simulate two autumns of geese, hunts, grain plots and neckbands, from known coefficients.

In 2019 the teams hunt as they please, so that the analyses have short rests to learn from.
In 2020 they keep the rules, and the log ends the day before the example's plan starts.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

PINK_FOOT, GREYLAG = "Anser brachyrhynchus", "Anser anser"
AUTUMNS = ((date(2019, 9, 14), date(2019, 11, 8)), (date(2020, 9, 12), date(2020, 10, 11)))
DISTURBED_M = 1_500
# The share of flocks that stay near a hunt, on its own day and on the days after.
STAYING = (0.08, 0.2, 0.45, 0.75)

GRAINS_PER_M2, GRAINS_AFTER_GREYLAGS_PER_M2 = 480, 330
MEAN_STAY_DAYS = 9
# On top of the spread of a usual morning's bag, this gives about the study's shape of 0.7.
_LUCK_SHAPE, _HIGHEST_LIMIT = 0.7, 30


def true_occurrence(fields: pd.DataFrame) -> pd.Series:
    """Give the planted chance that geese use each field."""
    logit = 0.1 + 1.1 * np.log(fields["area_ha"]) - 0.85 * fields["dist_roost_m"] / 1000
    return expit(logit + 2.5 * fields["dist_small_road_m"] / 1000)


def true_return_days(fields: pd.DataFrame) -> pd.Series:
    """Give the planted mean of the days until geese are back on a hunted field."""
    days = 3.8 + 1.5 * fields["dist_roost_m"] / 1000 - 0.8 * np.log(fields["area_ha"])
    return (days - 0.5 * fields["dist_big_road_m"] / 1000).clip(lower=1)


def presence(day: date) -> float:
    """Give the share of the peak number that is there: the peak is on 4 October."""
    from_peak = (day - date(day.year, 10, 4)).days
    return float(np.exp(-0.5 * (from_peak / (11 if from_peak < 0 else 16)) ** 2))


@dataclass
class _Autumn:
    """One autumn on the fields that geese use, day by day."""

    fields: pd.DataFrame
    rng: np.random.Generator
    keep_rules: bool
    back_on: dict[int, date] = field(default_factory=dict)
    flocks: list[dict[str, Any]] = field(default_factory=list)
    hunts: list[dict[str, Any]] = field(default_factory=list)

    def play(self, first: date, last: date) -> None:
        seen = np.array([], dtype=int)
        # A fixed visit for each field makes sure that every used field is seen at least once.
        sure_day = self.rng.triangular(0, 20, (last - first).days, len(self.fields)).astype(int)
        for number in range((last - first).days + 1):
            day = first + timedelta(number)
            for _ in range(self.rng.poisson(1.7 * presence(day) + 0.4)):
                self._hunt(day, seen)
            seen = self._count(day, sure=sure_day == number)

    def _distance_m(self, row: int) -> NDArray[np.float64]:
        x, y = self.fields["x"].to_numpy(), self.fields["y"].to_numpy()
        return np.asarray(np.hypot(x - x[row], y - y[row]))

    def _days_since_hunt(self, day: date, within_m: float) -> NDArray[np.int64]:
        days = np.full(len(self.fields), 99)
        for hunt in self.hunts:
            days[self._distance_m(hunt["row"]) < within_m] = (day - hunt["date"]).days
        return days

    def _hunt(self, day: date, seen_yesterday: NDArray[np.int64]) -> None:
        week = day.isocalendar().week
        busy = Counter(h["team"] for h in self.hunts if h["date"].isocalendar().week == week)
        busy.update(h["team"] for h in self.hunts if h["date"] == day)
        since = self._days_since_hunt(day, DISTURBED_M + 50)
        allowed = self.fields["open"] & self.fields["team"].map(lambda team: busy[team] < 2)
        allowed &= self._days_since_hunt(day, 3_100) > 0
        if self.keep_rules:
            allowed &= since > 3
        rows = seen_yesterday[allowed.to_numpy()[seen_yesterday]]
        if not len(rows):
            return
        row = int(self.rng.choice(rows))
        mean_bag = 12.5 * min(since[row], 4) / 4 * (0.6 + 0.5 * presence(day))
        bag = min(int(self.rng.negative_binomial(4, 4 / (4 + mean_bag))), 30)
        shots = bag + int(self.rng.poisson(1 + 1.1 * bag))
        away = self.fields["return_days"].iloc[row] + self.rng.normal(0, 1)
        self.back_on[row] = day + timedelta(max(round(away), 1))
        team = self.fields["team"].iloc[row]
        self.hunts.append({"date": day, "row": row, "team": team, "bag": bag, "shots": shots})

    def _count(self, day: date, *, sure: NDArray[np.bool_]) -> NDArray[np.int64]:
        since = self._days_since_hunt(day, DISTURBED_M)
        calm = np.append(STAYING, 1)[np.minimum(since, len(STAYING))]
        chance = 0.26 * presence(day) * self.fields["occurrence"].to_numpy() * calm
        present = sure | (self.rng.random(len(chance)) < chance)
        for row, back in self.back_on.items():
            present[row] = back == day or (present[row] and back < day)
        rows = np.flatnonzero(present)
        counts = self.rng.lognormal(
            np.log(45 * self.fields["area_ha"].to_numpy()[rows] ** 0.4), 0.7
        )
        self.flocks += [
            {"date": day, "row": row, "count": int(count) + 1, "species": PINK_FOOT}
            for row, count in zip(rows, counts, strict=True)
        ]
        return rows


def simulate_geese(
    surveyed: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the observations and the hunt log, both by `field_id`."""
    fields = surveyed.assign(occurrence=true_occurrence, return_days=true_return_days)
    used = fields[rng.random(len(fields)) < fields["occurrence"]].reset_index(drop=True)
    flocks, hunts = [], []
    for first, last in AUTUMNS:
        autumn = _Autumn(used, rng, keep_rules=last == AUTUMNS[-1][1])
        autumn.play(first, last)
        flocks += autumn.flocks + _greylags(len(used), first, rng)
        hunts += autumn.hunts
    return _by_field_id(flocks, used), _by_field_id(hunts, used)


def with_luck(hunts: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Make each morning better or worse than usual. Only the second autumn has a bag limit."""
    luck = rng.gamma(_LUCK_SHAPE, 1 / _LUCK_SHAPE, len(hunts))
    limit = np.where(hunts["date"] >= AUTUMNS[-1][0], _HIGHEST_LIMIT, np.inf)
    bag = np.minimum(rng.poisson(hunts["bag"] * luck), limit).astype(int)
    missed = (hunts["shots"] - hunts["bag"]) * (bag + 1) / (hunts["bag"] + 1)
    return hunts.assign(bag=bag, shots=bag + missed.round().astype(int))


def _greylags(fields: int, arrival: date, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Put greylag flocks on a fifth of the fields, in the weeks before the pink-footed geese."""
    rows = rng.choice(rng.permutation(fields)[: fields // 5], 150)
    return [
        {"date": arrival - timedelta(int(days)), "row": row, "count": count, "species": GREYLAG}
        for row, days, count in zip(
            rows, rng.integers(1, 18, len(rows)), rng.integers(20, 260, len(rows)), strict=True
        )
    ]


def _by_field_id(records: list[dict[str, Any]], fields: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(records).sort_values(["date", "row"], ignore_index=True, kind="stable")
    table.insert(1, "field_id", fields["field_id"].to_numpy()[table.pop("row")])
    return table


def sample_grain(
    fields: pd.DataFrame, observations: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Count grain on stubble fields at the start and the end of each autumn."""
    stubble = fields.loc[fields["crop"].str.contains("stubble"), "field_id"]
    rows = []
    for first, last in AUTUMNS:
        before = observations["date"].between(first - timedelta(30), first)
        grazed = set(observations.loc[before & (observations["species"] == GREYLAG), "field_id"])
        for group, mean in (
            (stubble[stubble.isin(grazed)], GRAINS_AFTER_GREYLAGS_PER_M2),
            (stubble[~stubble.isin(grazed)], GRAINS_PER_M2),
        ):
            for field_id in rng.permutation(group.to_numpy())[:20]:
                grains = rng.gamma(12, mean / 12)
                rows.append((first, field_id, round(grains)))
                rows.append((last, field_id, round(grains * rng.uniform(0.35, 0.6))))
    return pd.DataFrame(sorted(rows), columns=["date", "field_id", "grains_per_m2"])


def sight_neckbands(observations: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Follow marked birds that are read on their first and last day, and now and then between."""
    flocks = observations[observations["species"] == PINK_FOOT]
    fields_on = flocks.groupby("date")["field_id"].agg(list).to_dict()
    rows = []
    for number, arrival in enumerate(rng.choice(flocks["date"].to_numpy(), 90)):
        stay = int(rng.geometric(1 / MEAN_STAY_DAYS))
        for offset in range(stay):
            day = arrival + timedelta(offset)
            if day in fields_on and (offset in {0, stay - 1} or rng.random() < 0.25):
                rows.append((day, f"X{number + 1:02}", str(rng.choice(fields_on[day]))))
    return pd.DataFrame(sorted(rows), columns=["date", "neckband", "field_id"])
