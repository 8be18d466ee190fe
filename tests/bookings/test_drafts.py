"""Drafts around bookings, confirming them, and files that were sent out."""

import json
import shutil
from datetime import timedelta
from pathlib import Path

import pytest

import pfgmap
from tests.bookings.conftest import (
    NEXT_MONDAY,
    area,
    best_other,
    event_of,
    events,
    message,
    open_bookings,
    places,
    plan_rows,
    save_plan,
    type_in_log,
)
from tests.schedule.worlds import MONDAY, day

STORED = Path(__file__).parent / "stored"


def test_a_project_that_never_confirms_stores_no_bookings(tmp_path):
    folder = area(tmp_path, teams=("Nord",))
    hunts = pfgmap.plan_project(folder).plan.hunts
    assert len(events(folder)) == len(hunts) == 2
    assert "none of its hunts is booked yet" in (folder / "outputs/plan.html").read_text("utf-8")
    assert pfgmap.list_bookings(folder).bookings == ()
    assert not (folder / "data" / "bookings.sqlite").exists()


def test_the_same_keep_twice_holds_the_unreported_hunts(tmp_path):
    folder = area(tmp_path, quota=30)
    sent = pfgmap.plan_project(folder).plan.hunts
    again = {"start": NEXT_MONDAY, "keep": folder / "outputs" / "plan.csv"}
    first, second = (pfgmap.plan_project(folder, **again).plan.hunts for _ in range(2))
    assert places(second) == places(first)
    assert sum(hunt.bag_limit for hunt in (*sent, *second)) <= 30
    assert places(open_bookings(folder))[: len(sent)] == places(sent)


def test_planning_again_or_looking_ahead_changes_nothing_that_was_sent(booked):
    def sent():
        files = [*booked.glob("outputs/**/*.ics"), *booked.glob("outputs/messages/*")]
        return {path: path.read_bytes() for path in files}

    before, bookings = sent(), open_bookings(booked)
    pfgmap.log_flock(booked, day=MONDAY, field_id="63", count=900)
    same = pfgmap.plan_project(booked).plan
    assert (places(same.hunts), same.changes) == (places(bookings), ())
    ahead = pfgmap.plan_project(booked, start=NEXT_MONDAY, days=14).plan
    assert {hunt.state for hunt in ahead.hunts} == {"draft"}
    assert (sent(), open_bookings(booked)) == (before, bookings)
    assert (booked / "outputs/plan.html").read_text("utf-8").count("Booked: ") == len(bookings)


def test_confirming_a_fresh_draft_cancels_what_it_replaces(booked):
    old = open_bookings(booked)
    settings = booked / "pfgmap.toml"
    off = f'name = "{old[0].team}"'
    text = settings.read_text("utf-8").replace(off, f"{off}\nunavailable = [{old[0].date}]")
    settings.write_text(text, "utf-8")
    draft = pfgmap.plan_project(booked, afresh=True).plan.hunts
    assert open_bookings(booked) == old
    pfgmap.confirm_plan(booked)
    assert places(open_bookings(booked)) == places(draft)
    assert event_of(booked, old[0]).status.value == "CANCELLED"
    assert "CALLED OFF" in message(booked, old[0].team)


def test_a_hunt_moved_to_another_day_in_a_kept_file_is_a_change(tmp_path, command):
    folder = area(tmp_path, teams=("Nord",))
    last = pfgmap.plan_project(folder, days=1).plan.hunts[-1]
    before, rows = event_of(folder, last), plan_rows(folder)
    path = save_plan(folder, [rows[-1] | {"date": str(day(1))}])
    done = command("plan", folder, "--days", 2, "--keep", path)
    assert f"{MONDAY}, Nord: the hunt on field {last.field_id} is called off" in done.stdout
    assert f"{day(1)}, Nord: booked on field {last.field_id}" in done.stdout
    after = event_of(folder, last)
    assert int(after.sequence.value) > int(before.sequence.value)
    assert after.status.value == "CANCELLED"


