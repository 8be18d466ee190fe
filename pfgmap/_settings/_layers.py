"""`[layers.*]`: where each layer is, and how to read it."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from pfgmap._settings._section import Section


class LayerSettings(Section):
    """How to read one layer. `columns` maps our column names to the file's."""

    path: Path | None = None
    layer: str | None = None
    crs: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    date_order: Literal["day-first", "month-first"] | None = None


class FieldLayerSettings(LayerSettings):
    """A position belongs to the nearest point field within `match_radius_m` (our choice)."""

    match_radius_m: float = Field(default=300, ge=0)


class ObservationLayerSettings(LayerSettings):
    """Which birds to use, and whether anyone recorded where they were absent."""

    presence_only: bool = False
    species: str | None = None


class Layers(Section):
    """Every layer that a project can have."""

    fields: FieldLayerSettings = FieldLayerSettings()
    roads: LayerSettings = LayerSettings()
    roosts: LayerSettings = LayerSettings()
    observations: ObservationLayerSettings = ObservationLayerSettings()
    hunts: LayerSettings = LayerSettings()
    survey: LayerSettings = LayerSettings()
    grounds: LayerSettings = LayerSettings()
    refuges: LayerSettings = LayerSettings()
    water: LayerSettings = LayerSettings()
    buildings: LayerSettings = LayerSettings()
    forest: LayerSettings = LayerSettings()
    municipalities: LayerSettings = LayerSettings()
    barriers: LayerSettings = LayerSettings()
    places: LayerSettings = LayerSettings()
    grain: LayerSettings = LayerSettings()
    neckbands: LayerSettings = LayerSettings()
