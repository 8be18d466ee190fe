"""A plan and its hunts, as the schedule hands them on."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from pfgmap.core import Message


@dataclass(frozen=True)
class Alternative:
    """A field that could take a hunt's place without breaking a rule."""

    field_id: str
    lon: float
    lat: float
    expected_bag: float


@dataclass(frozen=True)
class Hunt:
    """One planned hunt. `sunrise` is in the area's time zone, and None in the polar night."""

    date: date
    team: str
    field_id: str
    lon: float
    lat: float
    expected_bag: float
    bag_limit: int
    sunrise: datetime | None = None
    reasons: tuple[Message, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    locked: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Give the hunt as plain JSON types, with its reasons in English."""
        return vars(self) | {
            "date": self.date.isoformat(),
            "sunrise": self.sunrise and self.sunrise.isoformat(),
            "reasons": [str(reason) for reason in self.reasons],
            "alternatives": [dict(vars(other)) for other in self.alternatives],
        }


@dataclass(frozen=True)
class QuietDay:
    """How much goose habitat no hunt disturbs on a day. The area is None if fields have none."""

    date: date
    share: float
    area_km2: float | None


@dataclass(frozen=True)
class Plan:
    """The hunts of `days` days from `start`, in order of date and team.

    `gap` is the share by which a plan under the same rules, on any of the fields, could at most be
    better. `notes` say what the expected bags and the bag limits rest on. `changes` compares with a
    kept plan, and `called_off` has that plan's days and teams that are left with no hunt.
    """

    start: date
    days: int
    hunts: tuple[Hunt, ...]
    expected_bag: float
    gap: float
    quiet: tuple[QuietDay, ...] = ()
    changes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    called_off: tuple[tuple[date, str], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the plan as plain JSON types, with its sentences in English."""
        return {
            "start": self.start.isoformat(),
            "days": self.days,
            "expected_bag": self.expected_bag,
            "gap": self.gap,
            "hunts": [hunt.to_dict() for hunt in self.hunts],
            "quiet": [vars(day) | {"date": day.date.isoformat()} for day in self.quiet],
            "changes": [str(change) for change in self.changes],
            "notes": [str(note) for note in self.notes],
        }
