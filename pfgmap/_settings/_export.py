"""`[export]`: the grid of the GeoTIFFs."""

from pydantic import Field

from pfgmap._settings._section import Section


class ExportSettings(Section):
    """Pixel size and coordinate system. Left out, both are chosen to suit the area."""

    resolution_m: float | None = Field(default=None, gt=0)
    crs: str | None = None
