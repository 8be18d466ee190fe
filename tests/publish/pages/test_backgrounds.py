"""Online backgrounds. The browser answers each tile request itself, so none leaves it."""

import io
import math

import pytest
from PIL import Image
from playwright.sync_api import expect
from pydantic import ValidationError

from pfgmap.publish.webmap.page import write_map
from pfgmap.settings.outputs import PageSettings
from tests.publish.pages.planted import lon_lat, parish
from tests.publish.pages.reading import look_at, text_of

OWN = "https://tiles.invalid/{z}/{x}/{y}.png"


def serve_tiles(page):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), "white").save(tile, "PNG")
    page.route(
        lambda url: url.startswith("https:"), lambda route: route.fulfill(body=tile.getvalue())
    )


def test_kartverket_is_fetched_only_once_chosen(visit, pages):
    opened = visit(pages / "index.html")
    lon, lat = lon_lat(parish().habitat.fields, 44)
    look_at(opened.page, (lon, lat), 12)
    assert opened.requests == []
    serve_tiles(opened.page)
    opened.page.check("[name=background][value=topo]")
    opened.page.wait_for_function("!tile_layer_topo.isLoading()")
    column = int(2**12 * (lon + 180) / 360)
    row = int(2**12 * (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2)
    service = "https://cache.kartverket.no/v1/wmts/1.0.0/topo/default/webmercator"
    assert f"{service}/12/{row}/{column}.png" in opened.requests
    assert "© Kartverket" in text_of(opened.page, ".leaflet-control-attribution")
    opened.requests.clear()
    opened.page.check("[name=background][value='']")
    look_at(opened.page, (lon, lat), 14)
    assert "Kartverket" not in text_of(opened.page, ".leaflet-control-attribution")


def test_a_users_own_tiles_carry_their_credit_as_text(visit, tmp_path):
    credit = "© <b>A & B</b> {{ 7*7 }} `${x}` \\ </script>"
    pages = {"tile_url": OWN, "tile_credit": credit, "language": "en"}
    write_map(parish(settings={"area": {"country": "DK"}, "pages": pages}), tmp_path)
    opened = visit(tmp_path / "index.html")
    assert "Kartverket" not in text_of(opened.page, ".backgrounds")
    assert opened.requests == []
    opened.page.check("[name=background][value=own]")  # the network is blocked
    expect(opened.page.locator("#status")).to_contain_text("could not be fetched")
    opened.page.wait_for_function("!tile_layer_own.isLoading()")
    assert credit in text_of(opened.page, ".leaflet-control-attribution")
    assert {url.split("/")[2] for url in opened.requests} == {"tiles.invalid"}
    assert all("ERR_FAILED" in error for error in opened.errors)
    opened.requests.clear()
    opened.errors.clear()


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"tile_url": OWN}, "Give both"),
        ({"tile_credit": "© A"}, "Give both"),
        ({"tile_url": "https://tiles.invalid/map.png", "tile_credit": "A"}, "Write an address"),
        ({"tile_url": "tiles.invalid/{z}/{x}/{y}", "tile_credit": "A"}, "Write an address"),
        ({"tile_url": OWN + "?key={key}", "tile_credit": "A"}, "Write an address"),
    ],
)
def test_a_tile_address_that_cannot_work_is_refused(settings, remedy):
    with pytest.raises(ValidationError, match=remedy):
        PageSettings(**settings)
