"""Share a region's quota among its areas in whole birds, and move birds that would go unused."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from pfgmap.core import Message


@dataclass(frozen=True)
class Move:
    """Birds that one area could give another. `giver` and `taker` are places in the list."""

    giver: int
    taker: int
    birds: int

    def in_words(self, names: Sequence[str]) -> Message:
        """Say the move as a proposal."""
        return Message(
            "region.move",
            "{giver} could give {birds:one bird|# birds} to {taker}.",
            giver=names[self.giver],
            taker=names[self.taker],
            birds=self.birds,
        )


def apportion(birds: int, weights: Sequence[float]) -> list[int]:
    """Share whole birds by the largest remainders, so that the parts add up exactly.

    Of equal remainders the first wins. Some weight must be above 0, unless there are no birds.

    >>> apportion(100, [1, 1, 1]), apportion(10, [0.7, 0, 0.15])
    ([34, 33, 33], [8, 0, 2])
    """
    if not birds:
        return [0] * len(weights)
    exact = [Fraction(weight) for weight in weights]
    due = [birds * weight / sum(exact) for weight in exact]
    parts = [math.floor(part) for part in due]
    for at in sorted(range(len(due)), key=lambda at: parts[at] - due[at])[: birds - sum(parts)]:
        parts[at] += 1
    return parts


def propose_moves(
    shares: Sequence[int],
    *,
    shot: Sequence[int],
    taken: Sequence[int],
    likely: Sequence[int],
    most: Sequence[int],
) -> list[Move]:
    """Move birds from areas that will not use them to those that would.

    An area has `taken` what it has `shot` or handed out. With no quota it would end on about
    `likely`, and hardly over `most`. It can spare what lies beyond both `taken` and `most`, and the
    surest needs are met first. Only birds that are shot already are covered from more than that,
    since the region would otherwise go over its quota.

    >>> propose_moves([100, 100], shot=[5, 60], taken=[10, 90], likely=[30, 180], most=[45, 220])
    [Move(giver=0, taker=1, birds=55)]
    """
    birds, enough = list(shares), list(map(max, taken, most))
    steps = [(needs, enough) for needs in (shot, taken, likely, most)]
    for needs, keeps in (*steps, (shot, taken), (shot, shot)):
        short, spare = _beyond(needs, birds), _beyond(birds, keeps)
        moved = min(sum(short), sum(spare))
        changes = zip(birds, apportion(moved, short), apportion(moved, spare), strict=True)
        birds = [has + more - fewer for has, more, fewer in changes]
    gives, gets, moves = _beyond(shares, birds), _beyond(birds, shares), []
    while any(gets):
        giver, taker = gives.index(max(gives)), gets.index(max(gets))
        moves.append(move := Move(giver, taker, min(gives[giver], gets[taker])))
        gives[giver] -= move.birds
        gets[taker] -= move.birds
    return moves


def _beyond(birds: Sequence[int], limits: Sequence[int]) -> list[int]:
    return [max(has - limit, 0) for has, limit in zip(birds, limits, strict=True)]


def after_moves(shares: Sequence[int], moves: Sequence[Move]) -> list[int]:
    """Give each area's birds once the moves are made."""
    birds = list(shares)
    for move in moves:
        birds[move.giver] -= move.birds
        birds[move.taker] += move.birds
    return birds
