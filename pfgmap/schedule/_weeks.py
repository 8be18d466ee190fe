"""Solve a plan's days a week at a time, each with the weeks before it as history."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pfgmap.schedule._agreed import Agreed
from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule._days import as_date, week_of
from pfgmap.schedule._hunts import hunt_table, in_season, joined
from pfgmap.schedule._week import Week
from pfgmap.schedule.bag._bag import BagModel
from pfgmap.schedule.bag._pacing import Pacing
from pfgmap.schedule.solver._problem import Choice
from pfgmap.schedule.solver._solver import solve
from pfgmap.schedule.solver._spread import spread_over_days
from pfgmap.schedule.solver._turns import take_turns

# Up to this many days are solved as one, so that a week from Wednesday is not cut in two.
_DAYS_AT_ONCE = 10


@dataclass(frozen=True)
class SolvedWeek:
    """A week's hunts, in the order of `choice`, and a bag that no plan of that week exceeds."""

    week: Week
    choice: Choice
    hunts: pd.DataFrame
    bound: float


def solved_weeks(
    model: BagModel, days: Ints, known: pd.DataFrame, agreed: Agreed, pacing: Pacing | None
) -> Iterator[SolvedWeek]:
    """Solve each week in turn."""
    given, pinned, lost = 0, agreed.pinned, agreed.sent[agreed.sent["cause"] != ""]
    lost = lost[lost["team"].isin(model.area.team_names)]
    for part in split_into_weeks(days):
        now, later = pinned[pinned["day"].isin(part)], pinned[pinned["day"] > part[-1]]
        moved = lost[lost["day"].isin(part)]
        budget = None if pacing is None else _budget(pacing, part, joined(now, moved), later, given)
        solved = _solved(Week(model, part, joined(known, later), now, moved, budget))
        known, given = joined(known, solved.hunts), given + int(solved.hunts["bag_limit"].sum())
        yield solved


def split_into_weeks(days: Ints) -> list[Ints]:
    """Cut a long plan between each Sunday and Monday."""
    mondays = np.flatnonzero(np.diff(week_of(days))) + 1
    return [days] if len(days) <= _DAYS_AT_ONCE else np.split(days, mondays)


def _budget(
    pacing: Pacing, days: Ints, agreed: pd.DataFrame, later: pd.DataFrame, given: int
) -> int:
    """Go past the week's share for the sake of agreed hunts, but never past the quota."""
    promised = int(agreed["bag_limit"].fillna(1).clip(lower=1).sum())
    left = pacing.remaining - given
    wanted = max(pacing.budget(days, given=given), promised)
    return max(min(wanted, left - len(later)), min(len(agreed), left))


def _solved(week: Week) -> SolvedWeek:
    problem = week.problem
    choice, bound = solve(problem)
    choice = spread_over_days(problem, take_turns(problem, choice, _chances_so_far(week)))
    spots, limits = problem.sites.spots[choice.site], problem.limits(choice)
    fields = len(problem.sites.zone) - len(week.pinned)
    sources = np.append("plan", week.pinned["source"].to_numpy(str))
    hunts = hunt_table(
        week.days[problem.seats.day[choice.seat]],
        team=week.area.team_names[problem.seats.team[choice.seat]],
        field=spots.field,
        field_id=week.area.field_ids[spots.field],
        lon=spots.lon,
        lat=spots.lat,
        bag_limit=limits,
        source=sources[np.maximum(choice.site - fields + 1, 0)],
        expected_bag=np.minimum(problem.bags(choice), limits),
    )
    return SolvedWeek(week, choice, hunts, bound)


def _chances_so_far(week: Week) -> Floats:
    """Add up what the model expected of each team's hunts this season. Luck plays no part."""
    area = week.area
    year = area.settings.season.year_of(as_date(week.days[0]))
    hunts = in_season(week.known, area.settings, year)
    team, bags = area.team_names.get_indexer(hunts["team"]), week.model.of_hunts(hunts)
    # A hunt at an unknown place counts as a usual one.
    usual = week.model.typical * week.model.curve.on(hunts["day"].to_numpy())
    bags = np.where(hunts["field"] >= 0, bags, usual)
    return np.bincount(team[team >= 0], bags[team >= 0], len(area.team_names)).astype(float)
