"""Where in each field a team sets up: its stand.

That is the field's centre, unless it is too near a building, a road, a refuge or a roost. Then the
field is searched on a grid, which is made finer for as long as it could be missing a place.

Few of a grid's points are measured. Each one that is finds the nearest obstacle, and the circle
round that rules out the points within it. The best point left is measured next, until one holds.
Points are complex numbers here, x + iy.
"""

import threading
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from pfgmap.core import Flags, Floats, Ints, Shapes, on_every_core
from pfgmap.layers import Landscape
from pfgmap.schedule.rules import PLACE_RULES, PlaceRule
from pfgmap.settings import Rules, Settings

_Points = NDArray[np.complexfloating]

_GRIDS = (5, 12, 28)
_FIELDS_AT_ONCE = 4_096
# The map's metres are not quite the ground's, in which the rules are judged.
_SCALE_ERROR, _SPARE_M = 0.005, 0.5
_SURELY = 0.03
# Outlines are measured as dots this far apart. That adds 2 m to a buffer of 50, and 2.5 m to none.
_DENSE_STEP_M, _STEP_M = 30, 5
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
    centres = fields["x"].to_numpy(float) + 1j * fields["y"].to_numpy(float)
    shapes, stands = fields.geometry.to_numpy(), centres.copy()
    layers = [
        _Obstacles(rule, layer.geometry.to_numpy(), rule.buffer_m(rules))
        for rule in PLACE_RULES
        if (layer := rule.layer(landscape)) is not None
        and (rule.buffer_m(rules) or not rule.is_dense)
    ]
    spare_m = np.zeros((len(layers), len(fields)))
    in_strips = np.argsort(centres.imag // 2_000 * 1e8 + centres.real)  # for the processor's cache

    def place(rows: Ints) -> None:
        search = _Search(layers, shapes[rows], centres[rows])
        stands[rows], spare_m[:, rows] = centres[rows] + search.moves(), search.spare_m

    if layers:
        on_every_core(place, np.array_split(in_strips, len(fields) // _FIELDS_AT_ONCE + 1))
    x, y = stands.real, stands.imag
    closed = {rule.name: np.zeros(len(fields), bool) for rule in PLACE_RULES if rule.is_dense}
    for each, spare in zip(layers, spare_m, strict=True):
        if each.rule.is_dense:
            rows = np.flatnonzero(spare < _SURELY * each.buffer_m)
            closed[each.rule.name][rows] = each.rule.closes(
                landscape, rules, x[rows], y[rows], rows
            )
    columns = {"x": x, "y": y, **closed}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(x, y), crs=fields.crs)


class _Obstacles:
    """The shapes that one rule keeps hunts away from."""

    def __init__(self, rule: PlaceRule, shapes: Shapes, buffer_m: float) -> None:
        from scipy.spatial import KDTree

        self.rule, self.buffer_m = rule, buffer_m
        self._step_m = _DENSE_STEP_M if rule.is_dense else _STEP_M
        dots = shapely.get_coordinates(shapely.segmentize(shapes, self._step_m))
        self._tree = KDTree(dots, leafsize=32, balanced_tree=False, compact_nodes=False)
        self._dots = dots.view(complex).ravel()
        # This far from every dot is at least the buffer from the lines between them.
        kept_m = buffer_m * (1 + _SCALE_ERROR) + _SPARE_M
        dimensions = shapely.get_dimensions(shapes)
        self._radius_m = np.hypot(kept_m, self._step_m / 2 if dimensions.any() else 0)
        self._reach_m = self._radius_m + (_SURELY * buffer_m if rule.is_dense else _WANTED_ROOM_M)
        # In a narrower shape, every point is within the buffer of the outline.
        wide = shapes[(dimensions == 2) & (shapely.area(shapes) >= np.pi * buffer_m**2)]
        shapely.prepare(wide)
        self._wide = shapely.STRtree(wide)
        self._turn = threading.Lock()  # a prepared shape serves one thread at a time

    def circles(self, points: _Points) -> tuple[_Points, Floats]:
        """Give the middle and radius of the closed circle nearest each point; −∞ if none is."""
        xy = np.column_stack([points.real, points.imag])
        metres, dot = self._tree.query(xy, distance_upper_bound=self._reach_m)
        is_near = np.isfinite(metres)
        middle, radius_m = points.copy(), np.where(is_near, self._radius_m, -np.inf)
        middle[is_near] = self._dots[dot[is_near]]
        if len(self._wide):
            at, shape = self._wide.query(shapely.points(xy))
            with self._turn:
                at = at[shapely.contains_xy(self._wide.geometries[shape], xy[at, 0], xy[at, 1])]
            depth_m = np.fmin(metres[at], self._reach_m) - self._step_m / 2
            middle[at], radius_m[at] = points[at], self._radius_m + np.fmax(depth_m, 0)
        return middle, radius_m


class _Circles(NamedTuple):
    """A closed circle for each of some fields, measured from its centre."""

    rows: Ints
    middle: _Points
    radius_m: Floats
    wants_room: bool


class _Search:
    """Finds some fields' stands. `spare_m` is what each layer (rows) leaves to spare at them."""

    def __init__(self, layers: list[_Obstacles], shapes: Shapes, centres: _Points) -> None:
        self._layers, self._shapes, self._centres = layers, shapes, centres
        self._wants_room = np.array([not each.rule.is_dense for each in layers])
        self._circles: list[_Circles] = []
        self._moves = np.zeros(len(centres), dtype=complex)
        self.spare_m = self._measure(np.arange(len(centres)), self._moves)
        self._score = self._scored(self.spare_m, self._moves)

    def moves(self) -> _Points:
        """Give the step from each field's centre to its stand."""
        is_tight = self._score < _WANTED_ROOM_M
        rows = np.flatnonzero(is_tight & (shapely.get_dimensions(self._shapes) == 2))
        boxes = _boxes(self._shapes[rows], self._centres[rows])
        for side in _GRIDS:
            across, along = ((np.indices((side, side)) + 0.5) / side).reshape(2, -1)
            corner, length, width = boxes[:, :, None].astype(np.complex64)
            grid = corner + along.astype(np.float32) * length + across.astype(np.float32) * width
            could_hide_one = self._on_grid(rows, grid) + abs(boxes[1] + boxes[2]) / side / 2 > 0
            is_left = could_hide_one & np.isinf(self._score[rows])
            rows, boxes = rows[is_left], boxes[:, is_left]
        return self._moves

    def _on_grid(self, rows: Ints, grid: _Points) -> Floats:
        """Move fields to the best points of their grids. Give the most that any could spare."""
        spare = np.full(grid.shape, np.inf, dtype=np.float32)
        room = np.full(grid.shape, _WANTED_ROOM_M, dtype=np.float32)
        pull, at = _PULL_TO_CENTRE * abs(grid), np.full(len(self._centres), -1)
        left = at[rows] = np.arange(len(rows))
        drawn, is_untried = 0, None
        while len(left):
            for circles in self._circles[drawn:]:
                ours = np.flatnonzero(at[circles.rows] >= 0)
                row = at[circles.rows[ours]]
                beyond = abs(grid[row] - circles.middle[ours, None]) - circles.radius_m[ours, None]
                spare[row] = np.minimum(spare[row], beyond)
                if circles.wants_room:
                    room[row] = np.minimum(room[row], beyond)
            drawn = len(self._circles)
            if is_untried is None:
                is_untried = self._inside(rows, grid, spare >= 0)
            hope = np.where(is_untried[left] & (spare[left] >= 0), room[left] - pull[left], -np.inf)
            could_gain = hope.max(axis=1) > self._score[rows[left]]
            at[rows[left[~could_gain]]] = -1
            left, best = left[could_gain], hope.argmax(axis=1)[could_gain]
            is_untried[left, best] = False
            self._try(rows[left], grid[left, best])
        return np.asarray(spare.max(axis=1))

    def _inside(self, rows: Ints, grid: _Points, wanted: Flags) -> Flags:
        row = rows[np.nonzero(wanted)[0]]
        points, shapes = self._centres[row] + grid[wanted], self._shapes[rows[wanted.any(axis=1)]]
        shapely.prepare(shapes)
        inside = wanted.copy()
        inside[wanted] = shapely.contains_xy(self._shapes[row], points.real, points.imag)
        shapely.destroy_prepared(shapes)
        return inside

    def _try(self, rows: Ints, moves: _Points) -> None:
        spare_m = self._measure(rows, moves)
        score = self._scored(spare_m, moves)
        is_better = score > self._score[rows]
        better = rows[is_better]
        self._score[better], self._moves[better] = score[is_better], moves[is_better]
        self.spare_m[:, better] = spare_m[:, is_better]

    def _measure(self, rows: Ints, moves: _Points) -> Floats:
        centres, spare_m = self._centres[rows], []
        for each in self._layers:
            middle, radius_m = each.circles(centres + moves)
            spare_m.append(abs(centres + moves - middle) - radius_m)
            near = np.isfinite(radius_m)
            circle = (middle - centres)[near].astype(np.complex64), radius_m[near].astype("f4")
            self._circles.append(_Circles(rows[near], *circle, not each.rule.is_dense))
        return np.array(spare_m)

    def _scored(self, spare_m: Floats, moves: _Points) -> Floats:
        room_m = spare_m[self._wants_room].min(axis=0, initial=_WANTED_ROOM_M)
        return np.where(spare_m.min(axis=0) >= 0, room_m - _PULL_TO_CENTRE * abs(moves), -np.inf)


def _boxes(shapes: Shapes, centres: _Points) -> _Points:
    """Fit a box to each shape, along its own sides. Give rows of a corner and the two sides."""
    xy, shape = shapely.get_coordinates(shapes, return_index=True)
    corners = xy.view(complex).ravel() - centres[shape]
    first = shape.searchsorted(np.arange(len(shapes)))
    sides = np.diff(corners, append=0)
    sides[first - 1] = 0
    # The fourth power makes sides at right angles count as one direction.
    sides *= sides
    heading = np.exp(0.25j * np.angle(np.add.reduceat(sides * sides, first)))
    turned = (corners * heading.conj()[shape]).view(float).reshape(-1, 2)
    low = np.minimum.reduceat(turned, first)
    length, width = (np.maximum.reduceat(turned, first) - low).T
    return np.asarray([low[:, 0] + 1j * low[:, 1], length, 1j * width] * heading)
