"""The solver against exhaustive search and linear algebra."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

from pfgmap.flyway.optimisation import HarvestProblem, optimal_policy, spread

STOCKS, WEATHERS, ACTIONS = 3, 2, 3


def random_problem(seed):
    random = np.random.default_rng(seed)
    moves = random.dirichlet(np.full(STOCKS, 0.5), STOCKS * WEATHERS * ACTIONS)
    rewards = random.normal(size=(STOCKS, WEATHERS, ACTIONS))
    return HarvestProblem(rewards, sparse.csr_array(moves), random.dirichlet(np.full(WEATHERS, 3)))


def every_policy(problem):
    """Give each policy with its rewards and moves from stock to stock."""
    moves = problem.transitions.toarray().reshape(STOCKS, WEATHERS, ACTIONS, STOCKS)
    stock, weather = np.indices((STOCKS, WEATHERS))
    for choice in product(range(ACTIONS), repeat=STOCKS * WEATHERS):
        at = stock, weather, np.reshape(choice, (STOCKS, WEATHERS))
        yield (
            choice,
            problem.rewards[at] @ problem.weather_chances,
            problem.weather_chances @ moves[at],
        )


@pytest.mark.parametrize("seed", range(5))
def test_discounted_policy_and_values_match_exhaustive_search(seed):
    problem = random_problem(seed)
    values = {
        choice: np.linalg.solve(np.eye(STOCKS) - 0.9 * moves, rewards)
        for choice, rewards, moves in every_policy(problem)
    }
    best, found = (
        max(values, key=lambda choice: values[choice].sum()),
        optimal_policy(problem, discount=0.9),
    )
    assert found.converged
    assert tuple(found.policy.ravel()) == best
    assert found.values == pytest.approx(values[best], abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_undiscounted_policy_and_gain_match_exhaustive_search(seed):
    problem = random_problem(seed)
    gains = {
        choice: np.linalg.matrix_power(moves, 4096)[0] @ rewards
        for choice, rewards, moves in every_policy(problem)
    }
    best, found = max(gains, key=gains.get), optimal_policy(problem)
    assert found.converged
    assert tuple(found.policy.ravel()) == best
    assert found.gain == pytest.approx(gains[best], abs=1e-6)


def test_a_problem_that_cycles_converges():
    swap = sparse.csr_array([[0.0, 1], [1, 0]])
    found = optimal_policy(HarvestProblem(np.array([[[1.0]], [[0.0]]]), swap, np.ones(1)))
    assert found.converged
    assert found.gain == pytest.approx(0.5)


def test_it_says_when_it_has_not_converged():
    assert not optimal_policy(random_problem(0), max_rounds=1).converged
    two_worlds = HarvestProblem(
        np.array([[[1.0]], [[0.0]]]), sparse.csr_array(np.eye(2)), np.ones(1)
    )
    assert not optimal_policy(two_worlds).converged


def test_spreading_over_two_axes_keeps_chances_and_means():
    random, axes = np.random.default_rng(0), (np.arange(0.0, 21, 2), np.arange(2.0, 121, 2))
    outcomes = random.uniform(0, 20, (50, 4)), random.uniform(2, 120, (50, 4))
    chances = np.array([0.1, 0.2, 0.3, 0.4])
    moves = spread(axes, outcomes, chances)
    assert moves.sum(axis=1) == pytest.approx(1)
    for points, outcome in zip(np.meshgrid(*axes, indexing="ij"), outcomes, strict=True):
        assert moves @ points.ravel() == pytest.approx(outcome @ chances)
