"""What the schedule package hands on: the plan, and the season's bag."""

from dataclasses import dataclass
from datetime import date, datetime

from pfgmap._messages import Message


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


@dataclass(frozen=True)
class QuietDay:
    """How much goose habitat no hunt disturbs on a day. The area is None if fields have none."""

    date: date
    share: float
    area_km2: float | None


@dataclass(frozen=True)
class Ledger:
    """A season's logged bag against the area's quota. Hunts with no team stand under ""."""

    season: int
    hunts: int
    bag: int
    by_team: dict[str, int]
    by_day: dict[date, int]
    quota: int | None
    remaining: int | None
    warnings: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Plan:
    """The hunts of `days` days from `start`, in order of date and team.

    `gap` is the share by which a plan under the same rules could at most be better. It holds for
    all fields unless `gap_covers_all_fields` is false. `changes` compares with a kept plan.
    `notes` say what the expected bags and the bag limits rest on.
    """

    start: date
    days: int
    hunts: tuple[Hunt, ...]
    expected_bag: float
    gap: float
    gap_covers_all_fields: bool = True
    quiet: tuple[QuietDay, ...] = ()
    changes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
