"""An overview, and a page for each municipality or tile."""

import json
import re

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from pfgmap.publish.colours import scales
from pfgmap.publish.webmap import large_areas
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.browser import PHONE
from tests.publish.pages.planted import field_grid, hunt_on, layer, lon_lat, results_of
from tests.publish.pages.reading import colours_at, overflows, search, tap, text_of

FIELDS = field_grid(40, 30)
FIELDS["municipality"] = np.repeat(["Østre Vik", "Sande #2", ""], [800, 200, 200])
FIELDS.loc[850, "name"] = "Nordre Åker"
FIELDS.loc[[10, 1100], "field_id"] = ["7-0_1", "7-0_2"]
FIELDS.loc[:399, "suitability"] = 0.9
RESULTS = results_of(FIELDS, hunts=[hunt_on(FIELDS, 900)])


def write_small_pages(folder, **limits):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_areas, "MAX_FIELDS", 300)
        for name, limit in limits.items():
            patch.setattr(large_areas, name, limit)
        write_map(RESULTS, folder)
    return folder


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    return write_small_pages(tmp_path_factory.mktemp("county"))


def data_of(path):
    return json.loads(re.search(r'id="map-data">(.*?)</script>', path.read_text("utf-8"))[1])


def test_every_field_is_on_exactly_one_page(county):
    ids = [data_of(path)["fields"]["ids"] for path in (county / "maps").iterdir()]
    assert sorted(field_id for page in ids for field_id in page) == sorted(FIELDS["field_id"])
    assert len(ids) == 5
    assert max(map(len, ids)) <= 300
    assert not any("Owner 3" in path.read_text("utf-8") for path in county.rglob("*.html"))


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("f1199", "Field F1199"),
        ("nordre ÅKER", "Field F850 · Nordre Åker"),
        ("7-0_1", "Field 7-0_1"),
    ],
)
def test_a_field_is_found_from_the_overview(visit, county, typed, title):
    page = visit(county / "index.html").page
    search(page, typed)
    page.wait_for_url("**/maps/*")
    expect(page.locator("#card-title")).to_have_text(title)


def test_the_overview_offers_every_page_with_a_shared_id_and_none_for_an_unknown(visit, county):
    page = visit(county / "index.html").page
    page.fill("#search", "7-0")
    assert page.locator("#matches button").count() == 2
    search(page, "F5000")
    assert "Type a field’s whole id or name." in text_of(page, "#status")


def test_an_index_cut_to_size_still_misses_no_field(visit, tmp_path):
    index = write_small_pages(tmp_path, _MAX_INDEX_BYTES=4000) / "index.html"
    assert data_of(index)["overview"]["index"]["droppedBits"] > 0
    missed = "ids => ids.filter(id => !(window.o ??= new Overview()).sheetsNaming(id).length)"
    assert visit(index).page.evaluate(missed, FIELDS["field_id"].tolist()) == []


def test_a_link_from_the_plan_goes_on_to_the_fields_page(visit, county):
    page = visit(county / "index.html").page
    page.click("[data-field=F900]")
    page.wait_for_url("**/maps/*")
    expect(page.locator("#card-hunting")).to_contain_text("Nord is to hunt here")


def test_a_tap_on_the_overview_leads_there_and_back(visit, county):
    page = visit(county / "index.html").page
    green = scales(RESULTS.habitat)["suitability"].colours
    assert colours_at(page, lon_lat(FIELDS, 83), lon_lat(FIELDS, 643)) == [green[4], green[1]]
    tap(page, lon_lat(FIELDS, 885))
    page.click("text=Open the map of Sande #2")
    page.wait_for_selector(".map-ready #card-why", state="attached")
    tap(page, lon_lat(FIELDS, 885))
    assert text_of(page, "#card-title") == "Field F885"
    page.click("text=See the whole area")
    expect(page.locator(".sheets a")).to_have_count(5)


def test_without_scripts_the_overview_still_leads_to_each_page(visit, county):
    page = visit(county / "index.html", viewport=PHONE, java_script_enabled=False).page
    assert page.is_visible(".still img")
    assert not overflows(page)
    page.click(".sheets >> text=Østre Vik, part 2")
    assert text_of(page, "h1") == "Østre Vik, part 2 Testvik"


def test_very_detailed_outlines_and_dense_roads_stay_under_ten_megabytes(tmp_path):
    random = np.random.default_rng(1)
    fields = field_grid(100, 100)
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radii = 180 + random.uniform(-4, 4, (len(fields), len(angles)))
    rings = np.stack([np.cos(angles), np.sin(angles)], axis=1) * radii[..., None]
    centres = fields[["x", "y"]].to_numpy()[:, None]
    fields["geometry"] = shapely.polygons(centres + rings)
    walks = np.repeat(centres, 8, axis=0) + random.normal(0, 60, (80_000, 10, 2)).cumsum(axis=1)
    roads = layer(shapely.linestrings(walks), **{"class": ["small"] * len(walks)})
    write_map(results_of(fields, roads=roads), tmp_path)
    assert (tmp_path / "index.html").stat().st_size < 10_000_000


def test_long_names_make_for_more_pages():
    fields = field_grid(50, 50)
    assert large_areas.share_out(fields) == []
    assert len(large_areas.share_out(fields.assign(name="x" * 1000))) == 3