@pytest.mark.parametrize(
    "how", ["cancel", "aflyst", "Avlyst (storm)", "cancelled", "confirm", "keep"]
)
def test_a_hunt_that_is_called_off_does_not_come_back(booked, how):
    gone = open_bookings(booked)[0]
    if how == "cancel":
        pfgmap.cancel_hunt(booked, day=gone.date, team=gone.team)
    elif how in {"confirm", "keep"}:
        path = save_plan(booked, plan_rows(booked)[1:])
        pfgmap.confirm_plan(booked) if how == "confirm" else pfgmap.plan_project(booked, keep=path)
    else:
        type_in_log(booked, gone.date, gone.team.upper(), "", how)
    result = pfgmap.plan_project(booked)
    same_day = [h.field_id for h in result.plan.hunts if (h.date, h.team) == (gone.date, gone.team)]
    # A deleted row of a kept file may mean that the team is to follow the geese.
    assert gone.field_id not in same_day if how == "keep" else not same_day
    assert (result.ledger.hunts, pfgmap.list_bookings(booked).bookings[0].state) == (0, "cancelled")
    pfgmap.book_hunt(booked, day=gone.date, team=gone.team, field_id=gone.field_id)
    assert pfgmap.list_bookings(booked).bookings[0].state == "booked"


def test_a_day_that_is_called_off_is_left_free_for_all(booked):
    stormy = open_bookings(booked)[-1].date
    pfgmap.cancel_hunt(booked, day=stormy)
    assert stormy not in {h.date for h in pfgmap.plan_project(booked, afresh=True).plan.hunts}


def test_hand_edits_are_audited_and_booked_whole_or_not_at_all(tmp_path, command):
    folder = area(tmp_path)
    pfgmap.plan_project(folder)
    first, second, *rest = plan_rows(folder)
    save_plan(
        folder, [first, second | {"field_id": first["field_id"], "date": first["date"]}, *rest]
    )
    done = command("confirm", folder, "--json")
    assert (done.returncode, open_bookings(folder)) == (1, [])
    assert "ruled out by" in json.loads(done.stdout)["refusals"][0]
    other = first["alternatives"].split(" | ")[0]
    save_plan(folder, [first | {"field_id": other, "bag_limit": "3"}, second, *rest])
    assert command("confirm", folder).returncode == 0
    assert places(open_bookings(folder))[0][2:] == (other, 3)
    assert "as they were" in command("confirm", folder).stdout


def test_an_old_file_undoes_no_later_change(booked):
    stale, (moved, cancelled, *_) = plan_rows(booked), open_bookings(booked)
    pfgmap.book_hunt(booked, day=moved.date, team=moved.team, field_id=best_other(booked, moved))
    pfgmap.cancel_hunt(booked, day=cancelled.date, team=cancelled.team)
    now = open_bookings(booked)
    save_plan(booked, stale)  # as Excel does, if it was open all along
    assert [w.key for w in pfgmap.confirm_plan(booked).warnings] == ["draft.overtaken"] * 2
    pfgmap.plan_project(booked, keep=save_plan(booked, stale, "sent.csv"))
    assert open_bookings(booked) == now


def test_a_booking_keeps_the_rest_of_the_draft_and_its_edits(booked):
    pfgmap.plan_project(booked, start=NEXT_MONDAY)
    first, *rest = plan_rows(booked)
    save_plan(booked, [first | {"bag_limit": "2"}, *rest[:-1]])
    hunt = open_bookings(booked)[0]
    pfgmap.book_hunt(booked, day=hunt.date, team=hunt.team, field_id=hunt.field_id, bag_limit=1)
    drafts = [row for row in plan_rows(booked) if row["state"] == "draft"]
    assert [row["bag_limit"] for row in drafts] == ["2", *(row["bag_limit"] for row in rest[:-1])]
    pfgmap.confirm_plan(booked)
    assert len(open_bookings(booked)) == 4 + len(drafts)


