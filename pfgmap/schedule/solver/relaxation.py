"""A bound that holds for all fields, from a linear program that holds only a few of them.

Hunts may be fractions here. Each round adds the cliques that the answer breaks, and the options
that would pay at the answer's prices. No plan can gain more than the program's value and the
profits of its own options, so the bound is true whenever the rounds stop.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Ints
from pfgmap.schedule.solver.program import Clique, Program, broken_cliques, solve_fractional

# A round's work is the program's entries times the square of the options that it uses, which is
# how GLOP's time was seen to grow. This much takes some seconds.
_WORK = 1.6e11
_WORK_FOR_CLIQUES = 0.6 * _WORK
_ROUNDS = 100
# A bound this far above a plan will not come near it, so it gets less of the work, unless the
# ground is shared: there the search lives on the prices.
_HOPELESS, _WORK_IF_HOPELESS = 1.08, 0.04 * _WORK
_SETTLED = 2e-4
_IDLE_ROUNDS = 6
_NEW_FOR_EACH_SEAT = 3
_ZERO = 1e-7


@dataclass(frozen=True)
class Relaxation:
    """The best plan in fractions: its `value`, the options `used`, and the prices of the rows."""

    program: Program
    cliques: list[Clique]
    value: float
    used: Ints
    prices: Floats

    def profitable(self, *, above: float) -> tuple[Ints, Floats]:
        """List every option, of any field, whose profit is above a level. The best comes first."""
        program = self.program
        numbers = program.catalogue.among(program.profit_ceilings(self.prices) > above)
        profits = program.profits(program.catalogue[numbers], self.cliques, self.prices)
        order = np.flatnonzero(profits > above)
        order = order[np.argsort(-profits[order], kind="stable")]
        return numbers[order], profits[order]

    def priced(self) -> list[Clique]:
        """List the cliques that hold the value down."""
        prices = self.prices[len(self.prices) - len(self.cliques) :]
        return [clique for clique, price in zip(self.cliques, prices, strict=True) if price > _ZERO]


def relax(program: Program, start: Ints, *, reached: float) -> tuple[Relaxation, float]:
    """Tighten the relaxation, from the options of a plan that has `reached` some value.

    Give the relaxation with the lowest bound, and that bound.
    """
    problem, numbers = program.problem, np.union1d(start, _best_of_each_slot(program))
    pool, work, tried = _Cliques(), 0.0, list[tuple[Relaxation, float]]()
    while work < _WORK and len(tried) < _ROUNDS:
        options = program.catalogue[numbers]
        matrices = program.matrices(options, pool.cliques)
        value, columns, prices = solve_fractional(matrices)
        shares = columns[: len(numbers)]
        work += matrices.rows.nnz * int(np.count_nonzero(shares)) ** 2
        found = Relaxation(program, pool.cliques, value, numbers[shares > _ZERO], prices)
        paying, profits = found.profitable(above=_ZERO)
        tried.append((found, value + _most_profit(program, paying, profits)))
        broken = broken_cliques(problem, options, shares) if work < _WORK_FOR_CLIQUES else []
        if tried[-1][1] <= (1 + _SETTLED) * (reached if broken else value):
            break
        if work > _WORK_IF_HOPELESS and value > _HOPELESS * reached and not problem.is_shared:
            work = max(work, _WORK_FOR_CLIQUES + (_WORK - _WORK_FOR_CLIQUES) * 0.9)
        numbers = np.append(numbers, _spread_out(program, paying[~np.isin(paying, numbers)]))
        pool.renew(found, broken)
    return min(reversed(tried), key=lambda found_and_bound: found_and_bound[1])


class _Cliques:
    """The cliques in the program. Those long without a price go, to keep it small."""

    def __init__(self) -> None:
        self.cliques: list[Clique] = []
        self._idle = np.zeros(0)
        self._value = np.inf

    def renew(self, found: Relaxation, broken: list[Clique]) -> None:
        prices = found.prices[len(found.prices) - len(self.cliques) :]
        self._idle = np.where(prices > _ZERO, 0, self._idle + 1)
        # Dropping rows while the value stands still could go round in circles.
        falling = found.value < (1 - _SETTLED) * self._value
        stays = np.flatnonzero((self._idle < _IDLE_ROUNDS) | (not falling))
        self.cliques = [self.cliques[number] for number in stays] + broken
        self._idle = np.append(self._idle[stays], np.zeros(len(broken)))
        self._value = min(found.value, self._value)


def _most_profit(program: Program, numbers: Ints, profits: Floats) -> float:
    """Give what a plan would add if each team had its most profitable option on all its days."""
    problem = program.problem
    of_zone, of_team = np.zeros(len(problem.zone_starts)), np.zeros(len(problem.room))
    np.maximum.at(
        of_zone, problem.candidates.zone[program.catalogue.candidates_and_days(numbers)[0]], profits
    )
    np.maximum.at(of_team, problem.slots.team, of_zone[problem.slots.zone])
    hunts = np.repeat(of_team, problem.room.sum(axis=1))
    return float(np.sort(hunts)[::-1][: problem.most_hunts].sum())


def _best_of_each_slot(program: Program) -> Ints:
    problem = program.problem
    bag = np.where(problem.candidates.is_open, problem.candidates.bag, -1)
    wanted = np.zeros(bag.shape, dtype=bool)
    for first, last in zip(problem.zone_starts[:-1], problem.zone_starts[1:], strict=True):
        wanted[first + bag[first:last].argmax(axis=0), np.arange(bag.shape[1])] = True
    return program.catalogue.among(wanted)


def _spread_out(program: Program, numbers: Ints) -> Ints:
    """Take the first few options of each zone and day, and no two from the same kilometre."""
    problem, (candidate, day) = program.problem, program.catalogue.candidates_and_days(numbers)
    slot = problem.candidates.zone[candidate] * len(problem.days) + day
    place = program.catalogue.square_of_candidate[candidate] * len(problem.days) + day
    fresh = np.flatnonzero(~pd.Index(place).duplicated())
    teams_a_zone = max(len(problem.room) // (len(problem.zone_starts) - 1), 1)
    first = pd.Series(fresh).groupby(slot[fresh]).head(_NEW_FOR_EACH_SEAT * teams_a_zone)
    return np.take(numbers, np.asarray(first, dtype=np.int64))
