"""`[layers.*]`: where each layer is, and how to read it."""

import codecs
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from pfgmap._settings._section import Section


class LayerSettings(Section):
    """How to read one layer.

    `layer` picks one of a file's layers, sheets or zipped files. `crs` overrules the file's own.
    `columns` maps our column names to the file's; "" says that the file has no such column.
    `date_order`, `decimal` and `encoding` settle what a file leaves open. `credit` names the source
    on the maps.
    """

    path: Path | None = None
    layer: str | None = None
    crs: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    credit: str = ""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('Name an encoding such as "utf-8" or "windows-1252".') from None
        return name and codecs.lookup(name).name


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
