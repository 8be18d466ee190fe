"""What the results of the flyway's analyses have in common."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

Row: TypeAlias = dict[str, str | int | float | None]
"""A table's row by column name. `pandas.DataFrame(rows)` takes a tuple of them."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """`notes` say what the figures rest on, and `warnings` why they may mislead."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types."""
        shown = sorted(fields(self), key=lambda field: field.name in {"notes", "warnings"})
        return {field.name: _as_json(getattr(self, field.name)) for field in shown if field.repr}


def birds(thousands: ArrayLike) -> int:
    """Give thousands as birds, to the nearest hundred: no model here knows them better."""
    return 100 * round(10 * float(thousands))  # type: ignore[arg-type]


def figure(value: float, digits: int = 3) -> float | None:
    """Round a number for showing. An unknown one becomes None."""
    return round(float(value), digits) + 0.0 if math.isfinite(value) else None


def plain(number: float) -> float:
    """Give a whole number as an integer, which prints with no decimals."""
    return int(number) if number == int(number) else number


def _as_json(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    return list(map(_as_json, value)) if isinstance(value, tuple | list) else value
