"""Plan a week at a time, each with the weeks before it as history."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Ints, week_of
from pfgmap.schedule.area import Area, free_days, weekly_room, zones
from pfgmap.schedule.bags.expected import BagModel
from pfgmap.schedule.bags.limits import Pacing, WeekLimits
from pfgmap.schedule.hunts import hunt_table, joined
from pfgmap.schedule.planning.agreed import Agreed
from pfgmap.schedule.planning.turns import Turns
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.quiet import disturbed_km2, spare_km2
from pfgmap.schedule.solver.fairness import spread_over_days, take_turns, vary_fields
from pfgmap.schedule.solver.problem import Candidates, Choice, TeamSlots, WeekProblem
from pfgmap.schedule.solver.solve import choose_hunts

# Up to this many days are solved as one, so that a week from Wednesday is not cut in two.
_DAYS_AT_ONCE = 10


@dataclass(frozen=True)
class Week:
    """Some days that are planned together.

    `known` are the hunts to keep clear of. `pinned` are locked and kept hunts on these days, which
    become candidates of their own after the fields. `moved` are kept hunts that must find another
    field.
    """

    model: BagModel
    days: Ints
    known: pd.DataFrame
    pinned: pd.DataFrame
    moved: pd.DataFrame
    limits: WeekLimits

    @property
    def area(self) -> Area:
        """The area that is planned."""
        return self.model.area

    @cached_property
    def closures(self) -> dict[str, Flags]:
        """For each rule, the fields (rows) and days (columns) that it closes. They broadcast."""
        area, days = self.area, self.days
        return {
            **{name: closed[:, None] for name, closed in area.closed.items()},
            **area.closed_on(area.stands.field[:, None], days),
            **{rule.name: rule.blocked(area.stands, days, self.known) for rule in area.pair_rules},
        }

    @cached_property
    def free(self) -> Flags:
        """The days (columns) on which each team (rows) can hunt."""
        return free_days(self.area, self.days, self.known)

    @cached_property
    def fields(self) -> tuple[Ints, Ints, Flags]:
        """The fields in play, in order of zone; their zones; and each zone's teams."""
        return zones(self.area, np.asarray(~self._closed.all(axis=1)))

    @cached_property
    def turns(self) -> Turns:
        """What the teams have had, and are due."""
        return Turns(self.model, self.days, self._slots, self.known, self.pinned, self.moved)

    @cached_property
    def problem(self) -> WeekProblem:
        """The week as the solver sees it."""
        area, slots, candidates = self.area, self._slots, self._candidates()
        room = weekly_room(area, self.days, self.known)
        return WeekProblem(
            days=self.days,
            candidates=candidates,
            slots=slots,
            room=room,
            rules=area.pair_rules,
            rest=area.rest,
            priorities=self.turns.priorities(),
            allowances=self.turns.allowances(room, self.limits.hunts),
            spare_km2=spare_km2(area, self.days, self.known),
        )

    @cached_property
    def _closed(self) -> Flags:
        closed = np.tile(~self.free.any(axis=0), (len(self.area.stands), 1))
        for closure in self.closures.values():
            closed |= closure
        return closed

    @cached_property
    def _slots(self) -> TeamSlots:
        """List the slots of the fields' zones, and then one for each pinned hunt."""
        teams_of_zone = self.fields[2]
        team, zone, day = np.nonzero(teams_of_zone.T[:, :, None] & self.free[:, None, :])
        return TeamSlots(
            np.append(team, self.area.team_names.get_indexer(self.pinned["team"])),
            np.append(zone, len(teams_of_zone) + np.arange(len(self.pinned))),
            np.append(day, self.pinned["day"] - self.days[0]),
        )

    def _candidates(self) -> Candidates:
        (rows, zone, teams_of_zone), model, days = self.fields, self.model, self.days
        positions = self.area.stands[rows] + Positions.of(self.pinned)
        undisturbed = np.column_stack(
            [model.undisturbed(positions.field, np.full(len(positions), day)) for day in days]
        )
        since = model.days_since_hunt(positions, days, self.known)
        bag = undisturbed * model.recovery(positions.field[:, None], since)
        return Candidates(
            positions=positions,
            zone=np.append(zone, len(teams_of_zone) + np.arange(len(self.pinned))),
            is_open=np.vstack([~self._closed[rows] & (bag[: len(rows)] > 0), self._pinned_open]),
            bag=bag,
            undisturbed=undisturbed,
            recovery_days=model.recovery_days(positions.field),
            disturbs_km2=disturbed_km2(self.area, positions, days, self.known),
        )

    @cached_property
    def _pinned_open(self) -> Flags:
        is_open: Flags = self.pinned["day"].to_numpy()[:, None] == self.days
        is_open &= self.free[self.area.team_names.get_indexer(self.pinned["team"])]
        for rule in self.area.pair_rules:
            is_open &= ~rule.blocked(Positions.of(self.pinned), self.days, self.known)
        return is_open


