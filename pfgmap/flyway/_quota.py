"""A season's quota, from the flyway down to the area."""

from dataclasses import dataclass
from typing import Any

from pfgmap._messages import Message

_FIGURES = "season", "population", "thaw_days", "total", "norway", "denmark", "local", "remaining"


@dataclass(frozen=True)
class Quota:
    """Whole birds, and None where unknown. `notes` say where the figures come from.

    `across_interval` pairs populations across `population_interval` with the total that each
    would give. That and `rates_year` are filled only when the strategy gave the total.
    """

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
    population_interval: tuple[int, int] | None = None
    across_interval: tuple[tuple[int, int], ...] = ()
    rates_year: int | None = None

    def figures(self) -> dict[str, float | None]:
        """Give the eight figures that `summary.json` holds."""
        return {name: getattr(self, name) for name in _FIGURES}

    def to_dict(self) -> dict[str, Any]:
        """Give everything as plain JSON types, with the words in English."""
        return self.figures() | {
            "across_interval": [{"population": n, "total": q} for n, q in self.across_interval],
            "rates_year": self.rates_year,
            "notes": list(map(str, self.notes)),
            "warnings": list(map(str, self.warnings)),
        }
