"""The bag that a hunt can expect: scale × presence × time of season × recovery.

The form is ours. It ranks fields and days by what Jensen (2014, chapter 5) advises, and has not
been tested against real bags. It is a mean with no limit; `bag_spread` has how bags vary round it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pfgmap.core import Floats, Ints, Message, Season, as_date, day_numbers
from pfgmap.layers import Logs
from pfgmap.schedule.area import Area
from pfgmap.schedule.bag_spread import Spread, fit_spread, likely_limits, mean_within
from pfgmap.schedule.positions import Positions
from pfgmap.settings import Settings

# The study's 39 hunts took 438 geese, and its bags rose up to three free days before a hunt.
_STUDY_BAG, _STUDY_RECOVERY_DAYS = 11.2, 4
# A full flock seen just before lifts presence to this.
_FLOCK_PRESENCE = 1.5
# Hunters choose good fields, so the study's bag is set on the mean of an area's best.
_GOOD_FIELDS = 30
_ENOUGH_HUNTS, _LATEST_HUNTS = 10, 500
# Ours: years differ, so a logged hunt counts half once this many have followed it.
_HALVING_HUNTS = 60

# Ours: how much a flock counts on its own day and the next two, and how large one counts in full.
_WEIGHTS = (1.0, 1.0, 0.5)
_FULL_FLOCK = 50
_A_DAY = 2**32

# Jensen (2014): geese reach Trøndelag in mid-September, peak in early October, and most have left
# by early November. The numbers are our reading of those words.
_TRONDELAG = {"09-10": 0, "09-17": 0.3, "10-01": 1, "10-10": 1, "11-05": 0.15, "11-20": 0}
# A few geese may come at any time, so only the user's own curve can rule a day out.
_FEWEST = 0.02
_ENOUGH_DAYS, _ENOUGH_SPAN_DAYS, _SMOOTHING_DAYS, _FADING_DAYS = 10, 28, 4, 14


@dataclass(frozen=True)
class Flocks:
    """The largest flock on each field and day, NaN if not counted, under sorted whole keys."""

    sizes: pd.Series

    @classmethod
    def of(cls, logs: Logs) -> "Flocks":
        """Take the flocks that were seen on a field."""
        seen = logs.observations
        if seen is None:
            return cls(pd.Series([], index=np.zeros(0, dtype=np.int64), dtype=float))
        seen = seen[(seen["field"] >= 0) & (seen["count"] != 0)]
        keys = day_numbers(seen["date"]).astype(np.int64) * _A_DAY + seen["field"].to_numpy()
        return cls(seen["count"].groupby(keys).max())

    def weights(self, field: Ints, day: Ints) -> Floats:
        """Give from 0 to 1 how much recent flocks count, for each pair of a field and a day."""
        weights, keys = np.zeros(len(field)), self.sizes.index.to_numpy()
        for age, weight in enumerate(_WEIGHTS if len(keys) else ()):
            wanted = (day - age) * _A_DAY + field
            at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
            seen = keys[at] == wanted
            fullness = np.fmin(self.sizes.to_numpy()[at[seen]] / _FULL_FLOCK, 1)
            weights[seen] = np.maximum(weights[seen], weight * fullness)
        return weights

    def latest(self, field: int, day: int) -> tuple[int, float] | None:
        """Give the day and size of the last flock that counts for a hunt."""
        for seen in range(day, day - len(_WEIGHTS), -1):
            if (key := seen * _A_DAY + int(field)) in self.sizes.index:
                return seen, float(self.sizes[key])
        return None


@dataclass(frozen=True)
class SeasonCurve:
    """Straight lines between levels on days since the season opened, and level beyond the ends.

    `strays` is the level that stands for a few geese outside their season.
    """

    season: Season
    since_opening: Floats
    levels: Floats
    note: Message
    strays: float = 0

    def on(self, days: Ints, *, late: Floats | float = 0) -> Floats:
        """Give the level on each of some days, or what it is if the geese are some days `late`."""
        return np.interp(_since_opening(days, self.season) - late, self.since_opening, self.levels)


@dataclass(frozen=True)
class BagModel:
    """`typical` is the bag on a good field at the peak, and `scale` that of a presence of 1.

    `logged_peak_bag` is what the area's own hunts would take at the peak, if it has logged enough.
    """

    area: Area
    curve: SeasonCurve
    flocks: Flocks
    scale: float
    typical: float
    note: Message
    spread: Spread = Spread()  # noqa: RUF009 - a tuple
    logged_peak_bag: float | None = None

    def within(self, bags: ArrayLike, limits: ArrayLike) -> Floats:
        """Give the mean that is shot under some limits, of hunts that expect `bags` with none."""
        return mean_within(bags, limits, self.spread.shape)

    def undisturbed(self, field: Ints, day: Ints) -> Floats:
        """Give the bag where no hunt has been near, for each pair of a field and a day."""
        occurrence = self.area.column("occurrence")[field]
        presence = occurrence + self.flocks.weights(field, day) * (_FLOCK_PRESENCE - occurrence)
        bag: Floats = self.scale * presence * self.curve.on(day)
        return bag

    def recovery_days(self, field: Ints) -> Floats:
        """Give the days over which a field's bag grows back after a hunt nearby."""
        return np.maximum(self.area.column("return_days")[field], _STUDY_RECOVERY_DAYS)

    def days_since_hunt(self, positions: Positions, days: Ints, hunts: pd.DataFrame) -> Floats:
        """Count, for each position and day, back to the last hunt nearby that still matters."""
        reach = self.recovery_days(positions.field).max(initial=0)
        places, held = Positions.of(hunts), hunts["day"].to_numpy()
        counts = (held >= days[0] - reach) & (held < days[-1]) & hunts["needs_rest"].to_numpy()
        counts &= ~np.isnan(places.lon)
        position, hunt = self.area.rest.near_pairs(positions, places[counts])
        held, since = held[counts][hunt], np.full((len(positions), len(days)), np.inf)
        for column, day in enumerate(days):
            np.minimum.at(
                since[:, column], position[held < day], day - held[held < day].astype(float)
            )
        return since

    def recovery(self, field: Ints, days_since: Floats) -> Floats:
        """Give the share of the bag that is back."""
        return np.minimum(days_since / self.recovery_days(field), 1)

    def of_hunts(self, hunts: pd.DataFrame) -> Floats:
        """Give the bag of each hunt in a table, after the others. It is 0 off the fields."""
        order = np.flatnonzero(hunts["lon"].notna())
        order = order[np.argsort(hunts["day"].to_numpy()[order], kind="stable")]
        positions, day = Positions.of(hunts)[order], hunts["day"].to_numpy()[order]
        reach = int(self.recovery_days(positions.field).max(initial=1)) + 1
        early, late = self.area.rest.pairs_within(positions, day, reach)
        counts = (day[early] < day[late]) & hunts["needs_rest"].to_numpy()[order][early]
        since, bag = np.full(len(order), np.inf), np.zeros(len(hunts))
        np.minimum.at(since, late[counts], (day[late] - day[early])[counts].astype(float))
        bag[order] = self.undisturbed(positions.field, day) * self.recovery(positions.field, since)
        return np.where(hunts["field"] >= 0, bag, 0)


