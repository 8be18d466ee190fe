"""A region's quota: shared among its areas in whole birds, and moved where it would be used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any

from pfgmap.core import Message
from pfgmap.schedule.borders import BorderHunt, Clash


@dataclass(frozen=True)
class AreaShare:
    """One area against its share of a region's quota, in whole birds.

    Attributes
    ----------
    name, folder
        Where two areas have one name, each has its folder's added.
    quota
        Its share.
    proposed_quota
        Its share after the proposed moves.
    own_quota
        What its own settings gave it for the season before this command, or None.
    weight
        What the share is in proportion to: hectares of habitat, a yearly bag, or a given weight.
    habitat_ha
        Its goose habitat by the common model.
    hunts, bag
        The hunts logged in the season, and the geese shot.
    bookings, held
        The hunts that are booked and not reported, and the sum of their bag limits.
    confirms
        False for an area that has no bookings, where those two count its written plan.
    outlook, outlook_low, outlook_high
        The season's likely bag if no quota held it back, with a 90% interval.
    chance
        The chance, from 0 to 1, that it shoots at least 95% of its share.
    """

    name: str
    folder: Path
    quota: int
    proposed_quota: int
    own_quota: int | None
    weight: float
    habitat_ha: float
    hunts: int
    bag: int
    bookings: int
    held: int
    confirms: bool
    outlook: int
    outlook_low: int
    outlook_high: int
    chance: float

    def to_dict(self) -> dict[str, Any]:
        """Give the area as plain JSON types."""
        return vars(self) | {"folder": str(self.folder)}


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


@dataclass(frozen=True)
class Region:
    """A quota shared among areas. Moves and clashes name an area by its place in `areas`.

    Attributes
    ----------
    season, quota
        The year in which the season opens, and the birds that were shared.
    by
        What they were shared by: `habitat`, `bags` or `weights`.
    day
        The first day of the outlook.
    areas
        An `AreaShare` for each, in the order given.
    moves
        Each proposes that a `giver` hands a `taker` some `birds`.
    clashes
        Each has two `hunts` of different areas, the `rule` that they break, `distance_m` and
        `days_apart`. One that `is_held` is between two logged hunts.
    applied
        What was written to the areas' settings: `shares`, `proposal` or None.
    files
        The files that were written.
    warnings
        What the reader should know before acting.
    """

    season: int
    quota: int
    by: str
    day: date
    areas: tuple[AreaShare, ...]
    moves: tuple[Move, ...]
    clashes: tuple[Clash, ...]
    applied: str | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def names(self) -> list[str]:
        """The areas' names."""
        return [area.name for area in self.areas]

    @property
    def ok(self) -> bool:
        """Whether no hunt that is booked or planned clashes with another area's."""
        return all(clash.is_held for clash in self.clashes)

    def to_dict(self) -> dict[str, Any]:
        """Give the region as plain JSON types, as `--json` prints it."""
        names = self.names

        def plain(hunt: BorderHunt) -> dict[str, Any]:
            return vars(hunt) | {"area": names[hunt.area], "date": hunt.date.isoformat()}

        return {
            **{name: getattr(self, name) for name in ("season", "quota", "by", "applied", "ok")},
            "day": self.day.isoformat(),
            "areas": [area.to_dict() for area in self.areas],
            "moves": [
                {"from": names[move.giver], "to": names[move.taker], "birds": move.birds}
                for move in self.moves
            ],
            "clashes": [
                {
                    "rule": clash.rule,
                    "text": str(clash.in_words(names)),
                    "distance_m": clash.distance_m,
                    "days_apart": clash.days_apart,
                    "hunts": list(map(plain, clash.hunts)),
                }
                for clash in self.clashes
            ],
            "files": [str(path) for path in self.files],
            "warnings": [str(warning) for warning in self.warnings],
        }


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
