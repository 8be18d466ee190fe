"""The time, memory and size of a large area's pages, with 60 teams and every background layer.

    python -m benchmarks.map_page_scale [FIELDS] [FOLDER]

The baseline is the fields alone as GeoJSON, which is what a plain folium page holds; it is timed on
a tenth of them. FOLDER keeps the pages. Memory is the rise in the process's peak, on Linux.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely

from benchmarks.landscapes import _land, blobs, field_centres, scatter
from pfgmap.publish._colours import MEASURES
from pfgmap.publish._results import Results
from pfgmap.publish.plan._page import write_plan_page
from pfgmap.publish.webmap._page import write_map
from tests.pages import planted

TEAMS = 60


def large_area(count: int) -> Results:
    rng = np.random.default_rng(count)
    centres = field_centres(count, rng)
    parts = [
        blobs(part, rng.uniform(50, 125, len(part)), rng) for part in np.array_split(centres, 50)
    ]
    fields = planted.field_grid(count, 1).set_geometry(np.concatenate(parts))
    fields[["x", "y"]] = centres
    layers = _land(count, TEAMS, rng)
    layers["roosts"] = planted.layer(shapely.points(scatter(count // 1000, count, rng)))
    for name, layer in layers.items():
        layer.set_crs(planted.CRS, allow_override=True, inplace=True)
        if name in {"water", "refuges", "roosts"}:
            layer["name"] = ""
    for name, shape in layers["municipalities"][["name", "geometry"]].to_numpy():
        fields.loc[shapely.contains_xy(shape, *centres.T), "municipality"] = name
    fields["dist_roost_m"] = rng.uniform(100, 9000, count)
    fields["occurrence"] = (0.5 + np.prod(np.sin(centres / 9000), axis=1) / 2) * rng.random(count)
    fields["suitability"] = fields["occurrence"] ** 2
    hunts = [planted.hunt_on(fields, n, day=n % 7, team=f"Team {n // 2}") for n in range(2 * TEAMS)]
    return planted.results_of(fields, hunts=sorted(hunts, key=lambda hunt: hunt.date), **layers)


def show(name: str, job: Callable[[], object]) -> None:
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    job()
    more_mb = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(
        f"  {name:<22}{time.process_time() - start:6.1f} s of CPU{more_mb:6.0f} MB more", flush=True
    )


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 600_000
    results = large_area(count)
    print(f"{count:,} fields")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(sys.argv[2] if sys.argv[2:] else name)
        show("plan page", lambda: write_plan_page(results, folder))
        show("map pages", lambda: write_map(results, folder))
        sizes = {path.name: path.stat().st_size / 1e6 for path in folder.rglob("*.html")}
        tenth = results.habitat.fields[["field_id", *MEASURES, "geometry"]].iloc[::10]
        plain = Path(name) / "tenth.geojson"
        show("GeoJSON of a tenth", lambda: plain.write_text(tenth.to_json(to_wgs84=True), "utf-8"))
        print(
            f"  {len(sizes)} pages of {sum(sizes.values()):.0f} MB in all; the largest is"
            f" {max(sizes.values()):.1f} MB, the overview {sizes['index.html']:.1f} MB and the plan"
            f" {sizes['plan.html']:.1f} MB."
        )
        print(f"  The tenth is {plain.stat().st_size / 1e6:.0f} MB as GeoJSON.")


if __name__ == "__main__":
    main()
