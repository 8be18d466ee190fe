"""Which field each row of a log belongs to, by its id or its position."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from pfgmap.core import Flags, Floats, Message, first_few
from pfgmap.layers.catalogue import POINTS
from pfgmap.layers.crs import move
from pfgmap.layers.crs_diagnosis import FieldBounds, has_fix, refuse_far, refuse_unknown
from pfgmap.layers.fields import find_fields
from pfgmap.layers.positions import stated_geometry
from pfgmap.layers.raw_layer import RawLayer
from pfgmap.layers.shapes import centres, refuse_impossible, refuse_swapped_rows, repair
from pfgmap.tables import as_text, is_blank

_CHUNK = 200_000
# A hide may stand this far outside the field that it is said to be on.
BESIDE_FIELD_M = 300


@dataclass(frozen=True)
class FieldMatches:
    """`rows` has `field`, `field_id`, `x`, `y` and `has_position` for each row of a log.

    `twins` pairs the position `at` of a row that names a shared id with each `field` that has it.
    """

    rows: pd.DataFrame
    twins: pd.DataFrame


def stated_positions(raw: RawLayer, area: FieldBounds | None) -> Floats:
    """Give each row's position in the CRS of the fields, or NaN."""
    nowhere = np.full((len(raw.cells), 2), np.nan)
    stated = stated_geometry(raw)
    if stated is None or not stated.is_placed.any():
        return nowhere
    raw.crs = stated.crs
    if stated.crs is None:
        refuse_unknown(raw, stated, area)
    if stated.crs is None or area is None:
        return nowhere
    is_plain = stated.shapes is None or (shapely.get_type_id(stated.shapes) <= 0).all()
    points = stated.xy if is_plain or stated.shapes is None else centres(repair(stated.shapes)[0])
    xy = move(points, stated.crs, area.crs)
    is_far = ~area.is_near(xy)
    # A hunt far away may be just that, and must still count for the bag.
    if is_far.all() and (raw.layer != "hunts" or has_fix(stated, area)):
        refuse_far(raw, stated, area, stated.crs)
        return nowhere
    refuse_swapped_rows(raw, stated, area, is_far)
    xy[refuse_impossible(raw, stated, stated.crs, area.crs)] = np.nan
    return xy


def place(raw: RawLayer, xy: Floats, fields: gpd.GeoDataFrame, is_used: Flags) -> FieldMatches:
    """Place the used rows. A known id decides; among twins, or with no id, the position does.

    So it does where it lies on another field, far from the one named: ids change between years.
    """
    radius_m = raw.settings.layers.fields.match_radius_m
    has_position = np.isfinite(xy[:, 0])
    pairs = find_fields(raw.text("field_id").where(is_used, ""), fields)
    pairs["gap_m"] = _gaps_m(xy[pairs["at"]], fields, pairs["field"].to_numpy())
    is_open = pairs["at"].duplicated(keep=False) & pairs["gap_m"].isna()
    chosen = pairs[~is_open].sort_values("gap_m", kind="stable").drop_duplicates("at")
    field = np.full(len(xy), -1)
    field[chosen["at"]] = chosen["field"]
    far = chosen["at"][chosen["gap_m"] > max(radius_m, BESIDE_FIELD_M)]
    _warn_of_ids(raw, fields, field, far)
    instead = fields_at(xy[far], fields, radius_m=radius_m)
    field[far] = np.where(instead >= 0, instead, field[far])
    is_free = (field < 0) & has_position & is_used
    field[is_free] = fields_at(xy[is_free], fields, radius_m=radius_m)
    centre = np.vstack([fields[["x", "y"]].to_numpy(), [np.nan, np.nan]])[field]
    x, y = np.where(has_position[:, None], xy, centre).T
    ids = as_text(pd.Series(fields["field_id"].array.take(field, allow_fill=True)))
    rows = {"field": field, "field_id": ids.array, "x": x, "y": y, "has_position": has_position}
    return FieldMatches(pd.DataFrame(rows, index=raw.cells.index), pairs[is_open][["at", "field"]])


