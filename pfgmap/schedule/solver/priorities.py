"""Meet what goes before the bag, rank by rank."""

import numpy as np

from pfgmap.schedule.solver.annealing import coolings
from pfgmap.schedule.solver.partial_plan import PartialPlan, make_room
from pfgmap.schedule.solver.problem import Choice, Priorities, WeekProblem
from pfgmap.schedule.solver.program import Program
from pfgmap.schedule.solver.search import Search

_FEW_OPTIONS, _WORK = 1_000, 3.0
_STEPS_A_HUNT, _MOST_STEPS, _HEAT = 300, 8_000, 0.08


def meet_priorities(problem: WeekProblem, start: Choice) -> Choice:
    """Give a plan that scores as high as can be found in each rank. Few options are all tried."""
    best, is_open = make_room(problem, start), problem.candidates.is_open
    for rank, priorities in enumerate(problem.priorities):
        most = np.sort(priorities.weights)[::-1][: problem.most_hunts].sum()
        if priorities.score(best.slot) == most or not _could_meet_more(problem, priorities, best):
            continue
        if is_open.sum() > _FEW_OPTIONS:
            steps = min(_STEPS_A_HUNT * problem.most_hunts, _MOST_STEPS)
            found = next(coolings(problem, best, steps=steps, heat=_HEAT))[-1]
            return max(best, found, key=lambda plan: problem.scores(plan.slot))
        search = Search(Program(problem, problem.scores(best.slot)[:rank]), best)
        search.among(search.program.catalogue.among(is_open), tolerance=0.5, work=_WORK)
        best = search.best
    return best


def _could_meet_more(problem: WeekProblem, priorities: Priorities, choice: Choice) -> bool:
    """Tell whether a slot that would meet one more priority has a candidate that is open."""
    slots, empty = problem.slots, PartialPlan(problem)
    missed = np.flatnonzero(priorities.unmet(choice.slot) & empty.free_slots())
    return any(len(empty.open_candidates(slots.zone[slot], slots.day[slot])) for slot in missed)
