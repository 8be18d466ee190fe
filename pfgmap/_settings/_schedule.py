"""`[rules]`, `[plan]` and `[[teams]]`."""

from datetime import date

from pydantic import Field

from pfgmap._settings._section import Section


class Rules(Section):
    """The rules that every plan keeps."""

    # From Jensen (2014), chapter 5.
    rest_days: int = Field(default=3, ge=0)
    rest_radius_m: float = Field(default=1500, ge=0)
    spacing_m: float = Field(default=3000, ge=0)
    # Our choices, not the study's.
    roost_buffer_m: float = Field(default=500, ge=0)
    refuge_buffer_m: float = Field(default=0, ge=0)
    max_bag_per_hunt: int = Field(default=30, ge=1)
    # `MM-DD`; the country gives the defaults.
    season_opens: str | None = None
    season_closes: str | None = None


class PlanSettings(Section):
    """Which days to plan. With no `start`, the plan begins tomorrow."""

    start: date | None = None
    days: int = Field(default=7, ge=1)


class Team(Section):
    """A hunting team. With no `fields` it hunts its `grounds`, or anywhere if there are none."""

    name: str = Field(min_length=1)
    max_days_per_week: int = Field(default=2, ge=0, le=7)
    unavailable: tuple[date, ...] = ()
    fields: tuple[str, ...] | None = None
