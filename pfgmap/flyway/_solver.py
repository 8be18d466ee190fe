"""The dynamic-programming solver behind every strategy."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

# Following a policy costs a small part of improving it, so each round follows it this far.
_STEPS_PER_ROUND = 30
# Keeping a little of the old values stops an undiscounted problem from cycling for ever.
_DAMPING = 0.9


@dataclass(frozen=True)
class Problem:
    """A decision taken each year, knowing the stock and that year's weather.

    `rewards` has the shape (stocks, weathers, actions). `transitions` has a row for each of its
    cells, in that order, with the chance of each next stock. The weather is drawn afresh each
    year from `weather_chances`, so values are needed for the stocks alone.
    """

    rewards: Floats
    transitions: sparse.csr_array
    weather_chances: Floats


@dataclass(frozen=True)
class Solution:
    """The best action for each stock and weather, and what each stock is worth.

    With no discount, `gain` is the long-run reward per decision and `values` are relative to
    the best stock. If `converged` is false, the policy is only the best that was found.
    """

    policy: Integers
    values: Floats
    gain: float
    rounds: int
    converged: bool


def solve(
    problem: Problem, *, discount: float = 1.0, tolerance: float = 1e-8, max_rounds: int = 200
) -> Solution:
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
        return Solution(policy, values + gain / (1 - discount), 0.0, rounds, converged)
    return Solution(policy, values, gain, rounds, converged)


def action_values(rewards: Floats, transitions: sparse.csr_array, values: Floats) -> Floats:
    """Add to each reward the expected value of the stock that follows."""
    ahead: Floats = transitions @ values
    return rewards + ahead.reshape(rewards.shape)


def _follow(problem: Problem, policy: Integers, values: Floats, discount: float) -> Floats:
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
