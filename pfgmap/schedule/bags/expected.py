"""The bag that a hunt can expect: scale × presence × time of season × recovery.

The form is ours. It ranks fields and days by what Jensen (2014, chapter 5) advises, and has not
been tested against real bags. It is a mean with no limit; `spread` has how bags vary round it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pfgmap.core import Floats, Ints, Message, day_numbers
from pfgmap.layers import Logs
from pfgmap.schedule.area import Area
from pfgmap.schedule.bags.season_curve import SeasonCurve, season_curve
from pfgmap.schedule.bags.spread import Spread, fit_spread, likely_limits, mean_within
from pfgmap.schedule.positions import Positions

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
