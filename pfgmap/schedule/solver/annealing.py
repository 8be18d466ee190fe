"""Improve a crowded plan by simulated annealing.

At each step one team gives up one of its hunts, if it has any, and looks at the options in a part
of its ground. An option is worth its bag, less the bags of the hunts that it would push out. The
best is taken after noise is added, and the noise fades from step to step. So hunts shift, and
squeeze in between each other, in ways that no single exchange finds.

A priority counts as a bonus on the hunt that meets it, and the bonus grows while it is unmet.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints
from pfgmap.schedule.solver.problem import Catalogue, Choice, WeekProblem

# The noise at the end, and a bonus's growth, as shares of a hunt's mean bag. So is `heat`.
_COLD, _GROWTH = 0.01, 0.03
# Plans are kept this far into a cooling. From the first of them on, only the priorities that have
# been met together are pressed for.
_KEPT_AT = (0.45, 0.7)
_MOST_PLACES, _PLACES_A_SQUARE = 4_000, 12
_FADING = 0.995
_PLACES_AT_ONCE = 96
_AGREED_BONUS = 1e6
_REMEMBERED = 3_000


def coolings(
    problem: WeekProblem, start: Choice, *, steps: int, heat: float
) -> Iterator[list[Choice]]:
    """Heat a plan and cool it, again and again. Give some plans from each cooling, the best last.

    The best is by priorities and then by bag, and may be worse than `start`.
    """
    walk, rng = _Walk(_Graph(problem, start), start), np.random.default_rng(0)
    noise, width = rng.gumbel(size=200_000), _PLACES_AT_ONCE * walk.graph.kinds
    heats = (walk.mean_bag * np.geomspace(heat, _COLD, steps)).tolist()
    kept, most_met = {int(share * steps) for share in _KEPT_AT}, start
    while True:
        teams = rng.choice([team for team, zones in enumerate(walk.zones) if zones], steps).tolist()
        offsets = rng.integers(len(noise) - width, size=steps).tolist()
        best, merit, passed = start, (tuple[int, ...](), -np.inf), []
        for step, picks in enumerate(rng.random((steps, 3))):
            shaken = heats[step] * noise[offsets[step] : offsets[step] + width]
            has_changed = walk.step(teams[step], picks.tolist(), shaken)
            if has_changed and (tuple(walk.scores), walk.total - 1e-9) > merit:
                best, merit = walk.choice(), (tuple(walk.scores), walk.total)
            if step in kept:
                passed.append(walk.choice())
                most_met = max(most_met, best, key=lambda plan: problem.scores(plan.slot))
                walk.press_for(most_met.slot)
        yield [*passed, best]


def _shortlist(catalogue: Catalogue) -> Ints:
    """Give all candidates if they are few, and else each zone's best, from many squares."""
    candidates = catalogue.problem.candidates
    if len(candidates.zone) <= _MOST_PLACES:
        return np.arange(len(candidates.zone))
    best = np.argsort(-(candidates.bag * candidates.is_open).max(axis=1), kind="stable")
    best = pd.Series(best).groupby(catalogue.square_of_candidate[best]).head(_PLACES_A_SQUARE)
    rank = best.groupby(candidates.zone[best]).cumcount().to_numpy()
    return np.asarray(best)[np.argsort(rank, kind="stable")[:_MOST_PLACES]]


