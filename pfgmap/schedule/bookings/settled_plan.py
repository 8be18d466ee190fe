"""A `Plan` of hunts that are settled already: bookings, and a draft as it was written or edited."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core import Message, as_date
from pfgmap.schedule.bookings.changes import draft_faults, expected_bags, with_limits
from pfgmap.schedule.bookings.draft import Draft
from pfgmap.schedule.bookings.options import Opening
from pfgmap.schedule.bookings.standing import Booking, Standing
from pfgmap.schedule.explain import explained, legal_hours_at, refuge_warnings, sunrise_at
from pfgmap.schedule.hunts import joined
from pfgmap.schedule.plan import ALTERNATIVES, APART_M, Alternative, Hunt, Plan
from pfgmap.schedule.positions import Positions, distances_m
from pfgmap.schedule.quiet import quiet_days


def settled_plan(standing: Standing, draft: Draft, *, start: date, days: int) -> Plan:
    """Explain the hunts of some days, with alternatives that are open as things now stand."""
    drafted = with_limits(standing, draft)
    drafted = drafted.assign(expected_bag=expected_bags(standing, draft, drafted), state="draft")
    all_open = joined(draft.untouched(standing).assign(state="booked"), drafted)
    everything = joined(standing.conditions.others, all_open)
    span = np.arange(days) + start.toordinal()
    shown = all_open[all_open["day"].isin(span)].sort_values(["day", "team"])
    near = everything[
        everything["day"].between(
            span[0] - 2 * standing.area.reach_days, span[-1] + standing.area.reach_days
        )
    ]
    hunts = tuple(_explained(standing, row, near) for _, row in shown.iterrows())
    model = standing.conditions.model(start)
    return Plan(
        start=start,
        days=days,
        hunts=hunts,
        expected_bag=round(sum(hunt.expected_bag for hunt in hunts), 2),
        gap=math.nan,
        quiet=quiet_days(standing.area, span, everything),
        warnings=tuple(_unconfirmable(standing, draft)),
        notes=(model.note, model.curve.note) if hunts else (),
        revision=standing.record.revision,
    )


def booked_hunt(standing: Standing, booking: Booking) -> Hunt:
    """Give a booking as a hunt, with nothing in it that a later model could change."""
    return Hunt(
        booking.date,
        booking.team,
        booking.field_id,
        booking.lon,
        booking.lat,
        expected_bag=standing.entries[booking.date, booking.team].expected_bag,
        bag_limit=booking.bag_limit,
        sunrise=sunrise_at(booking.lon, booking.lat, booking.date, standing.area.settings.timezone),
        reasons=refuge_warnings(standing.area.landscape, standing.field_of(booking)),
        state="booked",
        legal_hours=legal_hours_at(booking.lon, booking.lat, booking.date, standing.area.settings),
    )


def _unconfirmable(standing: Standing, draft: Draft) -> Iterator[Message]:
    for fault in draft_faults(standing, draft):
        yield Message(
            "draft.unsafe", "The draft cannot be confirmed as it is. {fault}", fault=fault
        )


def _explained(standing: Standing, row: pd.Series, everything: pd.DataFrame) -> Hunt:
    day, team, limit = as_date(row["day"]), row["team"], math.ceil(row["bag_limit"])
    if team not in standing.area.grounds or row["field"] < 0:
        lon, lat, zone = float(row["lon"]), float(row["lat"]), standing.area.settings.timezone
        bag, sunrise = round(float(row["expected_bag"]), 2), sunrise_at(lon, lat, day, zone)
        hunt = Hunt(day, team, row["field_id"], lon, lat, bag, limit, sunrise, state=row["state"])
        hours = legal_hours_at(lon, lat, day, standing.area.settings)
        cautions = refuge_warnings(standing.area.landscape, row["field"])
        return replace(hunt, reasons=cautions, legal_hours=hours)
    is_own = (everything["day"] == row["day"]) & (everything["team"] == team)
    best = Opening(standing.conditions, team, day, everything[~is_own]).ranked(
        limit=limit, most=ALTERNATIVES + 2
    )
    here = Positions.of(row.to_frame().T)
    others = [
        Alternative(o.field_id, o.lon, o.lat, o.expected_bag)
        for o in best
        if distances_m(here, replace(here, lon=np.array([o.lon]), lat=np.array([o.lat]))) >= APART_M
    ]
    locks = standing.conditions.locks
    is_locked = (locks[["day", "team", "field"]] == row[["day", "team", "field"]]).all(axis=1).any()
    row["source"] = "lock" if is_locked else "plan"
    hunt = explained(standing.conditions.model(day), row, everything, tuple(others[:ALTERNATIVES]))
    return replace(hunt, state=row["state"])
