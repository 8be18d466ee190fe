"""Make a solved week fair: which team gets which hunt, on which field, and on which days."""

import math
from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from pfgmap.core import Flags, Floats, Ints
from pfgmap.schedule.solver.partial_plan import PartialPlan
from pfgmap.schedule.solver.problem import Choice, WeekProblem

_NOTICEABLE = 1e-9
# Ours: a team is sent from its usual field only to one with at least this share of the bag.
_GOOD_ENOUGH = 0.5
_FIELDS_TRIED = 200

# What it counts against a day to be 0, 1 or 2 days from the team's own hunt. Another team's hunt
# on the same day counts 1. Jensen (2014) advises against two days in a row.
_TOO_SOON = np.array([np.inf, 1000, 2])
_ROUNDS = 3
_SAME_BAG = 1e-9


class SoFar(NamedTuple):
    """Each team's `hunts`, `weekends` and expected bags this season, before the week.

    `on_field` counts them by team and field, of which one should have `field_share` at most.
    `is_weekend` is for the week's days.
    """

    hunts: Ints
    weekends: Ints
    chances: Floats
    on_field: Counter[tuple[int, int]]
    is_weekend: Flags
    field_share: float

    def most_on_a_field(self, team: int, new_hunts: int) -> int:
        """Give the hunts that a team may have had on one field, once it has some more."""
        return max(math.floor(self.field_share * (self.hunts[team] + new_hunts) + 1e-9), 1)


def take_turns(problem: WeekProblem, choice: Choice, so_far: SoFar) -> Choice:
    """Even out the teams' hunting days, their fields, their weekends and then their chances.

    Fields and days stay as they are, and so does the plan's bag. Hunts change hands, one or two at
    a time, for as long as that helps.
    """
    deal = _Deal(problem, choice, so_far)
    hunts, teams = range(len(choice.candidate)), range(len(so_far.hunts))
    while True:
        moves = [deal.offer({hunt: team}) for hunt, team in product(hunts, teams)]
        swaps = [deal.offer({a: deal.team[b], b: deal.team[a]}) for a, b in combinations(hunts, 2)]
        if not any(moves + swaps):
            return Choice(choice.candidate, deal.slots)


class _Deal:
    """Which team has each hunt."""

    def __init__(self, problem: WeekProblem, choice: Choice, so_far: SoFar) -> None:
        self.problem, self.slots, self._so_far = problem, choice.slot, so_far
        keys = list(zip(*(column.tolist() for column in problem.slots), strict=True))
        self._slot = {key: slot for slot, key in enumerate(keys)}
        self._place = [keys[slot][1:] for slot in choice.slot]
        self.team: list[int] = problem.slots.team[choice.slot].tolist()
        self._bags: list[float] = problem.bags(choice).tolist()
        self._fields: list[int] = problem.candidates.positions.field[choice.candidate].tolist()
        self._weekend: list[bool] = so_far.is_weekend[problem.slots.day[choice.slot]].tolist()
        self._hunts: list[set[int]] = [set() for _ in so_far.hunts]
        for hunt, team in enumerate(self.team):
            self._hunts[team].add(hunt)

    def offer(self, new_teams: dict[int, int]) -> bool:
        """Let hunts change hands if that is fairer and allowed, and tell whether they did."""
        wanted = {
            hunt: self._slot.get((team, *self._place[hunt]), -1) for hunt, team in new_teams.items()
        }
        teams = {*new_teams.values(), *(self.team[hunt] for hunt in new_teams)}
        if -1 in wanted.values() or len(teams) == 1:
            return False
        after = {
            team: self._hunts[team] - set(new_teams)
            | {h for h, t in new_teams.items() if t == team}
            for team in teams
        }
        *counts, chances = self._unevenness({team: self._hunts[team] for team in teams})
        if self._unevenness(after) >= (*counts, chances - _NOTICEABLE):
            return False
        problem, slots = self.problem, self.slots.copy()
        slots[list(wanted)] = list(wanted.values())
        if problem.room_left(slots).min() < 0 or problem.scores(slots) < problem.scores(self.slots):
            return False
        self.slots, self.team = slots, problem.slots.team[slots].tolist()
        for team, hunts in after.items():
            self._hunts[team] = hunts
        return True

    def _unevenness(self, hunts_of: dict[int, set[int]]) -> tuple[float, ...]:
        """Rate some teams' hunts. A sum of squares is least when all have the same."""
        had, parts = self._so_far, []
        for team, hunts in hunts_of.items():
            most = had.most_on_a_field(team, len(hunts))
            fields = Counter(self._fields[hunt] for hunt in hunts)
            over = sum(min(max(had.on_field[team, f] + n - most, 0), n) for f, n in fields.items())
            weekends = had.weekends[team] + sum(self._weekend[hunt] for hunt in hunts)
            chances = had.chances[team] + sum(self._bags[hunt] for hunt in hunts)
            season = had.hunts[team] + len(hunts)
            parts.append((len(hunts) ** 2, season**2, over, weekends**2, chances**2))
        return tuple(map(sum, zip(*parts, strict=True)))


