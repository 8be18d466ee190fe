"""Following the geese, reporting, and bookings that the world overtakes."""

import json
import re
import shutil
from datetime import timedelta

import geopandas as gpd
import openpyxl
import pytest
import shapely

import pfgmap
from pfgmap.project import Desk
from pfgmap.project.project import Project
from tests.bookings.conftest import (
    NEXT_MONDAY,
    area,
    best_other,
    event_of,
    events,
    message,
    open_bookings,
    places,
    renumber_fields,
    type_in_log,
)
from tests.project.conftest import EAST, NORTH, write_small_project
from tests.schedule.referee import Referee, metres
from tests.schedule.worlds import MONDAY, day


def test_options_are_in_order_also_where_few_fields_lie_apart(tmp_path):
    (layers := tmp_path / "data" / "layers").mkdir(parents=True)
    rows = [f"{n},11.0,{63.7 + n / 1000},{9 - n}" for n in range(6)] + ["far,11.2,63.7,1"]
    (layers / "fields.csv").write_text("\n".join(["field_id,lon,lat,area_ha", *rows]), "utf-8")
    (tmp_path / "pfgmap.toml").write_text('[area]\ncountry = "NO"\n[[teams]]\nname = "A"', "utf-8")
    found = pfgmap.hunt_options(tmp_path, day=MONDAY, team="A").options
    assert [option.field_id for option in found] == ["0", "1", "2", "3", "far", "4", "5"]


def test_options_are_just_the_fields_that_the_referee_allows(booked):
    *others, own = open_bookings(booked)
    type_in_log(booked, own.date - timedelta(1), "", "7", 1)
    project = Project(booked)
    referee = Referee(project.landscape, project.logs, project.fit(), project.settings)
    tries = (referee.at_centre(own.date, own.team, field) for field in referee.fields)
    allowed = {
        hunt.field_id
        for hunt in tries
        if not [*referee.alone(hunt), *(r for other in others for r in referee.pair(hunt, other))]
    }
    found = pfgmap.hunt_options(booked, day=own.date, team=own.team).options
    assert {option.field_id for option in found} == allowed
    assert 10 < len(allowed) < 64
    assert all(metres(a, b) >= 1000 for n, a in enumerate(found[:5]) for b in found[:n])
    pfgmap.log_flock(booked, day=own.date - timedelta(1), field_id=found[-1].field_id, count=500)
    best = pfgmap.hunt_options(booked, day=own.date, team=own.team).options[0]
    assert best.field_id == found[-1].field_id


def test_a_move_keeps_its_limit_and_touches_nobody_else(booked):
    old, *others = open_bookings(booked)
    (other_team,) = {booking.team for booking in others} - {old.team}
    untouched = (
        (booked / f"outputs/teams/{other_team}.ics").read_bytes(),
        message(booked, other_team),
    )
    stamps = [event_of(booked, old)]
    for field in (best_other(booked, old), old.field_id):
        pfgmap.book_hunt(booked, day=str(old.date), team=old.team.lower(), field_id=int(field))
        stamps.append(event_of(booked, old))
        assert f"field {field}" in stamps[-1].summary.value
        assert re.search(
            f"field {field}, bag limit {old.bag_limit}.*MOVED", message(booked, old.team)
        )
    assert open_bookings(booked) == [old, *others]
    for values in ([int(e.sequence.value) for e in stamps], [e.dtstamp.value for e in stamps]):
        assert values == sorted(set(values))
    now = (booked / f"outputs/teams/{other_team}.ics").read_bytes(), message(booked, other_team)
    assert now == untouched
    history = pfgmap.list_bookings(booked, history=True).history
    assert f"to field {old.field_id}," in history[-1][2]


def test_a_move_to_another_day_cancels_the_old_event(booked):
    old = open_bookings(booked)[0]
    field = best_other(booked, old, NEXT_MONDAY)
    pfgmap.book_hunt(booked, day=NEXT_MONDAY, team=old.team, field_id=field, moving_from=old.date)
    assert places(open_bookings(booked))[-1] == (NEXT_MONDAY, old.team, field, old.bag_limit)
    assert event_of(booked, old).status.value == "CANCELLED"
    assert str(NEXT_MONDAY) in (booked / "outputs" / "plan.csv").read_text("utf-8")


