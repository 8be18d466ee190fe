"""Improve a plan with CP-SAT, among the options that the relaxation's prices point to."""

import numpy as np

from pfgmap.schedule._arrays import Ints
from pfgmap.schedule._cliques import covering_cliques
from pfgmap.schedule._engine import solve_whole
from pfgmap.schedule._problem import Choice
from pfgmap.schedule._program import Program
from pfgmap.schedule._relaxation import relax


def is_close(value, bound):
    return bound - value <= 0.002 * value


def improve(program: Program, best: Choice) -> tuple[Choice, float]:
    relaxed, bound = relax(program, program.catalogue.of(best))
    numbers, profits = relaxed.profitable(above=min(program.worth(best) - relaxed.value, -1e-6))
    for size in (0, 600):
        worth = program.worth(best)
        if is_close(worth, bound) if program.goal is None else int(bound) <= worth:
            break
        core = np.unique(
            np.concatenate(
                [numbers[:size], program.catalogue.of(best), relaxed.options[relaxed.shares > 1e-6]]
            )
        )
        options = program.catalogue[core]
        whole = solve_whole(
            program.matrices(options, relaxed.cliques + covering_cliques(program.problem, options)),
            tolerance=0.002 * worth if program.goal is None else 0.45,
            work=3,
        )
        if whole:
            best = max(best, program.choice(options, whole.columns), key=program.worth)
    return best, bound
