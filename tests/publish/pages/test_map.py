"""A landowner's use of the map, in a real browser."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from pfgmap.publish.colours import BACKDROP, scales
from pfgmap.publish.webmap.page import write_map
from tests.publish.pages.browser import PHONE
from tests.publish.pages.planted import DEFAULT, FITTED, RETURNS, TO_DEGREES, lon_lat, parish
from tests.publish.pages.reading import (
    choose_language,
    colours_at,
    look_at,
    overflows,
    search,
    sheets_of_paper,
    tap,
    text_of,
)

PARISH = parish()
FIELDS = PARISH.habitat.fields
RAMPS = {measure: scale.colours for measure, scale in scales(PARISH.habitat).items()}


def inside(row):
    """A spot on a field, clear of the marks at its centre."""
    return TO_DEGREES.transform(FIELDS["x"][row] - 130, FIELDS["y"][row] - 130)


def card_of(visit, results, folder, field_id):
    write_map(results, folder)
    return text_of(visit(folder / "index.html", fragment=f"#field={field_id}").page, "#card")


def test_it_opens_on_where_to_hunt_and_switches_measure(visit, pages):
    page = visit(pages / "index.html").page
    assert "The darker the green, the better for hunting" in text_of(page, ".choices")
    green = RAMPS["suitability"]
    assert colours_at(page, inside(3), inside(48)) == [green[4], green[1]]
    for measure, classes, unit in [
        ("sensitivity", (3, 2), "Days of goose use lost"),
        ("occurrence", (4, 1), "Chance of geese, %"),
        ("return_days", (0, 2), "Days until geese are back"),
    ]:
        page.check(f"[name=measure][value={measure}]")
        assert colours_at(page, inside(3), inside(48)) == [RAMPS[measure][n] for n in classes]
        assert unit in text_of(page, ".key:visible")


def test_a_closed_field_is_never_shown_as_a_place_to_hunt(visit, pages):
    page = visit(pages / "index.html").page
    page.uncheck("#show-refuges")
    assert colours_at(page, inside(5)) == [BACKDROP["closed"]]
    tap(page, inside(5))
    card = text_of(page, "#card")
    assert "Closed to hunting" in card
    assert "It lies in or beside a refuge." in card
    assert "Very good" not in card
    assert "free" not in card


def with_fields(results, **columns):
    fields = results.habitat.fields.assign(**columns)
    return replace(results, habitat=replace(results.habitat, fields=fields))


def test_a_field_that_is_not_known_is_never_called_poor(visit, pages, tmp_path):
    assert "Not known" not in text_of(visit(pages / "index.html").page, ".key:visible")
    write_map(with_fields(PARISH, not_known=FIELDS.index.isin([5, 48])), tmp_path)
    page = visit(tmp_path / "index.html").page
    page.uncheck("#show-refuges")
    assert colours_at(page, inside(48), inside(5)) == [BACKDROP["not_known"], BACKDROP["closed"]]
    page.check("[name=measure][value=occurrence]")
    assert colours_at(page, inside(48), inside(3)) == [
        BACKDROP["not_known"],
        RAMPS["occurrence"][4],
    ]
    assert "Not known" in text_of(page, ".key:visible")
    tap(page, inside(48))
    card = text_of(page, "#card")
    assert "Hunting here Not known" in card
    assert "too far from every known roost" in card
    assert "%" not in card


def test_the_card_tells_what_the_records_and_the_crop_add(visit, tmp_path):
    records = {"seasons_seen": 3, "seasons_watched": 4, "days_seen": 11}
    effects = {"occurrence_landscape": 0.4, "nearby_effect": 0.6, "crop_effect": -0.9}
    model = replace(FITTED, local_terms=("own_past",), forward_score=0.91)
    results = with_fields(parish(models=(model, RETURNS)), crop="Eng", **records, **effects)
    card = card_of(visit, results, tmp_path, "F3")
    for words in [
        "The landscape alone would suggest about 40%.",
        "Geese were seen here in 3 of 4 seasons, on 11 days in all.",
        "Crop Eng geese less likely",
        "Fields nearby used more than expected geese more likely",
        "above another field 91 times in 100. On land without records",
    ]:
        assert words in card


def test_a_tap_tells_all_about_the_field(visit, pages):
    page = visit(pages / "index.html").page
    tap(page, inside(3))
    card = text_of(page, "#card")
    for words in [
        "Field F3 · Storåkeren",
        "Hunting here Very good",
        "is about 83%. The true figure is probably between 74% and 90%.",
        "A flock of 1,250 was seen here on Sunday 11 October.",
        "stay away for about 3 days. On average it is probably between 2 and 4 days.",
        "One hunt costs about 2.7 days of goose use.",
        "Size 21.5 ha larger than most: geese more likely",
        "To a roost 720 m nearer than most: geese more likely, back sooner",
        "To a small road 250 m typical of the area",
        "No hunt is logged on this field.",
        "A hunt is planned 1.1 km away on Monday 12 October.",
        "quiet at least through Thursday 15 October",
        "84 times in 100",
    ]:
        assert words in card
    assert "unlike" not in card
    tap(page, inside(4))
    assert "flock" not in text_of(page, "#card")  # the one there is three weeks old


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Pacific/Auckland"])
def test_days_do_not_slip_in_the_readers_time_zone(visit, pages, zone):
    page = visit(pages / "index.html", fragment="#field=F90", timezone_id=zone).page
    hunting = text_of(page, "#card-hunting")
    assert "Last hunted on Sunday 11 October." in hunting
    assert "Free again on Monday 19 October." in hunting


def test_doubts_about_a_field_are_said_plainly(visit, pages):
    card = text_of(visit(pages / "index.html", fragment="#field=F99").page, "#card")
    assert "unlike those that the model rests on" in card
    assert "If a roost is missing" in card
    assert "was not surveyed" in card
    assert "is under 1%" in card


def test_a_default_model_quotes_no_score_and_no_interval(visit, tmp_path):
    results = parish(models=(DEFAULT, DEFAULT))
    results.habitat.fields[FIELDS.filter(regex="_low|_high").columns] = np.nan
    card = card_of(visit, results, tmp_path, "F3")
    assert "A rule of thumb" in card
    for words in ("probably", "times in 100", "surveyed", "NaN", "null", "undefined"):
        assert words not in card


def test_relative_occurrence_is_never_called_a_chance(visit, tmp_path):
    card = card_of(visit, parish(models=(replace(FITTED, relative=True), RETURNS)), tmp_path, "F3")
    assert "scores about 0.83 on a scale from 0 to 1" in card
    assert "%" not in card


def test_a_parcel_is_explained_by_the_size_of_its_connected_field(visit, tmp_path):
    results = parish()
    results.habitat.fields["connected_field"] = FIELDS["field_id"].replace("F4", "F3")
    card = card_of(visit, results, tmp_path, "F4")
    assert "Size, with adjoining fields 37.5 ha larger than most: geese more likely" in card


def test_no_field_is_called_free_outside_the_season(visit, tmp_path):
    card = card_of(visit, parish(settings={"rules": {"season_closes": "10-15"}}), tmp_path, "F90")
    assert "The hunting season is closed on Monday 19 October." in card
    assert "Free again" not in card


def test_search_finds_ids_names_and_places(visit, pages):
    page = visit(pages / "index.html").page
    page.fill("#search", "f1")
    assert page.locator("#matches button").first.inner_text() == "Field F1"
    assert "And 3 more." in text_of(page, "#status")
    search(page, "STORÅK")
    assert text_of(page, "#card-title") == "Field F3 · Storåkeren"
    page.fill("#search", "vika")
    assert page.locator("#matches button").all_inner_texts() == ["Vika"]
    search(page, "nowhere")
    assert text_of(page, "#status") == "No field or place matches “nowhere”."


def test_where_am_i(visit, pages):
    lon, lat = inside(48)
    here = {"longitude": lon, "latitude": lat, "accuracy": 12}
    page = visit(pages / "index.html", geolocation=here, permissions=["geolocation"]).page
    page.click("#locate")
    expect(page.locator("#card-title")).to_have_text("Field F48")
    assert "give or take 12 m" in text_of(page, "#status")
    page.context.set_geolocation({"longitude": 10.0, "latitude": 57.0})
    page.click("#locate")
    expect(page.locator("#status")).to_have_text("You are outside this map.")


def test_where_am_i_without_permission_says_so(visit, pages):
    page = visit(pages / "index.html", permissions=[]).page
    page.click("#locate")
    expect(page.locator("#status")).to_contain_text("Your position is not available")


def has_ring(page, row):
    """Look for the hunts' red 1,500 m east of a field's centre."""
    look_at(page, TO_DEGREES.transform(FIELDS["x"][row] + 1500, FIELDS["y"][row]), 15)
    box = page.locator("#map_fields").bounding_box()
    middle = {"x": box["x"] + box["width"] / 2 - 4, "y": box["y"] + box["height"] / 2 - 10}
    strip = Image.open(io.BytesIO(page.screenshot(clip=middle | {"width": 8, "height": 20})))
    red, green, _ = np.asarray(strip.convert("RGB"), dtype=int).T
    return bool((red - green > 60).any())


def test_each_day_has_its_hunts_and_quiet_zones(visit, pages):
    page = visit(pages / "index.html").page
    days = page.locator("[name=day]")
    assert page.locator(".hunt-mark").count() == 2
    days.nth(3).check()
    assert (
        page.locator(".hunt-mark").get_attribute("title") == "Wednesday 14 October: Sør, field F77"
    )
    assert text_of(page, "#hunts tbody") == "Wed 14 Oct Sør F77"
    assert [has_ring(page, row) for row in (22, 77, 90)] == [True, True, True]
    days.nth(4).check()  # Thursday is the last day of rest after Monday, and Sunday's is over
    assert [has_ring(page, row) for row in (22, 90)] == [True, False]
    assert "No hunt is planned here then." in text_of(page, "#hunts")
    days.nth(5).check()
    assert not has_ring(page, 22)


def test_a_hunt_that_needs_no_rest_has_no_zone(visit, tmp_path):
    write_map(parish(settings={"rules": {"no_rest_after_few_shots": True}}), tmp_path)
    page = visit(tmp_path / "index.html").page
    page.locator("[name=day]").nth(1).check()
    assert [has_ring(page, row) for row in (22, 90)] == [True, False]


def test_the_language_switch_reaches_everything(visit, pages):
    page = visit(pages / "index.html", fragment="#field=F3").page
    choose_language(page, "nb")
    assert "En flokk på 1 250 ble sett her søndag 11. oktober." in text_of(page, "#card")
    assert "21,5 ha" in text_of(page, "#card-facts")
    choose_language(page, "da")
    assert "En flok på 1.250 blev set her søndag 11. oktober." in text_of(page, "#card")
    assert page.title() == "Gåsekort – Testvik"
    assert page.get_attribute("html", "lang") == "da"
    assert page.get_attribute("#search", "placeholder") == "Søg efter mark"
    assert "Jagtsteder" in text_of(page, ".measures")
    page.click("nav a[href='plan.html']")
    expect(page.locator("h1")).to_have_text("Testvik Jagtplan", use_inner_text=True)


def test_the_keyboard_is_enough(visit, pages):
    page = visit(pages / "index.html").page
    keys = page.keyboard
    for _ in range(5):  # the language, three links, the measures
        keys.press("Tab")
    keys.press("ArrowRight")
    assert "one hunt costs" in text_of(page, ".key:visible")
    keys.press("Tab")
    keys.type("F48")
    for key in ("ArrowDown", "Enter"):
        keys.press(key)
    assert text_of(page, "#card-title") == "Field F48"
    keys.press("Escape")
    expect(page.locator("#card")).to_be_hidden()
    expect(page.locator("#map_fields")).to_be_focused()
    keys.press("Enter")
    assert text_of(page, "#card-title") == "Field F48"


def test_on_a_phone_nothing_is_covered_or_off_the_screen(visit, pages):
    page = visit(pages / "index.html", viewport=PHONE, has_touch=True).page
    for code in ("nb", "da", "en"):
        choose_language(page, code)
        assert not overflows(page)
    page.tap("#search")  # fails if the map lies over it
    search(page, "F48")
    assert colours_at(page, lon_lat(FIELDS, 48)) == [RAMPS["suitability"][1]]
    page.tap("#card-close")
    expect(page.locator("#card")).to_be_hidden()


def test_it_prints_on_one_sheet_and_comes_back(visit, pages):
    page = visit(pages / "index.html").page
    before = colours_at(page, inside(3), inside(48))
    assert sheets_of_paper(page) == 1
    assert colours_at(page, inside(3), inside(48)) == before


def test_without_scripts_a_picture_and_the_plan_still_show(visit, pages):
    page = visit(pages / "index.html", viewport=PHONE, java_script_enabled=False).page
    picture = Image.open(io.BytesIO(page.locator(".still img").screenshot())).convert("RGB")
    shown = {"#{:02x}{:02x}{:02x}".format(*rgb) for _, rgb in picture.getcolors(2**20)}
    assert {RAMPS["suitability"][4], BACKDROP["closed"]} <= shown
    assert "Mon 12 Oct Nord F22" in text_of(page, "#hunts")
    expect(page.locator("#search")).to_be_hidden()
    choose_language(page, "nb")
    assert "Jo mørkere grønt" in text_of(page, ".choices")
