"""The map page's size and time to first draw, beside `GeoDataFrame.explore()` on the same fields.

    pip install mapclassify playwright    # explore() needs the first; Chromium must be on PATH
    python -m benchmarks.map_page [PROJECT]

`explore()` gets the same columns and no tiles, and is also tried on a canvas, its quicker mode. Its
page loads libraries from the web. Here Leaflet is handed to it from disk and the others are empty,
and none of them counts towards its size, all of which is in its favour.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Route, sync_playwright
from xstatic.pkg import leaflet

from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results
from pfgmap.publish.colours import MEASURES
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.browser import DESKTOP, FLAGS, find_chromium

ROUNDS = 5
COLUMNS = ["field_id", "area_ha", "dist_roost_m", *MEASURES, "geometry"]
# The second frame after loading starts only when the first has been painted.
NOTE_FIRST_DRAW = """addEventListener("load", () => requestAnimationFrame(() =>
    requestAnimationFrame(() => { window.firstDraw = performance.now(); })))"""
HAS_FIELDS = """document.querySelectorAll("path.leaflet-interactive").length > 0 ||
    [...document.querySelectorAll("canvas")].some((canvas) => canvas.getContext("2d")
        .getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""


def write_pages(project: Path, folder: Path) -> dict[str, Path]:
    copy = folder / "project"
    shutil.copytree(project / "data", copy / "data", copy_function=shutil.copyfile)
    shutil.copyfile(project / "pfgmap.toml", copy / "pfgmap.toml")
    project = Project(copy)
    results = gather_results(project, plan=plan_for(project))
    write_map(results, folder)
    fields = results.habitat.fields[COLUMNS]
    print(f"{len(fields):,} fields; medians of {ROUNDS} loads")
    pages = {"pfgmap": folder / "index.html"}
    for name, canvas in {"explore()": False, "explore(), canvas": True}.items():
        pages[name] = folder / f"explore-{canvas}.html"
        fields.explore("suitability", tiles=None, legend=False, prefer_canvas=canvas).save(
            pages[name]
        )
    return pages


def serve_from_disk(route: Route) -> None:
    name = route.request.url.rsplit("/", 1)[-1]
    if name in {"leaflet.js", "leaflet.css"}:
        route.fulfill(path=Path(leaflet.BASE_DIR) / name)
    else:
        route.fulfill(body="")


def load(browser: Browser, path: Path) -> tuple[float, float]:
    """Give the seconds to the first draw, on the clock and of the page's own CPU."""
    with browser.new_context(viewport=DESKTOP) as context:
        context.route(lambda url: not url.startswith("file:"), serve_from_disk)
        context.add_init_script(NOTE_FIRST_DRAW)
        page = context.new_page()
        devtools = context.new_cdp_session(page)
        devtools.send("Performance.enable")
        page.goto(path.as_uri(), timeout=0)
        clock_ms = page.wait_for_function("window.firstDraw", timeout=0).json_value()
        metrics = {
            m["name"]: m["value"] for m in devtools.send("Performance.getMetrics")["metrics"]
        }
        if not page.evaluate(HAS_FIELDS):
            sys.exit(f"{path.name} drew nothing.")
        return clock_ms / 1000, metrics["ProcessTime"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        pages = write_pages(Path(sys.argv[1] if sys.argv[1:] else "."), Path(name))
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        rounds = [
            {label: load(browser, path) for label, path in pages.items()} for _ in range(ROUNDS)
        ]
        ours = None
        for label, path in pages.items():
            clock, cpu = map(statistics.median, zip(*(each[label] for each in rounds), strict=True))
            size = path.stat().st_size / 1e6
            line = f"  {label:<20}{size:6.2f} MB{clock:7.2f} s to first draw{cpu:7.2f} s of CPU"
            if ours:
                shares = ours[0] / size, ours[1] / clock, ours[2] / cpu
                line += "   ours is {:.2f}, {:.2f} and {:.2f} of that".format(*shares)
            ours = ours or (size, clock, cpu)
            print(line)


if __name__ == "__main__":
    main()
