"""Put the rows of a log on fields, by their id or their position."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from pfgmap._messages import Message
from pfgmap._tables._cells import as_text, is_blank
from pfgmap.layers._catalogue import POINTS
from pfgmap.layers._crs import Positions, move
from pfgmap.layers._field_ids import find_fields
from pfgmap.layers._positions import locate
from pfgmap.layers._repair import centres, repair
from pfgmap.layers._shapes import refuse_impossible, refuse_swapped_rows
from pfgmap.layers._sheet import Mask, Sheet, some
from pfgmap.layers._whereabouts import Area, has_fix, refuse_far, refuse_unknown

_CHUNK = 200_000


@dataclass(frozen=True)
class Placed:
    """`rows` has `field`, `field_id`, `x`, `y` and `has_position` for each row of the sheet.

    `twins` pairs the position `at` of a row that names a shared id with each `field` that has it.
    """

    rows: pd.DataFrame
    twins: pd.DataFrame


def stated_positions(sheet: Sheet, area: Area | None) -> Positions:
    """Give each row's position in the CRS of the fields, or NaN."""
    nowhere = np.full((len(sheet.cells), 2), np.nan)
    located = locate(sheet)
    if located is None or not located.is_placed.any():
        return nowhere
    sheet.crs = located.crs
    if located.crs is None:
        refuse_unknown(sheet, located, area)
    if located.crs is None or area is None:
        return nowhere
    is_plain = located.shapes is None or (shapely.get_type_id(located.shapes) <= 0).all()
    points = (
        located.xy if is_plain or located.shapes is None else centres(repair(located.shapes)[0])
    )
    xy = move(points, located.crs, area.crs)
    is_far = ~area.is_near(xy)
    # A hunt far away may be just that, and must still count for the bag.
    if is_far.all() and (sheet.layer != "hunts" or has_fix(located, area)):
        refuse_far(sheet, located, area, located.crs)
        return nowhere
    refuse_swapped_rows(sheet, located, area, is_far)
    xy[refuse_impossible(sheet, located, located.crs, area.crs)] = np.nan
    return xy


def place(sheet: Sheet, xy: Positions, fields: gpd.GeoDataFrame, is_used: Mask) -> Placed:
    """Place the used rows. A known id decides; among twins, or with no id, the position does."""
    radius_m = sheet.settings.layers.fields.match_radius_m
    has_position = np.isfinite(xy[:, 0])
    pairs = find_fields(sheet.text("field_id").where(is_used, ""), fields)
    pairs["gap_m"] = _gaps_m(xy[pairs["at"]], fields, pairs["field"].to_numpy())
    is_open = pairs["at"].duplicated(keep=False) & pairs["gap_m"].isna()
    chosen = pairs[~is_open].sort_values("gap_m", kind="stable").drop_duplicates("at")
    field = np.full(len(xy), -1)
    field[chosen["at"]] = chosen["field"]
    _warn_of_ids(sheet, fields, field, chosen["at"][chosen["gap_m"] > max(radius_m, 300)])
    is_free = (field < 0) & has_position & is_used
    field[is_free] = fields_at(xy[is_free], fields, radius_m=radius_m)
    centre = np.vstack([fields[["x", "y"]].to_numpy(), [np.nan, np.nan]])[field]
    x, y = np.where(has_position[:, None], xy, centre).T
    ids = as_text(pd.Series(fields["field_id"].array.take(field, allow_fill=True)))
    rows = {"field": field, "field_id": ids.array, "x": x, "y": y, "has_position": has_position}
    return Placed(pd.DataFrame(rows, index=sheet.cells.index), pairs[is_open][["at", "field"]])


def fields_at(xy: Positions, fields: gpd.GeoDataFrame, *, radius_m: float) -> NDArray[np.intp]:
    """Give the row of the field that holds each position, else of the nearest point field, or -1.

    Of overlapping fields the smallest wins, and of equally near ones the first.
    """
    found = np.full(len(xy), -1, dtype=np.intp)
    if not len(xy):
        return found
    shapes = np.asarray(fields.geometry.array)
    dots = np.flatnonzero(shapely.get_dimensions(shapes) == POINTS)
    dot_tree, areas = shapely.STRtree(shapes[dots]), fields["area_m2"].to_numpy()
    for start in range(0, len(xy), _CHUNK):
        points, part = shapely.points(xy[start : start + _CHUNK]), found[start : start + _CHUNK]
        if len(dots):
            at, dot = dot_tree.query_nearest(points, max_distance=max(radius_m, 1e-6))
            _assign(part, at, dots[dot], np.zeros(len(at)))
        if len(dots) < len(shapes):
            at, field = fields.sindex.query(points)
            is_held = shapely.intersects_xy(shapes[field], xy[start + at])
            _assign(part, at[is_held], field[is_held], areas[field[is_held]])
    return found


def _assign(
    found: NDArray[np.intp], at: NDArray[np.intp], field: NDArray[np.intp], rank: Positions
) -> None:
    order = np.lexsort((field, rank, at))
    first = order[np.unique(at[order], return_index=True)[1]]
    found[at[first]] = field[first]


def _gaps_m(xy: Positions, fields: gpd.GeoDataFrame, field: NDArray[np.intp]) -> Positions:
    gaps, is_placed = np.full(len(xy), np.nan), np.isfinite(xy).all(axis=1)
    shapes = np.asarray(fields.geometry.array)[field[is_placed]]
    gaps[is_placed] = shapely.distance(shapely.points(xy[is_placed]), shapes)
    return gaps


def _warn_of_ids(
    sheet: Sheet, fields: gpd.GeoDataFrame, field: NDArray[np.intp], apart: pd.Series
) -> None:
    if len(apart):
        sheet.warnings.append(
            Message(
                "layers.position_off_field",
                "{file}: check the rows whose position is far from the field that they name "
                "({count:,} in all: row {rows}).",
                **sheet.about(np.isin(np.arange(len(field)), apart)),
            )
        )
    written = sheet.text("field_id")
    found = pd.Series(fields["field_id"].array.take(field, allow_fill=True), index=written.index)
    is_padded = (field >= 0) & ~is_blank(written)
    is_padded &= found.str.startswith("0", na=False) != written.str.startswith("0")
    if is_padded.any():
        sheet.warnings.append(
            Message(
                "layers.leading_zeros",
                "{file}: ids that differ from a field's only in leading zeros ({ids}) were taken "
                "to mean that field ({count:,} in all: row {rows}).",
                ids=some(written[is_padded].unique()),
                **sheet.about(is_padded),
            )
        )
