"""What a region's command hands on: each area against its share, the moves and the clashes."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pfgmap.core import Message
from pfgmap.schedule.borders import BorderHunt, Clash
from pfgmap.schedule.shares import Move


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
