"""Positions as `plan.csv` gives them, and distances between them on the ellipsoid.

No map projection is true to the metre over a country, so the rules never measure in one.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer

from pfgmap.core import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# About a millimetre. Rounding can then bring two positions no more than _ROUNDING_M closer, and
# that much is forgiven, so that hunts exactly 3,000 m apart stay allowed.
DECIMALS = 8
_ROUNDING_M = 0.002
_DEGREES = "EPSG:4326"
_WGS84 = Geod(ellps="WGS84")
# Far more than the scale error of a projection that suits the area.
_SCALE_ERROR = 0.03
# Up to this many pairs are all measured, which takes less time than importing SciPy for an index.
FEW_PAIRS, _FEW_POSITIONS = 300_000, 5_000


@dataclass(frozen=True)
class Positions:
    """Positions, each with the row of its field in the landscape, or -1."""

    field: Ints
    lon: Floats
    lat: Floats

    @classmethod
    def of(cls, hunts: pd.DataFrame) -> "Positions":
        """Take the positions of a table of hunts."""
        lon, lat = hunts["lon"].to_numpy(float), hunts["lat"].to_numpy(float)
        return cls(hunts["field"].to_numpy(np.int64), lon, lat)

    def __len__(self) -> int:
        return len(self.field)

    def __getitem__(self, rows: Ints | Flags) -> "Positions":
        some = Positions(self.field[rows], self.lon[rows], self.lat[rows])
        if "xyz" in vars(self):
            vars(some)["xyz"] = self.xyz[rows]
        return some

    def __add__(self, other: "Positions") -> "Positions":
        field, lon = np.append(self.field, other.field), np.append(self.lon, other.lon)
        return Positions(field, lon, np.append(self.lat, other.lat))

    @cached_property
    def xyz(self) -> Floats:
        """Metres from the Earth's centre, where a straight line is quick to measure."""
        lon, lat = np.radians(self.lon), np.radians(self.lat)
        radius = _WGS84.a / np.sqrt(1 - _WGS84.es * np.sin(lat) ** 2)
        ring, height = radius * np.cos(lat), radius * (1 - _WGS84.es) * np.sin(lat)
        return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])

    @cached_property
    def tree(self) -> "KDTree":
        """An index for finding the positions near a point."""
        from scipy.spatial import KDTree

        return KDTree(self.xyz, balanced_tree=False, compact_nodes=False)

    def closer(self, others: "Positions", distance_m: float) -> Flags:
        """Tell for each of these (rows) and each other whether they are under a distance apart."""
        squares = np.zeros((len(self), len(others)))
        for ours, theirs in zip(self.xyz.T, others.xyz.T, strict=True):
            apart = ours[:, None] - theirs
            squares += np.square(apart, out=apart)
        return squares < chord_m(distance_m) ** 2

    def around(self, row: int, distance_m: float) -> Ints:
        """List, in no order, the positions that are under a distance from one of them."""
        if len(self) <= _FEW_POSITIONS:
            return np.flatnonzero(self[np.array([row])].closer(self, distance_m))
        chord = chord_m(distance_m)
        return np.array(self.tree.query_ball_point(self.xyz[row], chord) if chord else [], np.int64)

    def pairs_closer(self, few: "Positions", distance_m: float) -> tuple[Ints, Ints]:
        """List the pairs that are less than a distance apart, as rows of these and of `few`."""
        if len(self) * len(few) <= FEW_PAIRS:
            theirs, ours = np.nonzero(few.closer(self, distance_m))
            return ours, theirs
        pairs = self.tree.sparse_distance_matrix(few.tree, distance_m, output_type="ndarray")
        pairs = pairs[pairs["v"] < chord_m(distance_m)]
        return pairs["i"], pairs["j"]

    def on_field(self, field: int) -> Ints:
        """List the positions on one field."""
        order, fields = self._by_field
        return order[slice(*fields.searchsorted([field, field + 1]))]

    def on_fields(self, wanted: Ints) -> tuple[Ints, Ints]:
        """List the positions on each of some fields, and for each the place of its field there."""
        order, fields = self._by_field
        first = fields.searchsorted(wanted)
        counts = fields.searchsorted(wanted, side="right") - first
        which = np.repeat(np.arange(len(wanted)), counts)
        return order[np.arange(len(which)) + (first - (counts.cumsum() - counts))[which]], which

    @cached_property
    def _by_field(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.field, kind="stable")
        return order, self.field[order]


@dataclass(frozen=True)
class Ground(Positions):
    """Positions that are asked about the same hunts again and again, and remember the answers."""

    def pairs_closer(self, few: Positions, distance_m: float) -> tuple[Ints, Ints]:
        """List the pairs that are less than a distance apart, as rows of these and of `few`."""
        places = list(zip(few.lon.tolist(), few.lat.tolist(), strict=True))
        known = self._around.setdefault(distance_m, {})
        if new := [row for row, place in enumerate(places) if place not in known]:
            ours, theirs = super().pairs_closer(few[np.array(new)], distance_m)
            ends = np.bincount(theirs, minlength=len(new)).cumsum()[:-1]
            parts = np.split(ours[theirs.argsort(kind="stable")], ends)
            known.update(zip((places[row] for row in new), parts, strict=True))
        found = [known[place] for place in places]
        which = np.repeat(np.arange(len(found)), np.fromiter(map(len, found), dtype=np.int64))
        return np.concatenate([np.zeros(0, dtype=np.int64), *found]), which

    @cached_property
    def _around(self) -> dict[float, dict[tuple[float, float], Ints]]:
        return {}


