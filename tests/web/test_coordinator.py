"""The coordinator's screens, through the test client, with the slips that people make."""

import io
import re
import zipfile

import pytest

from pfgmap import load_settings, plan_project
from pfgmap.importing import REASONS
from pfgmap.project import Holder, make_handouts
from pfgmap.web.coordinator import map_data
from tests.project.conftest import snapshot
from tests.web.conftest import TODAY, Coordinator

PAGES = ("week", "reports", "links", "files", "hunt", "link?role=map")
STEPS = ("area", "downloads", "roosts", "reserves", "teams", "grounds", "owners", "season")


def test_every_page_opens_however_little_the_folder_has(tmp_path):
    desk = Coordinator(tmp_path)
    for stage in ("empty", "named", "at fault"):
        if stage == "named":
            desk.post("setup/area", name="Nes", country="NO")
        elif stage == "at fault":
            (tmp_path / "data/layers/fields.csv").write_text("id,lon\n1,11\n")
        before = snapshot(tmp_path)
        for page in (*PAGES, *(f"setup/{step}" for step in STEPS)):
            response = desk.get(page, follow_redirects=True)
            assert response.status_code == 200, (stage, page)
            assert str(tmp_path) not in response.text
        assert snapshot(tmp_path) == before
    assert "data/layers/fields.csv" in desk.get("week", follow_redirects=True).text


def test_a_draft_is_changed_and_only_the_one_that_was_seen_is_confirmed(desk, booked):
    plan_project(booked, start="2020-10-05", days=7)
    seen, ((day, team), hunt) = desk.value("draft"), next(iter(desk.hunts("draft").items()))
    free = next(d for d in range(5, 12) if (d, team) not in desk.hunts("draft"))
    wish = {"team": team, "from": hunt.date.isoformat(), "draft": "1"}

    neighbour = next(b for b in desk.hunts("draft").values() if b.team != team)
    before = desk.hunts("draft")
    refused = desk.post("hunt", day=neighbour.date.isoformat(), field=neighbour.field_id, **wish)
    assert (refused.status_code, desk.hunts("draft")) == (409, before)

    page = desk.get("hunt", query_string=wish | {"day": f"2020-10-{free:02}"}).text
    offered = re.search(r'class="option" type="button" value="(\w+)"', page)[1]
    desk.post("hunt", day=f"2020-10-{free:02}", field=offered, **wish)
    after = desk.hunts("draft")
    assert after.keys() == before.keys() - {(day, team)} | {(free, team)}
    assert (after[free, team].field_id, after[free, team].bag_limit) == (offered, hunt.bag_limit)

    assert desk.post("confirm", draft=seen).status_code == 409
    assert f"{len(after)} hunts are booked" in desk.post("confirm", draft=desk.value("draft")).text
    assert desk.hunts("booked")[free, team].field_id == offered


def test_a_draft_that_is_thrown_away_leaves_the_bookings(desk, booked):
    before = desk.hunts("booked")
    plan_project(booked, start=TODAY, days=7, afresh=True)
    assert desk.hunts("draft")
    desk.post("discard")
    assert (desk.hunts("draft"), desk.site.desk.replaced()) == ({}, ())
    assert desk.hunts("booked") == before


def test_a_message_is_marked_as_sent_only_as_it_was_shown(desk):
    shown = desk.value("message")
    assert "Tell Nord" in desk.post("call-off", day=TODAY.isoformat()).text
    assert desk.post("told", team="Nord", message=shown).status_code == 409
    assert desk.get("week").text.count("Not sent") == 2
    assert desk.post("told", team="Nord", message=desk.value("message")).text.count("Not sent") == 1


def test_a_guest_is_booked_and_reported(desk):
    wish = {"day": "2020-09-28", "guest": "Eva <Li>"}
    assert desk.get("why", query_string=wish | {"field": "4"}).json["reasons"]
    page = desk.post("hunt", field="7", limit="2", **wish).text
    assert ("Eva &lt;Li&gt;" in page, "<Li>" in page) == (True, False)
    desk.post("reports", day="2020-09-28", team="Eva <Li>", bag="2")
    assert desk.hunts("reported")[28, "Eva <Li>"].bag_limit == 2


def test_a_report_is_corrected_back_and_forth_from_one_form(desk):
    form = {"day": TODAY.isoformat(), "team": "Nord"}
    for bag in (5, 5, 3, 5):
        desk.post("reports", bag=str(bag), **form)
        assert desk.site.desk.state().ledger.bag == 9 + bag
    desk.post("reports", day=TODAY.isoformat(), team="", field="12", bag="1")
    assert desk.site.desk.state().ledger.by_team == {"": 1, "Nord": 14, "Sør": 0}