def bag_model(area: Area, logs: Logs, logged: pd.DataFrame, *, year: int) -> BagModel:
    """Scale the model to the area's own bags, or with too few of them to the study's."""
    good = max(float(np.sort(area.column("occurrence"))[-_GOOD_FIELDS:].mean()), 1e-9)
    curve = season_curve(logs, area.settings, year=year)
    note = Message(
        "bag.study",
        "Expected bags are a model's rough guide, scaled to the study's {bag:.1f} geese a hunt, "
        "as the area has logged too few bags of its own.",
        bag=_STUDY_BAG,
    )
    model = BagModel(area, curve, Flocks.of(logs), _STUDY_BAG / good, _STUDY_BAG, note)
    placed = logged[logged["lon"].notna()]
    usable = placed["bag"].notna() & (placed["field"] >= 0)
    if usable.sum() < _ENOUGH_HUNTS:
        return model
    first_day = placed["day"][usable].nlargest(_LATEST_HUNTS).min()
    return _scaled_to_log(model, placed[placed["day"] >= first_day])


def _scaled_to_log(model: BagModel, hunts: pd.DataFrame) -> BagModel:
    usable = (hunts["bag"].notna() & (hunts["field"] >= 0)).to_numpy()
    means, hunts, rules = model.of_hunts(hunts)[usable], hunts[usable], model.area.settings.rules
    day, bags, stated = (hunts[name].to_numpy() for name in ("day", "bag", "bag_limit"))
    limits = likely_limits(
        day, bags, stated, lowest=rules.lowest_limit, highest=rules.max_bag_per_hunt
    )
    weights = 0.5 ** ((hunts["day"].rank(ascending=False).to_numpy() - 1) / _HALVING_HUNTS)
    spread = fit_spread(bags, limits, means, weights)
    note = Message(
        "bag.own",
        "Expected bags are a model's rough guide, scaled to {count:,} of the area's own hunts, "
        "which took {bag:.1f} geese on average.",
        count=len(bags),
        bag=float(bags.mean()),
    )
    return replace(
        model,
        scale=model.scale * spread.ratio,
        typical=model.typical * spread.ratio,
        note=note,
        spread=spread,
        logged_peak_bag=spread.ratio * (weights @ means) / max(weights @ model.curve.on(day), 1e-9),
    )