def chord_m(distance_m: float) -> float:
    """Give the straight line below which two positions are closer than `distance_m` by land."""
    diameter = 2 * _WGS84.a
    return max(float(diameter * np.sin(distance_m / diameter)) - _ROUNDING_M, 0)


def distances_m(first: Positions, second: Positions) -> Floats:
    """Measure from each position to the one in the same row."""
    return _geodesic_m(first.lon, first.lat, second.lon, second.lat)


def to_lon_lat(x: ArrayLike, y: ArrayLike, crs: CRS) -> tuple[Floats, Floats]:
    """Give positions in degrees, rounded as they will be written. NaN stays NaN."""
    lon, lat = _transformed(x, y, crs.srs, _DEGREES)
    return lon.round(DECIMALS), lat.round(DECIMALS)


def to_map(lon: ArrayLike, lat: ArrayLike, crs: CRS) -> tuple[Floats, Floats]:
    """Give positions in the landscape's coordinates."""
    return _transformed(lon, lat, _DEGREES, crs.srs)


def near_shapes(x: Floats, y: Floats, shapes: ArrayLike, crs: CRS, *, within_m: float) -> Flags:
    """Tell which points lie in or on a shape, or less than `within_m` from it by land."""
    near, outer_m = np.zeros(len(x), dtype=bool), within_m * (1 + _SCALE_ERROR)
    doubts, lines = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=object)]
    for shape, rows in points_around(x, y, shapes, margin_m=outer_m):
        points = shapely.points(x[rows], y[rows])
        near[rows[shapely.dwithin(shape, points, within_m * (1 - _SCALE_ERROR))]] = True
        doubt = ~near[rows] & shapely.dwithin(shape, points, outer_m)
        doubts.append(rows[doubt])
        lines.append(shapely.shortest_line(shape, points[doubt]))
    if len(rows := np.concatenate(doubts)):
        near[rows[_lengths_m(np.concatenate(lines), crs) < within_m - _ROUNDING_M]] = True
    return near


def near_many_shapes(x: Floats, y: Floats, layer: pd.DataFrame | None, *, within_m: float) -> Flags:
    """Do as `near_shapes` for a layer of many small shapes. A distance of 0 closes nothing."""
    near = np.zeros(len(x), dtype=bool)
    if layer is None or not within_m or not len(x):
        return near
    points, shapes = shapely.points(x, y), layer.geometry.to_numpy()
    point, shape = layer.sindex.query(points, "dwithin", distance=within_m * (1 + _SCALE_ERROR))
    near[point[shapely.dwithin(points[point], shapes[shape], within_m * (1 - _SCALE_ERROR))]] = True
    point, shape = point[~near[point]], shape[~near[point]]
    if len(point):
        lines = shapely.shortest_line(shapes[shape], points[point])
        near[point[_lengths_m(lines, layer.crs) < within_m - _ROUNDING_M]] = True
    return near


def points_around(
    x: Floats, y: Floats, shapes: ArrayLike, *, margin_m: float = 0
) -> list[tuple[shapely.Geometry, Ints]]:
    """Pair each shape, prepared for quick tests, with the points in its widened bounding box."""
    order = np.argsort(x, kind="stable")
    sorted_x, sorted_y = x[order], y[order]
    pairs = []
    for shape in np.asarray(shapes):
        west, south, east, north = np.add(shape.bounds, np.array([-1, -1, 1, 1]) * margin_m)
        strip = slice(sorted_x.searchsorted(west), sorted_x.searchsorted(east, side="right"))
        rows = order[strip][(sorted_y[strip] >= south) & (sorted_y[strip] <= north)]
        shapely.prepare(shape)
        pairs.append((shape, rows))
    return pairs


def _lengths_m(lines: ArrayLike, crs: CRS) -> Floats:
    ends = shapely.get_coordinates(lines)
    lon, lat = to_lon_lat(ends[:, 0], ends[:, 1], crs)
    return _geodesic_m(lon[::2], lat[::2], lon[1::2], lat[1::2])


def _geodesic_m(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    return np.array(_WGS84.inv(_list(lon), _list(lat), _list(to_lon), _list(to_lat))[2])


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _transformed(x: ArrayLike, y: ArrayLike, source: str, target: str) -> tuple[Floats, Floats]:
    pair = np.array(_transformer(source, target).transform(_list(x), _list(y)))
    pair[~np.isfinite(pair)] = np.nan
    return pair[0], pair[1]


def _list(column: ArrayLike) -> list[float]:
    """Pass lists to pyproj, which mistakes an array of one number for a single point."""
    numbers: list[float] = np.asarray(column, dtype=float).tolist()
    return numbers
