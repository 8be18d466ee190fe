"""`[pages]`, `[export]` and `[app]`: what pages show, the GeoTIFFs' grid, and what teams may do."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from pfgmap.settings.section import Section

_TILE_ADDRESS = re.compile(r"https?://([^\s{}]|\{([xyzsr]|-y)\})+")
_TILE_NUMBERS = (r"\{z\}", r"\{x\}", r"\{-?y\}")

FINEST_M, COARSEST_M = 0.01, 100_000


class PageSettings(Section):
    """The pages' first language, whether they may name landowners, and an online background.

    `tile_url` is offered on the map beside the offline background, and `tile_credit` is shown
    while it is in use. Whoever gets the page can read the address, with any key in it.
    """

    language: Literal["nb", "da", "en"] | None = None
    show_owners: bool = False
    tile_url: str | None = None
    tile_credit: str | None = None

    @field_validator("tile_url")
    @classmethod
    def _is_tile_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if _TILE_ADDRESS.fullmatch(url) and all(re.search(part, url) for part in _TILE_NUMBERS):
            return url
        raise ValueError('Write an address such as "https://tiles.example.org/{z}/{x}/{y}.png".')

    @model_validator(mode="after")
    def _tiles_have_credit(self) -> Self:
        if bool(self.tile_url) != bool((self.tile_credit or "").strip()):
            raise ValueError(
                "Give both tile_url and tile_credit, the credit its provider asks for."
            )
        return self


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


class AppSettings(Section):
    """`[app]`. With `teams_can_book` off, only the coordinator books, moves and cancels hunts."""

    teams_can_book: bool = True
