"""A layer's shapes, repaired and in the CRS that distances are measured in."""

import numpy as np
import shapely
from pyproj import CRS

from pfgmap._errors import Fault
from pfgmap._messages import Message
from pfgmap.layers._catalogue import LAYERS, POLYGONS
from pfgmap.layers._crs import move, move_shapes
from pfgmap.layers._positions import Located, locate
from pfgmap.layers._repair import conform, enclosed, repair
from pfgmap.layers._sheet import Mask, Shapes, Sheet
from pfgmap.layers._whereabouts import Area, lonlat_of, refuse_far, refuse_unknown

_KINDS = ("points", "lines", "polygons")
_LISTED_FAULTS = 20
# Long straight edges bend when they change CRS.
_SEGMENT_DEGREES = 0.05


def need_positions(sheet: Sheet) -> Located | None:
    """Locate a layer that is nothing without shapes, or add the fault that it has none."""
    known = len(sheet.faults)
    located = locate(sheet)
    if located is not None and located.is_placed.any():
        sheet.crs = located.crs
        return located
    if len(sheet.faults) == known:
        columns = f'columns = {{ x = "its heading", y = "its heading" }} {sheet.section}'
        listed = f"The headings are: {', '.join(sheet.headings[:40])}."
        remedy = f"Give lon and lat columns, or set {columns}. {listed}"
        sheet.fault("No row has a shape or a position.", remedy)
    return None


def layer_shapes(sheet: Sheet, area: Area | None) -> Shapes | None:
    """Give a shape or None for each row, unless there is a fault or no fields to measure by."""
    located = need_positions(sheet)
    if located is not None and located.crs is None:
        refuse_unknown(sheet, located, area)
    if located is None or located.crs is None or area is None:
        return None
    if np.isnan(lonlat_of(located.xy[located.is_placed][:1000], located.crs)).all():
        refuse_far(sheet, located, area, located.crs)
        return None
    shapes = measured_shapes(sheet, located, located.crs, area.crs)
    if not shapely.is_missing(shapes).all() and not area.is_near(shapely.bounds(shapes)).any():
        refuse_far(sheet, located, area, located.crs)
    elif located.columns:
        refuse_swapped_rows(sheet, located, area, ~area.is_near(shapely.bounds(shapes)))
    if not sheet.faults and (is_missing := ~located.is_placed).any():
        sheet.warnings.append(
            Message(
                "layers.no_shape",
                "{file}: rows with no shape or position were left out "
                "({count:,} in all: row {rows}).",
                **sheet.about(is_missing),
            )
        )
    return shapes


def measured_shapes(sheet: Sheet, located: Located, source: CRS, target: CRS) -> Shapes:
    """Transform and repair the shapes, and leave out those of a kind that the layer cannot use."""
    shapes = shapely.points(located.xy) if located.shapes is None else located.shapes
    shapes[~located.is_placed | refuse_impossible(sheet, located, source, target)] = None
    if source.is_geographic:
        is_long = shapely.length(shapes) > _SEGMENT_DEGREES
        is_long &= shapely.length(shapes) < 1000
        shapes[is_long] = _segmentized(shapes[is_long])
    shapes, was_invalid = repair(move_shapes(shapes, source, target))
    if was_invalid.any():
        sheet.notes.append(
            Message(
                "layers.repaired",
                "{file}: invalid shapes were repaired ({count:,} in all: row {rows}).",
                **sheet.about(was_invalid),
            )
        )
    return _of_right_kind(sheet, shapes)


def refuse_impossible(sheet: Sheet, located: Located, source: CRS, target: CRS) -> Mask:
    """Add a fault for each position that is no place on Earth, and mark those rows."""
    xy = located.xy
    if source.is_geographic:
        is_bad = np.asarray((np.abs(xy) > (180, 90)).any(axis=1))
    else:  # only wild numbers are worth transforming to find out
        is_bad = np.abs(xy[:, 0]) > 3e6
        is_bad[is_bad] = np.isnan(move(xy[is_bad], source, target)).any(axis=1)
        is_bad |= (np.abs(xy) > 4e7).any(axis=1)
    _refuse_rows(sheet, located, is_bad, "is no place on Earth.", "Correct it.")
    return np.asarray(is_bad)


def refuse_swapped_rows(sheet: Sheet, located: Located, area: Area, is_far: Mask) -> None:
    """Add a fault for each far row that would be near with east and north exchanged."""
    is_swapped = is_far & located.is_placed
    if is_swapped.any() and located.crs is not None:
        swapped = move(located.xy[is_swapped][:, ::-1], located.crs, area.crs)
        is_swapped[is_swapped] = area.is_near(swapped)
        cause = "is far from the fields, and seems to have east and north swapped."
        _refuse_rows(sheet, located, is_swapped, cause, "Exchange the two numbers.")


def describe_shapes(shapes: Shapes) -> str:
    """Say whether shapes are points, lines, polygons or mixed."""
    found = set(np.unique(shapely.get_dimensions(shapes)).tolist()) - {-1}
    return _KINDS[found.pop()] if len(found) == 1 else "mixed"


def _refuse_rows(sheet: Sheet, located: Located, rows: Mask, cause: str, remedy: str) -> None:
    found = np.flatnonzero(rows)
    for at in found[:_LISTED_FAULTS]:
        position = f"The position {located.xy[at, 0]:.10g}, {located.xy[at, 1]:.10g}"
        place = f"row {sheet.cells.index[at]}"
        sheet.faults.append(Fault(f"{position} {cause}", remedy, sheet.file, place))
    if len(found) > _LISTED_FAULTS:
        sheet.fault(f"The same holds for {len(found) - _LISTED_FAULTS:,} more of the rows.", remedy)


def _segmentized(shapes: Shapes) -> Shapes:
    """Add points along long edges. Invalid polygons are skipped, as GEOS would mend them badly."""
    is_valid = shapely.is_valid(shapes)
    shapes[is_valid] = shapely.segmentize(shapes[is_valid], _SEGMENT_DEGREES)
    return shapes


def _of_right_kind(sheet: Sheet, shapes: Shapes) -> Shapes:
    wanted = LAYERS[sheet.layer].dimensions
    if sheet.layer == "refuges":  # a reserve drawn as its outline must still protect its inside
        for at in np.flatnonzero(shapely.get_dimensions(shapes) == POLYGONS - 1):
            shapes[at] = enclosed(shapes[at])
    shapes = conform(shapes, wanted)
    is_wrong = ~np.isin(shapely.get_dimensions(shapes), (*wanted, -1))
    if is_wrong.any() and (is_wrong | shapely.is_missing(shapes)).all():
        needed = " or ".join(_KINDS[dimension] for dimension in wanted)
        cause = f"It holds {describe_shapes(shapes)}, and the {sheet.layer} layer needs {needed}."
        sheet.fault(cause, "Check that it is the right file and layer.")
    elif is_wrong.any() and sheet.layer != "fields":
        sheet.warnings.append(
            Message(
                "layers.wrong_shape",
                "{file}: shapes of a kind that this layer cannot use were left out "
                "({count:,} in all: row {rows}).",
                **sheet.about(is_wrong),
            )
        )
    shapes[is_wrong] = None
    return shapes
