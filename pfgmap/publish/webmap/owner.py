"""One landowner's share of the map: their own fields, and the land around them."""

import difflib
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from scipy.spatial import KDTree

from pfgmap.core import Fault, InputError, Rows, file_stems, fold_name
from pfgmap.publish.colours import scales
from pfgmap.publish.results import Results
from pfgmap.publish.webmap.large_areas import page_loads

_AROUND_M = 2000
_MAX_LISTED = 200


@dataclass(frozen=True)
class ListedField:
    """A line in the owner's table. `shade` is the suitability class, and None if it is closed."""

    field_id: str
    name: str
    area_ha: float | None
    shade: int | None


@dataclass(frozen=True)
class OwnersLand:
    """An owner as the fields layer spells them. `rows` has `own` and the fields near them."""

    name: str
    stem: str
    own: Rows
    rows: Rows
    listed: list[ListedField]
    spellings: list[str]


def find_land(results: Results, typed: str) -> OwnersLand:
    """Find an owner's fields, whatever the letter case and spacing of the name."""
    fields = results.habitat.fields
    spellings, key = _spellings(fields), fold_name(typed)
    if key not in spellings:
        raise InputError(_unknown(typed, spellings))
    stems = file_stems(names[0] for names in spellings.values())
    name = spellings[key][0]
    own = np.flatnonzero(fields["owner"].isin(spellings[key]))
    rows = _with_neighbours(fields, own)
    return OwnersLand(name, stems[name], own, rows, _listed(results, own), spellings[key])


def owner_stems(results: Results) -> dict[str, str]:
    """Give the owner that each name of a page stands for."""
    stems = file_stems(names[0] for names in _spellings(results.habitat.fields).values())
    return {stem: name for name, stem in stems.items()}


def _spellings(fields: gpd.GeoDataFrame) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(fields["owner"].unique()) - {""}):
        spellings.setdefault(fold_name(name), []).append(name)
    return spellings


def _unknown(typed: str, spellings: dict[str, list[str]]) -> Fault:
    if not spellings:
        remedy = 'Give the fields an "owner" column, or name it in [layers.fields] columns.'
        return Fault("No field has an owner.", remedy, place="--owner")
    near = [spellings[key][0] for key in difflib.get_close_matches(fold_name(typed), spellings)]
    remedy = f"Did you mean {' or '.join(map(repr, near))}?" if near else "Check the owner column."
    return Fault(f"No field is owned by {typed!r}.", remedy, place="--owner")


def _with_neighbours(fields: gpd.GeoDataFrame, own: Rows) -> Rows:
    centres = fields[["x", "y"]].to_numpy()
    distance_m, _ = KDTree(centres[own]).query(centres, distance_upper_bound=_AROUND_M)
    distance_m[own] = -1
    near = np.argsort(distance_m, kind="stable")[: np.isfinite(distance_m).sum()]
    return np.union1d(own, near[page_loads(fields.iloc[near]).cumsum() <= 1])


def _listed(results: Results, own: Rows) -> list[ListedField]:
    fields = results.habitat.fields.iloc[own].assign(
        is_closed=results.status["closed"].to_numpy()[own] != "",
        shade=scales(results.habitat)["suitability"].classes,
    )
    best = fields.sort_values(["is_closed", "suitability"], ascending=[True, False])
    return [
        ListedField(
            field.field_id,
            field.name,
            None if np.isnan(field.area_ha) else float(field.area_ha),
            None if field.is_closed else int(field.shade),
        )
        for field in best.head(_MAX_LISTED).itertuples()
    ]