def test_a_plan_made_mid_week_gives_the_same_limit_as_the_week_has(booked):
    first, *_, last = bookings = open_bookings(booked)
    pfgmap.log_hunt(booked, day=first.date, team=first.team, bag=2)
    pfgmap.cancel_hunt(booked, day=last.date, team=last.team)
    hunts = pfgmap.plan_project(booked, start=day(1), days=6).plan.hunts
    new = [hunt.bag_limit for hunt in hunts if hunt.state == "draft"]
    usual = [booking.bag_limit for booking in bookings]
    assert len(new) == 1
    assert min(usual) <= new[0] <= max(usual)


def test_pages_and_exports_follow_the_written_plan_without_the_cache(tmp_path):
    folder = area(tmp_path)
    assert pfgmap.report_project(folder).plan.hunts == ()
    fields = folder / "data" / "layers" / "fields.csv"
    heading, *rows = fields.read_text("utf-8").splitlines()
    rows = [f"{row},Owner {n % 2},{NEXT_MONDAY}" for n, row in enumerate(rows)]
    fields.write_text("\n".join([f"{heading},owner,available_from", *rows]), "utf-8")
    pfgmap.map_project(folder, owner="Owner 1")
    written = pfgmap.plan_project(folder, start=NEXT_MONDAY + timedelta(2), days=4)
    assert "project.pages_outdated" in {warning.key for warning in written.warnings}
    shutil.rmtree(folder / "outputs" / ".cache")
    pfgmap.log_flock(folder, day=NEXT_MONDAY + timedelta(2), field_id="63", count=900)
    pfgmap.map_project(folder)
    for page in ("index.html", "owners/Owner 1.html"):
        text = (folder / "outputs" / page).read_text("utf-8")
        assert all(f'data-field="{h.field_id}">{h.field_id}<' in text for h in written.plan.hunts)
        assert text.count("<tr data-day") == len(written.plan.hunts) > 0
    pfgmap.export_project(folder, formats=["csv"])
    assert "unavailable" not in (folder / "outputs" / "fields.csv").read_text("utf-8")


@pytest.mark.parametrize("how", ["keep", "confirm"])
def test_a_plan_sent_with_the_first_release_carries_on(tmp_path, how):
    folder = area(tmp_path)
    shutil.copytree(STORED / "0ee67e1", folder / "outputs")
    sent, (*rows, deleted) = events(folder), plan_rows(folder)
    path = save_plan(folder, rows)
    pfgmap.plan_project(folder, keep=path) if how == "keep" else pfgmap.confirm_plan(folder)
    assert [tuple(map(str, place)) for place in places(open_bookings(folder))] == [
        (row["date"], row["team"], row["field_id"], row["bag_limit"]) for row in rows
    ]
    now = events(folder)
    assert all(int(now[uid].sequence.value) > int(sent[uid].sequence.value) for uid in sent)
    last = now[list(sent)[-1]]
    assert last.status.value == "CANCELLED" or deleted["field_id"] not in last.summary.value


def test_a_hunt_that_went_out_unconfirmed_is_cancelled_in_its_calendar(tmp_path):
    folder = area(tmp_path)
    gone, *rest = pfgmap.plan_project(folder).plan.hunts
    before = event_of(folder, gone)
    (warning,) = pfgmap.cancel_hunt(folder, day=gone.date, team=gone.team).warnings
    after = event_of(folder, gone)
    assert (after.uid.value, after.status.value) == (before.uid.value, "CANCELLED")
    assert int(after.sequence.value) > int(before.sequence.value)
    assert (warning.key, warning.values["count"]) == ("booking.only_drafts", len(rest))
    assert places(pfgmap.confirm_plan(folder).bookings) == places(rest)


def test_a_lost_record_is_noticed(booked):
    (booked / "data" / "bookings.sqlite").unlink()
    assert "draft.record_lost" in {w.key for w in pfgmap.plan_project(booked).warnings}
