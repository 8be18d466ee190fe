"""`[rules]`, `[plan]` and `[[teams]]`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pfgmap.settings.section import Section

_LEAP_YEAR = 2020
_LONGEST_REST_DAYS = 365
# Jensen (2014), chapter 5: hunts of 1-10 shots moved no geese.
FEW_SHOTS = 10
_WIDEST_M, _WIDEST_CLEARANCE_M = 50_000, 2_000
# From Monday, in English, Norwegian and Danish.
_WEEKDAYS = ("monday mandag måndag", "tuesday tirsdag tysdag", "wednesday onsdag",
             "thursday torsdag", "friday fredag", "saturday lørdag laurdag",
             "sunday søndag sundag")  # fmt: skip


def _month_day(value: object) -> str:
    """Demand two digits each, since "1-9" is 1 September to one reader and 9 January to another."""
    text = value.strip() if isinstance(value, str) else ""
    try:
        if re.fullmatch(r"\d\d-\d\d", text):
            return date.fromisoformat(f"{_LEAP_YEAR}-{text}").strftime("%m-%d")
    except ValueError:
        pass
    raise ValueError('Write month-day in quotes, with no year: "08-10" is 10 August.')


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | date) else value


def _trimmed(text: str) -> str:
    if not text.strip():
        raise ValueError("It must not be blank.")
    return text.strip()


def _weekday(value: object) -> str:
    typed = str(value).strip().rstrip(".").casefold()
    for names in map(str.split, _WEEKDAYS):
        if len(typed) >= 3 and any(name.startswith(typed) for name in names):
            return names[0][:3]
    raise ValueError('Name the days, as in ["wed", "sat", "sun"].')


def _has_geese(curve: dict[str, float]) -> dict[str, float]:
    if not any(curve.values()):
        raise ValueError('Give some day a number above 0: { "09-15" = 0, "10-05" = 1 }.')
    return curve


_MonthDay = Annotated[str, BeforeValidator(_month_day)]
_Weekday = Annotated[str, BeforeValidator(_weekday)]
_EVERY_DAY = tuple(names[:3] for names in _WEEKDAYS)
_Name = Annotated[str, AfterValidator(_trimmed)]
_Curve = Annotated[dict[_MonthDay, Annotated[float, Field(ge=0)]], AfterValidator(_has_geese)]


class Rules(Section):
    """The rules that every plan keeps."""

    # From Jensen (2014), chapter 5.
    rest_days: int = Field(default=3, ge=0, le=_LONGEST_REST_DAYS)
    rest_radius_m: float = Field(default=1500, ge=0, le=_WIDEST_M)
    spacing_m: float = Field(default=3000, ge=0, le=_WIDEST_M)
    # The evidence behind `FEW_SHOTS` is weak.
    no_rest_after_few_shots: bool = False
    # Our choices, not the study's.
    roost_buffer_m: float = Field(default=500, ge=0, le=_WIDEST_M)
    refuge_buffer_m: float = Field(default=0, ge=0, le=_WIDEST_M)
    building_buffer_m: float = Field(default=100, ge=0, le=_WIDEST_CLEARANCE_M)
    road_buffer_m: float = Field(default=50, ge=0, le=_WIDEST_CLEARANCE_M)
    max_bag_per_hunt: int = Field(default=30, ge=1, le=10_000)
    # A goose for each hunter of the study's largest teams.
    min_bag_per_hunt: int = Field(default=4, ge=1, le=10_000)
    max_field_share: float = Field(default=1 / 3, gt=0, le=1)
    min_quiet_km2: float | None = Field(default=None, ge=0)
    # The country gives the defaults.
    season_opens: _MonthDay | None = None
    season_closes: _MonthDay | None = None

    @property
    def lowest_limit(self) -> int:
        """The lowest bag limit that is worth a morning, and no more than the highest."""
        return min(self.min_bag_per_hunt, self.max_bag_per_hunt)


class LockedHunt(Section):
    """`[[plan.locked]]`: an agreed hunt. With no position it gets its field's usual one."""

    date: date
    team: _Name
    field_id: _Name
    lon: float | None = Field(default=None, ge=-180, le=180)
    lat: float | None = Field(default=None, ge=-90, le=90)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.lon is None) != (self.lat is None):
            raise ValueError("Give both lon and lat, or neither.")
        return self


class PlanSettings(Section):
    """Which days to plan, and around what. With no `start`, the plan begins tomorrow.

    `neighbours` are other areas' plans. `season_curve` gives the number of geese on some days,
    in any unit. With `pace_quota` off, one plan may hand out all that is left of the quota.
    """

    start: date | None = None
    days: int = Field(default=7, ge=1)
    locked: tuple[LockedHunt, ...] = ()
    neighbours: Annotated[tuple[Path, ...], BeforeValidator(_as_list)] = ()
    season_curve: _Curve | None = None
    pace_quota: bool = True


class Team(Section):
    """A hunting team. With no `fields` it hunts its `grounds`, or anywhere if there are none."""

    name: _Name
    max_days_per_week: int = Field(default=2, ge=0, le=7)
    unavailable: Annotated[tuple[date, ...], BeforeValidator(_as_list)] = ()
    weekdays: Annotated[tuple[_Weekday, ...], BeforeValidator(_as_list)] = _EVERY_DAY
    fields: tuple[_Name, ...] | None = None

    @property
    def weekday_numbers(self) -> frozenset[int]:
        """The days of the week on which it hunts, where Monday is 0."""
        return frozenset(map(_EVERY_DAY.index, self.weekdays))
