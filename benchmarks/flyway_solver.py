"""Time the strategy solver beside QuantEcon's DiscreteDP, on the same discounted problem.

Run `python -m benchmarks.flyway_solver`, with `quantecon` installed. Times are CPU seconds, the
best of five, so QuantEcon's compilation is not counted. Nor is building either side's matrices.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

from pfgmap.flyway.nine_models import Aim, named_weights, rate_problem, rate_strategy
from pfgmap.flyway.optimisation import HarvestProblem, optimal_policy

AIM = Aim(60, 10)
DISCOUNT = 0.95
TOLERANCE = 1e-8
METHODS = ("modified_policy_iteration", "policy_iteration")


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def as_quantecon(problem: HarvestProblem) -> DiscreteDP:
    """Give the problem in QuantEcon's sparse form, where a state is a stock and a weather."""
    stocks, weathers, actions = problem.rewards.shape
    moves = sparse.csr_matrix(problem.transitions, copy=True)
    moves.sum_duplicates()
    moves = sparse.kron(moves, problem.weather_chances[None, :], format="csr")
    moves.eliminate_zeros()
    states, choices = np.divmod(np.arange(stocks * weathers * actions), actions)
    return DiscreteDP(problem.rewards.ravel(), moves, DISCOUNT, states, choices)


def race(name: str) -> None:
    problem = rate_problem(named_weights()[name], AIM)
    peer, ours = as_quantecon(problem), partial(optimal_policy, problem, discount=DISCOUNT)
    # The same bound on the error in the values as our stopping rule gives.
    theirs = partial(peer.solve, epsilon=TOLERANCE * DISCOUNT / (1 - DISCOUNT))
    differing = int((theirs(METHODS[0]).sigma != ours().policy.ravel()).sum())
    our_s = seconds(ours)
    their_s = min(seconds(partial(theirs, METHODS[0])), seconds(partial(theirs, METHODS[1]), 1))
    print(f"{name:<7}{our_s:>9.3f}{their_s:>13.3f}{their_s / our_s:>9.1f}{differing:>19}")


def main() -> None:
    print("model  pfgmap s  QuantEcon s    ratio  states that differ (of 5,280)")
    for name in ("M2", "M3", "M6", "equal"):
        race(name)
    ten = seconds(lambda: [rate_strategy(weights, AIM) for weights in named_weights().values()], 3)
    print(f"The ten undiscounted strategies, built and solved: {ten:.2f} s (target 5 s)")


if __name__ == "__main__":
    main()