def season_curve(logs: Logs, settings: Settings, *, year: int) -> SeasonCurve:
    """Take the curve from the settings, else the area's counts, else the country."""
    season = settings.season
    if settings.plan.season_curve:
        note = Message(
            "curve.setting",
            "The number of geese through the season follows the curve in the settings.",
        )
        return SeasonCurve(season, *_from_dates(settings.plan.season_curve, season), note)
    if (counted := _from_counts(logs, season, year)) is not None:
        note = Message(
            "curve.counts", "The number of geese through the season follows the area's own counts."
        )
        return SeasonCurve(season, counted[0], np.maximum(counted[1], _FEWEST), note, _FEWEST)
    if settings.area.country == "NO":
        days, levels = _from_dates(_TRONDELAG, season)
        note = Message(
            "curve.study",
            "The number of geese through the season follows the study in Trøndelag, where it "
            "peaks in early October.",
        )
        return SeasonCurve(season, days, np.maximum(levels, _FEWEST), note, _FEWEST)
    note = Message("curve.flat", "We assume that there are as many geese all through the season.")
    return SeasonCurve(season, np.zeros(1), np.ones(1), note)


def _from_dates(curve: Mapping[str, float], season: Season) -> tuple[Floats, Floats]:
    days = np.array([date.fromisoformat(f"2020-{text}").toordinal() for text in curve])
    since, levels = _since_opening(days, season), np.array(list(curve.values()), dtype=float)
    order = np.argsort(since)
    return since[order], levels[order] / levels.max()


def _from_counts(logs: Logs, season: Season, year: int) -> tuple[Floats, Floats] | None:
    """Average the earlier seasons. With none, take this one if its counts show a whole passage."""
    counts = logs.observations
    if counts is None or logs.presence_only:
        return None
    counts = counts[counts["count"].notna() & ~counts.get("presence_only", np.False_)]
    totals = counts["count"].groupby(day_numbers(counts["date"]).astype(np.int64)).sum()
    years = np.array([season.year_of(as_date(day)) for day in totals.index])
    shapes = {y: _shape(days, season, is_over=y < year) for y, days in totals.groupby(years)}
    found = {y: shape for y, shape in shapes.items() if shape is not None}
    if not (usable := [shape for y, shape in found.items() if y < year] or list(found.values())):
        return None
    mean = pd.concat(usable, axis=1).sort_index().mean(axis=1)
    days, levels = mean.index.to_numpy(float), mean.to_numpy(float) / mean.max()
    # Geese that were leaving when the counts ended must not be counted on to the season's end.
    ends = np.where(levels[[0, -1]] < 1 / 2, 0, levels[[0, -1]])
    days = np.concatenate([days[:1] - _FADING_DAYS, days, days[-1:] + _FADING_DAYS])
    return days, np.concatenate([ends[:1], levels, ends[1:]])


def _shape(totals: pd.Series, season: Season, *, is_over: bool) -> pd.Series | None:
    since = _since_opening(totals.index.to_numpy(), season)
    if len(since) < _ENOUGH_DAYS or np.ptp(since) < _ENOUGH_SPAN_DAYS or not totals.any():
        return None
    days = np.arange(since.min(), since.max() + 1)
    daily = pd.Series(np.interp(days, since, totals.to_numpy(float)), index=days)
    smooth = daily.rolling(2 * _SMOOTHING_DAYS + 1, center=True, min_periods=1).mean()
    # Counts that end while the geese are still there say nothing of when they leave.
    return smooth / smooth.max() if is_over or smooth.iloc[-1] < smooth.max() / 2 else None


def _since_opening(days: Ints, season: Season) -> Floats:
    back, distinct = pd.factorize(days)
    opens = [season.span(season.year_of(as_date(day)))[0].toordinal() for day in distinct]
    since: Floats = (distinct - np.array(opens, dtype=float))[back]
    return since
