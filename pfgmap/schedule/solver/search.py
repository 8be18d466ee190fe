"""Improve a plan with CP-SAT, on shortlists of options that are small enough for it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from pfgmap.core import Ints
from pfgmap.schedule.solver.annealing import coolings
from pfgmap.schedule.solver.partial_plan import PartialPlan
from pfgmap.schedule.solver.problem import Choice
from pfgmap.schedule.solver.program import Clique, Program, covering_cliques, solve_whole

_POOLED_PLANS, _WORK_TO_MERGE, _MERGED_WITHIN = 12, 0.3, 0.0005
_FIRST_FOUND = 0.05  # a tolerance so wide that the first plan above a level ends the search
_FREED_HUNTS = 16
_OPTIONS_NEARBY = 500
_WORK_NEARBY = 0.2
_STEPS, _STEPS_WITHIN_REACH, _WITHIN_REACH = 30, 80, 0.99
_WIDEST_STRIDE = 3
_NO_GAIN = 5e-4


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

    def around(self, candidate: int, ranked: Ints) -> None:
        """Plan the hunts nearest a candidate again, among the first `ranked` options that fit."""
        xyz = self.program.problem.candidates.positions.xyz
        nearest = np.argsort(
            np.linalg.norm(xyz[self.best.candidate] - xyz[candidate], axis=1), kind="stable"
        )
        self._again(nearest[_FREED_HUNTS:], ranked)

    def sweep(self, ranked: Ints, *, until_worth: float, content_at: float) -> None:
        """Plan each neighbourhood and each day again, round after round.

        A round that gains nothing ends it if the plan is worth `content_at`. Else the next rounds
        draw on options further down the ranking. A plan just short of that gets more steps.
        """
        steps, stride = 0, 1
        while stride <= _WIDEST_STRIDE:
            before = self.worth
            for step in self._round(ranked, stride):
                is_within_reach = _WITHIN_REACH * content_at < self.worth < content_at
                most_steps = _STEPS_WITHIN_REACH if is_within_reach else _STEPS
                if self.worth >= until_worth or (steps := steps + 1) > most_steps:
                    return
                step()
            if self.worth <= before * (1 + _NO_GAIN):
                if self.worth >= content_at:
                    return
                stride += 1

    def _round(self, ranked: Ints, stride: int) -> Iterator[Callable[[], None]]:
        problem, candidates = self.program.problem, self.best.candidate
        ranked = ranked[::stride]
        xyz, away = problem.candidates.positions.xyz, np.full(len(candidates), np.inf)
        for _ in range(2 * len(candidates) // _FREED_HUNTS + 1):
            candidate = int(candidates[away.argmax()])
            away = np.minimum(away, np.linalg.norm(xyz[candidates] - xyz[candidate], axis=1))
            yield partial(self.around, candidate, ranked)
        for day in range(len(problem.days)):
            yield partial(self._on_day, day, ranked)

    def _on_day(self, day: int, ranked: Ints) -> None:
        others = self.program.problem.slots.day[self.best.slot] != day
        self._again(np.flatnonzero(others), ranked[self.program.catalogue[ranked].day == day])

    def _again(self, staying: Ints, ranked: Ints) -> None:
        options = self.program.catalogue[ranked]
        partial_plan = PartialPlan(
            self.program.problem, Choice(self.best.candidate[staying], self.best.slot[staying])
        )
        # Options that were clear already are no help, unless they are for a team that is freed.
        clear, zone = partial_plan.clear, self.program.problem.candidates.zone
        freed = np.isin(zone, zone[np.delete(self.best.candidate, staying)])[:, None]
        for hunt in np.delete(np.array(self.best), staying, axis=1).T.tolist():
            partial_plan.put(*hunt)
        fitting = ranked[(clear & (freed | ~partial_plan.clear))[options.candidate, options.day]]
        self.among(fitting[:_OPTIONS_NEARBY], tolerance=0, work=_WORK_NEARBY)
