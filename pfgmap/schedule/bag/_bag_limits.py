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


def bag_within_limits(bags: Floats, *, least: Ints, budget: int | None) -> float:
    """Give the bag that `fill_limits` leaves, without sharing the birds out.

    >>> bag_within_limits(np.array([2.25, 2.5]), least=np.array([1, 1]), budget=5)
    4.5
    """
    if budget is None:
        return float(bags.sum())
    fractions, whole = np.modf(np.maximum(bags - least, 0))
    left, sure = budget - int(least.sum()), int(whole.sum())
    best_fractions = np.sort(fractions)[::-1][: max(left - sure, 0)]
    return float(np.minimum(bags, least).sum() + min(sure, left) + best_fractions.sum())
