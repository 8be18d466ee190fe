"""Groups of sites that are all near each other, so that a rule allows one hunt among them.

One row for such a group says far more to a solver than a row for each pair in it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule._pair_rules import PairRule
from pfgmap.schedule.solver._options import Options
from pfgmap.schedule.solver._problem import Problem

_BROKEN_BY = 1e-3
_LARGEST_GROUP = 400


class Clique(NamedTuple):
    """At most one of the options at `sites` that hold `day` under rule number `rule`."""

    rule: int
    day: int
    sites: Ints


def clique_rows(problem: Problem, cliques: Sequence[Clique], options: Options) -> sparse.csr_array:
    """Give a row for each clique and a column for each option."""
    if not cliques:
        return sparse.csr_array((0, len(options.site)))
    sites, starts = [c.sites for c in cliques], np.cumsum([0, *(len(c.sites) for c in cliques)])
    shape = len(cliques), len(problem.sites.zone)
    members = sparse.csr_array((np.ones(starts[-1]), np.concatenate(sites), starts), shape=shape)
    rows = members[:, options.site].tocoo()
    held = np.array([options.covers(rule, problem) for rule in problem.rules])
    rule, day = np.array([(clique.rule, clique.day) for clique in cliques]).T
    rows.data = held[rule[rows.row], rows.col, day[rows.row]].astype(float)
    rows.eliminate_zeros()
    return rows.tocsr()


def broken_cliques(problem: Problem, options: Options, shares: Floats) -> list[Clique]:
    """Find cliques in which a fractional plan has more than one hunt, and widen them."""
    used = np.flatnonzero(shares > _BROKEN_BY / 10)
    options, shares = Options._make(column[used] for column in options), shares[used]
    sites, at = np.unique(options.site, return_inverse=True)
    found = []
    for number, rule in enumerate(problem.rules):
        near = rule.near(problem.sites.spots[sites], problem.sites.spots[sites])
        load = np.zeros((len(sites), len(problem.days)))
        np.add.at(load, at, options.covers(rule, problem) * shares[:, None])
        groups = {group for column in load.T for group in _overloaded(near, column)}
        for group in sorted(groups):
            wide = _widened(problem, rule, sites[list(group)])
            days = np.flatnonzero(load[np.isin(sites, wide)].sum(axis=0) > 1 + _BROKEN_BY)
            found += [Clique(number, int(day), wide) for day in days]
    return found


def covering_cliques(problem: Problem, options: Options) -> list[Clique]:
    """Give cliques that between them hold every clash among some options."""
    found = []
    for number, rule in enumerate(problem.rules):
        for day, holds in enumerate(options.covers(rule, problem).T):
            sites = np.unique(options.site[holds])
            spots = problem.sites.spots[sites]
            found += [Clique(number, day, sites[g]) for g in _cover(rule.near(spots, spots))]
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


def _widened(problem: Problem, rule: PairRule, group: Ints) -> Ints:
    """Add the sites that fit, from the middle outwards, so that the row holds for them too."""
    spots = problem.sites.spots
    others = np.setdiff1d(rule.around(spots, group[0]), group)
    others = others[rule.near(spots[others], spots[group]).all(axis=1)]
    from_middle = np.linalg.norm(spots.xyz[others] - spots.xyz[group].mean(axis=0), axis=1)
    others = others[np.argsort(from_middle, kind="stable")[:_LARGEST_GROUP]]
    masks = _bit_masks(rule.near(spots[others], spots[others]))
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
    """Add the first site that fits, until none does."""
    while fitting:
        first = (fitting & -fitting).bit_length() - 1
        group.append(first)
        fitting &= masks[first] & ~(1 << first)
    return group
