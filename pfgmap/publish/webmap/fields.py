"""What a map page knows of each field. Only the columns named here ever reach a page."""

from datetime import timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Message, Rows
from pfgmap.habitat import Habitat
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
_FLAGS = ("surveyed", "outside_range", "far_from_roost")
_DECIMALS = {
    "area_ha": 2,
    "joined_ha": 2,
    "harvested_ha": 2,
    "dist_roost_m": 0,
    "dist_small_road_m": 0,
    "dist_big_road_m": 0,
    "dist_building_m": 0,
    "dist_forest_m": 0,
    "occurrence": 2,
    "occurrence_low": 2,
    "occurrence_high": 2,
    "return_days": 0,
    "return_days_low": 0,
    "return_days_high": 0,
    "sensitivity": 1,
}
_ALWAYS_SHOWN = ("area_ha", "dist_roost_m")

SCRIPT_WORDS = (
    # Finding a field.
    Message("map.no_match", "No field or place matches “{text}”."),
    Message("map.no_whole_match", "Nothing matches “{text}”. Type a field’s whole id or name."),
    Message("map.more_matches", "Matches not shown: {count}. Type more to narrow the search."),
    Message("map.found_in", "“{text}” in {name}"),
    Message("map.open_sheet", "Open the map of {name}"),
    Message("map.locating", "Finding your position …"),
    Message("map.no_position", "Your position is not available. Allow it, or search instead."),
    Message("map.off_map", "You are outside this map."),
    Message("map.position", "You are at the blue dot, give or take {distance}."),
    Message("map.tiles_failed", "The online map could not be fetched. Is there a network?"),
    Message("map.zoom_in", "Zoom in"),
    Message("map.zoom_out", "Zoom out"),
    Message("map.hunt", "{day}: {team}, field {id}"),
    # A field's card.
    Message("field.title", "Field {id}"),
    Message("field.owner", "Owner: {name}"),
    Message("field.one_day", "{count} day"),
    Message("field.days", "{count} days"),
    Message("field.about", "about {amount}"),
    Message("field.under", "under {amount}"),
    Message("field.over", "over {amount}"),
    Message("field.chance", "The chance that geese use this field at some point is {chance}."),
    Message("field.relative", "The field scores {score} on a scale from 0 to 1 for goose use."),
    Message("field.interval", "The true figure is probably between {low} and {high}."),
    Message("field.flock", "A flock of {count} was seen here on {day}."),
    Message("field.flock_uncounted", "Geese were seen here on {day}."),
    Message("field.away", "After a hunt, geese stay away for about {days}."),
    Message("field.away_interval", "On average it is probably between {low} and {high}."),
    Message("field.cost", "One hunt costs {days} of goose use."),
    Message("field.relative_cost", "Compared with other fields, one hunt here costs {score}."),
    Message("field.last_hunted", "Last hunted on {day}."),
    Message("field.never_hunted", "No hunt is logged on this field."),
    Message("field.free_from", "Resting after a hunt here or nearby. Free again on {day}."),
    Message("field.free", "Rested and free as of {day}."),
    Message("field.rested", "Rested as of {day}."),
    Message("field.planned", "{team} is to hunt here on {day}."),
    Message("field.planned_near", "A hunt is planned {distance} away on {day}."),
    Message("field.quiet_until", "If the plan is followed, leave it quiet at least through {day}."),
    Message("field.off_season", "The hunting season is closed on {day}."),
    Message("field.closed_refuge", "It lies in or beside a refuge."),
    Message("field.closed_roost", "It lies within {distance} of a roost."),
    Message("field.closed_crop", "Its crop or land use is not one to hunt on."),
    Message("field.closed_unavailable", "It is not harvested yet, or is ploughed, on {day}."),
    Message("field.area_ha", "Size"),
    Message("field.joined_ha", "Size, with adjoining fields"),
    Message("field.harvested_ha", "Harvested"),
    Message("field.dist_roost_m", "To a roost"),
    Message("field.dist_small_road_m", "To a small road"),
    Message("field.dist_big_road_m", "To a big road"),
    Message("field.dist_building_m", "To a building"),
    Message("field.dist_forest_m", "To forest"),
    Message("field.larger", "larger than most"),
    Message("field.smaller", "smaller than most"),
    Message("field.farther", "farther than most"),
    Message("field.nearer", "nearer than most"),
    Message("field.typical", "typical of the area"),
    Message("field.more_geese", "geese more likely"),
    Message("field.fewer_geese", "geese less likely"),
    Message("field.back_sooner", "back sooner"),
    Message("field.back_later", "back later"),
    Message("field.surveyed", "This field is among those surveyed."),
    Message("field.not_surveyed", "This field was not surveyed: it is judged from others like it."),
    Message(
        "field.outside_range",
        "This field is unlike those that the model rests on, so its figures are less certain.",
    ),
    Message(
        "field.far_from_roost",
        "It is far from every known roost. If a roost is missing from the map, geese are more"
        " likely here than it says.",
    ),
)


class FieldPacker:
    """Packs any share of an area's fields. What holds for the whole area is worked out once."""

    def __init__(self, results: Results, grid: WebPixels) -> None:
        self._results = results
        self._grid = grid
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
                measure: pack_integers(scale.classify(fields[measure]))
                for measure, scale in scales(self._results.habitat).items()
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