def test_a_refusal_names_the_rule_the_other_hunt_and_the_first_free_day(tmp_path, command):
    folder = area(tmp_path)
    pfgmap.book_hunt(folder, day=MONDAY, team="Nord", field_id="0")
    done = command("book", folder, "--date", day(1), "--team", "Sør", "--field", 1)
    assert done.returncode == 1
    assert f"the rest after a hunt nearby: the hunt by Nord on {MONDAY} is 989 m" in done.stdout
    assert f"can have field 1 is {day(4)}" in done.stdout
    assert not events(folder, "teams/Sør.ics")
    assert command("book", folder, "--date", day(4), "--team", "Sør", "--field", 1).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("book --date 2020-10-20 --team Nrod --field 1", 2, "Did you mean 'Nord'"),
        ("book --date 2020-10-20 --team Nord --field 99", 2, "No field has the id"),
        ("book --date 2020-10-20 --team Nord --field 1 --guest", 2, "is a team"),
        ("book --date 2020-12-24 --team Nord --field 1", 1, "season is closed"),
        ("book --date 2020-10-20 --team Nord --field 1 --limit 31", 1, "from 1 to 30"),
        ("book --date 2020-10-20 --team Nord --field 1 --from 2020-10-19", 1, "no open booking"),
        ("cancel --date 2020-10-20 --team Nord", 2, "has no hunt on 2020-10-20"),
        ("plan --afresh --keep plan.csv", 2, "not both"),
    ],
)
def test_a_mistake_changes_nothing(booked, command, arguments, status, words):
    before = (booked / "data" / "bookings.sqlite").read_bytes()
    done = command(*arguments.split(), booked)
    assert (done.returncode, words in done.stdout + done.stderr) == (status, True)
    assert (booked / "data" / "bookings.sqlite").read_bytes() == before


def test_a_guest_holds_a_place_and_birds_like_a_team(tmp_path):
    folder, name = area(tmp_path, quota=20), "=Gjest; <b>'s"
    pfgmap.book_hunt(folder, day=day(2), team=name, field_id="27", guest=True, bag_limit=14)
    guest, hunts = open_bookings(folder)[0], pfgmap.plan_project(folder).plan.hunts
    assert (guest.guest, sum(hunt.bag_limit for hunt in hunts) <= 20) == (True, True)
    assert pfgmap.audit_project(folder, plan=folder / "outputs" / "plan.csv").ok
    pfgmap.confirm_plan(folder)
    assert places(open_bookings(folder)) == places(hunts)
    assert "<b>'s" not in (folder / "outputs" / "plan.html").read_text("utf-8")
    with pytest.raises(pfgmap.Refusal, match="quota has no room"):
        pfgmap.book_hunt(folder, day=day(20), team="Nord", field_id="0", bag_limit=7)
    assert pfgmap.log_hunt(folder, day=day(2), team=name, bag=3).field_id == "27"


def test_every_command_tells_of_a_booking_that_another_hunt_has_spoilt(booked, command):
    spoilt = open_bookings(booked)[-1]
    before = open_bookings(booked)
    hunt = ["--date", spoilt.date - timedelta(1), "--field", spoilt.field_id, "--bag", 1]
    commands = [
        ["log", "hunt", *hunt],
        ["options", "--date", NEXT_MONDAY, "--team", "Nord"],
        ["plan", "--start", NEXT_MONDAY],
        ["export", "--format", "csv"],
        *([name] for name in ("bookings", "check", "quota", "audit", "map")),
    ]
    for arguments in commands:
        assert (
            f"Tell {spoilt.team}: the hunt on {spoilt.date}" in command(*arguments, booked).stderr
        )
    assert open_bookings(booked) == before
    for unsafe in json.loads(command("bookings", booked, "--json").stdout)["unsafe"]:
        field, when = re.search(r"field (\d+) on (\S+)\.", unsafe["repair"]).groups()
        where = {"day": when, "team": unsafe["team"], "field_id": field}
        pfgmap.book_hunt(booked, **where, moving_from=unsafe["date"])
    assert pfgmap.list_bookings(booked).unsafe == ()


