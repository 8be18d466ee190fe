"""The dynamic-programming solver behind every strategy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pfgmap.core import Floats, Ints

# Following a policy costs a small part of improving it, so each round follows it this far.
_STEPS_PER_ROUND = 30
# Keeping a little of the old values stops an undiscounted problem from cycling for ever.
_DAMPING = 0.9
# So many stay in the processor's cache, which is several times as fast as taking all at once.
_OUTCOMES_AT_ONCE = 12_000


@dataclass(frozen=True)
class HarvestProblem:
    """A decision taken each year, knowing the stock and that year's weather.

    `rewards` has the shape (stocks, weathers, actions). `transitions` has a row for each of its
    cells, in that order, with the chance of each next stock. The weather is drawn afresh each
    year from `weather_chances`, so values are needed for the stocks alone.
    """

    rewards: Floats
    transitions: sparse.csr_array
    weather_chances: Floats


@dataclass(frozen=True)
class Policy:
    """The best action for each stock and weather, and what each stock is worth.

    With no discount, `gain` is the long-run reward per decision and `values` are relative to
    the best stock. If `converged` is false, the policy is only the best that was found.
    """

    policy: Ints
    values: Floats
    gain: float
    rounds: int
    converged: bool


def optimal_policy(
    problem: HarvestProblem,
    *,
    discount: float = 1.0,
    tolerance: float = 1e-8,
    max_rounds: int = 200,
) -> Policy:
    """Find the best policy over an infinite horizon, by modified policy iteration.

    It has converged when one more year adds the same to every stock, within `tolerance`. That
    bounds what any other policy could gain, with or without a discount.
    Of equally good actions the first is taken.
    """
    values, rounds = np.zeros(len(problem.rewards)), 0
    while True:
        rounds += 1
        worth = action_values(problem.rewards, problem.transitions, discount * values)
        policy = worth.argmax(axis=2)
        best = np.take_along_axis(worth, policy[..., None], axis=2)[..., 0]
        added = best @ problem.weather_chances - values
        converged = bool(np.ptp(added) < tolerance)
        if converged or rounds >= max_rounds:
            break
        values = _follow(problem, policy, values, discount)
    gain = float(added.max() + added.min()) / 2
    if discount < 1:
        return Policy(policy, values + gain / (1 - discount), 0.0, rounds, converged)
    return Policy(policy, values, gain, rounds, converged)


def action_values(rewards: Floats, transitions: sparse.csr_array, values: Floats) -> Floats:
    """Add to each reward the expected value of the stock that follows."""
    ahead: Floats = transitions @ values
    return rewards + ahead.reshape(rewards.shape)


def _follow(problem: HarvestProblem, policy: Ints, values: Floats, discount: float) -> Floats:
    stocks, weathers, actions = problem.rewards.shape
    rows = np.arange(policy.size) * actions + policy.ravel()
    starts = np.arange(stocks + 1) * weathers
    mix = sparse.csr_array(
        (np.tile(problem.weather_chances, stocks), np.arange(policy.size), starts)
    )
    rewards = mix @ problem.rewards.ravel()[rows]
    moves = mix @ problem.transitions[rows]
    step = _DAMPING if discount == 1 else 1.0
    for _ in range(_STEPS_PER_ROUND):
        values = values + step * (rewards + discount * (moves @ values) - values)
    return values - float(values.max())


def spread(axes: Sequence[Floats], outcomes: Sequence[Floats], chances: Floats) -> sparse.csr_array:
    """Share each outcome among the grid points around it, so that its mean is kept.

    `axes` are evenly spaced. `outcomes` holds one array for each axis, whose last dimension runs
    over the random events that `chances` weighs. Outcomes off the grid stay at its edge.

    >>> spread([np.array([0.0, 2, 4])], [np.array([[0.5, 9]])], np.array([0.8, 0.2])).toarray()
    array([[0.6, 0.2, 0.2]])
    """
    outcomes = [outcome.reshape(-1, len(chances)) for outcome in outcomes]
    shape = len(outcomes[0]), 2 ** len(axes), len(chances)
    points, weights = np.empty(shape, dtype=np.int32), np.empty(shape)
    step = max(1, _OUTCOMES_AT_ONCE // len(chances))
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        for at, corner in enumerate(_corners(axes, [one[rows] for one in outcomes], chances)):
            points[rows, at], weights[rows, at] = corner
    starts = np.arange(0, points.size + 1, points[0].size, dtype=np.int32)
    size = len(points), math.prod(map(len, axes))
    return sparse.csr_array((weights.ravel(), points.ravel(), starts), shape=size)


def _corners(
    axes: Sequence[Floats], outcomes: Sequence[Floats], chances: Floats
) -> list[tuple[NDArray[np.int32], Floats]]:
    """Give the number of each grid point around the outcomes, and the chance that falls to it."""
    corners = [(np.zeros(1, dtype=np.int32), chances)]
    for axis, outcome in zip(axes, outcomes, strict=True):
        place = np.clip((outcome - axis[0]) / (axis[1] - axis[0]), 0, len(axis) - 1)
        below = np.minimum(place.astype(np.int32), len(axis) - 2)
        sides = ((below, below + 1 - place), (below + 1, place - below))
        corners = [(i * len(axis) + j, w * share) for i, w in corners for j, share in sides]
    return corners
