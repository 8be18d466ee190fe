"""What a team is told about each hunt: why there, when the sun rises, and where else to go."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from astral import Observer
from astral.sun import sunrise

from pfgmap._messages import Message
from pfgmap.schedule._days import as_date
from pfgmap.schedule._plan import Alternative, Hunt
from pfgmap.schedule._spots import Spots
from pfgmap.schedule.bag._bag import BagModel


def explained(
    model: BagModel, hunt: pd.Series, everything: pd.DataFrame, others: tuple[Alternative, ...]
) -> Hunt:
    """Turn a row of the plan into a `Hunt`. `everything` is all known and planned hunts."""
    day, lon, lat = as_date(hunt["day"]), float(hunt["lon"]), float(hunt["lat"])
    return Hunt(
        date=day,
        team=hunt["team"],
        field_id=hunt["field_id"],
        lon=lon,
        lat=lat,
        expected_bag=round(float(hunt["expected_bag"]), 2),
        bag_limit=int(hunt["bag_limit"]),
        sunrise=sunrise_at(lon, lat, day, model.area.settings.timezone),
        reasons=tuple(_reasons(model, hunt, everything)),
        alternatives=others,
        locked=hunt["source"] == "lock",
    )


def sunrise_at(lon: float, lat: float, day: date, zone: ZoneInfo) -> datetime | None:
    """Give the sunrise to the nearest minute, or None where the sun neither rises nor sets."""
    try:
        moment = sunrise(Observer(lat, lon), day, zone)
    except ValueError:
        return None
    return (moment + timedelta(seconds=30)).replace(second=0, microsecond=0)


def _reasons(model: BagModel, hunt: pd.Series, everything: pd.DataFrame) -> Iterator[Message]:
    if hunt["source"] == "lock":
        yield Message("reason.locked", "This hunt was agreed beforehand.")
    elif hunt["source"] == "kept":
        yield Message("reason.kept", "It is kept from the plan that was sent out.")
    if flock := model.flocks.latest(hunt["field"], hunt["day"]):
        yield _flock(as_date(flock[0]), flock[1])
    yield _rank(model, hunt)
    yield _rest(model, hunt, everything)


def _flock(day: date, size: float) -> Message:
    if math.isnan(size):
        return Message("reason.seen", "Geese were seen here on {day}.", day=day)
    return Message(
        "reason.flock", "Geese counted here on {day}: {count:,}.", day=day, count=int(size)
    )


def _rank(model: BagModel, hunt: pd.Series) -> Message:
    occurrence = model.area.column("occurrence")
    ground = model.area.grounds[hunt["team"]]
    return Message(
        "reason.rank",
        "By the chance of geese, this field is number {rank:,} of the team's {fields:,}.",
        rank=1 + int((occurrence[ground] > occurrence[hunt["field"]]).sum()),
        fields=len(ground) + (hunt["field"] not in ground),
    )


def _rest(model: BagModel, hunt: pd.Series, everything: pd.DataFrame) -> Message:
    earlier = everything["day"].between(hunt["day"] - model.area.reach_days, hunt["day"] - 1)
    recent = everything[earlier & everything["lon"].notna()]
    here = Spots(np.array([hunt["field"]]), np.array([hunt["lon"]]), np.array([hunt["lat"]]))
    near = recent["day"][model.area.rest.near(here, Spots.of(recent))[0]]
    if near.empty:
        return Message("reason.undisturbed", "No recent hunt is known nearby.")
    free = int(hunt["day"] - near.max() - 1)
    return Message("reason.rested", "Days of rest since the last hunt nearby: {days}.", days=free)
