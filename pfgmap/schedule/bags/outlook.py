"""The season's likely bag, from many made-up runs of the weeks that are left."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints, Message, week_of
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.bags.season_ahead import SeasonAhead, season_ahead
from pfgmap.schedule.hunts import in_season

# The limits never exceed what is left, so the very last birds may stay however good the hunting.
_REACHED = 0.95
# Ours: how the geese may differ from the model beyond the doubt of its fit. The first two are
# standard deviations of the logarithm, for the rest of the season and for each week of it.
_SEASON_DOUBT, _WEEK_DOUBT, _TIMING_DOUBT_DAYS = 0.15, 0.25, 4
_GUESSED_TIMING_DOUBT_DAYS = 14
_RUNS, _FEWEST_RUNS, _MOST_DRAWS = 2000, 200, 1_000_000
_LEAST_BAG = 0.5


@dataclass(frozen=True)
class Outlook:
    """What a season is likely to end with, if the teams go on as planned. It is a model's estimate.

    Attributes
    ----------
    season, quota
        The year in which it opens, and the area's quota or None.
    bag, low, high
        The median of the whole season's bag, and the ends of a 90% interval.
    chance
        That of shooting at least 95% of the quota, from 0 to 1. None with no quota.
    hunts_left
        The hunting days that the teams have room for and are likely to use while the geese are
        there, booked ones included.
    hunts_needed, more_hunts
        The hunting days that the rest of the quota would take at the highest limit, and how many
        of them are beyond `hunts_left`. None with no quota, or with too few geese to tell.
    has_curve
        False if when the geese are there is only our guess, which makes it far less sure.
    """

    season: int
    quota: int | None
    bag: int
    low: int
    high: int
    chance: float | None
    hunts_left: int
    hunts_needed: int | None
    more_hunts: int | None
    has_curve: bool = True

    @property
    def sentences(self) -> tuple[Message, ...]:
        """The outlook in words."""
        first, *rest = self._sentences()
        if self.has_curve or self.low == self.high:
            return (first, *rest)
        doubt = Message(
            "outlook.no_curve",
            "This rests on our guess at when the geese are here, so it may be far off.",
        )
        remedy = Message(
            "outlook.set_curve",
            "A season of counts improves it, and so does season_curve under [plan].",
        )
        return (first, doubt, *rest, remedy)

    def to_dict(self) -> dict[str, Any]:
        """Give the figures as plain JSON types."""
        return dict(vars(self))

    def _sentences(self) -> Iterator[Message]:
        if self.low == self.high:
            yield Message(
                "outlook.settled", "The season is expected to end with {bag:,} shot.", bag=self.bag
            )
        else:
            yield Message(
                "outlook.bag",
                "By our model the season will end with about {bag:,} shot, and nine times in ten "
                "with {low:,} to {high:,}.",
                bag=self.bag,
                low=self.low,
                high=self.high,
            )
        if self.chance is None or not self.quota or self.hunts_needed == 0:
            return
        yield Message(
            "outlook.chance",
            "The chance of reaching the quota of {quota:,}, or coming within 5% of it, is "
            "{chance}.",
            quota=self.quota,
            chance=_roughly(self.chance),
        )
        if self.hunts_needed is None:
            yield Message("outlook.too_late", "Too few geese are expected for more days to help.")
        elif self.more_hunts:
            yield Message(
                "outlook.more_days",
                "It would take about {more:one more hunting day|# more hunting days} than the "
                "{left:,} that the teams are likely to have.",
                more=self.more_hunts,
                left=self.hunts_left,
            )
        else:
            yield Message(
                "outlook.enough_days",
                "At the highest limit it would take about {needed:one more hunting day|# more "
                "hunting days}, and the teams have room for {left:,}.",
                needed=self.hunts_needed,
                left=self.hunts_left,
            )


def _roughly(chance: float) -> Message:
    if chance > 0.95:
        return Message("outlook.over", "over 95%")
    if chance < 0.05:
        return Message("outlook.under", "under 5%")
    return Message("outlook.about", "about {percent}%", percent=5 * round(20 * chance))


def season_outlook(
    model: BagModel,
    known: pd.DataFrame,
    *,
    start: date,
    bag: int,
    quota: int | None,
    season: int | None = None,
) -> Outlook:
    """Look ahead from a logged `bag`. New hunts begin at `start`, whose season is the default.

    The `known` hunts that are neither logged nor a neighbour's are still to bring their bags.
    """
    settings, rng = model.area.settings, np.random.default_rng(0)
    season = settings.season.year_of(start) if season is None else season
    ahead = season_ahead(model, known, start.toordinal(), year=season)
    hunts = in_season(known.assign(mean=model.of_hunts(known)), settings, season)
    hunts = hunts[~hunts["source"].isin(("log", "neighbour"))]
    means = np.where(hunts["field"] >= 0, hunts["mean"], ahead.bags_on(hunts["day"].to_numpy()))
    limits = hunts["bag_limit"].fillna(ahead.limits[-1]).to_numpy()
    held = ahead.offered * ahead.turnout
    runs = int(np.clip(_MOST_DRAWS / (held.sum() + len(hunts) + 1), _FEWEST_RUNS, _RUNS))
    level = _factors(rng, math.hypot(model.spread.doubt, _SEASON_DOUBT), runs)
    first = _drawn(rng, model, (level * _factors(rng, _WEEK_DOUBT, runs))[:, None] * means)
    totals = _played_out(rng, ahead, level, bag + np.minimum(first, limits).sum(axis=1), quota)
    low, median, high = (
        np.quantile(totals, (0.05, 0.5, 0.95), method="nearest").astype(int).tolist()
    )
    held = held * (model.curve.on(ahead.days) > model.curve.strays)
    counts, left = np.append(np.ones(len(hunts)), held), round(held.sum()) + len(hunts)
    most = model.within(np.append(means, ahead.bags_on(ahead.days)), ahead.limits[-1])
    needed = None if quota is None else _hunts_needed(counts, most, quota - bag)
    return Outlook(
        season=season,
        quota=quota,
        bag=median,
        low=low,
        high=high,
        chance=None if quota is None else round(float(np.mean(totals >= _REACHED * quota)), 3),
        hunts_left=left,
        has_curve=not model.curve.is_guess,
        hunts_needed=needed,
        more_hunts=None if needed is None else max(needed - left, 0),
    )


def _hunts_needed(counts: Floats, bags: Floats, birds: int) -> int | None:
    """Count the coming hunts until they have taken some birds, and then add more of their kind."""
    hunts, taken = np.append(0, counts.cumsum()), np.append(0, (counts * bags).cumsum())
    if birds <= taken[-1]:
        return math.ceil(float(np.interp(birds - 1e-9, taken, hunts)))
    if taken[-1] <= _LEAST_BAG * hunts[-1]:
        return None
    return math.ceil(float(birds * hunts[-1] / taken[-1]))


def _played_out(
    rng: np.random.Generator, ahead: SeasonAhead, level: Floats, bags: Floats, quota: int | None
) -> Floats:
    """Add each week's bags to each run, under the limits that a plan would then set."""
    model, runs, weeks = ahead.model, len(bags), week_of(ahead.days)
    doubt_days = _GUESSED_TIMING_DOUBT_DAYS if model.curve.is_guess else _TIMING_DOUBT_DAYS
    late = rng.normal(0, doubt_days, runs)
    for week in np.unique(weeks[ahead.offered > 0]):
        days, offered = ahead.days[weeks == week], ahead.offered[weeks == week]
        left = np.full(runs, 1e12) if quota is None else np.maximum(quota - bags, 0)
        limit, share = ahead.pace(days[0], left)
        room = np.floor(offered.sum() * max(ahead.turnout, 1) + rng.random(runs))
        hunts = np.minimum(np.ceil(share * room), np.maximum(left // ahead.limits[0], 1))[:, None]
        seats = np.arange(hunts.max())
        limits = np.minimum(limit[:, None], (left[:, None] + seats) // np.maximum(hunts, 1))
        is_held = (seats < hunts) & (rng.random((runs, len(seats))) < ahead.turnout)
        geese = model.curve.on(days, late=late[:, None]) @ offered / offered.sum()
        means = ahead.peak_bag * level * geese * _factors(rng, _WEEK_DOUBT, runs)
        bags = bags + np.minimum(_drawn(rng, model, means[:, None] * is_held), limits).sum(axis=1)
    return bags


def _factors(rng: np.random.Generator, doubt: float, runs: int) -> Floats:
    return rng.lognormal(-(doubt**2) / 2, doubt, runs)


def _drawn(rng: np.random.Generator, model: BagModel, means: Floats) -> Ints:
    shape = model.spread.shape
    return rng.negative_binomial(shape, shape / (shape + means))
