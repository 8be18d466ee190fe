"""What goes before the bag, which team gets which hunt, and on which days."""

from itertools import combinations, product

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats, Ints, as_date, week_of
from pfgmap.schedule.area import Area, hunts_by_team
from pfgmap.schedule.hunts import in_season
from pfgmap.schedule.solver.partial_plan import PartialPlan, make_room
from pfgmap.schedule.solver.problem import Choice, Priorities, TeamSlots, WeekProblem
from pfgmap.schedule.solver.program import Program
from pfgmap.schedule.solver.search import Search

_FEW_OPTIONS = 1_000
_WORK, _ZONES_TRIED = 3.0, 15
# Ours: the share of their bags that the limits should leave the hunts.
_THINNEST = 0.5

_NOTICEABLE = 1e-9

# What it counts against a day to be 0, 1 or 2 days from the team's own hunt. Another team's hunt
# on the same day counts 1. Jensen (2014) advises against two days in a row.
_TOO_SOON = np.array([np.inf, 1000, 2])
_ROUNDS = 3
_SAME_BAG = 1e-9


def ranked_priorities(
    area: Area,
    days: Ints,
    slots: TeamSlots,
    known: pd.DataFrame,
    pinned: pd.DataFrame,
    moved: pd.DataFrame,
) -> tuple[Priorities, ...]:
    """List the priorities, the highest rank first. The last slots are the `pinned` hunts'."""
    source = np.append(np.full(len(slots.team) - len(pinned), ""), pinned["source"].to_numpy(str))
    each_slot, team_day = np.arange(len(source)), slots.team * len(days) + slots.day
    sent_out = area.team_names.get_indexer(moved["team"]) * len(days) + moved["day"] - days[0]
    this_week = known[week_of(known["day"].to_numpy()) == week_of(days[:1])]
    has_hunted = hunts_by_team(area, this_week)[slots.team] > 0
    turns = _turns(area, days, known)
    ranks = (
        _priorities(each_slot, source == "lock"),
        _priorities(each_slot, source == "kept"),
        _priorities(slots.team, ~has_hunted, turns),
        _priorities(slots.team, has_hunted, turns),
        _priorities(team_day, np.isin(team_day, sent_out)),
    )
    return tuple(priorities for priorities in ranks if len(priorities.weights))


def _turns(area: Area, days: Ints, known: pd.DataFrame) -> Ints:
    """Weigh the teams so that serving more always wins, and next, those with fewest hunts."""
    year = area.settings.season.year_of(as_date(days[0]))
    hunts = hunts_by_team(area, in_season(known, area.settings, year))
    behind = np.unique(-hunts, return_inverse=True)[1]
    weights: Ints = behind.sum() + 1 + behind
    return weights


def _priorities(subject: Ints, wanted: Flags, weights: Ints | None = None) -> Priorities:
    """Make one priority for each subject of the wanted slots."""
    subjects, priority = np.unique(subject[wanted], return_inverse=True)
    of_slot = np.full(len(subject), -1)
    of_slot[wanted] = priority
    return Priorities(of_slot, np.ones_like(subjects) if weights is None else weights[subjects])


def meet_priorities(problem: WeekProblem, start: Choice) -> tuple[Choice, tuple[int, ...]]:
    """Give a plan that scores as high as can be found in each rank, and its scores."""
    best, floors = make_room(problem, start), tuple[int, ...]()
    for priorities in problem.priorities:
        if (missed := _missed_slots(problem, priorities, best)).any():
            best = _meet_more(Program(problem, floors), best, np.flatnonzero(missed))
        floors += (priorities.score(best.slot),)
    return best, floors


def without_needless_hunts(problem: WeekProblem, choice: Choice) -> Choice:
    """Spare the geese the hunts that only thin out the others' limits, once those get very low."""
    total = problem.total(choice)
    for candidate, slot in np.array(choice).T[np.argsort(problem.bags(choice), kind="stable")]:
        if total >= _THINNEST * problem.bags(choice).sum():
            break
        others = (choice.candidate != candidate) | (choice.slot != slot)
        fewer = Choice(choice.candidate[others], choice.slot[others])
        if (
            problem.scores(fewer.slot) == problem.scores(choice.slot)
            and problem.total(fewer) >= total - 1e-9
        ):
            choice = fewer
    return choice


def _missed_slots(problem: WeekProblem, priorities: Priorities, choice: Choice) -> Flags:
    """Tell which slots would meet one more priority, and have a candidate that is open."""
    missed, partial_plan = priorities.unmet(choice.slot), PartialPlan(problem)
    for slot in np.flatnonzero(missed):
        missed[slot] = (
            len(partial_plan.open_candidates(problem.slots.zone[slot], problem.slots.day[slot])) > 0
        )
    return missed


