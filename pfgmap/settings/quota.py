"""`[quota]`: how the area's quota is found."""

from pathlib import PurePath
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pfgmap.settings.section import Section


def _in_birds(count: int) -> int:
    """Catch a figure in thousands, as the papers write them, which would close the season."""
    if not 1000 <= count <= 1_000_000:
        raise ValueError("Give whole birds, from 1000 to 1000000: 68400, not 68.4 or 68.")
    return count


def _as_text(path: object) -> object:
    return str(path) if isinstance(path, PurePath) else path


Birds = Annotated[int, AfterValidator(_in_birds)]
_File = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]


class QuotaSettings(Section):
    """The section `[quota]`. A quota comes from `population` and `thaw_days`, `total` or `local`.

    Attributes
    ----------
    season
        The year that the figures are for.
    population, population_interval
        The May population in birds, and its 95% interval.
    thaw_days
        The days of May above 0 °C in Svalbard.
    total, local
        The flyway's quota and the area's, in birds, if they are given.
    local_share, norway_share
        From 0 to 1: the area's part of its country's quota, and Norway's of the flyway's.
    parameters, monitoring
        A file of rates, such as `flyway fit` stores, and a table of yearly counts. Both paths start
        at the project's folder.
    goal, goal_tolerance
        The population aimed at, and how far from it is near, in birds.
    """

    season: int | None = Field(default=None, ge=1900, le=2200)
    population: Birds | None = None
    population_interval: tuple[Birds, Birds] | None = None
    thaw_days: float | None = Field(default=None, ge=0, le=31)
    total: int | None = Field(default=None, ge=0)
    local: int | None = Field(default=None, ge=0)
    local_share: float | None = Field(default=None, ge=0, le=1)
    parameters: _File | None = None
    monitoring: _File | None = None
    # As agreed under AEWA (EGMP Technical Report 16). Denmark has the rest of the quota.
    goal: Birds = 60_000
    goal_tolerance: Birds = 10_000
    norway_share: float = Field(default=0.3, ge=0, le=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.goal_tolerance >= self.goal:
            raise ValueError("Make the goal's tolerance smaller than the goal.")
        if self.population_interval:
            low, high = self.population_interval
            if self.population is None or not low <= self.population <= high:
                raise ValueError("Give a population that lies within its interval, low end first.")
        return self
