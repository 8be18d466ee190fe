"""A team's use of the plan page."""

import subprocess
import sys
from dataclasses import replace
from datetime import date

import pytest

from pfgmap import Message
from pfgmap.publish.plan import write_plan_page
from tests.publish.pages.browser import DESKTOP, PHONE
from tests.publish.pages.planted import DEFAULT, field_grid, hunt_on, lon_lat, parish, results_of
from tests.publish.pages.reading import choose_language, overflows, sheets_of_paper, text_of


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_team_sees_all_it_needs_without_scripts(visit, pages, viewport):
    page = visit(pages / "plan.html", viewport=viewport, java_script_enabled=False).page
    assert "1,234" in text_of(page, ".figures")
    page.click(".teams >> text=Sør")
    page.click(".hunt:visible h3")  # fails if something lies over it
    shown = text_of(page, "main")
    for words in [
        "Wednesday 14 October Field F77",
        "Sunrise 07:54 Bag limit 23 Expected bag 9",
        "A flock was seen",
        "swap to: Field F78",
        "Left of the area’s quota: 1,234.",
        "Check the current regulations",
    ]:
        assert words in shown
    assert "F22" not in shown
    lon, lat = lon_lat(parish().habitat.fields, 77)
    assert page.get_attribute(".go:visible .button", "href").endswith(f"={lat:.6f},{lon:.6f}")
    choose_language(page, "nb")
    assert "onsdag 14. oktober jorde f77" in text_of(page, "main").lower()
    page.click(".teams .all")
    assert "F22" in text_of(page, "main")


def test_the_glance_puts_each_hunt_under_its_day(visit, pages):
    page = visit(pages / "plan.html").page
    rows = [row.locator("th, td").all_inner_texts() for row in page.locator(".glance tr").all()]
    assert rows[1:] == [
        ["Nord", "F22", "", "", "", "", "", ""],
        ["Sør", "", "", "F77", "", "", "", ""],
        ["Quiet, %", *["57"] * 7],
    ]


def test_the_sketch_has_the_field_to_scale_with_north_up(visit, tmp_path):
    fields = field_grid(5, 5)
    hunt = hunt_on(fields, 12)
    south_west = fields.geometry.translate(-100, -100).centroid.to_crs(4326)[12]
    write_plan_page(
        results_of(fields, hunts=[replace(hunt, lon=south_west.x, lat=south_west.y)]), tmp_path
    )
    page = visit(tmp_path / "plan.html").page
    measure = "path => { const b = path.getBBox(); return [b.x, b.y, b.width, b.height]; }"
    assert page.locator(".chosen").evaluate(measure) == [175, 125, 100, 100]  # 4 m to a unit
    assert page.locator(".bar").evaluate(measure)[2] == 125
    assert page.locator(".sketch text").text_content() == "500 m"


@pytest.mark.parametrize("days_out", [3, 7])
def test_one_teams_week_prints_on_one_sheet(visit, tmp_path, days_out):
    fields = field_grid(10, 10).assign(name="Nordre Storåkeren ved elva")
    reason = Message(
        "test.reason", "Geese were counted here yesterday, and it has rested for long."
    )
    hunts = [hunt_on(fields, 10 * day, day=day) for day in range(days_out)]
    hunts = [replace(h, reasons=(reason,) * 3, alternatives=h.alternatives * 2) for h in hunts]
    results = results_of(
        fields, hunts=[*hunts, hunt_on(fields, 5, team="Sør")], models=(DEFAULT,) * 2
    )
    write_plan_page(replace(results, plan=replace(results.plan, warnings=(reason,))), tmp_path)
    page = visit(tmp_path / "plan.html", fragment="#team-Nord").page
    assert page.locator(".hunt:visible").count() == days_out
    assert sheets_of_paper(page) == 1


def test_a_long_plan_for_many_teams_fits_a_phone(visit, tmp_path):
    fields = field_grid(10, 10)
    hunts = [hunt_on(fields, n, day=n, team=f"Jaktlaget på Nordre Nesset {n}") for n in range(20)]
    results = results_of(fields, hunts=hunts)
    write_plan_page(replace(results, plan=replace(results.plan, days=23)), tmp_path)
    page = visit(tmp_path / "plan.html", viewport=PHONE).page
    assert (page.locator(".glance").count(), page.locator(".slot").count()) == (4, 20)
    assert text_of(page, "#all h2") == "12 Oct – 3 Nov 2020"
    assert not overflows(page)


def test_an_empty_plan_says_why(visit, tmp_path):
    teams = {"teams": [{"name": "Nord", "unavailable": [date(2020, 10, 13)]}]}
    results = results_of(field_grid(2, 2), settings=teams)
    why = Message("test.why", "The season is closed.")
    ledger = replace(results.ledger, quota=None, remaining=None)
    write_plan_page(
        replace(results, ledger=ledger, plan=replace(results.plan, warnings=(why,))), tmp_path
    )
    page = visit(tmp_path / "plan.html").page
    assert "No hunts are planned for these days." in text_of(page, "#all")
    assert "The season is closed." in text_of(page, "main")
    assert "None" not in text_of(page, "main")


def test_planning_again_loads_no_map_or_plotting_library():
    probe = "import sys, pfgmap.publish.plan; print({'folium', 'matplotlib'} & set(sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    )
    assert loaded.stdout.strip() == "set()"
