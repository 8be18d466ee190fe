"""What a team is told about each hunt: why there, what to beware of, and the hours."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import shapely
from astral import Observer
from astral.sun import sunrise, sunset

from pfgmap.core import LEGAL_MINUTES, Message, as_date
from pfgmap.layers import Landscape
from pfgmap.schedule.area import on_map
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.plan import Alternative, Hunt
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.rules import PLACE_RULES
from pfgmap.settings import Settings

# Ours: a roost is worth a word within this distance, and a field's size from this one.
_NEAR_ROOST_M, _LARGE_HA = 4000, 6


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
        legal_hours=legal_hours_at(lon, lat, day, model.area.settings),
    )


def legal_hours_at(
    lon: float, lat: float, day: date, settings: Settings
) -> tuple[datetime, datetime] | None:
    """Give the hours in which geese may be shot, rounded inwards, where we know the law."""
    if (minutes := LEGAL_MINUTES.get(settings.area.country or "")) is None:
        return None
    try:
        rises, sets = (
            event(Observer(lat, lon), day, settings.timezone) for event in (sunrise, sunset)
        )
    except ValueError:
        return None
    first, last = rises - timedelta(minutes=minutes - 1), sets + timedelta(minutes=minutes)
    return first.replace(second=0, microsecond=0), last.replace(second=0, microsecond=0)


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
    yield from _merits(model, hunt)
    yield _rest(model, hunt, everything)
    yield from _cautions(model, hunt)


def _flock(day: date, size: float) -> Message:
    if math.isnan(size):
        return Message("reason.seen", "Geese were seen here on {day}.", day=day)
    return Message(
        "reason.flock",
        "{count:One goose was|# geese were} counted here on {day}.",
        day=day,
        count=int(size),
    )


def _merits(model: BagModel, hunt: pd.Series) -> Iterator[Message]:
    """Say what draws geese to a field: its crop, its size and a roost. Failing those, its rank."""
    area, row = model.area, hunt["field"]
    fields = area.habitat.fields
    crop, hectares, roost_m = (
        fields[name].iloc[row] if name in fields else math.nan
        for name in ("crop_group", "area_ha", "dist_roost_m")
    )
    merits = []
    if crop == "stubble":
        merits.append(
            Message("reason.stubble", "The crop is grain, whose stubble the geese like best.")
        )
    elif crop == "root":
        merits.append(
            Message("reason.root", "The crop is a root crop, whose remains the geese eat.")
        )
    if hectares >= _LARGE_HA:
        merits.append(
            Message("reason.large", "It is a large field, of {ha:,.0f} ha.", ha=float(hectares))
        )
    if roost_m <= _NEAR_ROOST_M:
        merits.append(
            Message("reason.roost", "A roost is {km:.1f} km away.", km=float(roost_m) / 1000)
        )
    occurrence, ground = area.column("occurrence"), area.grounds.get(hunt["team"], [row])
    if not merits and np.mean(occurrence[ground] > occurrence[row]) < 0.1:
        merits.append(
            Message("reason.likely", "It is among the team's likeliest fields for geese.")
        )
    yield from merits


def refuge_warnings(landscape: Landscape, field: int) -> tuple[Message, ...]:
    """Warn if part of the field in some row is in a reserve."""
    if landscape.refuges is None or field < 0:
        return ()
    shape, refuges = landscape.fields.geometry.iloc[field], landscape.refuges.geometry.to_numpy()
    warning = Message(
        "reason.in_refuge",
        "Take care: part of this field is in a reserve. Do not hunt in that part.",
    )
    return (
        (warning,)
        if np.any(shapely.intersects(shape, refuges) & ~shapely.touches(shape, refuges))
        else ()
    )


def _cautions(model: BagModel, hunt: pd.Series) -> Iterator[Message]:
    field = np.array([hunt["field"]])
    yield from refuge_warnings(model.area.landscape, hunt["field"])
    if hunt["source"] == "lock":
        x, y = on_map(
            model.area, Positions(field, np.array([hunt["lon"]]), np.array([hunt["lat"]]))
        )
        closed = model.area.closed_at(x, y, field)
        for rule in (
            rule for rule in PLACE_RULES if "lock" in rule.excuses and closed[rule.name][0]
        ):
            yield Message(
                "reason.too_near",
                "Take care: the position does not keep {rule}, which is {metres:,.0f} m.",
                rule=rule.title,
                metres=rule.buffer_m(model.area.settings.rules),
            )


def _rest(model: BagModel, hunt: pd.Series, everything: pd.DataFrame) -> Message:
    places, held = Positions.of(everything), everything["day"].to_numpy()
    is_recent = (held >= hunt["day"] - model.area.reach_days) & (held < hunt["day"])
    is_recent &= ~np.isnan(places.lon)
    here = Positions(np.array([hunt["field"]]), np.array([hunt["lon"]]), np.array([hunt["lat"]]))
    near = held[is_recent][model.area.rest.near(here, places[is_recent])[0]]
    if not len(near):
        return Message("reason.undisturbed", "No recent hunt is known nearby.")
    free = int(hunt["day"] - near.max() - 1)
    return Message(
        "reason.rested",
        "The place will have had {days:one day|# days} of rest since the last hunt nearby.",
        days=free,
    )
