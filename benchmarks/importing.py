"""Time the import of a national field register and a million sightings, beside a plain copy.

The baseline reads each file with geopandas or pandas and writes it out again, with no checks. Each
measurement is a process of its own, and counts CPU seconds after the imports. Peak memory needs
Linux or macOS.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks.landscapes import CRS, blobs, field_centres, scatter
from pfgmap import import_files, init_project

PARISH = (9.55, 56.16, 9.75, 56.26)
JOBS = ("plain copy", "one parish", "everything", "everything again")
UNUSED_COLUMNS = 42  # GBIF's simple download has fifty


def write_downloads(folder: Path, fields: int) -> None:
    rng, numbers = np.random.default_rng(fields), pd.Series(np.arange(fields))
    register = {
        "Marknr": (numbers % 20).astype(str) + "-0",
        "Markblok": (numbers // 21).astype(str),
        "CVR": "00000000",
        "Afgkode": rng.choice([1.0, 252.0, 593.0], fields),
        "Afgroede": "Vårbyg",
    }
    shapes = blobs(field_centres(fields, rng), rng.uniform(50, 125, fields), rng)
    gpd.GeoDataFrame(register, geometry=shapes, crs=CRS).to_file(folder / "Marker.shp")
    rows = fields * 5 // 3
    seen = gpd.GeoSeries.from_xy(*scatter(rows, fields, rng).T, crs=CRS).to_crs(4326)
    sightings = {
        "gbifID": np.arange(rows) + 10**9,
        "species": "Anser brachyrhynchus",
        "occurrenceStatus": "PRESENT",
        "individualCount": rng.geometric(0.01, rows),
        "decimalLatitude": seen.y.round(6),
        "decimalLongitude": seen.x.round(6),
        "coordinateUncertaintyInMeters": rng.choice([10, 100, 300, 1000], rows),
        "eventDate": np.datetime64("2011-01-01") + rng.integers(0, 3650, rows),
    } | {f"other{n}": "made up" for n in range(UNUSED_COLUMNS)}
    pd.DataFrame(sightings).to_csv(folder / "gbif.csv", sep="\t", index=False)


def run(job: str, download: Path) -> int:
    if job == "plain copy" and download.suffix == ".shp":
        (rows := gpd.read_file(download)).to_file(download.with_name("copy.gpkg"))
        return len(rows)
    if job == "plain copy":
        rows = pd.read_csv(download, sep="\t").iloc[:, :8]
        rows.to_csv(download.with_name("copy.csv"))
        return len(rows)
    project = download.with_name(f"{download.stem} {job.split()[0]}")
    if not project.exists():
        init_project(project)
    result = import_files(download, project, bbox=PARISH if job == "one parish" else None)
    return sum(result.imported[0].added.values())


def report(job: str, download: Path) -> None:
    start = process_time()
    rows = run(job, download)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"  {job:17}{process_time() - start:6.1f} s {peak_mb:6,.0f} MB {rows:10,} rows written")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, nargs="+", default=[60_000, 600_000])
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job and arguments.job[0] == "write":
        return write_downloads(Path(arguments.job[1]), arguments.fields[0])
    if arguments.job:
        return report(arguments.job[0], Path(arguments.job[1]))
    for fields in arguments.fields:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "benchmarks.importing", f"--fields={fields}", "--job"]
            subprocess.run([*command, "write", folder], check=True)
            for name, count in (("Marker.shp", fields), ("gbif.csv", fields * 5 // 3)):
                print(f"{name}, {count:,} rows", flush=True)
                for job in JOBS:
                    subprocess.run([*command, job, Path(folder) / name], check=True)
    return None


if __name__ == "__main__":
    main()
