"""The fields: their ids, crops, dates, areas and centres, and the CRS that they settle."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Message, Shapes, first_few, in_parts
from pfgmap.layers.catalogue import POLYGONS
from pfgmap.layers.crs import choose_crs
from pfgmap.layers.crs_diagnosis import FieldBounds, check_fields, lonlat_of, sample
from pfgmap.layers.raw_layer import RawLayer
from pfgmap.layers.shapes import centres, measured_shapes, need_positions, refuse_swapped_rows
from pfgmap.layers.vocabulary import GROUPS, crop_groups, huntable_crops
from pfgmap.tables import as_text, clean_ids, find_heading, find_ids, is_among

_M2_PER_UNIT = {"area_m2": 1, "area_ha": 10_000, "area_daa": 1000}
_NOTABLE_SCALE_ERROR = 0.005
_STRAY_M = 500_000


def clean_fields(raw: RawLayer) -> tuple[gpd.GeoDataFrame, FieldBounds] | None:
    """Give a row for each of the file's, with no shape where it has none. None after a fault."""
    cells, stated = _attributes(raw), need_positions(raw)
    known = len(raw.faults)
    if stated is not None:
        check_fields(raw, stated)
    if stated is None or stated.crs is None or len(raw.faults) > known:
        return None
    lonlat = lonlat_of(sample(stated), stated.crs)
    crs, error = choose_crs(stated.crs, lonlat[np.isfinite(lonlat).all(axis=1)])
    shapes = measured_shapes(raw, stated, stated.crs, crs)
    if shapely.is_missing(shapes).all():
        return None
    xy = in_parts(centres, shapes)
    gaps_m = np.hypot(*(xy - np.nanmedian(xy, axis=0)).T)
    is_stray = gaps_m > np.nanmin(gaps_m) + _STRAY_M
    main = FieldBounds(crs, tuple(shapely.total_bounds(shapes[~is_stray])), sample(stated))
    refuse_swapped_rows(raw, stated, main, is_stray)
    cells["area_m2"] = _areas(raw, shapes)
    _warn_of_places(raw, shapes, is_stray, error)
    cells = cells.assign(municipality="", x=xy[:, 0], y=xy[:, 1]).reset_index(drop=True)
    area = FieldBounds(crs, tuple(shapely.total_bounds(shapes)), sample(stated))
    return gpd.GeoDataFrame(cells, geometry=shapes, crs=crs), area


def name_municipalities(fields: gpd.GeoDataFrame, municipalities: gpd.GeoDataFrame) -> pd.Series:
    """Name the municipality that holds each field's centre. On a border, the first one wins."""
    tree = shapely.STRtree(shapely.points(fields["x"], fields["y"]))
    holder, field = tree.query(municipalities.geometry.array, predicate="intersects")
    first = np.full(len(fields), len(municipalities))
    np.minimum.at(first, field, holder)
    return as_text(pd.Series(np.array([*municipalities["name"], ""], dtype=object)[first]))


def _attributes(raw: RawLayer) -> pd.DataFrame:
    crop, stated = raw.words("crop"), raw.words("crop_group").str.lower()
    group = stated.where(stated.isin(GROUPS), crop_groups(stated.where(stated != "", crop)))
    is_open = (group != "woody") & (huntable_crops(crop) | (stated.isin(GROUPS[:3])))
    cells = unique_ids(raw).assign(
        name=raw.words("name"),
        owner=raw.words("owner"),
        crop=crop,
        crop_group=group,
        huntable=raw.flags("huntable", is_open),
        available_from=raw.dates("available_from"),
        available_to=raw.dates("available_to"),
    )
    is_backwards = cells["available_to"] < cells["available_from"]
    cause = "is before the day from which the field is available."
    raw.refuse(is_backwards, "available_to", cause, "Correct one of the two dates.")
    if not cells["huntable"].all():
        raw.notes.append(
            Message(
                "layers.not_huntable",
                "{file}: {count:one field has woody crops or is otherwise not huntable, and is|# "
                "fields have woody crops or are otherwise not huntable, and are} never offered "
                "for a hunt ({count:row|rows} {rows}).",
                **raw.about(~cells["huntable"]),
            )
        )
    return cells


def _areas(raw: RawLayer, shapes: Shapes) -> pd.Series:
    """Measure polygons, and take the area of a point from its row."""
    is_polygon = shapely.get_dimensions(shapes) == POLYGONS
    areas = pd.Series(np.where(is_polygon, shapely.area(shapes), np.nan), index=raw.cells.index)
    for name, factor in _M2_PER_UNIT.items():
        if (is_polygon | shapely.is_missing(shapes)).all():
            raw.columns.pop(name, None)
        stated = raw.numbers(name) * factor
        areas = areas.fillna(stated.where(stated > 0))
    unitless = find_heading(raw.headings, "area", "areal", "size", "størrelse")
    if areas.isna().all() and unitless:
        raw.warnings.append(
            Message(
                "layers.area_without_unit",
                "{file}: the column {column} has no unit, so it was not used. Call it area_m2, "
                "area_daa or area_ha.",
                file=raw.file.name,
                column=unitless,
            )
        )
    return areas


