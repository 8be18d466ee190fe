"""Improve a plan with CP-SAT, on shortlists of options that are small enough for it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pfgmap.core import Ints
from pfgmap.schedule.solver.annealing import coolings
from pfgmap.schedule.solver.problem import Choice
from pfgmap.schedule.solver.program import Clique, Program, covering_cliques, solve_whole

_POOLED_PLANS, _WORK_TO_MERGE, _MERGED_WITHIN = 12, 0.3, 0.0005
_FIRST_FOUND = 0.05  # a tolerance so wide that the first plan above a level ends the search


@dataclass
class Search:
    """The best plan so far for a program."""

    program: Program
    best: Choice

    @property
    def worth(self) -> float:
        """What the best plan gains."""
        return self.program.worth(self.best)

    def among(
        self, numbers: Ints, *, tolerance: float, work: float, cliques: Sequence[Clique] = ()
    ) -> float:
        """Choose among some options and the plan's own. Give a bound for that shortlist."""
        program, catalogue = self.program, self.program.catalogue
        own = np.zeros(program.problem.candidates.bag.shape, dtype=bool)
        own[self.best.candidate, program.problem.slots.day[self.best.slot]] = True
        start = catalogue.of(self.best)
        numbers = np.unique(np.concatenate([numbers, start, catalogue.among(own)]))
        options = catalogue[numbers]
        cliques = [*cliques, *covering_cliques(program.problem, options)]
        hint = program.columns(np.isin(numbers, start), self.best)
        found = solve_whole(
            program.matrices(options, cliques), hint, tolerance=tolerance, work=work
        )
        if found.columns is None:
            return np.inf
        # Among equals the new plan is taken, since a change may make room for the next step.
        self.best = max(program.choice(options, found.columns), self.best, key=program.worth)
        return max(found.bound, self.worth)

    def above(
        self,
        numbers: Ints,
        level: float,
        *,
        work: float,
        cliques: Sequence[Clique],
    ) -> float:
        """Look among some options for a plan worth `level`. Give a bound for that shortlist.

        Proving that there is none takes far less than finding the best of those below it.
        """
        if not len(numbers):
            return level
        program, options = self.program, self.program.catalogue[numbers]
        cliques = [*cliques, *covering_cliques(program.problem, options)]
        matrices = program.matrices(options, cliques).gaining(level)
        found = solve_whole(
            matrices, np.zeros(0, dtype=np.int64), tolerance=_FIRST_FOUND * level, work=work
        )
        if found.columns is not None:
            self.best = max(program.choice(options, found.columns), self.best, key=program.worth)
        return max(found.bound, level)

    def anneal(self, *, rounds: int, steps: int, heat: float) -> None:
        """Cool the plan several times, and after each put the best parts of the latest together.

        If more priorities come to be met, the program is held to that.
        """
        problem, pool = self.program.problem, deque[Choice](maxlen=_POOLED_PLANS)
        for plans in islice(coolings(problem, self.best, steps=steps, heat=heat), rounds):
            self.best = max(
                self.best, plans[-1], key=lambda c: (problem.scores(c.slot), problem.total(c))
            )
            self.program = Program(problem, problem.scores(self.best.slot))
            pool.extend(plans)
            wanted = np.zeros(problem.candidates.is_open.shape, dtype=bool)
            for plan in pool:
                wanted[plan.candidate, problem.slots.day[plan.slot]] = True
            tolerance = _MERGED_WITHIN * self.worth
            self.among(
                self.program.catalogue.among(wanted), tolerance=tolerance, work=_WORK_TO_MERGE
            )
