"""From an empty folder to a week that is under way, with nothing but a browser."""

from datetime import date

import pandas as pd
import pytest
from playwright.sync_api import expect

from pfgmap import audit_project, load_settings
from pfgmap.project import Desk
from tests.importing.downloads import DANISH, frame, squares, zipped_shapefile
from tests.publish.pages.browser import DESKTOP, PHONE
from tests.web.conftest import serving

TODAY = date(2020, 10, 12)
COLUMNS, ROWS = 30, 3


def made_up_register(path):
    """Three rows of thirty fields, 9 km long, in the layout of the Danish field register."""
    shapes = [
        s for row in range(ROWS) for s in squares(COLUMNS, (DANISH[0], DANISH[1] + 300 * row))
    ]
    numbers = [f"{number}-0" for number in range(len(shapes))]
    crop = {"Afgkode": 1.0, "Afgroede": "Vårbyg", "IMK_areal": 4.0}
    return zipped_shapefile(path, frame(shapes, Marknr=numbers, Markblok="500320-11", **crop))


def field(number):
    return f"500320-11/{number}-0"


@pytest.fixture
def browse(chromium):
    contexts, complaints = [], []

    def open_link(link, viewport):
        contexts.append(context := chromium.new_context(viewport=viewport, locale="en-GB"))
        context.set_default_timeout(180_000)
        page = context.new_page()
        page.on("pageerror", complaints.append)
        page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        page.on("request", lambda r: r.url.startswith((link[:17], "data:")) or complaints.append(r))
        page.goto(f"{link}?lang=en")
        return page

    expect.set_options(timeout=180_000)
    yield open_link
    for context in contexts:
        context.close()
    assert complaints == []


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name).first.click()


def tap(page, field_id, right=0, down=0):
    page.locator("#map[data-ready]").wait_for()
    script = "id => fieldMap.leaflet.latLngToContainerPoint(fieldMap.field(id).centre)"
    spot = page.evaluate(script, field_id)
    page.locator("#map").click(position={"x": spot["x"] + right, "y": spot["y"] + down})


def set_up(page, download):
    page.get_by_label("The area’s name").fill("Prøveby")
    page.get_by_label("Denmark").check()
    press(page, "Start")

    page.get_by_label("Drop downloads here").set_input_files(download)
    page.get_by_role("button", name="Take in the files").click()
    expect(page.locator("#taken tr")).to_have_text([f"{COLUMNS * ROWS}Fields"])

    press(page, "Next: Roosts", "link")
    for place, name in ((field(0), "A slip"), (field(15), "Vigen")):
        tap(page, place, down=30)
        page.get_by_label("Name").fill(name)
        press(page, "Add the roost")
        if name == "A slip":
            press(page, "Undo")

    press(page, "Next: Reserves", "link")
    for right, down in ((-12, -12), (12, -12), (12, 12), (-12, 12)):
        tap(page, field(42), right * 1.2, down * 1.2)
    press(page, "Add the reserve")

    press(page, "Next: Teams", "link")
    for name in ("Vest", "Øst"):
        page.get_by_label("The team’s name").fill(name)
        press(page, "Add the team")

    press(page, "Season and quota", "link")
    page.get_by_label("Our area’s quota").fill("200")
    press(page, "Save")
    expect(page.get_by_text("Still missing")).to_be_visible()  # the roads, which can wait


def confirm_a_week(page):
    press(page, "Plan the week", "link")
    page.get_by_label("First day").fill(TODAY.isoformat())
    page.get_by_role("button", name="Make a draft").click()
    expect(page.locator(".hunt.draft")).to_have_count(4)
    press(page, "Confirm the draft")
    expect(page.locator(".hunt.booked")).to_have_count(4)
    expect(page.get_by_text("right beside a house")).to_be_visible()
    expect(page.get_by_text("Not sent")).to_have_count(2)


def give_field(page, field_id, owner):
    press(page, "Set-up", "link")
    press(page, "Owners", "link")
    tap(page, field_id)
    expect(page.get_by_label("Chosen fields (1)")).to_have_value(field_id)
    page.get_by_label("Landowner").fill(owner)
    press(page, "Give the fields")


def move_and_report(phone, booking):
    press(phone, "Move", "link")
    with phone.expect_navigation():
        phone.locator(f"main a[href*='day={TODAY}']").first.click()
    with phone.expect_navigation():
        phone.locator(".ranked li", has_not_text=booking.field_id).get_by_role(
            "button"
        ).first.click()
    phone.get_by_role("article").first.get_by_role("link", name="Report").click()
    phone.locator("[name=bag]").fill("7")
    press(phone, "Send the report")


def close_field(phone, booking):
    press(phone, booking.field_id, "link")
    for label in ("First day", "Last day"):
        phone.get_by_label(label).fill(booking.date.isoformat())
    press(phone, "Close the field")


def link_of(page, name):
    press(page, "Links", "link")
    press(page, f"Show: {name}", "link")
    return page.locator("#address").inner_text()


def test_from_an_empty_folder_to_a_week_under_way(browse, tmp_path):
    folder = tmp_path / "Ny mappe"
    with serving(folder, today=TODAY, upkeep=False) as server:
        desk = browse(server.site.links().coordinator, DESKTOP)
        set_up(desk, made_up_register(tmp_path / "Marker_2020.zip"))

        confirm_a_week(desk)
        first, *_, last = Desk(folder, TODAY).state().bookings
        give_field(desk, last.field_id, "Åse Holm")

        move_and_report(browse(link_of(desk, first.team), PHONE), first)
        close_field(browse(link_of(desk, "Åse Holm"), PHONE), last)

        moved = Desk(folder, TODAY).state().bookings
        (moved,) = (b for b in moved if (b.date, b.team) == (TODAY, first.team))
        assert moved.field_id != first.field_id
        press(desk, "The week", "link")
        reported = desk.locator(f"[data-day='{TODAY}'] .hunt.reported")
        expect(reported).to_contain_text(moved.field_id)
        expect(reported).to_contain_text("7 shot")
        expect(desk.locator("#quota")).to_contain_text("7 of 200 shot")
        expect(desk.locator("#unsafe")).to_contain_text(f"{last.team}, {last.date:%A %d %B}")

        press(desk, "Mend", "link")
        desk.locator("#map[data-ready]").wait_for()
        desk.locator(".option").first.click()
        press(desk, "Save the change")
        expect(desk.locator("#unsafe")).to_have_count(0)
        server.site.desk.flush_reports()

    assert [team.name for team in load_settings(folder).teams] == ["Vest", "Øst"]
    landscape = Desk(folder, TODAY).project().landscape
    assert (landscape.roosts["name"].tolist(), len(landscape.refuges)) == (["Vigen"], 1)
    assert pd.read_csv(folder / "data/layers/hunts.csv", sep=None, engine="python")[
        "bag"
    ].tolist() == [7]
    assert audit_project(folder).ok
