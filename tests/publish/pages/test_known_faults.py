"""Faults that users of folium and Leaflet have met."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from pfgmap import Message
from pfgmap.layers.landscape import LayerReport
from pfgmap.publish.colours import BACKDROP, scales
from pfgmap.publish.plan import write_plan_page
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.browser import PHONE
from tests.publish.pages.planted import TO_DEGREES, field_grid, hunt_on, layer, lon_lat, results_of
from tests.publish.pages.reading import colours_at, look_at, overflows, search, tap, text_of

ODD = "a`${1+1}` {{7*7}} {%x%} {id} \\n\\ </script><!-- <i id=odd>\"x'</i> $& &amp;#+%"


def test_odd_names_stay_text_everywhere(visit, tmp_path):
    fields = field_grid(3, 3)
    fields.loc[4, ["field_id", "name", "owner", "crop", "municipality"]] = ODD
    settings = {"area": {"name": ODD}, "pages": {"show_owners": True}}
    results = results_of(
        fields,
        hunts=[hunt_on(fields, 4, team=ODD)],
        settings=settings,
        places=layer([fields.geometry[0].centroid], name=[ODD]),
        reports=(LayerReport("fields", "f.gpkg", 9, 9, "polygons", None, {}, credit=ODD),),
    )
    warning = Message("test.odd", "About {name}", name=ODD)
    results = replace(results, plan=replace(results.plan, warnings=(warning,)))
    write_map(results, tmp_path)
    write_map(results, tmp_path, owner=ODD)
    write_plan_page(results, tmp_path)

    page = visit(tmp_path / "plan.html", viewport=PHONE).page
    page.click(".teams a:not(.all)")
    assert text_of(page, ".team:target h2").startswith(ODD)
    assert f"About {ODD}" in text_of(page, "#remember")
    assert page.locator("#odd").count() == 0
    assert not overflows(page)
    page.click(".hunt header a")
    page.wait_for_selector("#card")
    assert text_of(page, "#card-title") == f"Field {ODD} · {ODD}"
    assert f"Owner: {ODD}" in text_of(page, "#card-facts")
    assert f"{ODD} is to hunt here" in text_of(page, "#card-hunting")
    assert ODD in text_of(page, ".leaflet-control-attribution")
    assert page.title() == f"Goose map – {ODD}"
    page.fill("#search", "</script>")
    assert page.locator("#matches button").count() == 1
    assert page.locator("#odd").count() == 0

    (owners_page,) = (tmp_path / "owners").iterdir()
    assert text_of(visit(owners_page).page, "h1") == f"{ODD} {ODD}"


def test_dates_and_unknown_values_break_nothing(visit, tmp_path):
    fields = field_grid(3, 3).assign(available_from=pd.Timestamp("2020-09-01"), extra=np.inf)
    fields[["area_ha", "area_m2", "dist_roost_m"]] = np.nan
    fields.loc[4, "dist_small_road_m"] = np.nan
    write_map(results_of(fields), tmp_path)
    page = visit(tmp_path / "index.html", fragment="#field=F4").page
    assert "about 20%" in text_of(page, "#card")
    assert text_of(page, "#card-why") == text_of(page, "#card-facts") == ""


def test_twenty_thousand_polygons_add_no_elements(visit, tmp_path):
    fields = field_grid(200, 100)
    write_map(results_of(fields), tmp_path)
    page = visit(tmp_path / "index.html").page
    assert page.evaluate("document.querySelectorAll('*').length") < 1000
    search(page, "F12345")
    tap(page, lon_lat(fields, 12346))
    assert text_of(page, "#card-title") == "Field F12346"


@pytest.mark.parametrize("north_m", [6_300_000, 8_700_000], ids=["57N", "78N"])
def test_edges_are_drawn_in_the_right_place_however_far_north(visit, tmp_path, north_m):
    fields = field_grid(1, 401, origin=(450_000, north_m))  # 200 km: a stretched picture errs most
    results = results_of(fields)
    write_map(results, tmp_path)
    page = visit(tmp_path / "index.html").page
    x, y = fields["x"][200] + 200, fields["y"][200] + 200
    look_at(page, TO_DEGREES.transform(x, y), 17)
    steps = [(-4, -4), (-4, 4), (4, -4)]
    seen = colours_at(page, *(TO_DEGREES.transform(x + east, y + north) for east, north in steps))
    green = scales(results.habitat)["suitability"].colours[1]
    assert seen == [green, BACKDROP["land"], BACKDROP["land"]]


def test_holes_parts_and_points_can_be_tapped(visit, tmp_path):
    fields = field_grid(3, 3)
    x, y = fields["x"], fields["y"]
    hole = shapely.Point(x[4] + 90, y[4] + 90).buffer(70)
    outlier = shapely.box(x[8] + 500, y[8], x[8] + 700, y[8] + 200)
    fields.loc[4, "geometry"] = fields.geometry[4].difference(hole)
    fields.loc[8, "geometry"] = fields.geometry[8].union(outlier)
    fields.loc[0, "geometry"] = shapely.Point(x[0], y[0])
    write_map(results_of(fields), tmp_path)
    page = visit(tmp_path / "index.html").page
    look_at(page, lon_lat(fields, 4), 14.5)
    for spot, title in [((x[8] + 600, y[8] + 100), "Field F8"), ((x[0] - 200, y[0]), "Field F0")]:
        tap(page, TO_DEGREES.transform(*spot))
        assert text_of(page, "#card-title") == title
    in_hole = TO_DEGREES.transform(hole.centroid.x, hole.centroid.y)
    assert colours_at(page, in_hole) == [BACKDROP["land"]]
    tap(page, in_hole)
    assert page.is_hidden("#card")


def test_one_point_is_enough_for_a_map(visit, tmp_path):
    fields = field_grid(1, 1)
    write_map(results_of(fields.set_geometry(fields.centroid)), tmp_path)
    page = visit(tmp_path / "index.html").page
    tap(page, lon_lat(fields, 0))
    assert text_of(page, "#card-title") == "Field F0"
