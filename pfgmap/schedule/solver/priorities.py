"""Meet what goes before the bag, rank by rank."""

import numpy as np

from pfgmap.core import Flags, Ints
from pfgmap.schedule.solver.partial_plan import PartialPlan, make_room
from pfgmap.schedule.solver.problem import Choice, Priorities, WeekProblem
from pfgmap.schedule.solver.program import Program
from pfgmap.schedule.solver.search import Search

_FEW_OPTIONS = 1_000
_WORK, _ZONES_TRIED = 3.0, 15


def meet_priorities(problem: WeekProblem, start: Choice) -> tuple[Choice, tuple[int, ...]]:
    """Give a plan that scores as high as can be found in each rank, and its scores."""
    best, floors = make_room(problem, start), tuple[int, ...]()
    for priorities in problem.priorities:
        most = np.sort(priorities.weights)[::-1][: problem.most_hunts].sum()
        is_short = priorities.score(best.slot) < most
        if is_short and (missed := _missed_slots(problem, priorities, best)).any():
            best = _meet_more(Program(problem, floors), best, np.flatnonzero(missed))
        floors += (priorities.score(best.slot),)
    return best, floors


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
