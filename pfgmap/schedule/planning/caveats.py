"""A plan's warnings and notes: what it left out, what it does not know, and what it rests on."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pfgmap.core import WHOLE_YEAR, Ints, Message, as_date, week_of
from pfgmap.schedule.area import Area, days_off, weekly_room
from pfgmap.schedule.bags.limits import Pacing
from pfgmap.schedule.hunts import same_hunts
from pfgmap.schedule.planning.agreed import Agreed
from pfgmap.schedule.planning.week import SolvedWeek, Week
from pfgmap.schedule.rules import TITLES
from pfgmap.schedule.solver.partial_plan import PartialPlan
from pfgmap.schedule.solver.problem import Choice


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
                weeks,
                key=lambda solved: (solved.week.free[team].any(), solved.week.limits.hunts != 0),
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
            cause=TITLES["quiet" if weeks[0].week.limits.birds is None else "quota"],
        )
    if last < asked[-1]:
        yield Message(
            "plan.next_season",
            "Days after {day} are not planned. They belong to the next season, with a new quota.",
            day=as_date(last),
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
    if area.landscape.buildings is None and settings.rules.building_buffer_m:
        yield Message(
            "plan.no_buildings",
            "There is no buildings layer, so a position may be close to a house. Check each one.",
        )
    if area.landscape.roads is None and settings.rules.road_buffer_m:
        yield Message(
            "plan.no_roads",
            "There is no roads layer, so a position may be close to a road. Check each one.",
        )
    yield from _seasons(area, days)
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
            "{count:One recent hunt in the log has|# recent hunts in the log have} no known "
            "place, so the plan cannot keep clear of {count:it|them}.",
            count=unplaced,
        )


def _seasons(area: Area, days: Ints) -> Iterator[Message]:
    rules, dates = area.settings.rules, [as_date(day) for day in days]
    open_days = [day for day in dates if area.settings.season.is_open(day)]
    for local in (each for each in area.local_seasons if any(map(each.is_closed, open_days))):
        if rules.season_opens:
            yield Message(
                "season.overruled",
                "{rule} Hunts may be planned there all the same, because season_opens is set.",
                rule=local.rule,
            )
        else:
            yield Message(
                "season.kept",
                "{rule} No hunt is planned there on closed days. If the rule has changed, or our "
                "rough border is wrong, set season_opens under [rules].",
                rule=local.rule,
            )
    is_january = any(day.month == 1 for day in dates)
    if area.settings.area.country == "DK" and is_january and not rules.season_closes:
        yield Message(
            "season.january",
            "No hunt is planned in January, but the Danish season may be open: the order of 2024 "
            "(BEK 470) runs to 31 January. If it still does, set season_closes to 01-31 under "
            "[rules].",
        )


def notes(
    weeks: Sequence[SolvedWeek], planned: pd.DataFrame, pacing: Pacing | None
) -> Iterator[Message]:
    """Say what the figures of a plan with hunts rest on."""
    if planned.empty:
        return
    model = weeks[0].week.model
    yield from (model.note, model.curve.note)
    if pacing:
        yield from pacing.notes(planned, is_thinned=any(map(_is_thinned, weeks)))
    if (cost := sum(w.given_up for w in weeks) / (sum(w.found for w in weeks) or 1)) >= 0.0005:
        yield Message(
            "plan.field_rule",
            "Teams change fields, so that none has over {share:.0%} of a team's season. That "
            "costs {cost:.1%} of the bag that this plan could expect with no limits.",
            share=model.area.settings.rules.max_field_share,
            cost=cost,
        )
    if len(weeks) > 1:
        yield Message(
            "plan.week_by_week",
            "The plan is made a week at a time. Its gap compares each week with the best that is "
            "possible after the weeks before it.",
        )


def _is_thinned(solved: SolvedWeek) -> bool:
    week, is_new = solved.week, solved.hunts["source"] == "plan"
    return bool(is_new.any() and len(is_new) == week.limits.hunts < week.problem.room.sum())


def why_no_hunt(week: Week, choice: Choice, team: int) -> Message:
    """Give the first thing that stands in a team's way: its days, its fields, or other hunts."""
    if not week.free[team].any():
        return _listed(_closed_days(week, team))
    if week.limits.hunts == 0:
        return TITLES["quota"]
    ground = week.area.grounds[week.area.team_names[team]]
    if not len(ground):
        return Message("cause.no_ground", "no field has its position on the team's ground")
    left, names = np.tile(week.free[team], (len(ground), 1)), []
    for name, closure in week.closures.items():
        names += [name] if (left & closure[ground]).any() else []
        left &= ~closure[ground]
    return _crowded_out(week, choice, team) if left.any() else _listed(names)


def no_hunt_warnings(causes: dict[str, Message], *, teams: int) -> Iterator[Message]:
    """Give one warning if all teams go without for one cause, and else one for each."""
    if len(causes) == teams and len(distinct := set(causes.values())) == 1:
        yield Message(
            "plan.nothing", "No hunt can be planned. Cause: {cause}.", cause=distinct.pop()
        )
        return
    for team, cause in causes.items():
        yield Message(
            "plan.no_hunt", "{team} gets no hunt. Cause: {cause}.", team=team, cause=cause
        )


def _closed_days(week: Week, team: int) -> list[str]:
    area, days = week.area, week.days
    room = weekly_room(area, days, week.known)[team, week_of(days) - week_of(days[:1])]
    closures = {
        "season": area.out_of_season(days),
        "weekly_limit": room == 0,
        "day_off": days_off(area, days)[team],
        "one_a_day": ~week.free[team],
    }
    first = np.array(list(closures.values())).argmax(axis=0)
    return [name for number, name in enumerate(closures) if number in first]


def _crowded_out(week: Week, choice: Choice, team: int) -> Message:
    problem, slots = week.problem, week.problem.slots
    own = slots.team == team
    starts = problem.zone_starts
    places = list(zip(slots.zone[own], slots.day[own], strict=True))
    if not any(problem.candidates.is_open[starts[z] : starts[z + 1], d].any() for z, d in places):
        return Message("cause.no_geese", "no geese are expected")
    partial_plan = PartialPlan(problem)
    if not any(len(partial_plan.open_candidates(*place)) for place in places):
        return TITLES["quiet"]
    for hunt in zip(*choice, strict=True):
        partial_plan.put(*hunt)
    if any(len(partial_plan.open_candidates(*place)) for place in places):
        is_full = week.limits.hunts is not None and len(choice.slot) >= week.limits.hunts
        weekends = Message("cause.weekends", "the team has had its share of weekends")
        return TITLES["quota"] if is_full else weekends
    others = Message("cause.other_teams", "the spacing and rest around the other teams' hunts")
    return others if problem.spare_km2 is None else _both(others, TITLES["quiet"])


def _listed(names: list[str]) -> Message:
    first, *rest = names
    return _both(TITLES[first], _listed(rest)) if rest else TITLES[first]


def _both(first: Message, second: Message) -> Message:
    return Message("cause.both", "{first}; {second}", first=first, second=second)
