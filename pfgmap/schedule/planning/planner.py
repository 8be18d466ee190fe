"""Make a plan: gather what is known, solve, audit the answer, and explain it."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap.core import MAX_PLAN_DAYS, Fault, InputError, Ints, as_date, refuse_over
from pfgmap.habitat import Habitat
from pfgmap.layers import Landscape, Logs
from pfgmap.schedule.area import Area
from pfgmap.schedule.audit import audit_plan
from pfgmap.schedule.bags.expected import bag_model
from pfgmap.schedule.bags.limits import Pacing
from pfgmap.schedule.bags.season_ahead import season_ahead
from pfgmap.schedule.explain import explained
from pfgmap.schedule.hunts import joined, logged_hunts, possible_hunts
from pfgmap.schedule.plan import Hunt, Plan
from pfgmap.schedule.plan_file import read_neighbours
from pfgmap.schedule.planning.agreed import agreed_hunts
from pfgmap.schedule.planning.alternatives import alternatives
from pfgmap.schedule.planning.caveats import left_out, notes, unknowns
from pfgmap.schedule.planning.differences import called_off, differences
from pfgmap.schedule.planning.week import SolvedWeek, solved_weeks
from pfgmap.schedule.quiet import quiet_days, quiet_warnings
from pfgmap.settings import Settings

_YEARS = range(1900, 2200)


def make_plan(  # noqa: PLR0913
    landscape: Landscape,
    logs: Logs,
    habitat: Habitat,
    settings: Settings,
    *,
    start: date,
    days: int = 7,
    remaining: int | None = None,
    folder: Path = Path(),
    keep: Path | pd.DataFrame | None = None,
) -> Plan:
    """Plan `days` days from `start` for the highest expected bag that is fair and keeps the rules.

    `remaining` is what is left of the quota of the season that the plan starts in. The neighbours'
    plans are found from `folder`, and `keep` is the `plan.csv` that was sent out, or the bookings.
    """
    area, asked = Area(landscape, habitat, settings), plan_days(start, days)
    span = asked if remaining is None else _first_season(asked, settings)
    log = logged_hunts(landscape, logs, settings)
    known = joined(log, possible_hunts(landscape, logs, settings), read_neighbours(area, folder))
    agreed = agreed_hunts(area, known, span, keep)
    known = joined(known, agreed.outside)
    year = settings.season.year_of(start)
    model, pacing = bag_model(area, logs, log, year=year), None
    if remaining is not None:
        ahead = season_ahead(model, known, span[0], year=year)
        pacing = Pacing(ahead, span, max(remaining - agreed.reserved, 0))
    weeks = list(solved_weeks(model, span, known, agreed, pacing))
    planned = joined(*(week.hunts for week in weeks))
    _verify(area, planned, known, remaining)
    everything, bag = joined(known, planned), sum(week.found for week in weeks)
    hunts = sorted(_hunts(weeks, planned, everything), key=lambda hunt: (hunt.date, hunt.team))
    quiet = quiet_days(area, asked, everything)
    gap = round(max(sum(week.bound for week in weeks) / bag - 1, 0), 6) if bag else 0.0
    return Plan(
        start=start,
        days=days,
        hunts=tuple(hunts),
        expected_bag=round(sum(hunt.expected_bag for hunt in hunts), 2),
        gap=gap,
        field_rule_cost=round(sum(week.given_up for week in weeks) / bag, 4) if bag else 0.0,
        quiet=quiet,
        changes=() if keep is None else differences(area, agreed.sent, planned, known),
        warnings=(
            *left_out(weeks, agreed, planned, asked),
            *agreed.warnings(span[0]),
            *quiet_warnings(quiet, planned),
            *unknowns(area, log, span),
        ),
        called_off=called_off(agreed.sent, planned, log),
        notes=tuple(notes(weeks, planned, pacing)),
    )


def plan_days(start: date, days: int) -> Ints:
    """Give the numbers of a plan's days, or refuse them."""
    refuse_over(days, MAX_PLAN_DAYS, what="days in the plan", remedy="Plan a season at most.")
    if days < 1:
        raise InputError(Fault(f"A plan cannot have {days} days.", "Plan 1 day or more."))
    if start.year not in _YEARS:
        raise InputError(Fault(f"A plan cannot start on {start}.", "Check the year."))
    return np.arange(days, dtype=np.int64) + start.toordinal()


def _first_season(days: Ints, settings: Settings) -> Ints:
    """Leave out the days of a later season, whose quota is not known."""
    years = np.array([settings.season.year_of(as_date(day)) for day in days])
    first: Ints = days[years == years[0]]
    return first


def _verify(area: Area, planned: pd.DataFrame, known: pd.DataFrame, remaining: int | None) -> None:
    audit = audit_plan(area, planned, known, remaining=remaining)
    if not audit.ok:
        raise RuntimeError(
            f"The solver's plan breaks a rule, so it is not used: {audit.breaches[0]}"
        )


def _hunts(
    weeks: Sequence[SolvedWeek], planned: pd.DataFrame, everything: pd.DataFrame
) -> Iterator[Hunt]:
    for solved in weeks:
        later = planned[planned["day"] > solved.week.days[-1]]
        others = alternatives(solved.week, solved.choice, solved.hunts["bag_limit"], later)
        for (_, hunt), instead in zip(solved.hunts.iterrows(), others, strict=True):
            yield explained(solved.week.model, hunt, everything, instead)
