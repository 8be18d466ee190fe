"""A small area with a booked week, and what its teams have been told, read by other parsers."""

import csv
import shutil
from datetime import timedelta

import pytest
import vobject

import pfgmap
from tests.schedule.worlds import MONDAY, small_project

NEXT_MONDAY = MONDAY + timedelta(7)


def area(folder, quota=400, **options):
    settings = f'[pages]\nlanguage = "en"\n[quota]\nlocal = {quota}\n'
    return small_project(folder, more=settings, **options)


@pytest.fixture(scope="session")
def _booked(tmp_path_factory):
    folder = area(tmp_path_factory.mktemp("booked"))
    pfgmap.plan_project(folder)
    pfgmap.confirm_plan(folder)
    return folder


@pytest.fixture
def booked(_booked, tmp_path):
    """Two teams with two booked hunts each, in the week from `MONDAY`."""
    return shutil.copytree(_booked, tmp_path / "booked")


def open_bookings(folder):
    return [each for each in pfgmap.list_bookings(folder).bookings if each.state == "booked"]


def places(hunts):
    return [(hunt.date, hunt.team, hunt.field_id, hunt.bag_limit) for hunt in hunts]


def events(folder, name="plan.ics"):
    """Give a calendar's events by their UID."""
    calendar = vobject.readOne((folder / "outputs" / name).read_bytes().decode("utf-8"))
    assert list(calendar.components())
    return {event.uid.value: event for event in calendar.contents.get("vevent", [])}


def event_of(folder, hunt):
    found = events(folder, f"teams/{hunt.team}.ics").values()
    return next(event for event in found if event.dtstart.value == hunt.date)


def message(folder, team):
    return (folder / "outputs" / "messages" / f"{team}.txt").read_text(encoding="utf-8")


def plan_rows(folder):
    with (folder / "outputs" / "plan.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def save_plan(folder, rows, name="outputs/plan.csv"):
    """Save rows as a Nordic Excel would."""
    with (folder / name).open("w", encoding="cp1252", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        for row in rows:
            writer.writerow(row | {key: row[key].replace(".", ",") for key in ("lon", "lat")})
    return folder / name


def type_in_log(folder, day, team, field_id, bag):
    path = folder / "data" / "layers" / "hunts.csv"
    if not path.exists():
        path.write_text("date,team,field_id,lon,lat,bag,shots\n", encoding="utf-8")
    with path.open("a", encoding="utf-8") as file:
        file.write(f"{day},{team},{field_id},,,{bag},\n")


def renumber_fields(folder, shift=27):
    """Give every field the id of another, as a new year's download does."""
    path = folder / "data" / "layers" / "fields.csv"
    heading, *rows = path.read_text(encoding="utf-8").splitlines()
    rows = [f"{(int(n) + shift) % 64},{rest}" for n, rest in (r.split(",", 1) for r in rows)]
    path.write_text("\n".join([heading, *rows, ""]), encoding="utf-8")


def best_other(folder, booking, day=None):
    """Name the best field that a booking could move to."""
    moving = {"day": day, "moving_from": booking.date} if day else {"day": booking.date}
    found = pfgmap.hunt_options(folder, team=booking.team, **moving).options
    return next((o.field_id for o in found if o.field_id != booking.field_id), None)
