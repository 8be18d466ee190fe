"""A plan and its hunts, as the schedule hands them on."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from pfgmap.core import Message

# Ours: a hunt gets this many alternatives, this far from it and from each other. A flock that has
# left one field has most likely left its neighbours too.
ALTERNATIVES, APART_M = 2, 1000


@dataclass(frozen=True)
class Alternative:
    """A field that could take a hunt's place without breaking a rule."""

    field_id: str
    lon: float
    lat: float
    expected_bag: float


@dataclass(frozen=True)
class Hunt:
    """One planned hunt.

    Attributes
    ----------
    date, team, field_id
        When, who and where.
    lon, lat
        The position, in degrees of WGS 84.
    expected_bag
        The mean of the geese that the model expects to be shot, given the limit.
    bag_limit
        The most geese that may be shot.
    sunrise
        In the area's time zone, and None in the polar night.
    reasons
        Why this field, and what to beware of there.
    alternatives
        Other fields that would keep the rules that day.
    locked
        Whether it was fixed in the settings.
    legal_hours
        The first and the last moment at which geese may be shot, where we know the law.
    state
        `draft`, which binds nobody, or `booked`.
    """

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
    state: str = "draft"
    legal_hours: tuple[datetime, datetime] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the hunt as plain JSON types, with its reasons in English."""
        return vars(self) | {
            "date": self.date.isoformat(),
            "sunrise": self.sunrise and self.sunrise.isoformat(),
            "legal_hours": self.legal_hours and [moment.isoformat() for moment in self.legal_hours],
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
    """The hunts of some days.

    Attributes
    ----------
    start, days
        The first day, and how many.
    hunts
        In order of date and team.
    expected_bag
        The sum of theirs, in geese.
    gap
        The share by which a plan under the same rules, on any of the fields, could at most be
        better. It compares bags with no limit, before teams are made to change fields. NaN for a
        plan that has been edited or booked since it was solved.
    field_rule_cost
        The share of that bag which is given up so that teams change fields.
    quiet
        For each day, the share and the km² of goose habitat that no hunt disturbs.
    changes
        How it differs from the plan that was sent out.
    warnings, notes
        What it left out, and what its bags and limits rest on.
    called_off
        The days and teams that were sent out and are left with no hunt.
    revision
        How many changes the bookings had seen when it was made.
    changed
        When it was last changed: the day for a draft, and the moment for bookings.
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
    field_rule_cost: float = 0
    revision: int = 0
    changed: date | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the plan as plain JSON types, with its sentences in English."""
        return {
            "start": self.start.isoformat(),
            "days": self.days,
            "expected_bag": self.expected_bag,
            "gap": None if math.isnan(self.gap) else self.gap,
            "field_rule_cost": self.field_rule_cost,
            "hunts": [hunt.to_dict() for hunt in self.hunts],
            "quiet": [vars(day) | {"date": day.date.isoformat()} for day in self.quiet],
            "changes": [str(change) for change in self.changes],
            "notes": [str(note) for note in self.notes],
        }


PLAN_PARTS = (Plan, Hunt, Alternative, QuietDay)
"""The classes that a stored plan is rebuilt from."""
