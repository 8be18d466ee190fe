"""`[quota]`: how the area's quota is found."""

from pydantic import Field

from pfgmap._settings._section import Section


class QuotaSettings(Section):
    """A season's quota comes from `population` and `thaw_days`, or `total`, or `local`."""

    season: int | None = None
    population: int | None = Field(default=None, gt=0)
    thaw_days: float | None = Field(default=None, ge=0, le=31)
    total: int | None = Field(default=None, ge=0)
    local: int | None = Field(default=None, ge=0)
    local_share: float | None = Field(default=None, ge=0, le=1)
