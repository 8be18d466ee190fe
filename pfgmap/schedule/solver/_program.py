"""The problem as a linear program: rows that every plan keeps, and what to make largest.

The columns are some options, then the seats, then the wishes, and last the birds that are trimmed
off the bag limits. Every row is an upper limit, but for the first ones, which are equalities.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule.solver._cliques import Clique, clique_rows
from pfgmap.schedule.solver._options import Catalogue, Options
from pfgmap.schedule.solver._problem import Choice, Problem, Wishes


class Matrices(NamedTuple):
    """Make `gains @ x` largest, with `rows @ x <= limits` and `0 <= x <= most`."""

    gains: Floats
    rows: sparse.csr_array
    limits: Floats
    equalities: int
    most: Floats
    options: int


@dataclass(frozen=True)
class Program:
    """`floors` are the scores that the first ranks of wishes must reach.

    The goal is the score of the next rank, and the bag once every rank has a floor.
    """

    problem: Problem
    floors: tuple[int, ...]
    counts_birds: bool = False

    @cached_property
    def catalogue(self) -> Catalogue:
        """The options to choose from."""
        return Catalogue(self.problem, self.counts_birds)

    @property
    def goal(self) -> Wishes | None:
        """The wishes to meet, or None if the goal is the bag."""
        return next(iter(self.problem.wishes[len(self.floors) :]), None)

    @cached_property
    def bag_weight(self) -> float:
        """While wishes are the goal, the whole bag is worth under half a wish: it breaks ties."""
        sites = self.problem.sites
        highest = min(sites.bag.max(), sites.most.max()) * self.problem.most_hunts
        return 1 if self.goal is None else 0.4 / max(float(highest), 1e-9)

    def worth(self, choice: Choice) -> float:
        """Give what a plan gains."""
        if self.counts_birds:
            return self.problem.total(choice)
        score = 0 if self.goal is None else self.goal.score(choice.seat)
        return score + self.bag_weight * float(self.problem.bags(choice).sum())

    def matrices(self, options: Options, cliques: Sequence[Clique]) -> Matrices:
        """Write the program out for some of the options and cliques."""
        rest, limits = self._other_columns
        ours = [self._option_rows(options), clique_rows(self.problem, cliques, options)]
        ours[0].resize(len(limits), len(options.site))
        rows = sparse.block_array([[ours[0], rest], [ours[1], None]], format="csr")
        gains = np.append(self.bag_weight * options.bag, np.zeros(rest.shape[1]))
        most = np.append(
            np.ones(len(gains) - 1), limits[self._zone_days] * 2.0 + self.problem.most_hunts
        )
        most[: len(options.site)] = np.inf  # the cliques hold them to 1, and carry the price
        gains[-1] = -1
        if self.goal is not None:
            gains[-1 - len(self.goal.weights) : -1] = self.goal.weights
        limits = np.append(limits, np.ones(len(cliques)))
        return Matrices(gains, rows, limits, self._zone_days, most, len(options.site))

    def columns(self, taken: Flags, choice: Choice) -> Ints:
        """Write a plan as an answer, but for the last column. `taken` marks its options."""
        seats = np.isin(np.arange(len(self.problem.seats.team)), choice.seat)
        ranks = self.problem.wishes[: len(self.floors) + 1]
        met = [np.isin(np.arange(len(w.weights)), w.of_seat[choice.seat]) for w in ranks]
        return np.concatenate([taken, seats, *met]).astype(np.int64)

    def choice(self, options: Options, columns: Ints) -> Choice:
        """Read a plan from an answer in whole numbers."""
        sites, seats = self.problem.sites, self.problem.seats
        option = np.flatnonzero(columns[: len(options.site)])
        seat = np.flatnonzero(columns[len(options.site) :][: len(seats.team)])
        option = option[np.lexsort((options.day[option], sites.zone[options.site[option]]))]
        return Choice(options.site[option], seat[np.lexsort((seats.day[seat], seats.zone[seat]))])

    def profits(self, options: Options, cliques: Sequence[Clique], prices: Floats) -> Floats:
        """Give what each option would gain, less the prices of the rows that it takes up."""
        rows, first = self._option_rows(options), len(prices) - len(cliques)
        priced = np.flatnonzero(prices[first:] > 0)
        held = clique_rows(self.problem, [cliques[n] for n in priced.tolist()], options)
        costs = prices[: rows.shape[0]] @ rows + prices[first + priced] @ held
        profits: Floats = self.bag_weight * options.bag - costs
        return profits

    def profit_ceilings(self, prices: Floats) -> Floats:
        """Give a quick upper limit on the profits at each site and day."""
        sites = self.problem.sites
        bag = self.bag_weight * np.minimum(sites.bag, sites.most[:, None])
        seat = prices[: self._zone_days].reshape(-1, len(self.problem.days))[sites.zone]
        bird, trimming = prices[self._zone_days : self._zone_days + 2]
        least = sites.least[:, None]
        extra = np.maximum(bag - least, 0) * min(max(bird - trimming, 0), 1) * self.counts_birds
        bonus = max(trimming - bird, 0) * bag
        ceilings: Floats = bag - seat - bird * least - extra + bonus
        return ceilings

    @property
    def _zone_days(self) -> int:
        return (len(self.problem.zone_starts) - 1) * len(self.problem.days)

    def _option_rows(self, options: Options) -> sparse.csr_array:
        """Give the rows that options have a part in: seats, budget, trimming, and quiet by day."""
        sites, days = self.problem.sites, len(self.problem.days)
        disturbs = sites.disturbs_km2
        lost_km2 = 0 if disturbs is None else disturbs[options.site, options.day]
        parts = [
            _sums(sites.zone[options.site] * days + options.day, self._zone_days),
            sparse.csr_array(np.array([options.birds, -options.slack], dtype=float)),
            _sums(options.day, days, lost_km2),
        ]
        return sparse.vstack(parts, format="csr")

    @cached_property
    def _other_columns(self) -> tuple[sparse.csr_array, Floats]:
        problem, (team, zone, day) = self.problem, self.problem.seats
        days, (teams, weeks) = len(problem.days), problem.room.shape
        met, wished, wish_limits = self._wish_rows()
        budget = problem.most_hunts * problem.sites.most.max()
        spare_km2 = np.zeros(days) if problem.spare_km2 is None else problem.spare_km2
        blocks = [
            [-_sums(zone * days + day, self._zone_days), None, None],
            [None, None, sparse.csr_array(np.array([[-1.0], [1]] + [[0]] * days))],
            [_sums(team * days + day, teams * days), None, None],
            [_sums(team * weeks + problem.week[day], teams * weeks), None, None],
            [met, wished, None],
        ]
        limits: list[ArrayLike] = [
            np.zeros(self._zone_days),
            [budget if problem.budget is None else problem.budget, 0, *spare_km2],
            np.ones(teams * days),
            problem.room.ravel(),
            wish_limits,
        ]
        return sparse.block_array(blocks, format="csr"), np.concatenate(limits).astype(float)

    def _wish_rows(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """Count a wish only if one of its seats is taken, and demand each floor."""
        ranks, seats = self.problem.wishes[: len(self.floors) + 1], len(self.problem.seats.team)
        rank = np.repeat(np.arange(len(ranks)), [len(wishes.weights) for wishes in ranks])
        weights = np.concatenate([[], *(wishes.weights for wishes in ranks)])
        floors = _sums(np.where(rank < len(self.floors), rank, -1), len(self.floors), -weights)
        met = [-_sums(wishes.of_seat, len(wishes.weights)) for wishes in ranks]
        return (
            sparse.vstack([*met, sparse.csr_array((len(self.floors), seats))], format="csr"),
            sparse.vstack([sparse.eye_array(len(rank)), floors], format="csr"),
            np.append(np.zeros(len(rank)), -np.array(self.floors, dtype=float)),
        )


def _sums(row: Ints, rows: int, amount: Floats | float = 1) -> sparse.csr_array:
    """Give rows that add up the columns that name them. A column that names -1 is in none."""
    amounts = np.broadcast_to(amount, row.shape).astype(float)
    column = np.flatnonzero((row >= 0) & (amounts != 0))
    return sparse.csr_array((amounts[column], (row[column], column)), shape=(rows, len(row)))
