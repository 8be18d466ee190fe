"""Share a number of birds out as bag limits."""

import heapq
from collections import Counter

import numpy as np

from pfgmap.schedule._arrays import Floats, Ints


def fill_limits(bags: Floats, team: Ints, *, least: Ints, most: Ints, budget: int | None) -> Ints:
    """Give each bird to the hunt most likely to take it, and among equals to the team with fewest.

    >>> ones = np.ones(3, dtype=int)
    >>> fill_limits(np.array([9, 9, 2.5]), np.arange(3), least=ones, most=30 * ones, budget=12)
    array([5, 5, 2])
    """
    if budget is None or budget >= most.sum():
        return most.copy()
    limits: list[int] = least.tolist()
    teams, given = team.tolist(), Counter[int]()
    for name, limit in zip(teams, limits, strict=True):
        given[name] += limit

    def rank(hunt: int) -> tuple[float, int, int, int]:
        gain = min(max(float(bags[hunt]) - limits[hunt], 0), 1)
        return -gain, given[teams[hunt]], limits[hunt], hunt

    queue, left = sorted(map(rank, np.flatnonzero(least < most).tolist())), budget - sum(limits)
    while left > 0:
        *_, hunt = queued = heapq.heappop(queue)
        if queued == rank(hunt):  # else its team has had a bird since, and it queues again
            limits[hunt], given[teams[hunt]], left = (
                limits[hunt] + 1,
                given[teams[hunt]] + 1,
                left - 1,
            )
        if limits[hunt] < most[hunt]:
            heapq.heappush(queue, rank(hunt))
    return np.array(limits, dtype=np.int64)