class _Graph:
    """Options, and which clash. Number `kinds * place + kind` is at the candidate `places[place]`.

    The places are in order of zone, and within it those that are near each other come together.
    """

    def __init__(self, problem: WeekProblem, start: Choice) -> None:
        catalogue, candidates, days = Catalogue(problem), problem.candidates, len(problem.days)
        places = np.union1d(_shortlist(catalogue), start.candidate)
        places = places[candidates.positions[places].tree.indices]
        self.places = places = places[np.argsort(candidates.zone[places], kind="stable")]
        self.problem = problem
        self.kinds = len(catalogue.kinds)
        self.day_of_kind = catalogue.kinds[:, 0]
        self.zone_starts = (
            candidates.zone[places].searchsorted(np.arange(len(problem.zone_starts))).tolist()
        )
        numbers = (places[:, None] + len(candidates.zone) * np.arange(self.kinds)).ravel()
        wanted = np.zeros(candidates.is_open.shape, dtype=bool)
        wanted[places] = True
        order = np.argsort(numbers)
        self.start = order[numbers.searchsorted(catalogue.of(start), sorter=order)].tolist()
        is_offered, options = np.isin(numbers, catalogue.among(wanted)), catalogue[numbers]
        is_offered[self.start] = True
        self.bag = np.where(is_offered, options.bag, -np.inf)
        disturbs = candidates.disturbs_km2
        self.lost_km2 = None if disturbs is None else disturbs[options.candidate, options.day]
        # One number has a bit for each rule and day. Options clash if they share one that counts.
        self._rule_bits = [(2**days - 1) << (n * days) for n in range(len(problem.rules))]
        held = np.hstack([options.covers(rule, problem) for rule in problem.rules])
        self._held = (held @ (1 << np.arange(held.shape[1])) * is_offered).reshape(-1, self.kinds)
        self._positions = candidates.positions[places]
        self._neighbours = lru_cache(_REMEMBERED)(self._find_neighbours)
        self.clashes = lru_cache(_REMEMBERED)(self._find_clashes)

    def _find_neighbours(self, place: int) -> tuple[Ints, Ints]:
        counts = np.zeros(len(self.places), dtype=np.int64)
        here = self._positions[np.array([place])]
        for rule, bits in zip(self.problem.rules, self._rule_bits, strict=True):
            counts[rule.near(here, self._positions)[0]] |= bits
        near = np.flatnonzero(counts)
        return near, counts[near]

    def _find_clashes(self, option: int) -> Ints:
        near, counts = self._neighbours(option // self.kinds)
        shared = self._held.take(near, axis=0) & (counts & self._held.flat[option])[:, None]
        row, kind = np.divmod(np.flatnonzero(shared != 0), self.kinds)
        clashes: Ints = near[row] * self.kinds + kind
        return clashes


class _Walk:
    """A plan of options, and what each other option would gain if it were put in."""

    def __init__(self, graph: _Graph, start: Choice) -> None:
        problem = graph.problem
        self.graph, self.mean_bag = graph, problem.total(start) / len(start.slot) or 1
        self.total, self.scores = 0.0, [0] * len(problem.priorities)
        self._team_of, teams = problem.slots.team.tolist(), range(len(problem.room))
        self._slots = [np.flatnonzero(problem.slots.team == team) for team in teams]
        has_places = np.diff(graph.zone_starts) > 0
        zones = (np.unique(problem.slots.zone[slots]) for slots in self._slots)
        self.zones = [some[has_places[some]].tolist() for some in zones]
        self._seats = problem.room.sum(axis=1).tolist()
        self._number_priorities()
        self._gain, self._is_taken = graph.bag.copy(), np.zeros(len(graph.bag), dtype=bool)
        self._lost_km2 = np.zeros(len(problem.days))
        self._hunts: list[dict[int, int]] = [{} for _ in teams]  # each option's slot
        self._slot: dict[int, int] = {}
        self._weight: dict[int, float] = {}
        self._openings = lru_cache(None)(self._find_openings)
        for option, slot in zip(graph.start, start.slot.tolist(), strict=True):
            self._put(option, slot)
        self._is_wanted = [True] * len(self._met)
        for priority, ways in enumerate(self._ways):
            if ways == 1 and self._met[priority]:  # such as an agreed hunt, which must stay
                self._bonus[priority] = _AGREED_BONUS
        for team in teams:
            self._reweigh(team)

    def _number_priorities(self) -> None:
        problem = self.graph.problem
        self._meets: list[list[int]] = [[] for _ in self._team_of]
        self._rank_and_weight: list[tuple[int, int]] = []
        for rank, priorities in enumerate(problem.priorities):
            for slot in np.flatnonzero(priorities.of_slot >= 0).tolist():
                self._meets[slot].append(len(self._rank_and_weight) + int(priorities.of_slot[slot]))
            self._rank_and_weight += [(rank, weight) for weight in priorities.weights.tolist()]
        self._of_team = [
            sorted({p for s in slots for p in self._meets[s]}) for slots in self._slots
        ]
        self._met = [0] * len(self._rank_and_weight)
        self._bonus = [self.mean_bag] * len(self._met)
        self._ways = np.bincount(
            [p for some in self._meets for p in some], minlength=len(self._met)
        ).tolist()

    def press_for(self, slots: Ints) -> None:
        """Press only for the priorities that some slots meet."""
        met = {priority for slot in slots for priority in self._meets[slot]}
        self._is_wanted = [priority in met for priority in range(len(self._met))]
        for priority in set(range(len(self._met))) - met:
            self._bonus[priority] = min(self._bonus[priority], self.mean_bag)

    def choice(self) -> Choice:
        """Give the plan as it stands."""
        options, slots = np.array(sorted(self._slot.items()), dtype=np.int64).reshape(-1, 2).T
        return Choice(self.graph.places[options // self.graph.kinds], slots)

    def step(self, team: int, picks: list[float], noise: Floats) -> bool:
        """Choose one of a team's hunts anew, by random `picks`. Tell whether the plan changed."""
        graph, hunts, zones = self.graph, self._hunts[team], self.zones[team]
        self._press(team)
        seat = int(picks[0] * min(len(hunts) + 1, self._seats[team]))
        old = list(hunts)[seat] if seat < len(hunts) else -1
        if old < 0 and len(self._slot) >= graph.problem.most_hunts:
            return False
        zone = zones[int(picks[1] * len(zones))]
        slots, barred, meets = self._openings(
            team, zone, *(s for o, s in hunts.items() if o != old)
        )
        first, last = self._window(zone, old // graph.kinds, picks[2])
        if old >= 0:
            self._gain[graph.clashes(old)] += self._weight[old]
        worth = (self._gain[first:last] + noise[: last - first]).reshape(-1, graph.kinds)
        worth += sum((self._bonus[priority] * kinds for priority, kinds in meets), barred)
        if graph.lost_km2 is not None:
            worth[self._too_loud(first, last, old)] = -np.inf
        if old >= 0:
            self._gain[graph.clashes(old)] -= self._weight[old]
        best = int(worth.argmax())
        new = first + best if worth.flat[best] > 0 else -1
        if new == old or (new < 0 and not first <= old < last):
            return False
        self._replace(old, new, slots[best % graph.kinds])
        return True

    def _window(self, zone: int, place: int, pick: float) -> tuple[int, int]:
        """Give the options of a whole zone, or of a part that is mostly around a place."""
        first, last = self.graph.zone_starts[zone : zone + 2]
        if last - first > _PLACES_AT_ONCE:
            is_near = first <= place < last and pick < 0.8
            middle = (
                place + (pick / 0.8 - 0.5) * _PLACES_AT_ONCE
                if is_near
                else first + pick * 5 % 1 * (last - first)
            )
            first = min(max(round(middle) - _PLACES_AT_ONCE // 2, first), last - _PLACES_AT_ONCE)
            last = first + _PLACES_AT_ONCE
        return first * self.graph.kinds, last * self.graph.kinds

    def _find_openings(
        self, team: int, zone: int, *taken: int
    ) -> tuple[list[int], Floats, list[tuple[int, Floats]]]:
        """Give each kind's slot, −∞ for the kinds that have none, and what more they would meet."""
        problem, own = self.graph.problem, self._slots[team]
        own = own[problem.slots.zone[own] == zone]
        own = own[
            (
                problem.room_left(np.array(taken, dtype=np.int64))[problem.slot_limits[0][:, own]]
                > 0
            ).all(axis=0)
        ]
        of_day = np.full(len(problem.days), -1)
        of_day[problem.slots.day[own]] = own
        slots = of_day[self.graph.day_of_kind].tolist()
        unmet = {p for slot in own for p in self._meets[slot]} - {
            p for slot in taken for p in self._meets[slot]
        }
        meets = [
            (p, np.array([p in self._meets[slot] for slot in slots], dtype=float))
            for p in sorted(unmet)
        ]
        return slots, np.where(np.array(slots) < 0, -np.inf, 0), meets

    def _too_loud(self, first: int, last: int, old: int) -> np.ndarray:
        graph = self.graph
        lost = np.asarray(graph.lost_km2)
        spare = np.asarray(graph.problem.spare_km2) - self._lost_km2
        if old >= 0:
            spare[graph.day_of_kind[old % graph.kinds]] += lost[old]
        return np.asarray(
            lost[first:last].reshape(-1, graph.kinds) > spare[graph.day_of_kind] + 1e-12
        )

    def _replace(self, old: int, new: int, slot: int) -> None:
        teams = set() if old < 0 else {self._take(old)}
        if new >= 0:
            clashes = self.graph.clashes(new)
            teams |= {self._take(other) for other in clashes[self._is_taken[clashes]].tolist()}
            teams.add(self._put(new, slot))
        for team in sorted(teams):
            self._reweigh(team)

    def _put(self, option: int, slot: int) -> int:
        team = self._team_of[slot]
        self._hunts[team][option] = self._slot[option] = slot
        self._weight[option] = 0
        self._count(option, slot, 1)
        return int(team)

    def _take(self, option: int) -> int:
        slot = self._slot.pop(option)
        del self._hunts[self._team_of[slot]][option]
        self._gain[self.graph.clashes(option)] += self._weight.pop(option)
        self._count(option, slot, -1)
        return int(self._team_of[slot])

    def _count(self, option: int, slot: int, change: int) -> None:
        graph = self.graph
        self._is_taken[option] = change > 0
        self.total += change * float(graph.bag[option])
        if graph.lost_km2 is not None:
            self._lost_km2[graph.day_of_kind[option % graph.kinds]] += (
                change * graph.lost_km2[option]
            )
        for priority in self._meets[slot]:
            rank, weight = self._rank_and_weight[priority]
            was_met = self._met[priority] > 0
            self._met[priority] += change
            self.scores[rank] += weight * ((self._met[priority] > 0) - was_met)

    def _press(self, team: int) -> None:
        for priority in self._of_team[team]:
            if self._met[priority] and self._ways[priority] > 1:
                self._bonus[priority] *= _FADING
            elif self._is_wanted[priority] and not self._met[priority]:
                self._bonus[priority] += _GROWTH * self.mean_bag
        self._reweigh(team, tolerance=_GROWTH * self.mean_bag)

    def _reweigh(self, team: int, *, tolerance: float = 0) -> None:
        """Charge the options that clash with a team's hunts what it would cost to lose each."""
        for option, slot in self._hunts[team].items():
            bonus = sum(self._bonus[p] for p in self._meets[slot] if self._met[p] == 1)
            if (
                abs(change := float(self.graph.bag[option]) + bonus - self._weight[option])
                > tolerance
            ):
                self._gain[self.graph.clashes(option)] -= change
                self._weight[option] += change
