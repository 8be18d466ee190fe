"""Among plans with the same bag, prefer one that spreads the hunts over the days."""

import numpy as np

from pfgmap.schedule._arrays import Floats
from pfgmap.schedule.solver._board import Board
from pfgmap.schedule.solver._problem import Choice, Problem

# What it counts against a day to be 0, 1 or 2 days from the team's own hunt. Another team's hunt
# on the same day counts 1. Jensen (2014) advises against two days in a row.
_TOO_SOON = np.array([np.inf, 1000, 2])
_ROUNDS = 3
_SAME_BAG = 1e-9


def spread_over_days(problem: Problem, choice: Choice) -> Choice:
    """Move hunts to emptier days, for as long as that costs neither bag nor any wish."""
    board = Board(problem, choice)
    for _ in range(_ROUNDS):
        sites, seats = now = board.choice
        expected = np.minimum(problem.bags(now), problem.limits(now))
        poorest_first = np.argsort(problem.bags(now), kind="stable")
        if not sum(_moved(board, int(sites[n]), int(seats[n]), expected[n]) for n in poorest_first):
            break
    return board.choice


def _moved(board: Board, site: int, seat: int, expected: float) -> bool:
    problem, before, seats = board.problem, board.choice, board.problem.seats
    crowding = _crowding(problem, before, seat)[seats.day]
    wanted = (seats.team == seats.team[seat]) & (crowding < crowding[seat])
    if not wanted.any():
        return False
    board.take(site, seat)
    for other in sorted(np.flatnonzero(wanted & board.free_seats()), key=crowding.__getitem__):
        best, bag = board.best_sites(seats.zone[other], seats.day[other], count=1)
        if len(best) and bag[0] >= expected - _SAME_BAG:
            board.put(int(best[0]), int(other))
            if _is_no_worse(problem, board.choice, before):
                return True
            board.take(int(best[0]), int(other))
    board.put(site, seat)
    return False


def _crowding(problem: Problem, choice: Choice, seat: int) -> Floats:
    """Rate each day for the hunt on one seat, by the plan's other hunts."""
    seats, days = problem.seats, np.arange(len(problem.days))
    others = np.delete(choice.seat, np.argmax(choice.seat == seat))
    apart = abs(days[:, None] - seats.day[others[seats.team[others] == seats.team[seat]]])
    own = np.append(_TOO_SOON, 0)[np.minimum(apart, len(_TOO_SOON))].sum(axis=1)
    crowding: Floats = own + np.bincount(seats.day[others], minlength=len(days))
    return crowding


def _is_no_worse(problem: Problem, new: Choice, old: Choice) -> bool:
    least = problem.sites.least
    return (
        problem.scores(new.seat) >= problem.scores(old.seat)
        and least[new.site].sum() <= least[old.site].sum()
        and problem.total(new) >= problem.total(old) - _SAME_BAG
    )
