"""Find the plan that meets the priorities, rank by rank, and then has the highest expected bag."""

from pfgmap.schedule.solver.partial_plan import greedy, make_room
from pfgmap.schedule.solver.priorities import meet_priorities
from pfgmap.schedule.solver.problem import Choice, WeekProblem
from pfgmap.schedule.solver.program import Program
from pfgmap.schedule.solver.relaxation import Relaxation, relax
from pfgmap.schedule.solver.search import Search

_GOOD_GAP, _CLOSE_GAP, _CROWDED_GAP = 0.0095, 0.002, 0.05
# With this few options that could improve a plan, the very best is found. With the second number
# at most, it is proved to be within the good gap.
_FEW_OPTIONS, _PROVABLE_OPTIONS = 400, 2_500
_SHORTLIST, _FEW_HUNTS, _RANKED = 600, 30, 20_000
_WORK_FIRST, _WORK_LAST, _WORK_FOR_PROOF, _TRIES = 1.0, 2.0, 8.0, 6
_COOLINGS, _STEPS_A_HUNT, _MOST_STEPS = 3, 375, 45_000
_HOT, _WARM = 0.12, 0.04  # noise that melts a plan, and noise that only loosens it


def choose_hunts(
    problem: WeekProblem, *, effort: int = 1, prove: bool = True
) -> tuple[Choice, float]:
    """Give a plan, and a bound on the bag of every plan that meets the priorities as well.

    `effort` multiplies the annealing, so that a benchmark can see what a longer search would find.
    To `prove` a small plan good can take several times as long as to find it.
    """
    start = greedy(problem)
    if not len(start.candidate):
        return start, 0
    start = meet_priorities(problem, start)
    search = Search(Program(problem, problem.scores(start.slot)), start)
    relaxed, bound = relax(search.program, search.program.catalogue.of(start), reached=search.worth)
    if bound > (1 + 1e-6) * search.worth:
        _follow_prices(search, relaxed, bound)
    is_open = problem.most_hunts > _FEW_HUNTS and bound > (1 + _CLOSE_GAP) * search.worth
    if is_open and problem.is_shared:  # where every team has its days, annealing finds little
        ranked, _ = relaxed.profitable(above=search.worth - bound)
        close, good = bound / (1 + _CLOSE_GAP), bound / (1 + _GOOD_GAP)
        search.sweep(ranked[:_RANKED], until_worth=close, content_at=good)
    elif is_open:
        heat = _HOT if bound > (1 + _CROWDED_GAP) * search.worth else _WARM
        steps = min(_STEPS_A_HUNT * problem.most_hunts, _MOST_STEPS)
        search.anneal(rounds=effort * _COOLINGS, steps=steps, heat=heat)
    if bound > (1 + 1e-6) * search.worth and search.program.floors == relaxed.program.floors:
        bound = _tightened(search, relaxed, bound, tries=_TRIES if prove else 1)
    return make_room(problem, search.best), bound


def _follow_prices(search: Search, relaxed: Relaxation, bound: float) -> None:
    """Choose whole hunts among the options that the plan in fractions uses, or nearly uses."""
    is_small, cliques = search.program.problem.most_hunts <= _FEW_HUNTS, relaxed.priced()
    tolerance, is_crowded = _CLOSE_GAP * bound / 2, bound > (1 + 2 * _CROWDED_GAP) * search.worth
    if len(relaxed.used) <= _SHORTLIST and (
        is_small or search.program.problem.is_shared or not is_crowded
    ):
        search.among(relaxed.used, tolerance=tolerance, work=_WORK_FIRST, cliques=cliques)
    if is_small and bound > (1 + _CLOSE_GAP) * search.worth:
        ranked, _ = relaxed.profitable(above=search.worth - bound)
        if len(ranked) > _FEW_OPTIONS:
            search.among(
                ranked[:_FEW_OPTIONS], tolerance=tolerance, work=_WORK_FIRST, cliques=cliques
            )


def _tightened(search: Search, relaxed: Relaxation, bound: float, *, tries: int) -> float:
    """Try all options that could be in a better plan, or at least in one that is clearly better.

    An option whose loss is more than the room between a level and the bound is in no plan above it.
    """
    ranked, profits = relaxed.profitable(above=search.worth - bound)
    cliques, shortlist = relaxed.priced(), _SHORTLIST
    if len(ranked) <= _FEW_OPTIONS:
        return min(bound, search.among(ranked, tolerance=0, work=_WORK_LAST, cliques=cliques))
    for _ in range(tries if search.program.problem.most_hunts <= _FEW_HUNTS else 0):
        before, level = search.worth, (1 + _GOOD_GAP) * search.worth
        possible = ranked[profits > level - bound - 1e-9]
        if bound <= level or min(len(possible), shortlist) > _PROVABLE_OPTIONS:
            break
        # A better plan, found on a shortlist, leaves far fewer options for the proof.
        is_proof = len(possible) <= 1.5 * shortlist
        work = _WORK_FOR_PROOF if is_proof and tries > 1 else _WORK_LAST
        found = search.above(
            possible if is_proof else possible[:shortlist], level, work=work, cliques=cliques
        )
        if is_proof and (found <= (1 + _GOOD_GAP) * search.worth or search.worth == before):
            return min(bound, found)
        shortlist *= 1 + (search.worth == before)
    return bound
