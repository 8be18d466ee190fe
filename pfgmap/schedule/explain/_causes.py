"""Name the rules that leave a team without a hunt."""

from collections.abc import Iterator

import numpy as np

from pfgmap._messages import Message
from pfgmap.schedule._days import week_of
from pfgmap.schedule._teams import days_off, weekly_room
from pfgmap.schedule._week import Week
from pfgmap.schedule.explain._titles import TITLES
from pfgmap.schedule.solver._board import Board
from pfgmap.schedule.solver._problem import Choice


def why_no_hunt(week: Week, choice: Choice, team: int) -> Message:
    """Give the first thing that stands in a team's way: its days, its fields, or other hunts."""
    if not week.free[team].any():
        return _listed(_closed_days(week, team))
    if week.budget == 0:
        return TITLES["quota"]
    ground = week.area.grounds[week.area.team_names[team]]
    if not len(ground):
        return Message("cause.no_ground", "no field has its centre on the team's ground")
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
    problem, seats = week.problem, week.problem.seats
    own = seats.team == team
    starts = problem.zone_starts
    places = list(zip(seats.zone[own], seats.day[own], strict=True))
    if not any(problem.sites.is_open[starts[z] : starts[z + 1], d].any() for z, d in places):
        return Message("cause.no_geese", "no geese are expected")
    board = Board(problem)
    if not any(len(board.open_sites(*place)) for place in places):
        return TITLES["quiet"]
    for hunt in zip(*choice, strict=True):
        board.put(*hunt)
    if any(len(board.open_sites(*place)) for place in places):
        return TITLES["quota"]
    others = Message("cause.other_teams", "the spacing and rest around the other teams' hunts")
    return others if problem.spare_km2 is None else _both(others, TITLES["quiet"])


def _listed(names: list[str]) -> Message:
    first, *rest = names
    return _both(TITLES[first], _listed(rest)) if rest else TITLES[first]


def _both(first: Message, second: Message) -> Message:
    return Message("cause.both", "{first}; {second}", first=first, second=second)
