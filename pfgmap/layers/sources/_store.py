"""Check that a layer can take new rows and keep their meaning, and write it."""

import glob
import os
from pathlib import Path

import geopandas as gpd

from pfgmap.layers._find import layer_settings
from pfgmap.layers.sources._store_map import store_map
from pfgmap.layers.sources._store_table import store_table
from pfgmap.layers.sources._target import Target
from pfgmap.layers.vocabulary._species import PINK_FOOTED, is_species

_WORDS = {"Point": "points", "LineString": "lines", "Polygon": "outlines"}
_LOSSES = {
    "class": "all the new roads will count as small",
    "crop": "the new fields' crops were not kept",
    "count": "the new counts were not kept",
}


def store(target: Target, rows: gpd.GeoDataFrame, stage: Path) -> list[str]:
    """Write the layer to the same place in `stage` as it has in the project. Give any warnings."""
    path = stage / _place(target)
    lacking = [name for name in rows.columns if _lacks(target, name)]
    _check_shapes(target, rows)
    _check_meaning(target, rows, lacking)
    path.parent.mkdir(parents=True, exist_ok=True)
    (store_map if target.layout is None else store_table)(target, rows, path)
    return [
        f"{target.path.name} has no {name} column, so {loss}."
        for name, loss in _LOSSES.items()
        if name in lacking and (rows[name].notna() & (rows[name] != "")).any()
    ]


def stale_indexes(target: Target) -> list[str]:
    """Give patterns for a shapefile's spatial indexes, which would hide the new rows."""
    if target.path.suffix.lower() != ".shp":
        return []
    stem = glob.escape(_place(target).with_suffix("").as_posix())
    return [f"{stem}.[qQ][iI][xX]", f"{stem}.[sS][bB][nNxX]"]


def _place(target: Target) -> Path:
    """Refuse a file outside the project, which other people or projects may rely on."""
    folder, path = (Path(os.path.normpath(p.absolute())) for p in (target.folder, target.path))
    if path.is_symlink() or not path.is_relative_to(folder):
        raise target.refusal("it lies outside the project", "Copy it to data/layers, and use that")
    return path.relative_to(folder)


def _lacks(target: Target, name: str) -> bool:
    if layer_settings(target.settings, target.layer).columns.get(name) == "":
        return True
    can_grow = target.layer == "observations" and target.layout is not None
    return target.sheet is not None and name not in target.sheet.columns and not can_grow


def _check_shapes(target: Target, rows: gpd.GeoDataFrame) -> None:
    holds = next((kind for kind in _WORDS if kind in target.geometry_type), None)
    others = {kind.removeprefix("Multi") for kind in rows.geom_type.unique()} - {holds}
    if holds and others:
        new = _WORDS.get(min(others), "of other shapes")
        raise target.refusal(f"it holds only {_WORDS[holds]}, and the new rows are {new}")


def _check_meaning(target: Target, rows: gpd.GeoDataFrame, lacking: list[str]) -> None:
    """Refuse where sightings would pass for systematic counts, or for another species."""
    if target.layer != "observations":
        return
    options = target.settings.layers.observations
    needs = {
        "date": True,
        "presence_only": not options.presence_only and len(target.shapes) > 0,
        "species": not is_species(rows["species"], options.species or PINK_FOOTED).all(),
    }
    for name in lacking:
        if needs.get(name):
            raise target.refusal(f"it has no {name} column", "Add one, or save the layer as CSV")
