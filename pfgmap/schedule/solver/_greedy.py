"""Quick plans, made one hunt at a time, for the solver to start from."""

import numpy as np

from pfgmap.schedule.solver._board import Board
from pfgmap.schedule.solver._problem import Choice, Problem


def greedy(problem: Problem) -> Choice:
    """Meet the wishes in order of rank and then fill up, each time with the best hunt left."""
    board = Board(problem)
    _meet_wishes(board)
    while hunt := board.best_hunt(np.ones(len(problem.seats.team), dtype=bool)):
        board.put(*hunt)
    return board.choice


def make_room(problem: Problem, choice: Choice) -> Choice:
    """Give up any hunt whose place would meet more wishes.

    After this, no team goes without while another has a second hunt that it could have had.
    """
    if not any(wishes.unmet(choice.seat).any() for wishes in problem.wishes):
        return choice
    board = Board(problem, choice)
    _meet_wishes(board)
    while any(_gives_way(board, *hunt) for hunt in board.hunts_by_bag()):
        pass
    return board.choice


def _gives_way(board: Board, site: int, seat: int) -> bool:
    before = board.problem.scores(board.choice.seat)
    board.take(site, seat)
    added = _meet_wishes(board)
    if board.problem.scores(board.choice.seat) > before:
        return True
    for hunt in added:
        board.take(*hunt)
    board.put(site, seat)
    return False


def _meet_wishes(board: Board) -> list[tuple[int, int]]:
    added = []
    for wishes in board.problem.wishes:
        for weight in np.unique(wishes.weights)[::-1]:
            weighs = wishes.weights[wishes.of_seat] == weight
            while hunt := board.best_hunt(wishes.unmet(board.choice.seat) & weighs):
                board.put(*hunt)
                added.append(hunt)
    return added
