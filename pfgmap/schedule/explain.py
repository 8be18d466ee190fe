"""What a team is told about each hunt: why there, when the sun rises, and where else to go."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from astral import Observer
from astral.sun import sunrise

from pfgmap.core import Message, as_date
from pfgmap.schedule.expected_bag import BagModel
from pfgmap.schedule.plan import Alternative, Hunt
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.solver.partial_plan import PartialPlan
from pfgmap.schedule.solver.problem import Choice
from pfgmap.schedule.week import Week

_OFFERED = 2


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
    here = Positions(np.array([hunt["field"]]), np.array([hunt["lon"]]), np.array([hunt["lat"]]))
    near = recent["day"][model.area.rest.near(here, Positions.of(recent))[0]]
    if near.empty:
        return Message("reason.undisturbed", "No recent hunt is known nearby.")
    free = int(hunt["day"] - near.max() - 1)
    return Message("reason.rested", "Days of rest since the last hunt nearby: {days}.", days=free)


def alternatives(week: Week, choice: Choice, later: pd.DataFrame) -> list[tuple[Alternative, ...]]:
    """Give the best for each hunt of a week. `later` are the plan's hunts in the weeks after."""
    problem, partial_plan = week.problem, PartialPlan(week.problem)
    for rule in problem.rules:
        partial_plan.close(rule.blocked(problem.candidates.positions, week.days, later))
    hunts = list(zip(choice.candidate.tolist(), choice.slot.tolist(), strict=True))
    for hunt in hunts:
        partial_plan.put(*hunt)
    found = []
    for hunt, limit in zip(hunts, problem.limits(choice), strict=True):
        partial_plan.take(*hunt)
        found.append(_instead_of(week, partial_plan, *hunt, limit=int(limit)))
        partial_plan.put(*hunt)
    return found


def _instead_of(
    week: Week, partial_plan: PartialPlan, candidate: int, slot: int, *, limit: int
) -> tuple[Alternative, ...]:
    slots, positions = week.problem.slots, week.problem.candidates.positions
    team, day = slots.team[slot], int(slots.day[slot])
    best = [
        partial_plan.best_candidates(zone, day, count=_OFFERED + 1)
        for zone in np.flatnonzero(week.fields[2][:, team]).tolist()
    ]
    ranked = sorted(
        (-bag, other)
        for candidates, bags in best
        for other, bag in zip(candidates, bags, strict=True)
    )
    return tuple(
        Alternative(
            field_id=week.area.field_ids[positions.field[other]],
            lon=float(positions.lon[other]),
            lat=float(positions.lat[other]),
            expected_bag=round(float(min(-minus_bag, limit)), 2),
        )
        for minus_bag, other in ranked
        if positions.field[other] != positions.field[candidate]
    )[:_OFFERED]
