"""`pfgmap.toml` as a whole, and what follows from the country."""

from collections import Counter
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, field_validator

from pfgmap.core import NATIONAL_SEASONS, WHOLE_YEAR, Season, fold_name
from pfgmap.settings.inputs import ImportSettings, Layers, ModelSettings
from pfgmap.settings.outputs import AppSettings, ExportSettings, PageSettings
from pfgmap.settings.quota import QuotaSettings
from pfgmap.settings.schedule import PlanSettings, Rules, Team
from pfgmap.settings.section import Section

_TIMEZONES = {"NO": "Europe/Oslo", "DK": "Europe/Copenhagen"}
_LANGUAGES = {"NO": "nb", "DK": "da"}


def _tidy_code(value: object) -> object:
    return value.strip().upper() if isinstance(value, str) else value


class AreaSettings(Section):
    """`[area]`. `made_up` labels every output as resting on invented data."""

    name: str = ""
    country: Annotated[Literal["NO", "DK"] | None, BeforeValidator(_tidy_code)] = None
    timezone: str | None = None
    made_up: bool = False

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name if name is not None else "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('Name a time zone such as "Europe/Oslo".') from None
        return name


class Settings(Section):
    """Everything that `pfgmap.toml` can say. `Settings()` gives the defaults.

    Attributes
    ----------
    area, layers, models, rules, quota, plan, pages, export, app
        A read-only object for each section of docs/settings.md.
    importing
        The section `[import]`.
    teams
        One for each `[[teams]]`.

    Examples
    --------
    >>> Settings().rules.spacing_m
    3000
    """

    area: AreaSettings = AreaSettings()
    importing: ImportSettings = Field(default=ImportSettings(), alias="import")
    layers: Layers = Layers()
    models: ModelSettings = ModelSettings()
    rules: Rules = Rules()
    quota: QuotaSettings = QuotaSettings()
    plan: PlanSettings = PlanSettings()
    teams: tuple[Team, ...] = ()
    pages: PageSettings = PageSettings()
    export: ExportSettings = ExportSettings()
    app: AppSettings = AppSettings()

    @field_validator("teams")
    @classmethod
    def _distinct_names(cls, teams: tuple[Team, ...]) -> tuple[Team, ...]:
        names = Counter(fold_name(team.name) for team in teams)
        for team in teams:
            if names[fold_name(team.name)] > 1:
                raise ValueError(f"Two teams are called {team.name!r}. Give each its own name.")
        return teams

    @property
    def season(self) -> Season:
        """The open season: from the rules, else the country, else the whole year."""
        opens, closes = NATIONAL_SEASONS.get(self.area.country or "", WHOLE_YEAR)
        return Season(self.rules.season_opens or opens, self.rules.season_closes or closes)

    @property
    def has_season(self) -> bool:
        """Whether the country or the rules tell when the season is."""
        return (self.season.opens, self.season.closes) != WHOLE_YEAR

    @property
    def timezone(self) -> ZoneInfo:
        """The area's time zone: as set, else the country's, else UTC."""
        return ZoneInfo(self.area.timezone or _TIMEZONES.get(self.area.country or "", "UTC"))

    @property
    def language(self) -> str:
        """The language that the pages open in."""
        return self.pages.language or _LANGUAGES.get(self.area.country or "", "en")
