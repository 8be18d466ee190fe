"""A bound that holds for all fields, from a linear program that holds only a few of them.

Hunts may be fractions here. Each round adds the cliques that the answer breaks, and the options
that would pay at the answer's prices. No plan can gain more than the program's value and the
profits of its options, so the bound is true whenever the rounds stop.
"""

from dataclasses import dataclass

import numpy as np

from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule._cliques import Clique, broken_cliques
from pfgmap.schedule._engine import solve_fractional
from pfgmap.schedule._program import Program
import os, time

_ROUNDS = 60
_NEW_OPTIONS = int(os.environ.get("NEW", 3))
_IDLE_ROUNDS = int(os.environ.get("IDLE", 1000))
_SETTLED = 5e-4
_ZERO = 1e-7


@dataclass(frozen=True)
class Relaxation:
    """The best fractional plan of `options`, and the prices of the rows."""

    program: Program
    options: Ints
    cliques: list[Clique]
    value: float
    shares: Floats
    prices: Floats

    def profitable(self, *, above: float) -> tuple[Ints, Floats]:
        """List every option, of any field, whose profit is above a level. The best comes first."""
        program = self.program
        numbers = program.catalogue.among(program.profit_ceilings(self.prices) > above)
        profits = program.profits(program.catalogue[numbers], self.cliques, self.prices)
        order = np.flatnonzero(profits > above)
        order = order[np.argsort(-profits[order], kind="stable")]
        return numbers[order], profits[order]


def relax(program: Program, start: Ints) -> tuple[Relaxation, float]:
    """Tighten the relaxation from a plan's options. Give it, and its bound."""
    problem = program.problem
    options, cliques = np.union1d(start, _best_of_each_seat(program)), list[Clique]()
    option_idle, clique_idle, bound = np.zeros(len(options)), np.zeros(0), np.inf
    for _ in range(_ROUNDS):
        t0 = time.process_time()
        value, shares, prices = solve_fractional(
            program.matrices(program.catalogue[options], cliques)
        )
        t1 = time.process_time()
        found = Relaxation(program, options, cliques, value, shares[: len(options)], prices)
        paying, profits = found.profitable(above=_ZERO)
        bound = min(bound, value + problem.most_hunts * profits.max(initial=_ZERO))
        t2 = time.process_time()
        broken = broken_cliques(problem, program.catalogue[options], found.shares)
        if os.environ.get("V"):
            print(
                _,
                len(options),
                len(cliques),
                round(value, 2),
                round(bound, 2),
                len(paying),
                len(broken),
                f"{t1 - t0:.3f} {t2 - t1:.3f} {time.process_time() - t2:.3f}",
            )
        if not broken and bound - value <= _SETTLED * value:
            break
        new = _first_of_each_seat(program, paying[~np.isin(paying, options)])
        option_idle = np.where((found.shares > _ZERO) | np.isin(options, start), 0, option_idle + 1)
        clique_idle = np.where(prices[len(prices) - len(cliques) :] > _ZERO, 0, clique_idle + 1)
        keep = option_idle < _IDLE_ROUNDS
        options, option_idle = np.append(options[keep], new), np.append(option_idle[keep], 0 * new)
        keep = clique_idle < 2 * _IDLE_ROUNDS
        cliques = [c for c, k in zip(cliques, keep) if k] + broken
        clique_idle = np.append(clique_idle[keep], np.zeros(len(broken)))
    return found, bound


def _best_of_each_seat(program: Program) -> Ints:
    problem = program.problem
    bag = np.where(problem.sites.is_open, problem.sites.bag, -1)
    wanted = np.zeros(bag.shape, dtype=bool)
    for first, last in zip(problem.zone_starts[:-1], problem.zone_starts[1:], strict=True):
        wanted[first + bag[first:last].argmax(axis=0), np.arange(bag.shape[1])] = True
    return program.catalogue.among(wanted)


def _first_of_each_seat(program: Program, numbers: Ints) -> Ints:
    import pandas as pd

    o = program.catalogue[numbers]
    xyz = (program.problem.sites.spots.xyz[o.site] // 1000).astype(int)
    f = pd.DataFrame(
        {
            "z": program.problem.sites.zone[o.site],
            "d": o.day,
            "x": xyz[:, 0],
            "y": xyz[:, 1],
            "w": xyz[:, 2],
        }
    ).drop_duplicates()
    per = _NEW_OPTIONS * max(1, len(program.problem.room) // (len(program.problem.zone_starts) - 1))
    return numbers[f.groupby(["z", "d"]).head(per).index]
