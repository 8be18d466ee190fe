"""A layer's shapes, repaired and in the CRS that distances are measured in."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from pfgmap.core import Fault, Flags, Message, Shapes, first_few, in_parts
from pfgmap.layers.catalogue import LAYERS, LINES, POINTS, POLYGONS
from pfgmap.layers.crs import move, move_shapes
from pfgmap.layers.crs_diagnosis import FieldBounds, lonlat_of, refuse_far, refuse_unknown
from pfgmap.layers.positions import StatedGeometry, stated_geometry
from pfgmap.layers.raw_layer import RawLayer, to_text
from pfgmap.layers.vocabulary import KIND_HEADINGS, NO_ROAD, SMALL, road_classes
from pfgmap.tables import find_heading, is_blank

_KINDS = ("points", "lines", "polygons")
_LISTED_FAULTS = 20
# Long straight edges bend when they change CRS.
_SEGMENT_DEGREES = 0.05

_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION
_BUILDERS = {POINTS: shapely.multipoints, LINES: shapely.multilinestrings}
# A track walked round a field ends near its start: within this share of its length.
_GAP_SHARE = 0.05


def need_positions(raw: RawLayer) -> StatedGeometry | None:
    """Locate a layer that is nothing without shapes, or add the fault that it has none."""
    known = len(raw.faults)
    stated = stated_geometry(raw)
    if stated is not None and stated.is_placed.any():
        raw.crs = stated.crs
        return stated
    if len(raw.faults) == known:
        columns = f'columns = {{ x = "its heading", y = "its heading" }} {raw.section}'
        remedy = f"Give lon and lat columns, or set {columns}. {raw.listed_headings}"
        raw.fault("No row has a shape or a position.", remedy)
    return None


def layer_shapes(raw: RawLayer, area: FieldBounds | None) -> Shapes | None:
    """Give a shape or None for each row, unless there is a fault or no fields to measure by."""
    stated = need_positions(raw)
    if stated is not None and stated.crs is None:
        refuse_unknown(raw, stated, area)
    if stated is None or stated.crs is None or area is None:
        return None
    if np.isnan(lonlat_of(stated.xy[stated.is_placed][:1000], stated.crs)).all():
        refuse_far(raw, stated, area, stated.crs)
        return None
    shapes = measured_shapes(raw, stated, stated.crs, area.crs)
    if not shapely.is_missing(shapes).all() and not area.is_near(shapely.bounds(shapes)).any():
        refuse_far(raw, stated, area, stated.crs)
    elif stated.columns:
        refuse_swapped_rows(raw, stated, area, ~area.is_near(shapely.bounds(shapes)))
    if not raw.faults and (is_missing := ~stated.is_placed).any():
        raw.warnings.append(
            Message(
                "layers.no_shape",
                "{file}: {count:one row with no shape or position was|# rows with no shape or "
                "position were} left out ({count:row|rows} {rows}).",
                **raw.about(is_missing),
            )
        )
    return shapes


def measured_shapes(raw: RawLayer, stated: StatedGeometry, source: CRS, target: CRS) -> Shapes:
    """Transform and repair the shapes, and leave out those of a kind that the layer cannot use."""
    shapes = shapely.points(stated.xy) if stated.shapes is None else stated.shapes
    shapes[~stated.is_placed | refuse_impossible(raw, stated, source, target)] = None
    if source.is_geographic:
        is_long = shapely.length(shapes) > _SEGMENT_DEGREES
        is_long &= shapely.length(shapes) < 1000
        shapes[is_long] = _segmentized(shapes[is_long])
    shapes, was_invalid = repair(move_shapes(shapes, source, target))
    if was_invalid.any():
        raw.notes.append(
            Message(
                "layers.repaired",
                "{file}: {count:one invalid shape was|# invalid shapes were} repaired "
                "({count:row|rows} {rows}).",
                **raw.about(was_invalid),
            )
        )
    return _of_right_kind(raw, shapes)


def refuse_impossible(raw: RawLayer, stated: StatedGeometry, source: CRS, target: CRS) -> Flags:
    """Add a fault for each position that is no place on Earth, and mark those rows."""
    xy = stated.xy
    if source.is_geographic:
        is_bad = np.asarray((np.abs(xy) > (180, 90)).any(axis=1))
    else:  # only wild numbers are worth transforming to find out
        is_bad = np.abs(xy[:, 0]) > 3e6
        is_bad[is_bad] = np.isnan(move(xy[is_bad], source, target)).any(axis=1)
        is_bad |= (np.abs(xy) > 4e7).any(axis=1)
    _refuse_rows(raw, stated, is_bad, "is no place on Earth.", "Correct it.")
    return np.asarray(is_bad)


def refuse_swapped_rows(
    raw: RawLayer, stated: StatedGeometry, area: FieldBounds, is_far: Flags
) -> None:
    """Add a fault for each far row that would be near with east and north exchanged."""
    is_swapped = is_far & stated.is_placed
    if is_swapped.any() and stated.crs is not None:
        swapped = move(stated.xy[is_swapped][:, ::-1], stated.crs, area.crs)
        is_swapped[is_swapped] = area.is_near(swapped)
        cause = "is far from the fields, and seems to have east and north swapped."
        _refuse_rows(raw, stated, is_swapped, cause, "Exchange the two numbers.")


def describe_shapes(shapes: Shapes) -> str:
    """Say whether shapes are points, lines, polygons or mixed."""
    found = set(np.unique(shapely.get_dimensions(shapes)).tolist()) - {-1}
    return _KINDS[found.pop()] if len(found) == 1 else "mixed"


def _refuse_rows(
    raw: RawLayer, stated: StatedGeometry, rows: Flags, cause: str, remedy: str
) -> None:
    found = np.flatnonzero(rows)
    for at in found[:_LISTED_FAULTS]:
        position = f"The position {stated.xy[at, 0]:.10g}, {stated.xy[at, 1]:.10g}"
        place = f"row {raw.cells.index[at]}"
        raw.faults.append(Fault(f"{position} {cause}", remedy, raw.file, place))
    if len(found) > _LISTED_FAULTS:
        raw.fault(f"The same holds for {len(found) - _LISTED_FAULTS:,} more of the rows.", remedy)


def _segmentized(shapes: Shapes) -> Shapes:
    """Add points along long edges. Invalid polygons are skipped, as GEOS would mend them badly."""
    is_valid = shapely.is_valid(shapes)
    shapes[is_valid] = shapely.segmentize(shapes[is_valid], _SEGMENT_DEGREES)
    return shapes


def _of_right_kind(raw: RawLayer, shapes: Shapes) -> Shapes:
    wanted = LAYERS[raw.layer].dimensions
    if raw.layer == "refuges":  # a reserve drawn as its outline must still protect its inside
        for at in np.flatnonzero(shapely.get_dimensions(shapes) == POLYGONS - 1):
            shapes[at] = enclosed(shapes[at])
    shapes = conform(shapes, wanted)
    is_wrong = ~np.isin(shapely.get_dimensions(shapes), (*wanted, -1))
    if is_wrong.any() and (is_wrong | shapely.is_missing(shapes)).all():
        needed = " or ".join(_KINDS[dimension] for dimension in wanted)
        cause = f"It holds {describe_shapes(shapes)}, and the {raw.layer} layer needs {needed}."
        raw.fault(cause, "Check that it is the right file and layer.")
    elif is_wrong.any() and raw.layer != "fields":
        raw.warnings.append(
            Message(
                "layers.wrong_shape",
                "{file}: {count:one shape of a kind that this layer cannot use was|# shapes of a "
                "kind that this layer cannot use were} left out ({count:row|rows} {rows}).",
                **raw.about(is_wrong),
            )
        )
    shapes[is_wrong] = None
    return shapes


def repair(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.bool_]]:
    """Give valid two-dimensional shapes, None for empty ones, and mark those that were invalid.

    A collection keeps its parts of the highest dimension. A polygon of no area becomes a point.
    """
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    is_deep = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[is_deep] = shapely.force_2d(shapes[is_deep])
    for at in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        shapes[at] = _main_parts(shapes[at])
    is_invalid = ~in_parts(shapely.is_valid, shapes) & ~shapely.is_missing(shapes)
    broken = shapes[is_invalid]
    # "structure" keeps the overlap of two parts, where the default would cut a hole.
    mended = shapely.make_valid(broken, method="structure", keep_collapsed=False)
    mended = np.where(shapely.is_empty(mended), shapely.centroid(broken), mended)
    mended[~shapely.is_valid(mended) | shapely.is_empty(mended)] = None
    shapes[is_invalid] = mended
    return shapes, is_invalid


def conform(shapes: NDArray[np.object_], dimensions: tuple[int, ...]) -> NDArray[np.object_]:
    """Turn outlines into polygons, or polygons into outlines, where only the other will do."""
    shapes, found = shapes.copy(), shapely.get_dimensions(shapes)
    if LINES not in dimensions:
        for at in np.flatnonzero(found == LINES):
            shapes[at] = enclosed(shapes[at])
    if POLYGONS not in dimensions:
        shapes[found == POLYGONS] = shapely.boundary(shapes[found == POLYGONS])
    return shapes


def enclosed(line: shapely.Geometry) -> shapely.Geometry:
    """Give the area that a line goes round, or the line itself if it does not."""
    rings = [shapely.get_coordinates(part) for part in shapely.get_parts(shapely.line_merge(line))]
    gaps = [np.hypot(*(ring[0] - ring[-1])) for ring in rings]
    if not rings or min(map(len, rings)) < 4 or max(gaps) > _GAP_SHARE * line.length:
        return line
    area = shapely.multipolygons([shapely.polygons(ring) for ring in rings])
    area = shapely.make_valid(area, method="structure", keep_collapsed=False)
    return line if area.is_empty else area


def centres(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Give x and y of each centroid, or of another point inside where the centroid is not."""
    points = shapely.centroid(shapes)
    is_outside = ~shapely.contains_xy(shapes, shapely.get_x(points), shapely.get_y(points))
    points[is_outside] = shapely.point_on_surface(shapes[is_outside])
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def _main_parts(collection: shapely.Geometry) -> shapely.Geometry:
    parts = np.array([collection])
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    top = int(shapely.get_dimensions(parts).max())
    parts = parts[shapely.get_dimensions(parts) == top]
    return parts[0] if len(parts) == 1 else _BUILDERS.get(top, shapely.multipolygons)(parts)


