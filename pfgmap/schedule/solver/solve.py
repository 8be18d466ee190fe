"""Find the plan that meets the priorities, rank by rank, and then has the highest expected bag."""

from functools import partial

from pfgmap.schedule.solver.partial_plan import greedy, make_room
from pfgmap.schedule.solver.priorities import meet_priorities
from pfgmap.schedule.solver.problem import Choice, WeekProblem
from pfgmap.schedule.solver.program import Program
from pfgmap.schedule.solver.relaxation import relax
from pfgmap.schedule.solver.search import Search

GOOD_GAP = 0.01
_CLOSE_GAP = 0.002
# With this few options that could improve a plan, the very best is found.
_FEW_OPTIONS = 400
_SHORTLIST = 600
_RANKED = 20_000
_WORK_FIRST, _WORK_LAST = 1.0, 2.0


def choose_hunts(problem: WeekProblem) -> tuple[Choice, float]:
    """Give a plan, and a bound on the bag of every plan that meets the priorities as well."""
    start = greedy(problem)
    if not len(start.candidate):
        return start, 0
    start, floors = meet_priorities(problem, start)
    best, bound = _best_bag(Program(problem, floors), start)
    return make_room(problem, best), bound


def _best_bag(program: Program, start: Choice) -> tuple[Choice, float]:
    """Search harder and harder, until the plan is close to the bound."""
    search = Search(program, start)
    relaxed, bound = relax(program, program.catalogue.of(start), reached=search.worth)
    priced = partial(search.among, cliques=relaxed.priced())
    if bound > (1 + 1e-6) * search.worth and len(relaxed.used) <= _SHORTLIST:
        priced(relaxed.used, tolerance=_CLOSE_GAP * bound / 2, work=_WORK_FIRST)
    if bound <= (1 + 1e-6) * search.worth:
        return search.best, bound
    # An option whose loss is more than the room below the bound can be in no better plan.
    ranked, _ = relaxed.profitable(above=search.worth - bound)
    if len(ranked) > _FEW_OPTIONS:
        close, good = bound / (1 + _CLOSE_GAP), bound / (1 + GOOD_GAP)
        search.sweep(ranked[:_RANKED], until_worth=close, content_at=good)
        ranked, _ = relaxed.profitable(above=search.worth - bound)
    if len(ranked) <= _FEW_OPTIONS:
        bound = min(bound, priced(ranked, tolerance=0, work=_WORK_LAST))
    return search.best, bound
