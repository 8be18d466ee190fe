"""A region's land: the areas' layers in one CRS, with every field judged by one common model.

The areas' own models cannot be compared. Each is fitted to its own counts, made with its own
effort, and remembers where its own geese have been.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from pfgmap.core import Flags, Floats, Ints, Message
from pfgmap.habitat import PREDICTORS, ROOST, Habitat, fit_habitat, in_words, measure_predictors
from pfgmap.layers import WGS84, Landscape, Logs, choose_crs, move
from pfgmap.project.project import Project
from pfgmap.publish import ASSUMED_AREA_M2
from pfgmap.settings import Settings

_BACKDROP = ("roads", "roosts", "refuges", "water", "forest", "municipalities", "places")
# Our choice: with more of its fields than this beyond the model's reach, an area is told so.
_MANY_FAR = 0.25


@dataclass(frozen=True)
class RegionLand:
    """All areas' fields, one area after another, and each area's goose habitat in hectares.

    `area` is each field's place in the list of areas. It `is_repeat` if an earlier area has it.
    """

    landscape: Landscape
    habitat: Habitat
    area: Ints
    is_repeat: Flags
    habitat_ha: list[float]
    warnings: tuple[Message, ...]


def judge_land(projects: Sequence[Project], names: Sequence[str], settings: Settings) -> RegionLand:
    """Join the areas, and apply the model that the region's `settings` name, or else the default.

    Goose habitat is each field's size times its occurrence. Areas that share a field split it.
    """
    landscape = _joined([project.landscape for project in projects])
    sizes = [len(project.landscape.fields) for project in projects]
    area = np.repeat(np.arange(len(projects)), sizes)
    lacking = [set(PREDICTORS) - _trusted(project) for project in projects]
    predictors = pd.concat([_predictors(p, landscape.roosts) for p in projects], ignore_index=True)
    whole = fit_habitat(landscape, Logs(), predictors, settings)
    used = whole.occurrence.predictors
    unfair = dict.fromkeys(set().union(*lacking), np.nan)
    habitat = fit_habitat(landscape, Logs(), predictors.assign(**unfair), settings)

    area_m2 = _sizes_m2(landscape.fields, area)
    owners = _areas_at(landscape.fields, area, area_m2)
    is_farmland = (landscape.fields["crop_group"] != "woody").to_numpy()
    worth = is_farmland * area_m2 / 10_000 * habitat.fields["occurrence"] / owners.sum(axis=0)
    warnings = (
        *_left_out(names, lacking, used, has_roosts=landscape.roosts is not None),
        *_doubts(names, habitat.fields.assign(is_shared=owners.sum(axis=0) > 1), area),
        *(w for w in habitat.warnings if w.key == "habitat.borrowed_made_up"),
    )
    hectares = np.bincount(area, worth).tolist()
    return RegionLand(landscape, habitat, area, owners.argmax(axis=0) < area, hectares, warnings)


def _trusted(project: Project) -> set[str]:
    fitted = project.fit(afresh=True).fitted
    return fitted.units.trusted if fitted else set()


def _joined(lands: Sequence[Landscape]) -> Landscape:
    centres = [land.fields[["x", "y"]].to_numpy() for land in lands]
    lonlat = np.vstack([move(xy, land.crs, WGS84) for xy, land in zip(centres, lands, strict=True)])
    crs, _ = choose_crs(lands[0].crs, lonlat)
    x, y = np.vstack([move(xy, land.crs, crs) for xy, land in zip(centres, lands, strict=True)]).T
    layers: dict[str, Any] = {
        name: _one_layer([getattr(land, name) for land in lands], crs) for name in _BACKDROP
    }
    every = pd.concat([land.fields.to_crs(crs) for land in lands], ignore_index=True)
    reports = tuple(report for land in lands for report in land.reports)
    return replace(Landscape(every.assign(x=x, y=y), reports=reports), **layers)


def _one_layer(layers: Sequence[gpd.GeoDataFrame | None], crs: CRS) -> gpd.GeoDataFrame | None:
    moved = [layer.to_crs(crs) for layer in layers if layer is not None]
    return pd.concat(moved, ignore_index=True) if moved else None


def _predictors(project: Project, roosts: gpd.GeoDataFrame | None) -> pd.DataFrame:
    """Take each parcel by itself, and measure to the nearest roost that any area knows of."""
    own = project.predictors[list(PREDICTORS)]
    if roosts is None:
        return own
    land = Landscape(project.landscape.fields, roosts=roosts.to_crs(project.landscape.crs))
    return own.assign(**{ROOST: measure_predictors(land, Settings())[ROOST]})


def _sizes_m2(every: pd.DataFrame, area: Ints) -> Floats:
    """Give a field of unknown size the median of its area, else that of the region."""
    sizes = every["area_m2"].astype(float)
    filled = sizes.fillna(sizes.groupby(area).transform("median"))
    return np.asarray(filled.fillna(sizes.dropna().median()).fillna(ASSUMED_AREA_M2))


def _areas_at(every: gpd.GeoDataFrame, area: Ints, area_m2: Floats) -> Flags:
    """Tell for each area and field whether the field's centre lies on a field of that area."""
    shapes = every.geometry.to_numpy()
    # A point stands for a field of its size, but neighbours' discs overlap, so half the radius.
    reach_m = np.where(shapely.get_dimensions(shapes) == 0, np.sqrt(area_m2 / np.pi) / 2, 0)
    centres = shapely.points(every[["x", "y"]].to_numpy())
    found = area == np.arange(area.max() + 1)[:, None]
    for at, is_own in enumerate(found.copy()):
        others = np.flatnonzero(~is_own)
        tree = shapely.STRtree(centres[others])
        found[at, others[tree.query(shapes[is_own], "dwithin", reach_m[is_own])[1]]] = True
    return np.asarray(found)


def _left_out(
    names: Sequence[str], lacking: Sequence[set[str]], used: Sequence[str], *, has_roosts: bool
) -> Iterator[Message]:
    for name, missing in zip(names, lacking, strict=True):
        if ROOST in missing and (ROOST in used or not has_roosts):
            yield Message(
                "region.no_roosts",
                "{area} has no roosts, so all areas are judged without them. Roosts matter most "
                "to geese, and the habitat is now little more than a measure of farmland. Add "
                "them, or share the quota by bags or weights.",
                area=name,
            )
        if others := [one for one in used if one in missing - {ROOST}]:
            yield Message(
                "region.left_out",
                "{area} has too little data on {predictors}, so all areas are judged without that.",
                area=name,
                predictors=in_words(others),
            )


def _doubts(names: Sequence[str], every: pd.DataFrame, area: Ints) -> Iterator[Message]:
    for at, own in every.groupby(area):
        if shared := int(own["is_shared"].sum()):
            yield Message(
                "region.overlap",
                "{count:One field|# fields} of {area} {count:is|are} also in another area. The "
                "areas split that habitat equally.",
                area=names[at],
                count=shared,
            )
        if unsized := int(own["area_m2"].isna().sum()):
            yield Message(
                "region.unsized",
                "{count:One field|# fields} of {area} {count:has|have} no known size, so we have "
                "assumed a typical one.",
                area=names[at],
                count=unsized,
            )
        if (far := own["far_from_roost"].mean()) > _MANY_FAR:
            yield Message(
                "region.far_from_roost",
                "{share:.0%} of the fields of {area} lie over {km:.1f} km from every known roost, "
                "and count for little. If roosts are missing there, its habitat is too low.",
                area=names[at],
                share=float(far),
                km=PREDICTORS[ROOST].high / 1000,
            )