def clean_features(raw: RawLayer, area: FieldBounds | None) -> gpd.GeoDataFrame | None:
    """Give the rows that can be used, or None if there are none or a fault stands in the way."""
    name, values = _attribute(raw)
    shapes = layer_shapes(raw, area)
    if shapes is None or area is None:
        return None
    is_used = ~shapely.is_missing(shapes)
    if raw.layer == "roads":
        is_used &= (values != NO_ROAD).to_numpy()
    is_thin = is_used & (shapely.get_dimensions(shapes) != POLYGONS)
    if raw.layer == "refuges" and is_thin.any():
        raw.warnings.append(
            Message(
                "layers.refuge_without_area",
                "{file}: {count:one refuge is a point or a line, and protects|# refuges are "
                "points or lines, and protect} only what refuge_buffer_m adds ({count:row|rows} "
                "{rows}). Draw {count:its outline|their outlines}.",
                **raw.about(is_thin),
            )
        )
    cells = {name: values[is_used].reset_index(drop=True)}
    return (
        gpd.GeoDataFrame(cells, geometry=shapes[is_used], crs=area.crs) if is_used.any() else None
    )


def _attribute(raw: RawLayer) -> tuple[str, pd.Series]:
    if raw.layer == "roads":
        return "class", _classes(raw)
    if raw.layer == "survey":
        return "visits", raw.numbers("visits", whole=True)
    if raw.layer != "grounds":
        return "name", raw.words("name")
    teams = raw.words("team")
    if "team" in raw.columns:
        raw.refuse(teams == "", "team", "names no team.", "Say whose ground it is.")
    return "team", teams


def _classes(raw: RawLayer) -> pd.Series:
    text, kind = raw.text("class"), find_heading(raw.cells.columns, *KIND_HEADINGS)
    classes = road_classes(text, kinds=to_text(raw.cells[kind]) if kind else None)
    if (classes == NO_ROAD).any():
        raw.notes.append(
            Message(
                "layers.not_roads",
                "{file}: paths, ferries and the like are not roads, so {count:one line was|# "
                "lines were} left out ({count:row|rows} {rows}).",
                **raw.about(classes == NO_ROAD),
            )
        )
    if (is_unknown := classes == "").any():
        raw.warnings.append(
            Message(
                "layers.unknown_road_class",
                "{file}: {count:one road has|# roads have} no class that we know ({names}), and "
                "{count:counts|count} as small ({count:row|rows} {rows}). Write big or small in a "
                "column called class.",
                names=first_few(text.mask(is_blank(text), '""')[is_unknown].unique()),
                **raw.about(is_unknown),
            )
        )
    return classes.mask(is_unknown, SMALL)
