"""`[layers.*]`, `[import]` and `[models]`: what goes in, and how the site models are fitted."""

import codecs
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from pfgmap.settings.section import Section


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


class AccessLayerSettings(LayerSettings):
    """With `opt_in`, only the fields that the table says have joined are hunted."""

    opt_in: bool = False


class Layers(Section):
    """Every layer that a project can have."""

    fields: FieldLayerSettings = FieldLayerSettings()
    roads: LayerSettings = LayerSettings()
    roosts: LayerSettings = LayerSettings()
    observations: ObservationLayerSettings = ObservationLayerSettings()
    hunts: LayerSettings = LayerSettings()
    survey: LayerSettings = LayerSettings()
    grounds: LayerSettings = LayerSettings()
    access: AccessLayerSettings = AccessLayerSettings()
    refuges: LayerSettings = LayerSettings()
    water: LayerSettings = LayerSettings()
    buildings: LayerSettings = LayerSettings()
    forest: LayerSettings = LayerSettings()
    municipalities: LayerSettings = LayerSettings()
    barriers: LayerSettings = LayerSettings()
    places: LayerSettings = LayerSettings()
    grain: LayerSettings = LayerSettings()
    neckbands: LayerSettings = LayerSettings()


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


class ModelSettings(Section):
    """How occurrence and return time are fitted, or where stored models are taken from.

    `predictors` is "three" for the study's regional models, or "five" for those that pass the
    correlation screen. Without `local_terms`, occurrence is the study's model alone. The paths name
    files that `pfgmap fit` wrote in another project.
    """

    connected_fields: bool = False
    predictors: Literal["three", "five"] = "three"
    return_fit: Literal["linear", "censored"] = "linear"
    occurrence_from: Path | None = None
    return_time_from: Path | None = None
    local_terms: bool = True
