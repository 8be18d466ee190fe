"""A plan's warnings and notes: what it left out, what it does not know, and what it rests on."""

from collections.abc import Iterator, Sequence

import pandas as pd

from pfgmap._messages import Message
from pfgmap._seasons import WHOLE_YEAR
from pfgmap.schedule._agreed import Agreed
from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Ints
from pfgmap.schedule._days import as_date
from pfgmap.schedule._hunts import same_hunts
from pfgmap.schedule._weeks import SolvedWeek
from pfgmap.schedule.bag._pacing import Pacing
from pfgmap.schedule.explain._causes import no_hunt_warnings, why_no_hunt
from pfgmap.schedule.explain._titles import TITLES
from pfgmap.schedule.solver._solver import GOOD_GAP


def left_out(
    weeks: Sequence[SolvedWeek], agreed: Agreed, planned: pd.DataFrame, asked: Ints
) -> Iterator[Message]:
    """Warn of teams, locks and days that get no hunt."""
    area, last = weeks[0].week.area, weeks[-1].week.days[-1]
    if not len(area.team_names):
        yield Message("plan.no_teams", "No hunts are planned, as pfgmap.toml has no [[teams]].")
    causes = {}
    for team, name in enumerate(area.team_names):
        if name not in planned["team"].to_numpy():
            best = max(
                weeks, key=lambda solved: (solved.week.free[team].any(), solved.week.budget != 0)
            )
            causes[name] = why_no_hunt(best.week, best.choice, team)
    yield from no_hunt_warnings(causes, teams=len(area.team_names))
    locks = agreed.pinned[agreed.pinned["source"] == "lock"]
    for lock in locks[~same_hunts(locks, planned)].itertuples():
        yield Message(
            "plan.lock_left_out",
            "The locked hunt of {team} on {day} is left out. Cause: {cause}.",
            team=lock.team,
            day=as_date(lock.day),
            cause=TITLES["quiet" if weeks[0].week.budget is None else "quota"],
        )
    if last < asked[-1]:
        yield Message(
            "plan.next_season",
            "Days after {day} are not planned. They belong to the next season, with a new quota.",
            day=as_date(last),
        )


def wide_gap(gap: float) -> Iterator[Message]:
    """Warn if the plan is not proved to be near the best."""
    if gap > GOOD_GAP:
        yield Message(
            "plan.wide_gap",
            "The area is crowded, and the best plan is hard to find. This one keeps every rule, "
            "but another could expect up to {gap:.1%} more.",
            gap=gap,
        )


def unknowns(area: Area, log: pd.DataFrame, days: Ints) -> Iterator[Message]:
    """Warn of rules that the plan could not apply."""
    settings = area.settings
    if not settings.teams:
        return
    if area.landscape.refuges is None:
        yield Message(
            "plan.no_refuges",
            "There is no refuges layer, so the plan knows of no reserves. Check that hunting is "
            "allowed on each field.",
        )
    if settings.season.opens == WHOLE_YEAR[0] or settings.season.closes == WHOLE_YEAR[1]:
        yield Message(
            "plan.no_season",
            "The open season is not known, so the plan may have hunts on closed days. Set the "
            "country, or season_opens and season_closes.",
        )
    rest = settings.rules.rest_days
    if unplaced := int(
        (log["lon"].isna() & log["day"].between(days[0] - rest, days[-1] + rest)).sum()
    ):
        yield Message(
            "plan.unplaced",
            "Recent hunts in the log with no known place: {count:,}. The plan cannot keep clear "
            "of them.",
            count=unplaced,
        )


def notes(
    weeks: Sequence[SolvedWeek], planned: pd.DataFrame, pacing: Pacing | None
) -> Iterator[Message]:
    """Say what the figures of a plan with hunts rest on."""
    if planned.empty:
        return
    model = weeks[0].week.model
    yield from (model.note, model.curve.note)
    given = int(planned["bag_limit"].sum())
    lowered = planned["bag_limit"].min() < model.area.settings.rules.max_bag_per_hunt
    if pacing and lowered and given < pacing.remaining:
        yield pacing.note(given)
    if len(weeks) > 1:
        yield Message(
            "plan.week_by_week",
            "The plan is made a week at a time. Its gap compares each week with the best that is "
            "possible after the weeks before it.",
        )