@dataclass(frozen=True)
class SolvedWeek:
    """A week's hunts, in the order of `choice`.

    The other figures are bags with no limit: a `bound` that no plan of that week exceeds, the best
    that was `found`, and what was `given_up` of that so that teams change fields.
    """

    week: Week
    choice: Choice
    hunts: pd.DataFrame
    bound: float
    found: float
    given_up: float


def solved_weeks(
    model: BagModel, days: Ints, known: pd.DataFrame, agreed: Agreed, pacing: Pacing | None
) -> Iterator[SolvedWeek]:
    """Solve each week in turn."""
    given, pinned, lost = hunt_table(), agreed.pinned, agreed.sent[agreed.sent["cause"] != ""]
    lost = lost[lost["team"].isin(model.area.team_names)]
    for part in split_into_weeks(days):
        now, later = pinned[pinned["day"].isin(part)], pinned[pinned["day"] > part[-1]]
        moved = lost[lost["day"].isin(part)]
        limits = WeekLimits(np.full(len(part), model.area.settings.rules.max_bag_per_hunt))
        if pacing:
            limits = pacing.week(
                part, known=known, given=given, pinned=now, moved=moved, later=later
            )
        week = Week(model, part, joined(known, given, later), now, moved, limits)
        solved = _solved(week, is_alone=len(part) == len(days))
        given = joined(given, solved.hunts)
        yield solved


def split_into_weeks(days: Ints) -> list[Ints]:
    """Cut a long plan between each Sunday and Monday."""
    mondays = np.flatnonzero(np.diff(week_of(days))) + 1
    return [days] if len(days) <= _DAYS_AT_ONCE else np.split(days, mondays)


def _solved(week: Week, *, is_alone: bool) -> SolvedWeek:
    problem, so_far = week.problem, week.turns.so_far
    best, bound = choose_hunts(problem, prove=is_alone)
    best = spread_over_days(problem, take_turns(problem, best, so_far))
    choice = vary_fields(problem, best, so_far, zones=len(week.fields[2]))
    positions, bags = problem.candidates.positions[choice.candidate], problem.bags(choice)
    # The pinned hunts are the last candidates, so 0 stands for any other.
    pin = np.maximum(choice.candidate - len(problem.candidates.zone) + len(week.pinned) + 1, 0)
    highest, day = week.area.settings.rules.max_bag_per_hunt, problem.slots.day[choice.slot]
    promised = np.append(np.nan, week.pinned["bag_limit"].clip(1, highest))[pin]
    limits = week.limits.shared(day, promised, bags)
    hunts = hunt_table(
        week.days[day],
        team=week.area.team_names[problem.slots.team[choice.slot]],
        field=positions.field,
        field_id=week.area.field_ids[positions.field],
        lon=positions.lon,
        lat=positions.lat,
        bag_limit=limits,
        source=np.append("plan", week.pinned["source"].to_numpy(str))[pin],
        expected_bag=week.model.within(bags, limits),
    )
    found = max(problem.total(best), float(bags.sum()))
    return SolvedWeek(week, choice, hunts, bound, found, found - float(bags.sum()))
