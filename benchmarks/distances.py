"""Time the distance step beside `geopandas.sjoin_nearest`, and compare the answers."""

import argparse
from time import perf_counter

import geopandas as gpd
import numpy as np
import shapely

from benchmarks import landscapes
from pfgmap.habitat.distances import nearest_distance_m


def compare(fields: int) -> None:
    rng = np.random.default_rng(fields)
    xy, roads = landscapes.field_centres(fields, rng), landscapes.roads(fields, rng)
    points = gpd.GeoDataFrame(geometry=shapely.points(xy), crs=roads.crs)
    start = perf_counter()
    ours = nearest_distance_m(*xy.T, roads.geometry)
    middle = perf_counter()
    joined = gpd.sjoin_nearest(points, roads, distance_col="metres")
    ours_s, plain_s = middle - start, perf_counter() - middle
    differs_m = np.abs(joined.groupby(level=0)["metres"].min() - ours).max()
    print(
        f"{fields:>8,} points, {len(roads):>8,} roads: pfgmap {ours_s:5.2f} s, sjoin_nearest "
        f"{plain_s:5.2f} s, ratio {plain_s / ours_s:4.1f}, largest difference {differs_m:.0e} m"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fields", type=int, nargs="*", default=[6_000, 60_000, 600_000])
    for size in parser.parse_args().fields:
        compare(size)
