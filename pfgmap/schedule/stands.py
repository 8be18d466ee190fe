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

_GRIDS = (5, 12, 28)
_POINTS_AT_ONCE = 2_000_000
# The map's metres are not quite the ground's, in which the rules are judged.
_SCALE_ERROR, _SPARE_M = 0.005, 0.5
_SURELY_CLEAR = 0.03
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
    search = _Search(landscape, rules, kept, xy)
    is_tight = (search.spare < 0) | (search.room < _WANTED_ROOM_M)
    rows = np.flatnonzero(is_tight & (shapely.get_dimensions(shapes) == 2))
    for side in _GRIDS:
        parts = np.array_split(rows, len(rows) * side**2 // _POINTS_AT_ONCE + 1)
        rows = np.concatenate([search.on_grid(part, side) for part in parts])
    closed = {rule.name: np.zeros(len(xy), dtype=bool) for rule in PLACE_RULES if rule.is_dense}
    has_moved = (xy != fields[["x", "y"]].to_numpy(float)).any(axis=1)
    for rule in (rule for rule in kept if rule.is_dense):
        rows = np.flatnonzero(
            has_moved | (search.beyond[rule.name] < _SURELY_CLEAR * rule.buffer_m(rules))
        )
        closed[rule.name][rows] = rule.closes(landscape, rules, xy[rows, 0], xy[rows, 1], rows)
    columns = {"x": xy[:, 0], "y": xy[:, 1], **closed}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=fields.crs)


def _applies(rule: PlaceRule, landscape: Landscape, rules: Rules) -> bool:
    return rule.layer(landscape) is not None and bool(rule.buffer_m(rules) or not rule.is_dense)


class _Search:
    """Moves fields' `xy`. At the centres, `beyond` is the metres to spare by each rule.

    `spare` is the least of those, and `room` the least for refuges and roosts.
    """

    def __init__(self, land: Landscape, rules: Rules, kept: list[PlaceRule], xy: Floats) -> None:
        self._land, self._rules, self._kept, self._xy = land, rules, kept, xy
        self.beyond = {rule.name: self._beyond_m(rule, xy) for rule in kept}
        self.spare, self.room = np.full(len(xy), np.inf), np.full(len(xy), float(_WANTED_ROOM_M))
        for rule in kept:
            self.spare = np.fmin(self.spare, self.beyond[rule.name])
            if not rule.is_dense:
                self.room = np.fmin(self.room, self.beyond[rule.name])

    def on_grid(self, rows: Ints, side: int) -> Ints:
        """Move some fields to the best point of a grid. List those that need a finer one."""
        if not len(rows):
            return rows
        shapes = self._land.fields.geometry.to_numpy()[rows]
        points, cell_m = _grid(shapes, side)
        shapely.prepare(shapes)
        is_inside = shapely.contains_xy(shapes[:, None], points[..., 0], points[..., 1])
        shapely.destroy_prepared(shapes)
        moved_m = np.linalg.norm(points - self._xy[rows, None], axis=2)
        # A distance changes by no more than a point is moved, so most points need no measuring.
        spare = np.where(is_inside, self.spare[rows, None] + moved_m, -np.inf)
        room = np.full(spare.shape, float(_WANTED_ROOM_M))
        for rule in self._kept:
            enough = 0 if rule.is_dense else _WANTED_ROOM_M
            is_near = self.beyond[rule.name][rows, None] - moved_m < enough
            is_near &= spare > -cell_m[:, None]
            beyond = self._beyond_m(rule, points[is_near])
            spare[is_near] = np.fmin(spare[is_near], beyond)
            if not rule.is_dense:
                room[is_near] = np.fmin(room[is_near], beyond)
        score = np.where(spare >= 0, room - _PULL_TO_CENTRE * moved_m, -np.inf)
        is_safe = self.spare[rows] >= 0
        is_better = score.max(axis=1) > np.where(is_safe, self.room[rows], -np.inf)
        self._xy[rows[is_better]] = points[is_better, score[is_better].argmax(axis=1)]
        could_hide_one = (spare.max(axis=1) + cell_m > 0) | ~is_inside.any(axis=1)
        left: Ints = rows[~is_better & ~is_safe & could_hide_one]
        return left

    def _beyond_m(self, rule: PlaceRule, xy: Floats) -> Floats:
        layer = rule.layer(self._land)
        if layer is None or not len(xy):
            return np.full(len(xy), np.inf)
        metres = nearest_distance_m(xy[:, 0], xy[:, 1], layer.geometry.to_numpy())
        return metres - rule.buffer_m(self._rules) * (1 + _SCALE_ERROR) - _SPARE_M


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
