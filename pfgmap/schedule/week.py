"""Plan a week at a time, each with the weeks before it as history."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats, Ints, as_date, week_of
from pfgmap.schedule.agreed import Agreed
from pfgmap.schedule.area import Area, free_days, weekly_room, zones
from pfgmap.schedule.bag_limits import Pacing
from pfgmap.schedule.expected_bag import BagModel
from pfgmap.schedule.hunts import hunt_table, in_season, joined
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.quiet import disturbed_km2, spare_km2
from pfgmap.schedule.solver.fairness import ranked_priorities, spread_over_days, take_turns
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
    budget: int | None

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
            "unavailable": area.out_of_use(area.centres.field[:, None], days),
            "closure": area.closed_by_owner(area.centres.field[:, None], days),
            **{rule.name: rule.blocked(area.centres, days, self.known) for rule in area.pair_rules},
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
    def problem(self) -> WeekProblem:
        """The week as the solver sees it."""
        area, slots, candidates = self.area, self._slots, self._candidates()
        return WeekProblem(
            days=self.days,
            candidates=candidates,
            slots=slots,
            room=weekly_room(area, self.days, self.known),
            rules=area.pair_rules,
            rest=area.rest,
            priorities=ranked_priorities(
                area, self.days, slots, self.known, self.pinned, self.moved
            ),
            budget=self.budget,
            spare_km2=spare_km2(area, self.days, self.known),
        )

    @cached_property
    def _closed(self) -> Flags:
        closed = np.tile(~self.free.any(axis=0), (len(self.area.centres), 1))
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
        positions = self.area.centres[rows] + Positions.of(self.pinned)
        undisturbed = np.column_stack(
            [model.undisturbed(positions.field, np.full(len(positions), day)) for day in days]
        )
        since = model.days_since_hunt(positions, days, self.known)
        bag = undisturbed * model.recovery(positions.field[:, None], since)
        least, most = self._limits(len(rows))
        return Candidates(
            positions=positions,
            zone=np.append(zone, len(teams_of_zone) + np.arange(len(self.pinned))),
            is_open=np.vstack([~self._closed[rows] & (bag[: len(rows)] > 0), self._pinned_open]),
            bag=bag,
            undisturbed=undisturbed,
            recovery_days=model.recovery_days(positions.field),
            least=least,
            most=most,
            disturbs_km2=disturbed_km2(self.area, positions, days, self.known),
        )

    @cached_property
    def _pinned_open(self) -> Flags:
        is_open: Flags = self.pinned["day"].to_numpy()[:, None] == self.days
        is_open &= self.free[self.area.team_names.get_indexer(self.pinned["team"])]
        for rule in self.area.pair_rules:
            is_open &= ~rule.blocked(Positions.of(self.pinned), self.days, self.known)
        return is_open

    def _limits(self, fields: int) -> tuple[Ints, Ints]:
        """Let kept hunts keep their bag limits, if the budget has room for them all."""
        highest = self.area.settings.rules.max_bag_per_hunt
        old = np.append(np.full(fields, np.nan), self.pinned["bag_limit"].clip(1, highest))
        if self.budget is None:
            old[:] = np.nan
        least, most = np.nan_to_num(old, nan=1).astype(np.int64), np.nan_to_num(old, nan=highest)
        # A team that has lost a hunt or has none should not go without for the sake of a limit.
        without = self.free.any(axis=1) & ~self.area.team_names.isin(self.pinned["team"])
        needed = least[fields:].sum() + min(len(self.moved), without.sum())
        fits = self.budget is None or needed <= self.budget
        return least if fits else np.ones_like(least), most.astype(np.int64)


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
    choice, bound = choose_hunts(problem)
    choice = spread_over_days(problem, take_turns(problem, choice, _chances_so_far(week)))
    positions, limits = problem.candidates.positions[choice.candidate], problem.limits(choice)
    fields = len(problem.candidates.zone) - len(week.pinned)
    sources = np.append("plan", week.pinned["source"].to_numpy(str))
    hunts = hunt_table(
        week.days[problem.slots.day[choice.slot]],
        team=week.area.team_names[problem.slots.team[choice.slot]],
        field=positions.field,
        field_id=week.area.field_ids[positions.field],
        lon=positions.lon,
        lat=positions.lat,
        bag_limit=limits,
        source=sources[np.maximum(choice.candidate - fields + 1, 0)],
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