def _warn_of_places(
    raw: RawLayer, shapes: Shapes, is_stray: np.ndarray, scale_error: float
) -> None:
    if (is_missing := shapely.is_missing(shapes)).any():
        raw.warnings.append(
            Message(
                "layers.field_without_shape",
                "{file}: {count:one field has|# fields have} an empty shape or no position "
                "({count:row|rows} {rows}). Such fields stay in the table of fields, but are not "
                "mapped or planned.",
                **raw.about(is_missing),
            )
        )
    if 0 < is_stray.sum() <= max(1, len(shapes) // 100):
        raw.warnings.append(
            Message(
                "layers.stray_fields",
                "{file}: check the {count:field that lies|# fields that lie} over 500 km from the "
                "rest ({count:row|rows} {rows}).",
                **raw.about(is_stray),
            )
        )
    if scale_error > _NOTABLE_SCALE_ERROR:
        raw.warnings.append(
            Message(
                "layers.wide_area",
                "The fields are spread so widely that distances may be off by {error:.1%}.",
                error=min(scale_error, 1.0),
            )
        )


def unique_ids(raw: RawLayer) -> pd.DataFrame:
    """Give `field_id`, and `shared_id`: the id in the file where several fields have it, else "".

    No twin keeps the shared id, so that a plan or a log that names one is never in doubt.
    """
    given = clean_ids(raw.words("field_id"))
    if "field_id" not in raw.columns:
        given = as_text(pd.Series(np.arange(1, len(given) + 1), index=given.index))
    is_blank = given == ""
    is_twin = given.duplicated(keep=False) & ~is_blank
    numbers = given[is_twin].groupby(given[is_twin]).cumcount() + 1
    ids = given.copy()
    ids[is_twin] = given[is_twin] + "_" + as_text(numbers)
    ids[is_blank] = "row_" + as_text(given.index.to_series()[is_blank])
    is_new = is_twin | is_blank
    while is_new.any() and (is_taken := is_new & (ids.duplicated() | is_among(ids, given))).any():
        ids[is_taken] += "b"
    _explain(raw, given, ids, is_twin)
    return pd.DataFrame({"field_id": ids, "shared_id": given.where(is_twin, "")})


def find_fields(ids: pd.Series, fields: pd.DataFrame) -> pd.DataFrame:
    """Pair each id's position `at` with the row of each `field` that it can mean.

    An unknown id has no pair. An id that several fields had in the file has one for each of them.
    """
    own = fields["field_id"].reset_index(drop=True)
    shared = fields.get("shared_id", pd.Series("", index=fields.index)).reset_index(drop=True)
    twins = shared[shared != ""]
    names = pd.concat([own, twins.drop_duplicates()], ignore_index=True)
    found = find_ids(ids, names)
    at = np.flatnonzero(found >= 0)
    pairs = pd.DataFrame({"at": at, "field": found[at]})
    is_shared = pairs["field"] >= len(own)
    if not is_shared.any():
        return pairs
    asked = pairs[is_shared].assign(name=names[pairs["field"][is_shared]].to_numpy())
    offered = pd.DataFrame({"name": twins.to_numpy(), "field": twins.index})
    several = asked.drop(columns="field").merge(offered, on="name").drop(columns="name")
    return pd.concat([pairs[~is_shared], several]).sort_values(["at", "field"], ignore_index=True)


def _explain(raw: RawLayer, given: pd.Series, ids: pd.Series, is_twin: pd.Series) -> None:
    if "field_id" not in raw.columns:
        raw.warnings.append(
            Message(
                "layers.no_ids",
                "{file} has no field_id column, so the fields are numbered 1, 2, 3 in the file's "
                "order. If it has ids, name their column in pfgmap.toml.",
                file=raw.file.name,
            )
        )
    if is_twin.any():
        raw.warnings.append(
            Message(
                "layers.repeated_ids",
                "{file}: {count:,} fields have a repeated id ({ids}). Each was given a unique one, "
                "such as {example}.",
                file=raw.file.name,
                count=int(is_twin.sum()),
                ids=first_few(given[is_twin].unique()),
                example=str(ids[is_twin].iloc[0]),
            )
        )
    if (given == "").any():
        raw.warnings.append(
            Message(
                "layers.blank_ids",
                "{file}: {count:one field with a blank id was named after its|# fields with a "
                "blank id were named after their} row, such as {example} ({count:row|rows} "
                "{rows}).",
                example=str(ids[given == ""].iloc[0]),
                **raw.about(given == ""),
            )
        )
