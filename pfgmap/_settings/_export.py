"""`[export]`: the grid of the GeoTIFFs."""

from pydantic import Field, field_validator

from pfgmap._settings._section import Section

FINEST_M, COARSEST_M = 0.01, 100_000


class ExportSettings(Section):
    """Pixel size and coordinate system. Left out, both are chosen to suit the area."""

    resolution_m: float | None = Field(default=None, ge=FINEST_M, le=COARSEST_M)
    crs: str | None = None

    @field_validator("crs")
    @classmethod
    def _known_crs(cls, typed: str | None) -> str | None:
        """Catch a slip here, and not at the end of a long run."""
        if typed is None:
            return None
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        try:
            CRS(typed.strip())
        except CRSError:
            raise ValueError('Name a coordinate system such as "EPSG:25832".') from None
        return typed
