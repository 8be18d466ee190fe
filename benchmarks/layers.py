"""Time the loading of a big project, beside reading the same files with no checks at all.

The baseline is `geopandas.read_file` and `pandas.read_csv` with a spatial join. Each measurement is
a process of its own, and counts CPU seconds after the imports. Peak memory needs Linux or macOS.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import geopandas as gpd
import pandas as pd

from benchmarks.landscapes import write_project
from pfgmap._settings._load import load_settings
from pfgmap.layers._load import load_landscape, load_logs


def ours(folder: Path) -> tuple[float, float, int]:
    settings, start = load_settings(folder), process_time()
    landscape = load_landscape(folder, settings)
    middle = process_time()
    placed = (load_logs(folder, settings, landscape).observations["field"] >= 0).sum()
    return middle - start, process_time() - middle, placed


def plain(folder: Path) -> tuple[float, float, int]:
    files, start = folder / "data" / "layers", process_time()
    layers = {path.stem: gpd.read_file(path) for path in files.glob("*.gpkg")}
    middle = process_time()
    pd.read_csv(files / "hunts.csv", parse_dates=["date"])
    seen = pd.read_csv(files / "observations.csv", parse_dates=["date"])
    points = gpd.GeoDataFrame(seen, geometry=gpd.points_from_xy(seen.lon, seen.lat), crs=4326)
    placed = points.to_crs(layers["fields"].crs).sjoin(layers["fields"]).index.nunique()
    return middle - start, process_time() - middle, placed


def report(job: str, folder: Path) -> None:
    layers_s, logs_s, placed = {"pfgmap": ours, "plain": plain}[job](folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(
        f"  {job:7}layers {layers_s:5.1f} s   logs {logs_s:5.1f} s   {peak_mb:6,.0f} MB   "
        f"{placed:,} observations on a field"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, nargs="+", default=[6_000, 60_000, 600_000])
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        return report(arguments.job[0], Path(arguments.job[1]))
    for fields in arguments.fields:
        rows = fields * 5 // 3
        print(f"{fields:,} fields, {fields * 2 // 3:,} roads, {rows:,} observations", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            write_project(Path(folder), fields=fields, observations=rows, years=10)
            for job in ("pfgmap", "plain"):
                command = [sys.executable, "-m", "benchmarks.layers", "--job", job, folder]
                subprocess.run(command, check=True)
    return None


if __name__ == "__main__":
    main()
