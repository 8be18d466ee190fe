"""`[import]`: what `pfgmap import` keeps. The figures are our choices."""

from typing import Literal

from pydantic import Field

from pfgmap._settings._section import Section


class ImportSettings(Section):
    """What to leave out of a download.

    A sighting whose position is stated to be vaguer than `max_uncertainty_m` cannot be put on a
    field. A tracked goose that moves faster than `max_speed_m_s` is flying. Roads, woods and the
    like are kept to `margin_m` beyond the area, so that the fields at its edge get true distances;
    the study's longest distance to a big road was 2,157 m.
    """

    max_uncertainty_m: float = Field(default=500, ge=0)
    max_speed_m_s: float = Field(default=2, gt=0)
    margin_m: float = Field(default=2500, ge=0, le=100_000)
    date_order: Literal["day-first", "month-first"] | None = None
