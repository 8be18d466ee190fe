"""Where in each field a team sets up: its stand.

That is the field's centre, unless it is too near a building, a road, a refuge or a roost. Then the
field is searched on a grid, which is made finer for as long as it could be missing a place.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from pfgmap.core import Floats, Ints, Shapes
from pfgmap.habitat import nearest_distance_m
from pfgmap.layers import Landscape
from pfgmap.schedule.rules import PLACE_RULES, PlaceRule
from pfgmap.settings import Rules, Settings

_GRIDS = (5, 12, 36)
_POINTS_AT_ONCE = 2_000_000
# The map's metres are not quite the ground's, in which the rules are judged.
_SCALE_ERROR, _SPARE_M = 0.005, 0.5
_SURELY_CLEAR = 1.03
# Ours: a stand is moved to gain up to this much room to refuges and roosts, beyond their buffers.
# A metre of that room is worth two towards the centre.
_WANTED_ROOM_M, _PULL_TO_CENTRE = 200, 0.5


def with_stands(landscape: Landscape, settings: Settings) -> Landscape:
    """Work the stands out once, so that they can be cached with the landscape."""
    return replace(landscape, stands=choose_stands(landscape, settings.rules))


def choose_stands(landscape: Landscape, rules: Rules) -> gpd.GeoDataFrame:
    """Give `x` and `y` for each field, and for each dense layer's rule whether it closes them.

    A field with no place that keeps every distance, or with no outline, is left at its centre.
    """
    fields = landscape.fields
    xy, shapes = fields[["x", "y"]].to_numpy(float, copy=True), fields.geometry.to_numpy()
    kept = [rule for rule in PLACE_RULES if _applies(rule, landscape, rules)]
    metres = {rule.name: _distances_m(rule, landscape, xy) for rule in kept}
    spare, room = _margins_m(kept, rules, metres, len(xy))
    is_tight = (spare < 0) | (room < _WANTED_ROOM_M)
    rows = np.flatnonzero(is_tight & (shapely.get_dimensions(shapes) == 2))
    for side in _GRIDS:
        parts = np.array_split(rows, len(rows) * side**2 // _POINTS_AT_ONCE + 1)
        score = np.where(spare >= 0, room, -np.inf)
        left = [_search(landscape, rules, kept, xy, part, score[part], side) for part in parts]
        rows = np.concatenate(left)
    closed = {rule.name: np.zeros(len(xy), dtype=bool) for rule in PLACE_RULES if rule.is_dense}
    has_moved = (xy != fields[["x", "y"]].to_numpy(float)).any(axis=1)
    for rule in (rule for rule in kept if rule.is_dense):
        rows = np.flatnonzero(
            has_moved | (metres[rule.name] < _SURELY_CLEAR * rule.buffer_m(rules))
        )
        closed[rule.name][rows] = rule.closes(landscape, rules, xy[rows, 0], xy[rows, 1], rows)
    columns = {"x": xy[:, 0], "y": xy[:, 1], **closed}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=fields.crs)


def _applies(rule: PlaceRule, landscape: Landscape, rules: Rules) -> bool:
    return rule.layer(landscape) is not None and bool(rule.buffer_m(rules) or not rule.is_dense)


def _distances_m(rule: PlaceRule, landscape: Landscape, xy: Floats) -> Floats:
    layer = rule.layer(landscape)
    return nearest_distance_m(
        xy[:, 0], xy[:, 1], [] if layer is None else layer.geometry.to_numpy()
    )


def _margins_m(
    kept: list[PlaceRule], rules: Rules, metres: dict[str, Floats], count: int
) -> tuple[Floats, Floats]:
    """Give the metres to spare by the tightest rule, and the room to refuges and roosts."""
    spare, room = np.full(count, np.inf), np.full(count, float(_WANTED_ROOM_M))
    for rule in kept:
        beyond = metres[rule.name] - rule.buffer_m(rules) * (1 + _SCALE_ERROR) - _SPARE_M
        spare, room = np.fmin(spare, beyond), room if rule.is_dense else np.fmin(room, beyond)
    return spare, room


def _search(
    landscape: Landscape,
    rules: Rules,
    kept: list[PlaceRule],
    xy: Floats,
    rows: Ints,
    to_beat: Floats,
    side: int,
) -> Ints:
    """Move some fields' `xy` to the best point of a grid. List those that need a finer one."""
    if not len(rows):
        return rows
    shapes = landscape.fields.geometry.to_numpy()[rows]
    points, cell_m = _grid(shapes, side)
    shapely.prepare(shapes)
    is_inside = shapely.contains_xy(shapes[:, None], points[..., 0], points[..., 1])
    shapely.destroy_prepared(shapes)
    metres = {rule.name: _distances_m(rule, landscape, points[is_inside]) for rule in kept}
    spare, room = np.full((2, *is_inside.shape), -np.inf)
    spare[is_inside], room[is_inside] = _margins_m(kept, rules, metres, int(is_inside.sum()))
    from_centre = np.linalg.norm(points - xy[rows, None], axis=2)
    score = np.where(spare >= 0, room - _PULL_TO_CENTRE * from_centre, -np.inf)
    is_better = score.max(axis=1) > to_beat
    xy[rows[is_better]] = points[is_better, score[is_better].argmax(axis=1)]
    could_hide_one = (spare.max(axis=1) + cell_m > 0) | ~is_inside.any(axis=1)
    left: Ints = rows[~is_better & np.isinf(to_beat) & could_hide_one]
    return left


def _grid(shapes: Shapes, side: int) -> tuple[Floats, Floats]:
    """Lay points over each shape, along its own sides. Give them and a cell's diagonal."""
    boxes = shapely.oriented_envelope(shapes)
    first = np.cumsum(shapely.get_num_coordinates(boxes)) - shapely.get_num_coordinates(boxes)
    a, b, c = (
        shapely.get_coordinates(boxes).take(first + n, axis=0, mode="clip") for n in range(3)
    )
    along, across = ((np.indices((side, side)) + 0.5) / side).reshape(2, -1, 1)
    points = a[:, None] + along * (b - a)[:, None] + across * (c - b)[:, None]
    return points, np.linalg.norm(c - a, axis=1) / side