def fields_at(xy: Floats, fields: gpd.GeoDataFrame, *, radius_m: float) -> NDArray[np.intp]:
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
    found: NDArray[np.intp], at: NDArray[np.intp], field: NDArray[np.intp], rank: Floats
) -> None:
    order = np.lexsort((field, rank, at))
    first = order[np.unique(at[order], return_index=True)[1]]
    found[at[first]] = field[first]


def _gaps_m(xy: Floats, fields: gpd.GeoDataFrame, field: NDArray[np.intp]) -> Floats:
    gaps, is_placed = np.full(len(xy), np.nan), np.isfinite(xy).all(axis=1)
    shapes = np.asarray(fields.geometry.array)[field[is_placed]]
    gaps[is_placed] = shapely.distance(shapely.points(xy[is_placed]), shapes)
    return gaps


def _warn_of_ids(
    raw: RawLayer, fields: gpd.GeoDataFrame, field: NDArray[np.intp], apart: pd.Series
) -> None:
    if len(apart):
        raw.warnings.append(
            Message(
                "layers.position_off_field",
                "{file}: {count:one row has|# rows have} a position far from the field named "
                "(row {rows}). The position is used, since ids can change from year to year.",
                **raw.about(np.isin(np.arange(len(field)), apart)),
            )
        )
    written = raw.text("field_id")
    found = pd.Series(fields["field_id"].array.take(field, allow_fill=True), index=written.index)
    is_padded = (field >= 0) & ~is_blank(written)
    is_padded &= found.str.startswith("0", na=False) != written.str.startswith("0")
    if is_padded.any():
        raw.warnings.append(
            Message(
                "layers.leading_zeros",
                "{file}: {count:one row has|# rows have} an id that differs from a field's only "
                "in leading zeros ({ids}), and it was taken to mean that field ({count:row|rows} "
                "{rows}).",
                ids=first_few(written[is_padded].unique()),
                **raw.about(is_padded),
            )
        )


def warn_of_unplaced(raw: RawLayer, placed: FieldMatches, is_used: Flags) -> None:
    """Account for each used row that is on no field."""
    ids = raw.text("field_id")
    is_twin = np.isin(np.arange(len(ids)), placed.twins["at"])
    is_off = is_used & (placed.rows["field"] < 0).to_numpy() & ~is_twin
    has_position = placed.rows["has_position"].to_numpy()
    is_unknown = is_off & ~has_position & ~is_blank(ids).to_numpy()
    if is_twin.any():
        raw.warnings.append(
            Message(
                "layers.shared_id",
                "{file}: {count:one row names|# rows name} an id of several fields ({ids}), and "
                "{count:was|were} put on none of them ({count:row|rows} {rows}). Give a position, "
                "or the field's id from the map.",
                ids=first_few(ids[is_twin].unique()),
                **raw.about(is_twin),
            )
        )
    if is_unknown.any():
        raw.warnings.append(
            Message(
                "layers.unknown_id",
                "{file}: {count:one row names|# rows name} an unknown field ({ids}) and could not "
                "be placed ({count:row|rows} {rows}).",
                ids=first_few(ids[is_unknown].unique()),
                **raw.about(is_unknown),
            )
        )
    _warn_of_rest(raw, is_off & has_position, is_off & ~has_position & ~is_unknown)
    if raw.layer == "hunts" and (is_lost := is_twin | (is_off & ~has_position)).any():
        raw.warnings.append(
            Message(
                "layers.unplaced_hunts",
                "{file}: {count:one hunt that could not be placed still counts|# hunts that could "
                "not be placed still count} towards the bag.",
                file=raw.file.name,
                count=int(is_lost.sum()),
            )
        )


def _warn_of_rest(raw: RawLayer, is_outside: Flags, is_nowhere: Flags) -> None:
    if is_outside.any():
        raw.warnings.append(
            Message(
                "layers.off_fields",
                "{file}: {count:one position is|# positions are} on no field ({count:row|rows} "
                "{rows}).",
                **raw.about(is_outside),
            )
        )
    if is_nowhere.any() and raw.layer != "neckbands":
        raw.warnings.append(
            Message(
                "layers.no_place",
                "{file}: {count:one row|# rows} with neither a field nor a position could not be "
                "placed ({count:row|rows} {rows}).",
                **raw.about(is_nowhere),
            )
        )