def test_a_bag_over_its_limit_asks_for_just_the_birds_that_are_missing(booked):
    first, *rest = open_bookings(booked)
    bag = 400 - sum(booking.bag_limit for booking in rest) + 2
    warnings = pfgmap.log_hunt(booked, day=first.date, team=first.team, bag=bag).warnings
    assert {"unsafe.warning", "booking.over_limit"} <= {warning.key for warning in warnings}
    for unsafe in pfgmap.list_bookings(booked).unsafe:
        hunt, limit = unsafe.booking, unsafe.repair.values["limit"]
        pfgmap.book_hunt(
            booked, day=hunt.date, team=hunt.team, field_id=hunt.field_id, bag_limit=limit
        )
    found = pfgmap.list_bookings(booked)
    assert (found.unsafe, found.ledger.bag + found.held) == ((), 400)


def test_hunts_stay_where_they_were_when_the_fields_get_new_ids(booked):
    first, *rest = open_bookings(booked)
    pfgmap.log_hunt(booked, day=day(-9), field_id="5", bag=1)
    pfgmap.log_hunt(booked, day=first.date, team=first.team, field_id=first.field_id, bag=1)
    before = Project(booked).logs.hunts
    renumber_fields(booked)
    after = Project(booked).logs.hunts
    assert after[["field", "x", "y"]].equals(before[["field", "x", "y"]])
    found = pfgmap.list_bookings(booked)
    assert [(b.lon, int(b.field_id)) for b in found.bookings[1:]] == [
        (b.lon, (int(b.field_id) + 27) % 64) for b in rest
    ]
    assert (found.unsafe, pfgmap.confirm_plan(booked).changes) == ((), ())


def test_a_second_report_counts_once_and_corrects_the_first(booked):
    hunt = open_bookings(booked)[0]

    def bag_after(bag, **more):
        ledger = pfgmap.log_hunt(booked, day=hunt.date, team=hunt.team, bag=bag, **more).ledger
        return ledger.hunts, ledger.bag

    assert [bag_after(5), bag_after(5), bag_after(4, shots=9)] == [(1, 5), (1, 5), (1, 4)]
    assert bag_after(3, field_id="0", correct=True) == (1, 3)
    type_in_log(booked, hunt.date, hunt.team, "0", 3)
    found = pfgmap.list_bookings(booked)
    assert (found.bookings[0].state, found.bookings[0].bag, found.ledger.bag) == ("reported", 3, 3)
    with pytest.raises(pfgmap.Refusal, match="has been reported"):
        pfgmap.cancel_hunt(booked, day=hunt.date, team=hunt.team)


def test_only_pink_footed_geese_count_whatever_the_maps_are_of(tmp_path, command):
    folder = area(tmp_path)
    with (folder / "pfgmap.toml").open("a", encoding="utf-8") as file:
        file.write('[layers.observations]\nspecies = "Branta leucopsis"\n')
    hunt = ["log", "hunt", folder, "--date", MONDAY, "--team", "Nord", "--field", 9, "--json"]
    for more in (["--bag", 7], ["--bag", 4, "--species", "bramgås"], ["--bag", 7]):
        ledger = json.loads(command(*hunt, *more).stdout)["ledger"]
        assert (ledger["hunts"], ledger["bag"]) == (1, 7)
    assert "4,,Branta leucopsis" in (folder / "data/layers/hunts.csv").read_text("utf-8")
    assert command(*hunt, "--bag", 1, "--species", "swan").returncode == 2