def test_several_reports_are_taken_at_once_or_not_at_all(desk):
    desk.site.desk.book("2020-09-24", "Sør", "8", who="test")
    rows = {"day1": "2020-09-24", "team1": "Sør", "day2": TODAY.isoformat(), "team2": "Nord"}
    assert desk.post("reports", bag1="4", bag2="", shots2="9", **rows).status_code == 400
    assert desk.hunts("reported") == {}
    desk.post("reports", bag1="4", bag2="", **rows)
    assert list(desk.hunts("reported")) == [(24, "Sør")]
    desk.post("reports", bag1="4", bag2="0", **rows)
    assert [booking.bag for booking in desk.hunts("reported").values()] == [4, 0]


@pytest.mark.parametrize(
    ("path", "form", "said"),
    [
        ("setup/teams", {"action": "add", "team": " nord ", "days": "2"}, "already"),
        ("setup/teams", {"action": "remove", "team": "Nord"}, "has hunts that are booked"),
        ("setup/teams", {"action": "add", "team": "Vest", "days": "8"}, "from 0 to 7"),
        ("setup/season", {"opens": "2020-12-01", "closes": "2020-09-01"}, "must come after"),
        ("setup/season", {"opens": "2020-09-01", "closes": "2020-12-01", "local": "1.5"}, "whole"),
        ("setup/add-shape", {"step": "roosts", "corners": "[[1, 2, 3]]"}, "Tap the map"),
        ("setup/owners", {"by": "owner", "name": "Ny", "fields": "99"}, "not one field’s number"),
        ("setup/undo", {"step": "area", "change": "../.."}, "no longer be undone"),
        ("setup/downloads", {"cut": "around", "around": "Levanger"}, "latitude and longitude"),
        ("setup/downloads", {"cut": "all"}, "Choose a file"),
        ("reports", {"day": "2020-09-29", "team": "Sør", "bag": "1"}, "not come yet"),
        ("hunt", {"day": "2020-09-29", "team": "Nord", "field": "9"}, "ruled out"),
    ],
)
def test_a_slip_is_explained_and_changes_nothing(desk, booked, path, form, said):
    before = snapshot(booked)
    response = desk.post(path, **form)
    assert response.status_code in {400, 409}
    assert said in response.text
    assert snapshot(booked) == before


def test_fields_are_given_and_that_is_undone(desk, booked):
    before = snapshot(booked)
    assert (
        "Ny Eier was given 2 fields"
        in desk.post("setup/owners", by="owner", name="Ny  Eier", fields="1\r\n2").text
    )
    assert "Ny Eier" in desk.site.links().owners
    desk.post("setup/undo", step="owners", change=desk.value("change", "setup/owners"))
    assert snapshot(booked) == before


def test_the_share_is_typed_in_per_cent(desk, booked):
    desk.post("setup/season", opens="2020-08-10", closes="2020-12-23", total="22000", share="2,5")
    assert load_settings(booked).quota.local_share == 0.025
    assert desk.site.desk.state().ledger.quota == 165  # of Norway's 6,600
    assert 'value="2.5"' in desk.get("setup/season").text


def test_an_upload_cannot_choose_where_it_lands(desk, monkeypatch):
    given = []
    monkeypatch.setattr(
        map_data, "start", lambda *a, afterwards, **o: given.append((a, o, afterwards)) or ""
    )
    names = ("../../pfgmap.toml", "/kart/Jorder ø.osm.pbf", "..", "a.csv", "a.csv")
    files = [(io.BytesIO(b"x"), name) for name in names]
    desk.post("setup/downloads", cut="around", around="63,74, 11,22", km="11.12", files=files)
    (((_, _, paths), options, tidy),) = given
    assert len({path.resolve().parent for path in paths}) == 1
    assert len({path.name for path in paths}) == len(names)
    assert paths[1].name == "Jorder ø.osm.pbf"
    assert options["bbox"] == pytest.approx([10.994, 63.64, 11.446, 63.84], abs=1e-3)
    tidy()
    assert not paths[0].parent.exists()


def test_every_reason_for_leaving_rows_out_is_translated():
    assert {reason for reason in REASONS if map_data._left_out(reason, "") == ""} == {
        "not_asked_for"
    }


def test_the_downloads_hold_the_rasters_and_no_link(desk, booked):
    assert desk.get("files/geotiffs.zip").status_code == 404
    make_handouts(booked)
    with desk.get("files/geotiffs.zip") as response:
        rasters = zipfile.ZipFile(io.BytesIO(response.data))
    assert rasters.read("sensitivity.tif") == (booked / "outputs/sensitivity.tif").read_bytes()
    with desk.get("copy") as response:
        copy = zipfile.ZipFile(io.BytesIO(response.data))
    assert {"pfgmap.toml", "data/bookings.sqlite", "outputs/report.html"} <= set(copy.namelist())
    secret = desk.site.keyring().secret.encode()
    assert [name for name in copy.namelist() if secret in copy.read(name)] == []
    assert desk.get("files/summary.json").status_code == 404


def test_coordinators_who_replace_their_own_link_are_led_on_by_the_new(desk):
    response = desk.post("link", role="coordinator")
    assert desk.site.link(Holder("coordinator")) in response.text
    assert desk.get("links").status_code == 404
