"""The fast nearest-shape distance against shapely's own, shape by shape."""

import numpy as np
import pytest
import shapely

from pfgmap.habitat.distances import nearest_distance_m


def brute_force(xy, shapes):
    return shapely.distance(shapely.points(xy)[:, None], np.asarray(shapes)[None]).min(axis=1)


def random_shapes(rng):
    """Lines with steps from a metre to kilometres, rings with holes, points and collections."""
    starts = rng.uniform(0, 10_000, (40, 1, 2))
    steps = rng.normal(size=(40, 6, 2)) * 10 ** rng.uniform(0, 3.5, (40, 6, 1))
    lines = shapely.linestrings(starts + steps.cumsum(axis=1))
    dots = shapely.points(rng.uniform(0, 10_000, (6, 2)))
    rings = shapely.difference(shapely.buffer(dots[:3], 900), shapely.buffer(dots[:3], 400))
    mixed = shapely.GeometryCollection([shapely.MultiPoint(list(dots[3:5])), lines[0]])
    return [*lines[1:], *rings, dots[5], mixed]


@pytest.mark.parametrize("seed", range(12))
def test_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    shapes = random_shapes(rng)[-rng.integers(1, 44) :]
    xy = rng.uniform(-5_000, 15_000, (1_500, 2))
    assert nearest_distance_m(*xy.T, shapes) == pytest.approx(brute_force(xy, shapes), abs=1e-6)


def test_a_long_road_is_found_behind_a_crowd_of_nearer_corners():
    crowd = shapely.Point(0, 0).buffer(10.5, quad_segs=200).exterior
    road = shapely.LineString([(-5_025, 10), (5_025, 10)])
    assert nearest_distance_m([0], [0], [crowd, road]) == pytest.approx([10])


def test_a_tie_gives_one_answer():
    assert nearest_distance_m([0], [0], shapely.points([(5, 0), (-5, 0), (5, 0)])).tolist() == [5]


def test_nothing_to_measure_is_unknown_and_never_zero():
    assert np.isnan(nearest_distance_m([0], [0], [None, shapely.LineString()])).all()
    distance = nearest_distance_m([np.nan, 3], [0, 4], [shapely.Point(0, 0)])
    assert distance == pytest.approx([np.nan, 5], nan_ok=True)
    assert len(nearest_distance_m([], [], [shapely.Point(0, 0)])) == 0