def _meet_more(program: Program, start: Choice, missed: Ints) -> Choice:
    """Search all options if they are few, and else around the zone of each missed slot."""
    problem, search = program.problem, Search(program, start)
    candidates = problem.candidates
    if candidates.is_open.sum() <= _FEW_OPTIONS:
        search.among(program.catalogue.among(candidates.is_open), tolerance=0.5, work=_WORK)
        return search.best
    for zone in np.unique(problem.slots.zone[missed])[:_ZONES_TRIED]:
        candidate = int((problem.zone_starts[zone] + problem.zone_starts[zone + 1]) // 2)
        search.around(candidate, _near_and_mixed(program, candidate))
    return search.best


def _near_and_mixed(program: Program, candidate: int) -> Ints:
    """Give the options of the nearest candidates, in an order that mixes places and days."""
    candidates = program.problem.candidates
    away = np.linalg.norm(candidates.positions.xyz - candidates.positions.xyz[candidate], axis=1)
    wanted = np.zeros(candidates.is_open.shape, dtype=bool)
    wanted[np.argsort(away, kind="stable")[: _FEW_OPTIONS // 2]] = True
    numbers = program.catalogue.among(wanted)
    golden = (np.sqrt(5) - 1) / 2
    return numbers[np.argsort(np.arange(len(numbers)) * golden % 1, kind="stable")]


def take_turns(problem: WeekProblem, choice: Choice, had: Floats) -> Choice:
    """Even out the teams' hunting days, and then their chances over the season.

    `had` is the expected bag of each team's hunts so far. Sites and days stay as they are, and so
    does the plan's bag. Hunts change hands, one or two at a time, for as long as that helps.
    """
    deal = _Deal(problem, choice, had)
    hunts, teams = range(len(choice.candidate)), range(len(had))
    while True:
        moves = [deal.offer({hunt: team}) for hunt, team in product(hunts, teams)]
        swaps = [deal.offer({a: deal.team[b], b: deal.team[a]}) for a, b in combinations(hunts, 2)]
        if not any(moves + swaps):
            return Choice(choice.candidate, deal.slots)


class _Deal:
    """Which team has each hunt, and what each team has in all."""

    def __init__(self, problem: WeekProblem, choice: Choice, had: Floats) -> None:
        self.problem, self.slots = problem, choice.slot
        keys = list(zip(*(column.tolist() for column in problem.slots), strict=True))
        self._slot = {key: slot for slot, key in enumerate(keys)}
        self._place = [keys[slot][1:] for slot in choice.slot]
        team, bags = problem.slots.team[choice.slot], problem.bags(choice)
        self.team: list[int] = team.tolist()
        self._bags: list[float] = bags.tolist()
        self._days: list[int] = np.bincount(team, minlength=len(had)).tolist()
        self._chances: list[float] = (had + np.bincount(team, bags, len(had))).tolist()

    def offer(self, new_teams: dict[int, int]) -> bool:
        """Let hunts change hands if that is fairer and allowed, and tell whether they did."""
        wanted = {
            hunt: self._slot.get((team, *self._place[hunt]), -1) for hunt, team in new_teams.items()
        }
        if -1 in wanted.values():
            return False
        days, chances = self._after(new_teams)
        before = self._spread({t: self._days[t] for t in days}, {t: self._chances[t] for t in days})
        if self._spread(days, chances) >= (before[0], before[1] - _NOTICEABLE):
            return False
        slots = self.slots.copy()
        slots[list(wanted)] = list(wanted.values())
        if not self._allowed(slots):
            return False
        self.slots, self.team = slots, self.problem.slots.team[slots].tolist()
        for team in days:
            self._days[team], self._chances[team] = days[team], chances[team]
        return True

    def _after(self, new_teams: dict[int, int]) -> tuple[dict[int, int], dict[int, float]]:
        days: dict[int, int] = {}
        chances: dict[int, float] = {}
        for hunt, new in new_teams.items():
            for team, change in ((self.team[hunt], -1), (new, 1)):
                days[team] = days.get(team, self._days[team]) + change
                chances[team] = chances.get(team, self._chances[team]) + change * self._bags[hunt]
        return days, chances

    @staticmethod
    def _spread(days: dict[int, int], chances: dict[int, float]) -> tuple[int, float]:
        """Give sums of squares, which are least when all have the same."""
        return sum(n * n for n in days.values()), sum(c * c for c in chances.values())

    def _allowed(self, slots: Ints) -> bool:
        problem = self.problem
        team, day = problem.slots.team[slots], problem.slots.day[slots]
        room = problem.room.copy()
        np.subtract.at(room, (team, problem.week[day]), 1)
        once_a_day = len(np.unique(team * len(problem.days) + day)) == len(slots)
        return (
            once_a_day and room.min() >= 0 and problem.scores(slots) >= problem.scores(self.slots)
        )


def spread_over_days(problem: WeekProblem, choice: Choice) -> Choice:
    """Move hunts to emptier days, for as long as that costs neither bag nor any priority."""
    partial_plan = PartialPlan(problem, choice)
    for _ in range(_ROUNDS):
        candidates, slots = now = partial_plan.choice
        expected = np.minimum(problem.bags(now), problem.limits(now))
        poorest_first = np.argsort(problem.bags(now), kind="stable")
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
    least = problem.candidates.least
    return (
        problem.scores(new.slot) >= problem.scores(old.slot)
        and least[new.candidate].sum() <= least[old.candidate].sum()
        and problem.total(new) >= problem.total(old) - _SAME_BAG
    )
