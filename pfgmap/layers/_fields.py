"""The fields: their ids, crops, dates, areas and centres, and the CRS that they settle."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap._messages import Message
from pfgmap._tables._cells import as_text
from pfgmap._tables._headings import find_heading
from pfgmap.layers._catalogue import POLYGONS
from pfgmap.layers._crs import choose_crs
from pfgmap.layers._field_ids import unique_ids
from pfgmap.layers._repair import centres
from pfgmap.layers._shapes import measured_shapes, need_positions, refuse_swapped_rows
from pfgmap.layers._sheet import Shapes, Sheet
from pfgmap.layers._whereabouts import Area, check_fields, lonlat_of, sample
from pfgmap.layers.vocabulary._crops import GROUPS, crop_groups, huntable_crops

_M2_PER_UNIT = {"area_m2": 1, "area_ha": 10_000, "area_daa": 1000}
_NOTABLE_SCALE_ERROR = 0.005
_STRAY_M = 500_000


def clean_fields(sheet: Sheet) -> tuple[gpd.GeoDataFrame, Area] | None:
    """Give a row for each of the file's, with no shape where it has none. None after a fault."""
    cells, located = _attributes(sheet), need_positions(sheet)
    known = len(sheet.faults)
    if located is not None:
        check_fields(sheet, located)
    if located is None or located.crs is None or len(sheet.faults) > known:
        return None
    lonlat = lonlat_of(sample(located), located.crs)
    crs, error = choose_crs(located.crs, lonlat[np.isfinite(lonlat).all(axis=1)])
    shapes = measured_shapes(sheet, located, located.crs, crs)
    if shapely.is_missing(shapes).all():
        return None
    xy = centres(shapes)
    gaps_m = np.hypot(*(xy - np.nanmedian(xy, axis=0)).T)
    is_stray = gaps_m > np.nanmin(gaps_m) + _STRAY_M
    main = Area(crs, tuple(shapely.total_bounds(shapes[~is_stray])), sample(located))
    refuse_swapped_rows(sheet, located, main, is_stray)
    cells["area_m2"] = _areas(sheet, shapes)
    _warn_of_places(sheet, shapes, is_stray, error)
    cells = cells.assign(municipality="", x=xy[:, 0], y=xy[:, 1]).reset_index(drop=True)
    area = Area(crs, tuple(shapely.total_bounds(shapes)), sample(located))
    return gpd.GeoDataFrame(cells, geometry=shapes, crs=crs), area


def name_municipalities(fields: gpd.GeoDataFrame, municipalities: gpd.GeoDataFrame) -> pd.Series:
    """Name the municipality that holds each field's centre. On a border, the first one wins."""
    tree = shapely.STRtree(shapely.points(fields["x"], fields["y"]))
    holder, field = tree.query(municipalities.geometry.array, predicate="intersects")
    first = np.full(len(fields), len(municipalities))
    np.minimum.at(first, field, holder)
    return as_text(pd.Series(np.array([*municipalities["name"], ""], dtype=object)[first]))


def _attributes(sheet: Sheet) -> pd.DataFrame:
    crop, stated = sheet.words("crop"), sheet.words("crop_group").str.lower()
    group = stated.where(stated.isin(GROUPS), crop_groups(stated.where(stated != "", crop)))
    is_open = (group != "woody") & (huntable_crops(crop) | (stated.isin(GROUPS[:3])))
    cells = unique_ids(sheet).assign(
        name=sheet.words("name"),
        owner=sheet.words("owner"),
        crop=crop,
        crop_group=group,
        huntable=sheet.flags("huntable", is_open),
        available_from=sheet.dates("available_from"),
        available_to=sheet.dates("available_to"),
    )
    is_backwards = cells["available_to"] < cells["available_from"]
    cause = "is before the day from which the field is available."
    sheet.refuse(is_backwards, "available_to", cause, "Correct one of the two dates.")
    if not cells["huntable"].all():
        sheet.notes.append(
            Message(
                "layers.not_huntable",
                "{file}: woody crops and other land that is not huntable are never offered for a "
                "hunt ({count:,} in all: row {rows}).",
                **sheet.about(~cells["huntable"]),
            )
        )
    return cells


def _areas(sheet: Sheet, shapes: Shapes) -> pd.Series:
    """Measure polygons, and take the area of a point from its row."""
    is_polygon = shapely.get_dimensions(shapes) == POLYGONS
    areas = pd.Series(np.where(is_polygon, shapely.area(shapes), np.nan), index=sheet.cells.index)
    for name, factor in _M2_PER_UNIT.items():
        if (is_polygon | shapely.is_missing(shapes)).all():
            sheet.columns.pop(name, None)
        stated = sheet.numbers(name) * factor
        areas = areas.fillna(stated.where(stated > 0))
    unitless = find_heading(sheet.headings, "area", "areal", "size", "størrelse")
    if areas.isna().all() and unitless:
        sheet.warnings.append(
            Message(
                "layers.area_without_unit",
                "{file}: the column {column} has no unit, so it was not used. Call it area_m2, "
                "area_daa or area_ha.",
                file=sheet.file.name,
                column=unitless,
            )
        )
    return areas


def _warn_of_places(sheet: Sheet, shapes: Shapes, is_stray: np.ndarray, scale_error: float) -> None:
    if (is_missing := shapely.is_missing(shapes)).any():
        sheet.warnings.append(
            Message(
                "layers.field_without_shape",
                "{file}: fields with an empty shape or no position stay in the table of fields, "
                "but are not mapped or planned ({count:,} in all: row {rows}).",
                **sheet.about(is_missing),
            )
        )
    if 0 < is_stray.sum() <= max(1, len(shapes) // 100):
        sheet.warnings.append(
            Message(
                "layers.stray_fields",
                "{file}: check the fields that lie over 500 km from the rest "
                "({count:,} in all: row {rows}).",
                **sheet.about(is_stray),
            )
        )
    if scale_error > _NOTABLE_SCALE_ERROR:
        sheet.warnings.append(
            Message(
                "layers.wide_area",
                "The fields are spread so widely that distances may be off by {error:.1%}.",
                error=min(scale_error, 1.0),
            )
        )