def test_a_report_waits_while_excel_has_the_log_and_is_then_added_once(booked):
    log, (first, second, *_) = booked / "data/layers/hunts.xlsx", open_bookings(booked)
    book = openpyxl.Workbook()
    book.active.append(["Dato", "Lag", "Jorde", "Utbytte", "Merknad"])
    book.active.append([first.date, first.team, first.field_id, 1, "tåke"])
    book.save(log)
    (in_use := log.with_name("~$hunts.xlsx")).touch()
    desk = Desk(booked, today=day(6))
    assert second in desk.state().owed
    for key, hunt, bag in (("a", first, 2), ("b", second, 9), ("c", second, 5), ("b", second, 9)):
        desk.report(hunt.date, hunt.team, bag=bag, key=key, who=hunt.team)
    assert desk.flush_reports()
    assert pfgmap.project_quota(booked).remaining == 400 - 7 == desk.state().ledger.remaining
    in_use.unlink()
    unflushed = (booked / "data/bookings.sqlite").read_bytes()
    assert desk.flush_reports() == ()
    (booked / "data/bookings.sqlite").write_bytes(unflushed)  # as if killed before that was noted
    assert desk.flush_reports() == ()
    rows = list(openpyxl.load_workbook(log).active.values)[1:]
    assert ([row[3:5] for row in rows], desk.state().ledger.bag) == ([(2, "tåke"), (5, None)], 7)


def test_a_message_asks_for_the_reports_that_are_owed(booked):
    first, *_, last = open_bookings(booked)
    pfgmap.log_hunt(booked, day=last.date, team=last.team, bag=0)
    asked = (
        f"Please report the hunt on {first.date:%a} {first.date.day} Oct (field {first.field_id})"
    )
    assert asked in message(booked, first.team)
    pfgmap.log_hunt(booked, day=first.date, team=first.team, bag=0)
    assert asked not in message(booked, first.team)


def test_all_that_goes_out_comes_back_after_outputs_are_deleted(booked):
    names = ["plan.ics", "messages/Sør.txt", "teams/Nord.ics"]
    before = [(booked / "outputs" / name).read_bytes() for name in names]
    shutil.rmtree(booked / "outputs")
    assert places(pfgmap.plan_project(booked).plan.hunts) == places(open_bookings(booked))
    assert [(booked / "outputs" / name).read_bytes() for name in names] == before


def test_a_booking_stands_though_a_file_cannot_be_written(booked):
    (booked / "outputs" / "plan.html").unlink()
    (booked / "outputs" / "plan.html").mkdir()
    gone = open_bookings(booked)[0]
    result = pfgmap.cancel_hunt(booked, day=gone.date, team=gone.team)
    assert [warning.key for warning in result.warnings] == ["project.not_written"]
    assert "CALLED OFF" in message(booked, gone.team)


def test_a_desk_fits_again_just_when_a_report_can_bear_on_the_models(example):
    desk = Desk(example)
    first = desk.project()
    counted = first.logs.observations["date"].max().date()
    desk.report(counted, "Sør", bag=1, field_id="1874", key="late", who="Sør")
    assert desk.project().area is first.area
    assert desk.state().ledger.bag == first.find_quota().ledger.bag + 1
    desk.report(counted - timedelta(9), "Sørvest", bag=1, field_id="1874", key="early", who="Sør")
    kept, fresh = desk.project().fit(), Project(example).fit(afresh=True)
    assert kept is not first.fit()
    assert kept.fields["return_days"].equals(fresh.fields["return_days"])


def test_a_field_that_is_partly_in_a_reserve_says_so_in_all_that_goes_out(tmp_path):
    small = write_small_project(tmp_path)
    corner = shapely.box(EAST + 3_080, NORTH + 80, EAST + 3_500, NORTH + 500)
    gpd.GeoDataFrame(geometry=[corner], crs=25832).to_file(small / "data/layers/refuges.gpkg")
    for team, field in (("Nord", 3), ("Sør", 9)):
        pfgmap.book_hunt(small, day=MONDAY, team=team, field_id=field)
        calendar = next(iter(events(small, f"teams/{team}.ics").values())).description.value
        assert ["friområde" in text for text in (message(small, team), calendar)] == [
            field == 3
        ] * 2
