"""A plan that is built one hunt at a time, and the quick greedy plans that are made so."""

import numpy as np

from pfgmap.core import Flags, Floats, Ints
from pfgmap.schedule.solver.problem import Choice, WeekProblem


class PartialPlan:
    """Hunts can be put on and taken off. Only open candidates and free slots may be put on."""

    def __init__(self, problem: WeekProblem, choice: Choice | None = None) -> None:
        self.problem = problem
        self._hunts: list[tuple[int, int]] = []
        self._clashes = (~problem.candidates.is_open).astype(np.int16)
        self._lost_km2 = np.zeros(len(problem.days))
        self._best = np.full((len(problem.zone_starts) - 1, len(problem.days)), -1)
        self._stale = np.ones(self._best.shape, dtype=bool)
        self._choice: Choice | None = None
        for hunt in () if choice is None else np.array(choice).T.tolist():
            self.put(*hunt)

    @property
    def choice(self) -> Choice:
        """The hunts so far."""
        if self._choice is None:
            self._choice = Choice(*np.array(self._hunts, dtype=np.int64).reshape(-1, 2).T)
        return self._choice

    def hunts_by_bag(self) -> list[tuple[int, int]]:
        """List each hunt's candidate and slot, the poorest first."""
        return [self._hunts[n] for n in np.argsort(self.problem.bags(self.choice), kind="stable")]

    @property
    def clear(self) -> Flags:
        """The candidates (rows) and days (columns) that are open and clash with no hunt."""
        clear: Flags = self._clashes == 0
        return clear

    def put(self, candidate: int, slot: int) -> None:
        """Add a hunt."""
        self._hunts.append((candidate, slot))
        self._mark(candidate, int(self.problem.slots.day[slot]), 1)

    def take(self, candidate: int, slot: int) -> None:
        """Remove a hunt."""
        self._hunts.remove((candidate, slot))
        self._mark(candidate, int(self.problem.slots.day[slot]), -1)

    def close(self, closed: Flags) -> None:
        """Close more candidates (rows) on some days (columns)."""
        self._clashes += closed
        self._stale[:] = True

    def free_slots(self) -> Flags:
        """Tell which slots belong to a team that can still hunt that day."""
        problem = self.problem
        return np.asarray(
            problem.room_left(self.choice.slot)[problem.slot_limits[0]].min(axis=0) > 0
        )

    def open_candidates(self, zone: int, day: int) -> Ints:
        """List the candidates of a zone where a hunt would break no rule."""
        problem, candidates = self.problem, self.problem.candidates
        first, last = problem.zone_starts[zone : zone + 2]
        found: Ints = first + np.flatnonzero(self._clashes[first:last, day] == 0)
        if candidates.disturbs_km2 is not None and problem.spare_km2 is not None:
            lost_km2 = self._lost_km2[day] + candidates.disturbs_km2[found, day]
            found = found[lost_km2 <= problem.spare_km2[day]]
        return found

    def best_candidates(self, zone: int, day: int, *, count: int) -> tuple[Ints, Floats]:
        """Give the open candidates of a zone with the highest bags after the hunts so far."""
        return self.best_among(self.open_candidates(zone, day), day, count=count)

    def best_among(self, found: Ints, day: int, *, count: int) -> tuple[Ints, Floats]:
        """Give those of some candidates with the highest bags after the hunts so far."""
        problem = self.problem
        ceiling = problem.candidates.bag[found, day]
        # Hunts nearby only lower a bag, so a few from the top show which others can matter.
        head = found[np.argpartition(-ceiling, count)[:count]] if len(found) > count else found
        bags = self._bags(head, day)
        found = found[ceiling >= bags.min(initial=np.inf)]
        if not np.array_equal(found, head):
            bags = self._bags(found, day)
        order = np.lexsort((-problem.candidates.bag[found, day], -bags))[:count]
        return found[order], bags[order]

    def best_hunt(self, slots: Flags) -> tuple[int, int] | None:
        """Give the candidate and the slot of the best hunt that can be added on some slots."""
        if not slots.any():
            return None
        problem, choice = self.problem, self.choice
        slot = np.flatnonzero(slots & self.free_slots())
        zone, day = problem.slots.zone[slot], problem.slots.day[slot]
        self._refresh(zone, day)
        candidate = self._best[zone, day]
        usable = candidate >= 0
        if not usable.any():
            return None
        candidate, slot, day = candidate[usable], slot[usable], day[usable]
        bags = problem.bag_after(candidate, day, problem.waits(candidate, day, choice))
        had = np.bincount(problem.slots.team[choice.slot], minlength=len(problem.room))
        best = np.lexsort((had[problem.slots.team[slot]], -bags))[0]
        return int(candidate[best]), int(slot[best])

    def _bags(self, candidate: Ints, day: int) -> Floats:
        days = np.full(len(candidate), day)
        return self.problem.bag_after(
            candidate, days, self.problem.waits(candidate, days, self.choice)
        )

    def _refresh(self, zones: Ints, days: Ints) -> None:
        is_stale = self._stale[zones, days]
        for zone, day in set(zip(zones[is_stale].tolist(), days[is_stale].tolist(), strict=True)):
            best, _ = self.best_candidates(zone, day, count=1)
            self._best[zone, day] = best[0] if len(best) else -1
        self._stale[zones, days] = False

    def _mark(self, candidate: int, day: int, change: int) -> None:
        problem, candidates = self.problem, self.problem.candidates
        near, days = problem.around(candidate)
        apart = abs(np.arange(len(problem.days)) - day)
        self._clashes[near] += (apart < days[:, None]) * np.int16(change)
        self._choice = None
        if change < 0:
            self._stale[candidates.zone[near]] = True
        elif not self._stale.all():  # a new hunt makes no candidate better
            self._stale |= np.isin(self._best, near, kind="sort")
        if candidates.disturbs_km2 is not None:
            self._lost_km2[day] += change * candidates.disturbs_km2[candidate, day]
            self._stale[:] = True


