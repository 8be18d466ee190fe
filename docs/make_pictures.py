"""Take the manual's pictures in Chromium, of made-up data only. `make pictures` runs this."""

import io
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import geopandas as gpd
import pandas as pd
from PIL import Image, ImageOps
from playwright.sync_api import Browser, Page, sync_playwright

import pfgmap
from pfgmap.project import Holder
from pfgmap.web import Server

PICTURES = Path(__file__).with_name("pictures")
LAYERS = Path(__file__).parent.parent / "data" / "layers"
TODAY = date(2020, 10, 12)
DESKTOP, PHONE = {"width": 1100, "height": 660}, {"width": 360, "height": 680}
COLOURS = 96

# Corners in degrees, longitude first.
RESERVE = [(11.03, 63.732), (11.08, 63.732), (11.08, 63.712), (11.03, 63.712)]
GROUNDS = {
    "Nord": [(10.90, 63.775), (11.17, 63.775), (11.17, 63.722), (10.90, 63.722)],
    "Sør": [(10.87, 63.712), (11.17, 63.712), (11.17, 63.672), (10.87, 63.672)],
}


@contextmanager
def _serving(folder: Path) -> Iterator[Server]:
    server = Server(folder, port=0, today=TODAY)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()


def _open(browser: Browser, address: str, viewport: dict[str, int]) -> Page:
    page = browser.new_page(viewport=viewport, locale="en-GB", reduced_motion="reduce")
    page.set_default_timeout(30_000)
    page.goto(f"{address}?lang=en")
    return page


def _press(page: Page, name: str, role: str = "button") -> None:
    with page.expect_navigation():
        page.get_by_role(role, name=name).first.click()


def _tap(page: Page, *places: tuple[float, float]) -> None:
    page.locator("#map[data-ready]").wait_for()
    for lon, lat in places:
        spot = page.evaluate("at => fieldMap.leaflet.latLngToContainerPoint(at)", [lat, lon])
        page.locator("#map").click(position={"x": spot["x"], "y": spot["y"]})


def _shot(page: Page) -> Image.Image:
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(1000)  # for the map to come to rest
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _save(name: str, picture: Image.Image) -> None:
    few = picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    few.save(PICTURES / f"{name}.png", optimize=True)


def _write_download(path: Path) -> Path:
    """Write the example's land in the layout of Norway's maps."""
    kinds = {"fields.gpkg": "DyrketMark", "forest.gpkg": "Skog", "water.geojson": "Innsjø"}
    land = [
        gpd.read_file(LAYERS / name).to_crs(25832)[["geometry"]].assign(objtype=kind)
        for name, kind in kinds.items()
    ]
    pd.concat(land).to_file(path, layer="Arealdekke")
    roads = gpd.read_file(LAYERS / "roads.gpkg")
    category = roads["class"].map({"big": "F", "small": "P"})
    roads = roads[["geometry"]].assign(objtype="Veglenke", vegkategori=category)
    roads.assign(typeveg="enkelBilveg").to_file(path, layer="Samferdsel")
    return path


def _set_up(page: Page, folder: Path) -> None:
    page.get_by_label("The area’s name").fill("Gåsfjorden")
    page.get_by_label("Norway").check()
    _press(page, "Start")
    settings = folder / "pfgmap.toml"
    labelled = settings.read_text("utf-8").replace("[area]\n", "[area]\nmade_up = true\n")
    settings.write_text(labelled, "utf-8")

    download = _write_download(folder.with_name("made-up-map.gpkg"))
    page.get_by_label("Drop downloads here").set_input_files(download)
    page.get_by_role("button", name="Take in the files").click()
    page.locator("#taken").wait_for()
    _save("map-data", _shot(page))

    _press(page, "Next: Roosts", "link")
    for roost in gpd.read_file(LAYERS / "roosts.geojson").to_crs(4326).itertuples():
        _tap(page, (roost.geometry.x, roost.geometry.y))
        page.get_by_label("Name").fill(roost.name)
        _press(page, "Add the roost")
    _press(page, "Next: Reserves", "link")
    _tap(page, *RESERVE)
    _press(page, "Add the reserve")

    _press(page, "Next: Teams", "link")
    for team in GROUNDS:
        page.get_by_label("The team’s name").fill(team)
        _press(page, "Add the team")
    _press(page, "Next: Grounds", "link")
    for corners in GROUNDS.values():
        _tap(page, *corners)
        last = _shot(page)
        _press(page, "Add the ground")
    _save("grounds", last)

    _press(page, "Season and quota", "link")
    page.get_by_label("Our area’s quota").fill("300")
    _press(page, "Save")
    _save("quota", _shot(page))


def _first_week(browser: Browser, folder: Path) -> None:
    """Follow first-week.md from an empty folder."""
    with _serving(folder) as server:
        page = _open(browser, server.site.link(Holder("coordinator")), DESKTOP)
        _set_up(page, folder)
        _press(page, "Plan the week", "link")
        page.get_by_label("First day").fill(TODAY.isoformat())
        page.get_by_role("button", name="Make a draft").click()
        page.locator(".hunt.draft").first.wait_for()
        _save("draft", _shot(page))
        _press(page, "Confirm the draft")
        page.get_by_role("button", name="Copy").last.scroll_into_view_if_needed()
        _save("confirmed", _shot(page))
        page.close()


def _example(browser: Browser, folder: Path) -> None:
    """Show a hunt of the example's week on the map, and on its team's and its owner's phones."""
    pfgmap.init_project(folder, example=True)
    run = pfgmap.run_project(folder)
    pfgmap.confirm_plan(folder)
    hunt = next(hunt for hunt in run.plan.hunts if hunt.team == "Nord")

    page = _open(browser, (folder / "outputs" / "index.html").as_uri(), DESKTOP)
    page.locator("html.map-ready").wait_for()
    page.locator("[for=language-en]").click()
    page.locator(".days label", has_text=f"{hunt.date:%a}").first.click()
    page.get_by_placeholder("Field id or name").fill(hunt.field_id)
    page.keyboard.press("Enter")
    for _ in range(2):
        page.wait_for_timeout(1000)
        page.get_by_role("button", name="Zoom out").click()
    _save("map", _shot(page))

    owner = run.fields.set_index("field_id").loc[hunt.field_id, "owner"]
    with _serving(folder) as server:
        page = _open(browser, server.site.link(Holder("team", hunt.team)), PHONE)
        shots = [_shot(page)]
        _press(page, "Move", "link")
        shots.append(_shot(page))
        shots.append(_shot(_open(browser, server.site.link(Holder("owner", owner)), PHONE)))
    step = PHONE["width"] + 20
    row = Image.new("RGB", (step * len(shots) - 16, PHONE["height"] + 4), "white")
    for number, shot in enumerate(shots):
        row.paste(ImageOps.expand(shot, 2, "silver"), (step * number, 0))
    _save("phones", row)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        _first_week(chromium, Path(work) / "my-area")
        _example(chromium, Path(work) / "example")
