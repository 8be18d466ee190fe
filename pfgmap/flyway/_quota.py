"""A season's quota, from the flyway down to the area."""

from dataclasses import dataclass

from pfgmap._messages import Message


@dataclass(frozen=True)
class Quota:
    """Whole birds, and None where unknown. `notes` say where the figures come from."""

    season: int | None = None
    population: int | None = None
    thaw_days: float | None = None
    total: int | None = None
    norway: int | None = None
    denmark: int | None = None
    local: int | None = None
    remaining: int | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
