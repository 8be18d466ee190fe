"""The problem as a linear program: rows that every plan keeps, and what to make largest.

The columns are some options, then the slots, and last the priorities.
Every row is an upper limit, but for the first ones, which are
equalities. The rules enter as cliques: groups of candidates that are all near each other. One row
for such a group says far more to a solver than a row for each pair in it.

OR-Tools solves it: GLOP in fractions, and CP-SAT in whole numbers. Both run on one thread, and stop
after an amount of work and never by the clock, so that a busy machine gives the same plan as an
idle one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pfgmap.core import Flags, Floats, Ints
from pfgmap.schedule.rules import PairRule
from pfgmap.schedule.solver.library import load_ortools
from pfgmap.schedule.solver.problem import Catalogue, Choice, Options, Priorities, WeekProblem

_BROKEN_BY = 1e-3
_LARGEST_GROUP = 400
_STEPS_IN_A_GAIN = 100_000  # CP-SAT needs whole numbers

# The models are small and their linear programs strong, so more presolving does not pay.
_SAT = (
    "num_workers:1 linearization_level:2 "
    "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1"
)


class Matrices(NamedTuple):
    """Make `gains @ x` largest, with `rows @ x <= limits` and `0 <= x <= most`."""

    gains: Floats
    rows: sparse.csr_array
    limits: Floats
    equalities: int
    most: Floats
    options: int

    def gaining(self, level: float) -> "Matrices":
        """Add a row that rules out answers well below a level, and none that reaches it."""
        row = sparse.csr_array(-np.ceil(self.gains * _STEPS_IN_A_GAIN / level)[None])
        rows = sparse.vstack([self.rows, row], format="csr")
        return self._replace(rows=rows, limits=np.append(self.limits, -_STEPS_IN_A_GAIN))


class Clique(NamedTuple):
    """At most one of the options at `candidates` that hold `day` under rule number `rule`."""

    rule: int
    day: int
    candidates: Ints


@dataclass(frozen=True)
class Program:
    """`floors` are the scores that the first ranks of priorities must reach.

    The goal is the score of the next rank, and the bag once every rank has a floor.
    """

    problem: WeekProblem
    floors: tuple[int, ...]

    @cached_property
    def catalogue(self) -> Catalogue:
        """The options to choose from."""
        return Catalogue(self.problem)

    @property
    def goal(self) -> Priorities | None:
        """The priorities to meet, or None if the goal is the bag."""
        return next(iter(self.problem.priorities[len(self.floors) :]), None)

    @cached_property
    def bag_weight(self) -> float:
        """While priorities are the goal, the bag is worth under half of one, to break ties."""
        highest = self.problem.candidates.bag.max() * self.problem.most_hunts
        return 1 if self.goal is None else 0.4 / max(float(highest), 1e-9)

    def worth(self, choice: Choice) -> float:
        """Give what a plan gains."""
        score = 0 if self.goal is None else self.goal.score(choice.slot)
        return score + self.bag_weight * self.problem.total(choice)

    def matrices(self, options: Options, cliques: Sequence[Clique]) -> Matrices:
        """Write the program out for some of the options and cliques."""
        rest, limits = self._other_columns
        ours = [self._option_rows(options), clique_rows(self.problem, cliques, options)]
        ours[0].resize(len(limits), len(options.candidate))
        rows = sparse.block_array([[ours[0], rest], [ours[1], None]], format="csr")
        gains = np.append(self.bag_weight * options.bag, np.zeros(rest.shape[1]))
        most = np.ones(len(gains))
        most[: len(options.candidate)] = np.inf  # the cliques hold them to 1, and carry the price
        if self.goal is not None:
            gains[-len(self.goal.weights) :] = self.goal.weights
        limits = np.append(limits, np.ones(len(cliques)))
        return Matrices(gains, rows, limits, self._zone_days, most, len(options.candidate))

    def columns(self, taken: Flags, choice: Choice) -> Ints:
        """Write a plan as an answer. `taken` marks its options."""
        slots = np.isin(np.arange(len(self.problem.slots.team)), choice.slot)
        ranks = self.problem.priorities[: len(self.floors) + 1]
        met = [np.isin(np.arange(len(w.weights)), w.of_slot[choice.slot]) for w in ranks]
        return np.concatenate([taken, slots, *met]).astype(np.int64)

    def choice(self, options: Options, columns: Ints) -> Choice:
        """Read a plan from an answer in whole numbers."""
        candidates, slots = self.problem.candidates, self.problem.slots
        option = np.flatnonzero(columns[: len(options.candidate)])
        slot = np.flatnonzero(columns[len(options.candidate) :][: len(slots.team)])
        option = option[
            np.lexsort((options.day[option], candidates.zone[options.candidate[option]]))
        ]
        return Choice(
            options.candidate[option], slot[np.lexsort((slots.day[slot], slots.zone[slot]))]
        )

    def profits(self, options: Options, cliques: Sequence[Clique], prices: Floats) -> Floats:
        """Give what each option would gain, less the prices of the rows that it takes up."""
        rows, first = self._option_rows(options), len(prices) - len(cliques)
        priced = np.flatnonzero(prices[first:] > 0)
        held = clique_rows(self.problem, [cliques[n] for n in priced.tolist()], options)
        costs = prices[: rows.shape[0]] @ rows + prices[first + priced] @ held
        profits: Floats = self.bag_weight * options.bag - costs
        return profits

    def profit_ceilings(self, prices: Floats) -> Floats:
        """Give a quick upper limit on the profits at each candidate and day."""
        candidates = self.problem.candidates
        slot = prices[: self._zone_days].reshape(-1, len(self.problem.days))[candidates.zone]
        ceilings: Floats = self.bag_weight * candidates.bag - slot
        return ceilings

    @property
    def _zone_days(self) -> int:
        return (len(self.problem.zone_starts) - 1) * len(self.problem.days)

    def _option_rows(self, options: Options) -> sparse.csr_array:
        """Give the rows that options have a part in: the slots, and quiet by day."""
        candidates, days = self.problem.candidates, len(self.problem.days)
        disturbs = candidates.disturbs_km2
        lost_km2 = 0 if disturbs is None else disturbs[options.candidate, options.day]
        parts = [
            _sums(candidates.zone[options.candidate] * days + options.day, self._zone_days),
            _sums(options.day, days, lost_km2),
        ]
        return sparse.vstack(parts, format="csr")

    @cached_property
    def _other_columns(self) -> tuple[sparse.csr_array, Floats]:
        problem, (_, zone, day) = self.problem, self.problem.slots
        days, (named, room) = len(problem.days), problem.slot_limits
        met, counted, priority_limits = self._priority_rows()
        spare_km2 = np.zeros(days) if problem.spare_km2 is None else problem.spare_km2
        blocks = [
            [-_sums(zone * days + day, self._zone_days + days), None],
            [sum(_sums(row, len(room)) for row in named), None],
            [met, counted],
        ]
        limits: list[ArrayLike] = [np.zeros(self._zone_days), spare_km2, room, priority_limits]
        return sparse.block_array(blocks, format="csr"), np.concatenate(limits).astype(float)

    def _priority_rows(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """Count a priority only if one of its slots is taken, and demand each floor."""
        ranks, slots = self.problem.priorities[: len(self.floors) + 1], len(self.problem.slots.team)
        rank = np.repeat(np.arange(len(ranks)), [len(priorities.weights) for priorities in ranks])
        weights = np.concatenate([[], *(priorities.weights for priorities in ranks)])
        floors = _sums(np.where(rank < len(self.floors), rank, -1), len(self.floors), -weights)
        met = [-_sums(priorities.of_slot, len(priorities.weights)) for priorities in ranks]
        return (
            sparse.vstack([*met, sparse.csr_array((len(self.floors), slots))], format="csr"),
            sparse.vstack([sparse.eye_array(len(rank)), floors], format="csr"),
            np.append(np.zeros(len(rank)), -np.array(self.floors, dtype=float)),
        )


def _sums(row: Ints, rows: int, amount: Floats | float = 1) -> sparse.csr_array:
    """Give rows that add up the columns that name them. A column that names -1 is in none."""
    amounts = np.broadcast_to(amount, row.shape).astype(float)
    column = np.flatnonzero((row >= 0) & (amounts != 0))
    return sparse.csr_array((amounts[column], (row[column], column)), shape=(rows, len(row)))


def clique_rows(
    problem: WeekProblem, cliques: Sequence[Clique], options: Options
) -> sparse.csr_array:
    """Give a row for each clique and a column for each option."""
    if not cliques:
        return sparse.csr_array((0, len(options.candidate)))
    candidates = [c.candidates for c in cliques]
    starts = np.cumsum([0, *(len(c.candidates) for c in cliques)])
    shape = len(cliques), len(problem.candidates.zone)
    members = sparse.csr_array(
        (np.ones(starts[-1]), np.concatenate(candidates), starts), shape=shape
    )
    rows = members[:, options.candidate].tocoo()
    held = np.array([options.covers(rule, problem) for rule in problem.rules])
    rule, day = np.array([(clique.rule, clique.day) for clique in cliques]).T
    rows.data = held[rule[rows.row], rows.col, day[rows.row]].astype(float)
    rows.eliminate_zeros()
    return rows.tocsr()


def broken_cliques(problem: WeekProblem, options: Options, shares: Floats) -> list[Clique]:
    """Find cliques in which a fractional plan has more than one hunt, and widen them."""
    used = np.flatnonzero(shares > _BROKEN_BY / 10)
    options, shares = Options._make(column[used] for column in options), shares[used]
    candidates, at = np.unique(options.candidate, return_inverse=True)
    found = []
    for number, rule in enumerate(problem.rules):
        near = rule.near(
            problem.candidates.positions[candidates], problem.candidates.positions[candidates]
        )
        load = np.zeros((len(candidates), len(problem.days)))
        np.add.at(load, at, options.covers(rule, problem) * shares[:, None])
        groups = {group for column in load.T for group in _overloaded(near, column)}
        for group in sorted(groups):
            wide = _widened(problem, rule, candidates[list(group)])
            days = np.flatnonzero(load[np.isin(candidates, wide)].sum(axis=0) > 1 + _BROKEN_BY)
            found += [Clique(number, int(day), wide) for day in days]
    return found


def covering_cliques(problem: WeekProblem, options: Options) -> list[Clique]:
    """Give cliques that between them hold every clash among some options."""
    found = []
    for number, rule in enumerate(problem.rules):
        for day, holds in enumerate(options.covers(rule, problem).T):
            candidates = np.unique(options.candidate[holds])
            positions = problem.candidates.positions[candidates]
            found += [
                Clique(number, day, candidates[g]) for g in _cover(rule.near(positions, positions))
            ]
    return found


def _overloaded(near: Flags, load: Floats) -> Iterator[tuple[int, ...]]:
    order = np.flatnonzero(load)
    order = order[np.argsort(-load[order], kind="stable")]
    near, load = near[np.ix_(order, order)], load[order]
    masks, done = _bit_masks(near), set[int]()
    for seed in np.flatnonzero(near @ load > 1 + _BROKEN_BY).tolist():
        if seed not in done:
            group = _grown(masks, masks[seed] & ~(1 << seed), [seed])
            if load[group].sum() > 1 + _BROKEN_BY:
                done.update(group)
                yield tuple(sorted(order[group].tolist()))


def _widened(problem: WeekProblem, rule: PairRule, group: Ints) -> Ints:
    """Add the candidates that fit, from the middle outwards, so that the row holds for them too."""
    positions = problem.candidates.positions
    others = np.setdiff1d(rule.around(positions, group[0]), group)
    others = others[rule.near(positions[others], positions[group]).all(axis=1)]
    from_middle = np.linalg.norm(positions.xyz[others] - positions.xyz[group].mean(axis=0), axis=1)
    others = others[np.argsort(from_middle, kind="stable")[:_LARGEST_GROUP]]
    masks = _bit_masks(rule.near(positions[others], positions[others]))
    return np.append(group, others[_grown(masks, (1 << len(others)) - 1, [])])


def _cover(near: Flags) -> Iterator[list[int]]:
    masks = _bit_masks(near)
    bare = list(masks)
    for seed in range(len(masks)):
        while bare[seed]:
            group = _grown(masks, bare[seed] & ~(1 << seed), [seed])
            common = masks[seed]
            for member in group:
                common &= masks[member] & ~(1 << member)
            group = _grown(masks, common, group)
            covered = sum(1 << member for member in group)
            for member in group:
                bare[member] &= ~covered
            yield group


def _bit_masks(near: Flags) -> list[int]:
    """Write each row as the bits of one number, which Python intersects in a single step."""
    return [int.from_bytes(row, "little") for row in np.packbits(near, axis=1, bitorder="little")]


def _grown(masks: list[int], fitting: int, group: list[int]) -> list[int]:
    """Add the first candidate that fits, until none does."""
    while fitting:
        first = (fitting & -fitting).bit_length() - 1
        group.append(first)
        fitting &= masks[first] & ~(1 << first)
    return group


class Fractional(NamedTuple):
    """The best answer in fractions, and the price of each row."""

    value: float
    columns: Floats
    prices: Floats


class Whole(NamedTuple):
    """The best answer in whole numbers that was found, if any, and a value that none exceeds."""

    columns: Ints | None
    bound: float


def solve_fractional(matrices: Matrices) -> Fractional:
    """Solve a linear program that is known to have an answer."""
    solver = _solved(_model(matrices), "glop", "change_status_to_imprecise:false")
    if solver.status() != load_ortools().SolveStatus.OPTIMAL:
        raise RuntimeError(f"The linear program was not solved: {solver.status_string()}")
    return Fractional(solver.objective_value(), solver.variable_values(), solver.dual_values())


def solve_whole(matrices: Matrices, hint: Ints, *, tolerance: float, work: float) -> Whole:
    """Search until within `tolerance` of the best value, or for `work`, about a second a unit."""
    most = matrices.most.copy()
    most[: matrices.options] = 1
    model = _model(matrices._replace(most=most))
    for column in range(len(most)):
        model.set_var_integrality(column, True)  # noqa: FBT003
    for column, value in enumerate(hint.tolist()):
        model.add_hint(column, value)
    limits = f"absolute_gap_limit:{tolerance} max_deterministic_time:{work}"
    solver = _solved(model, "sat", f"{_SAT} {limits}")
    if not solver.has_solution():
        return Whole(None, -np.inf if solver.status().name == "INFEASIBLE" else np.inf)
    return Whole(solver.variable_values().round().astype(np.int64), solver.best_objective_bound())


def _model(matrices: Matrices) -> Any:  # noqa: ANN401
    gains, rows, limits, equalities, most, _ = matrices
    lowest = np.where(np.arange(len(limits)) < equalities, limits, -np.inf)
    model = load_ortools().ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        0 * gains, most, gains, lowest, limits, sparse.csr_matrix(rows)
    )
    model.set_maximize(True)
    return model


def _solved(model: Any, name: str, parameters: str) -> Any:  # noqa: ANN401
    solver = load_ortools().ModelSolverHelper(name)
    solver.set_solver_specific_parameters(parameters)
    solver.solve(model)
    return solver
