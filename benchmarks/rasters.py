"""The GeoTIFFs' time and memory, beside a whole-array `rasterize` saved by GDAL's COG driver.

    python -m benchmarks.rasters [FIELDS]

The cases are one landscape at two resolutions, a hundred fields spread as widely as Denmark, and
FIELDS (600,000) spread so. Both routes write the same rasters on the same grid, each in a forked
process of its own, so this needs Linux. Memory is the peak above what the fields themselves take.
"""

import ctypes
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio.features import rasterize

from benchmarks.landscapes import blobs, field_centres, roads
from pfgmap.publish.field_table import write_field_tables
from pfgmap.publish.rasters import write_rasters
from pfgmap.publish.report import write_report
from pfgmap.publish.results import Results
from tests.publish.exports.made import made_results

DENMARK_M = np.array([300_000, 350_000])


def landscape(fields: int, *, spread: bool, with_roads: bool = False) -> Results:
    rng = np.random.default_rng(fields)
    centres = field_centres(fields, rng)
    if spread:
        middle = centres.mean(axis=0)
        centres = middle + (centres - middle) / np.ptp(centres, axis=0) * DENMARK_M
    layers = {"roads": roads(fields, rng)} if with_roads else {}
    return made_results(blobs(centres, rng.uniform(50, 125, fields), rng), layers=layers)


def plain(results: Results, ours: Path, folder: Path) -> None:
    """Burn the row numbers once, as a careful analyst would, and look each column up."""
    fields = results.habitat.fields
    with rasterio.open(ours / "occurrence.tif") as grid:
        pairs = zip(fields.geometry, range(1, len(fields) + 1), strict=True)
        labels = rasterize(pairs, grid.shape, transform=grid.transform, dtype="int32")
    for path in sorted(ours.glob("*.tif")):
        with rasterio.open(path) as like:
            profile = like.meta | {"driver": "COG", "compress": "deflate", "level": 3}
        values = np.append(profile["nodata"], fields[path.stem]).astype(profile["dtype"])
        options = {"sparse_ok": True, "resampling": "nearest"}
        with rasterio.open(folder / path.name, "w", **profile, **options) as raster:
            raster.write(values[labels], 1)


def measure(job: Callable[[Path], object], folder: Path) -> tuple[float, float, float]:
    """Give the CPU seconds, the megabytes of extra memory and the megabytes written."""
    context = multiprocessing.get_context("fork")
    answer = context.SimpleQueue()

    def run() -> None:
        before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
        job(folder)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        answer.put((time.process_time() - start, (peak - before) / 1024))

    folder.mkdir()
    ctypes.CDLL("libc.so.6").malloc_trim(0)  # or the child would reuse freed memory unseen
    child = context.Process(target=run)
    child.start()
    child.join()
    if child.exitcode:
        sys.exit(f"The run in {folder.name} failed.")
    return *answer.get(), sum(path.stat().st_size for path in folder.iterdir()) / 1e6


def show(name: str, seconds: float, memory_mb: float, files_mb: float) -> None:
    line = f"  {name:<12}{seconds:7.1f} s{memory_mb:8,.0f} MB of memory{files_mb:8.1f} MB of files"
    print(line, flush=True)


def compare(results: Results, resolution_m: float, others: dict[str, Callable]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = measure(partial(write_rasters, results, resolution_m=resolution_m), folder / "ours")
        with rasterio.open(folder / "ours" / "occurrence.tif") as grid:
            size = f"{grid.width:,} x {grid.height:,} pixels of {resolution_m} m"
        print(f"{len(results.habitat.fields):,} fields, nine rasters of {size}")
        show("pfgmap", *ours)
        for label, write in others.items():
            show(label, *measure(partial(write, results), folder / label))
        theirs = measure(partial(plain, results, folder / "ours"), folder / "plain")
        show("rasterize", *theirs)
        print(
            f"  {theirs[0] / ours[0]:.1f} times as fast, in 1/{theirs[1] / ours[1]:.0f} the memory"
        )


def main() -> None:
    county = landscape(6_000, spread=False)
    compare(county, 10, {})
    compare(county, 2.5, {})
    compare(landscape(100, spread=True), 25, {})
    country = landscape(int(sys.argv[1]) if sys.argv[1:] else 600_000, spread=True, with_roads=True)
    compare(country, 25, {"fields.gpkg": write_field_tables, "report.html": write_report})


if __name__ == "__main__":
    main()
