"""Find the plan that meets the wishes, rank by rank, and then has the highest expected bag."""

import numpy as np

from pfgmap.schedule._board import greedy
from pfgmap.schedule._problem import Choice, Problem
from pfgmap.schedule._program import Program
from pfgmap.schedule._search import improve, is_close

# Ours: the share of their bags that the limits should leave the hunts.
_THINNEST = 0.5


def solve(problem: Problem) -> tuple[Choice, float]:
    """Give a plan, and a bag that no plan exceeds which meets the wishes as well."""
    best, floors = greedy(problem), tuple[int, ...]()
    if not len(best.site):
        return best, 0
    for wishes in problem.wishes:
        if wishes.score(best.seat) < wishes.weights.sum():
            best, _ = improve(Program(problem, floors), best)
        floors += (wishes.score(best.seat),)
    found, bound = improve(Program(problem, floors), best)
    if problem.budget is None:
        return found, bound
    # So far the fields were chosen as if no bag limit bound, which also breaks ties well.
    best, bound = max(found, best, key=problem.total), min(bound, problem.budget)
    if problem.total(best) < problem.bags(best).sum() and not is_close(problem.total(best), bound):
        best, within_limits = improve(Program(problem, floors, counts_birds=True), best)
        bound = min(bound, within_limits)
    return _without_needless_hunts(problem, best), bound


def _without_needless_hunts(problem: Problem, choice: Choice) -> Choice:
    """Spare the geese the hunts that only thin out the others' limits, once those get very low."""
    total = problem.total(choice)
    for site, seat in np.array(choice).T[np.argsort(problem.bags(choice), kind="stable")]:
        if total >= _THINNEST * problem.bags(choice).sum():
            break
        others = (choice.site != site) | (choice.seat != seat)
        fewer = Choice(choice.site[others], choice.seat[others])
        if (
            problem.meets_wishes(fewer.seat, as_well_as=choice.seat)
            and problem.total(fewer) >= total
        ):
            choice = fewer
    return choice