def greedy(problem: WeekProblem) -> Choice:
    """Meet the priorities in order of rank and then fill up, each time with the best hunt left."""
    partial_plan = PartialPlan(problem)
    _meet_priorities(partial_plan)
    while hunt := partial_plan.best_hunt(np.ones(len(problem.slots.team), dtype=bool)):
        partial_plan.put(*hunt)
    return partial_plan.choice


def make_room(problem: WeekProblem, choice: Choice) -> Choice:
    """Give up any hunt whose place would meet more priorities.

    After this, no team goes without while another has a second hunt that it could have had.
    """
    if not any(priorities.unmet(choice.slot).any() for priorities in problem.priorities):
        return choice
    partial_plan = PartialPlan(problem, choice)
    _meet_priorities(partial_plan)
    while any(_gives_way(partial_plan, *hunt) for hunt in partial_plan.hunts_by_bag()):
        pass
    return partial_plan.choice


def _gives_way(partial_plan: PartialPlan, candidate: int, slot: int) -> bool:
    before = partial_plan.problem.scores(partial_plan.choice.slot)
    partial_plan.take(candidate, slot)
    added = _meet_priorities(partial_plan)
    if partial_plan.problem.scores(partial_plan.choice.slot) > before:
        return True
    for hunt in added:
        partial_plan.take(*hunt)
    partial_plan.put(candidate, slot)
    return False


def _meet_priorities(partial_plan: PartialPlan) -> list[tuple[int, int]]:
    added = []
    for priorities in partial_plan.problem.priorities:
        for weight in np.unique(priorities.weights)[::-1]:
            weighs = priorities.weights[priorities.of_slot] == weight
            while hunt := partial_plan.best_hunt(
                priorities.unmet(partial_plan.choice.slot) & weighs
            ):
                partial_plan.put(*hunt)
                added.append(hunt)
    return added
