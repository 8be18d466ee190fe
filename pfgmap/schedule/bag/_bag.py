"""The bag that a hunt can expect: scale × presence × time of season × recovery.

The form is ours. It ranks fields and days by what Jensen (2014, chapter 5) advises, and has not
been tested against real bags.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pfgmap._messages import Message
from pfgmap.layers._landscape import Logs
from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule._spots import Spots
from pfgmap.schedule.bag._curve import SeasonCurve, season_curve
from pfgmap.schedule.bag._flocks import Flocks

# The study's 39 hunts took 438 geese, and its bags rose up to three free days before a hunt.
_STUDY_BAG, _STUDY_RECOVERY_DAYS = 11.2, 4
# A full flock seen just before lifts presence to this.
_FLOCK_PRESENCE = 1.5
# Hunters choose good fields, so the study's bag is set on the mean of an area's best.
_GOOD_FIELDS = 30
_ENOUGH_HUNTS, _LATEST_HUNTS = 10, 1000


@dataclass(frozen=True)
class BagModel:
    """`typical` is the bag on a good field at the peak, and `scale` that of a presence of 1."""

    area: Area
    curve: SeasonCurve
    flocks: Flocks
    scale: float
    typical: float
    note: Message

    def undisturbed(self, field: Ints, day: Ints) -> Floats:
        """Give the bag where no hunt has been near, for each pair of a field and a day."""
        occurrence = self.area.column("occurrence")[field]
        presence = occurrence + self.flocks.weights(field, day) * (_FLOCK_PRESENCE - occurrence)
        bag: Floats = self.scale * presence * self.curve.on(day)
        return bag

    def recovery_days(self, field: Ints) -> Floats:
        """Give the days over which a field's bag grows back after a hunt nearby."""
        return np.maximum(self.area.column("return_days")[field], _STUDY_RECOVERY_DAYS)

    def days_since_hunt(self, spots: Spots, days: Ints, hunts: pd.DataFrame) -> Floats:
        """Count, for each position and day, back to the last hunt nearby that still matters."""
        reach = self.recovery_days(spots.field).max(initial=0)
        recent = hunts["day"].between(days[0] - reach, days[-1] - 1)
        hunts = hunts[recent & hunts["needs_rest"] & hunts["lon"].notna()]
        spot, hunt = self.area.rest.near_pairs(spots, Spots.of(hunts))
        held, since = hunts["day"].to_numpy()[hunt], np.full((len(spots), len(days)), np.inf)
        for column, day in enumerate(days):
            np.minimum.at(since[:, column], spot[held < day], day - held[held < day].astype(float))
        return since

    def recovery(self, field: Ints, days_since: Floats) -> Floats:
        """Give the share of the bag that is back."""
        return np.minimum(days_since / self.recovery_days(field), 1)

    def of_hunts(self, hunts: pd.DataFrame) -> Floats:
        """Give the bag of each hunt in a table, after the others. It is 0 off the fields."""
        order = np.flatnonzero(hunts["lon"].notna())
        order = order[np.argsort(hunts["day"].to_numpy()[order], kind="stable")]
        spots, day = Spots.of(hunts)[order], hunts["day"].to_numpy()[order]
        reach = int(self.recovery_days(spots.field).max(initial=1)) + 1
        early, late = self.area.rest.pairs_within(spots, day, reach)
        counts = (day[early] < day[late]) & hunts["needs_rest"].to_numpy()[order][early]
        since, bag = np.full(len(order), np.inf), np.zeros(len(hunts))
        np.minimum.at(since, late[counts], (day[late] - day[early])[counts].astype(float))
        bag[order] = self.undisturbed(spots.field, day) * self.recovery(spots.field, since)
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
    bags, expected = hunts["bag"][usable], model.of_hunts(hunts)[usable]
    # One hunt like the study's is added, so that a log of empty days still leaves a plan.
    ratio = float((bags.sum() + _STUDY_BAG) / (expected.sum() + _STUDY_BAG))
    note = Message(
        "bag.own",
        "Expected bags are a model's rough guide, scaled to {count:,} of the area's own hunts, "
        "which took {bag:.1f} geese on average.",
        count=len(bags),
        bag=float(bags.mean()),
    )
    return replace(model, scale=model.scale * ratio, typical=model.typical * ratio, note=note)
