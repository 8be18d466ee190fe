"""What a map page knows of each field. Only the columns named here ever reach a page."""

from datetime import timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Rows
from pfgmap.habitat import DISTANCES, SIZES, Habitat
from pfgmap.publish.colours import scales
from pfgmap.publish.outlines import Box
from pfgmap.publish.results import Results
from pfgmap.publish.webmap.packing import (
    Packed,
    WebPixels,
    pack_days,
    pack_integers,
    pack_numbers,
    pack_positions,
    pack_shapes,
    pack_texts,
)

RECENT_DAYS = 3
"""A flock is recent this many days before the plan starts (our choice)."""

_MAX_POINTS = 600_000
_MAX_FLOCKS = 20_000
_FLAGS = ("surveyed", "outside_range", "far_from_roost", "not_known")
_DECIMALS = {
    **dict.fromkeys((*SIZES, "joined_ha"), 2),
    **dict.fromkeys(DISTANCES, 0),
    "occurrence": 2,
    "occurrence_low": 2,
    "occurrence_high": 2,
    "return_days": 0,
    "return_days_low": 0,
    "return_days_high": 0,
    "sensitivity": 1,
    **dict.fromkeys(("seasons_seen", "seasons_watched", "days_seen"), 0),
    "occurrence_landscape": 2,
    "nearby_effect": 1,
    "crop_effect": 1,
}
_ALWAYS_SHOWN = ("area_ha", "dist_roost_m")


class FieldPacker:
    """Packs any share of an area's fields. What holds for the whole area is worked out once."""

    def __init__(self, results: Results, grid: WebPixels) -> None:
        self._results = results
        self._grid = grid
        self._scales = scales(results.habitat)
        self._flocks = _recent_flocks(results)
        self._fields = _with_joined_sizes(results.habitat.fields)
        self._predictors = _predictors(results.habitat, self._fields)

    def fields(self, rows: Rows, *, with_owners: bool) -> Packed:
        """Pack the fields in these rows."""
        fields = self._fields.iloc[rows]
        shapes = np.asarray(fields.geometry.array)
        texts = ("name", "crop", "municipality", *(("owner",) if with_owners else ()))
        return {
            "ids": fields["field_id"].tolist(),
            "shapes": pack_shapes(shapes, self._grid, max_points=_MAX_POINTS),
            "hasPoints": bool((shapely.get_dimensions(shapes) == 0).any()),
            "centres": pack_positions(self._grid.pixels(fields["x"], fields["y"])),
            "classes": {
                measure: pack_integers(scale.classes(fields))
                for measure, scale in self._scales.items()
            },
            "predictors": self._predictors,
            "columns": {
                **{name: pack_texts(fields[name]) for name in texts},
                **{name: pack_numbers(fields[name], decimals=n) for name, n in _DECIMALS.items()},
                **{name: pack_numbers(fields[name]) for name in _FLAGS},
                **self._lately(rows),
            },
        }

    def flocks(self, box: Box) -> Packed | None:
        """Pack the latest flocks inside a box."""
        flocks = self._flocks
        is_inside = flocks["x"].between(box[0], box[2]) & flocks["y"].between(box[1], box[3])
        flocks = flocks[is_inside].tail(_MAX_FLOCKS)
        if flocks.empty:
            return None
        return {
            "centres": pack_positions(self._grid.pixels(flocks["x"], flocks["y"])),
            "counts": pack_numbers(flocks["count"]),
        }

    def _lately(self, rows: Rows) -> Packed:
        status = self._results.status.iloc[rows]
        seen = self._flocks[self._flocks["field"] >= 0].set_index("field").reindex(rows)
        return {
            "closed": pack_texts(status["closed"]),
            "last_hunted": pack_days(status["last_hunted"]),
            "free_from": pack_days(status["free_from"]),
            "flock_seen": pack_days(seen["date"]),
            "flock_count": pack_numbers(seen["count"]),
        }


def _recent_flocks(results: Results) -> pd.DataFrame:
    """Give the largest flock of each field's last day with geese, and the flocks on no field."""
    seen = results.logs.observations
    if seen is None:
        return pd.DataFrame(columns=["date", "field", "x", "y", "count"], dtype=float)
    start = pd.Timestamp(results.plan.start)
    is_recent = seen["date"].between(start - timedelta(days=RECENT_DAYS), start)
    seen = seen[is_recent & (seen["count"] != 0) & seen["x"].notna()]
    seen = seen.sort_values(["date", "count"], na_position="first", kind="stable")
    return seen[(seen["field"] < 0) | ~seen.duplicated("field", keep="last")]


def _with_joined_sizes(fields: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Where the models see connected fields, it is their size that explains a parcel's figures."""
    if "connected_field" not in fields:
        return fields.assign(joined_ha=np.nan)
    sizes = fields.groupby("connected_field")[["area_ha", "harvested_ha"]]
    joined = sizes.transform("sum", min_count=1)
    return fields.assign(joined_ha=joined["area_ha"], harvested_ha=joined["harvested_ha"])


def _predictors(habitat: Habitat, fields: gpd.GeoDataFrame) -> list[Packed]:
    """Give what the page needs to say why: each effect's sign, and the area's middle third."""
    names = (*_ALWAYS_SHOWN, *habitat.occurrence.predictors, *habitat.return_time.predictors)
    size = "joined_ha" if "connected_field" in fields else "area_ha"
    columns = {name: size if name == "area_ha" else name for name in _DECIMALS if name in names}
    return [
        {
            "name": column,
            "middle": fields[column].quantile([1 / 3, 2 / 3]).round(_DECIMALS[column]).tolist(),
            "occurrence": int(habitat.occurrence.signs.get(name, 0)),
            "return_days": int(habitat.return_time.signs.get(name, 0)),
        }
        for name, column in columns.items()
        if fields[column].notna().any()
    ]