def vary_fields(problem: WeekProblem, choice: Choice, so_far: SoFar, *, zones: int) -> Choice:
    """Move each hunt that gives one field too much of a team's season, if another is good enough.

    Only hunts in the first `zones` may move. The others have been agreed.
    """
    partial_plan, slots = PartialPlan(problem, choice), problem.slots
    for _ in range(_ROUNDS):  # one move may open a field for another
        hunts = [hunt for hunt in partial_plan.hunts_by_bag() if slots.zone[hunt[1]] < zones]
        if not sum(_varied(partial_plan, *hunt, so_far, zones) for hunt in hunts):
            break
    return partial_plan.choice


def _varied(partial_plan: PartialPlan, candidate: int, slot: int, had: SoFar, zones: int) -> bool:
    problem, before = partial_plan.problem, partial_plan.choice
    slots, fields = problem.slots, problem.candidates.positions.field
    team, field = int(slots.team[slot]), int(fields[candidate])
    own = Counter(fields[before.candidate[slots.team[before.slot] == team]].tolist())
    uses = had.on_field[team, field] + own[field]
    if uses <= (most := had.most_on_a_field(team, own.total())):
        return False
    bag = problem.bags(before)[(before.candidate == candidate) & (before.slot == slot)][0]
    partial_plan.take(candidate, slot)
    staying, offers = partial_plan.choice, []
    for other in np.flatnonzero(
        (slots.team == team) & (slots.zone < zones) & partial_plan.free_slots()
    ):
        if problem.scores(np.append(staying.slot, other)) < problem.scores(before.slot):
            continue
        found = partial_plan.best_candidates(
            slots.zone[other], slots.day[other], count=_FIELDS_TRIED
        )
        for new, new_bag in zip(found[0].tolist(), found[1].tolist(), strict=True):
            used = had.on_field[team, int(fields[new])] + own[int(fields[new])] + 1
            if new_bag >= _GOOD_ENOUGH * bag and used < uses:
                total = problem.total(
                    Choice(np.append(staying.candidate, new), np.append(staying.slot, other))
                )
                offers.append((used <= most, total, other == slot, new, int(other)))
                if used <= most:
                    break
    partial_plan.put(*(max(offers)[-2:] if offers else (candidate, slot)))
    return bool(offers)


def spread_over_days(problem: WeekProblem, choice: Choice) -> Choice:
    """Move hunts to emptier days, for as long as that costs neither bag nor any priority."""
    partial_plan = PartialPlan(problem, choice)
    for _ in range(_ROUNDS):
        candidates, slots = now = partial_plan.choice
        expected = problem.bags(now)
        poorest_first = np.argsort(expected, kind="stable")
        if not sum(
            _moved(partial_plan, int(candidates[n]), int(slots[n]), expected[n])
            for n in poorest_first
        ):
            break
    return partial_plan.choice


def _moved(partial_plan: PartialPlan, candidate: int, slot: int, expected: float) -> bool:
    problem, before, slots = partial_plan.problem, partial_plan.choice, partial_plan.problem.slots
    crowding = _crowding(problem, before, slot)[slots.day]
    wanted = (slots.team == slots.team[slot]) & (crowding < crowding[slot])
    if not wanted.any():
        return False
    partial_plan.take(candidate, slot)
    for other in sorted(
        np.flatnonzero(wanted & partial_plan.free_slots()), key=crowding.__getitem__
    ):
        best, bag = partial_plan.best_candidates(slots.zone[other], slots.day[other], count=1)
        if len(best) and bag[0] >= expected - _SAME_BAG:
            partial_plan.put(int(best[0]), int(other))
            if _is_no_worse(problem, partial_plan.choice, before):
                return True
            partial_plan.take(int(best[0]), int(other))
    partial_plan.put(candidate, slot)
    return False


def _crowding(problem: WeekProblem, choice: Choice, slot: int) -> Floats:
    """Rate each day for the hunt on one slot, by the plan's other hunts."""
    slots, days = problem.slots, np.arange(len(problem.days))
    others = np.delete(choice.slot, np.argmax(choice.slot == slot))
    apart = abs(days[:, None] - slots.day[others[slots.team[others] == slots.team[slot]]])
    own = np.append(_TOO_SOON, 0)[np.minimum(apart, len(_TOO_SOON))].sum(axis=1)
    crowding: Floats = own + np.bincount(slots.day[others], minlength=len(days))
    return crowding


def _is_no_worse(problem: WeekProblem, new: Choice, old: Choice) -> bool:
    return (
        problem.scores(new.slot) >= problem.scores(old.slot)
        and problem.total(new) >= problem.total(old) - _SAME_BAG
    )
