"""A team's pages. The fields lie 1 km apart in a row; Nord has 3 today, and Sør 10 tomorrow."""

import html
import json
import re
from datetime import date

import pandas as pd
import pytest
import vobject

from pfgmap import load_settings
from pfgmap.project import Desk, change_access, change_settings
from tests.web.conftest import TODAY, Visitor

AS_JSON = {"Accept": "application/json"}


def hunts(visitor, state="booked"):
    """Read the record afresh, as a command would."""
    found = Desk(visitor.site.folder, TODAY).state().bookings
    return [(each.date.day, each.team, each.field_id) for each in found if each.state == state]


def log(visitor, name="hunts"):
    return pd.read_csv(visitor.site.folder / "data" / "layers" / f"{name}.csv", dtype=str)


def test_the_first_page_has_the_next_hunt(nord):
    page = nord.get().text
    for words in ("Monday 28 September", "Field 3", "Directions", "Bag limit"):
        assert words in page
    assert re.search(r"Sunrise</dt><dd>07:1\d<", page)
    assert "Field 10" not in page


def test_the_open_fields_are_those_3_km_from_the_other_team(nord):
    page = nord.get("team/where?day=2020-09-29&from=2020-09-28").text
    shades = json.loads(re.search(r"id=\"where\" data-setup='(.*?)'", page)[1])["shades"]
    offered = {int(each) for _, ids in shades for each in ids}
    assert offered | {7} == {1, 2, 3, 4, 5, 6, 7}  # 7 is 3 km off, to the metre
    card = nord.get("team/field?day=2020-09-29&from=2020-09-28&field=8").text
    assert "Sør" in card
    assert "<form" not in card


def test_book_move_and_cancel(nord):
    assert "You have field 5" in nord.post("team/book", day="2020-10-03", field="5").text
    move = {"day": "2020-10-04", "from": "2020-10-03", "field": "6", "team": "Sør"}
    for _ in range(2):  # as when the first answer is lost
        assert "You have field 6" in nord.post("team/book", **move).text
    assert "is cancelled" in nord.post("team/cancel", day="2020-09-28", team="Sør").text
    assert nord.post("team/cancel", day="2020-09-29", team="Sør").status_code == 409
    assert hunts(nord) == [(29, "Sør", "10"), (4, "Nord", "6")]


@pytest.mark.parametrize(
    ("form", "status", "said"),
    [
        ({"day": "2020-09-29", "field": "10"}, 409, "Sør"),
        ({"day": "2020-09-27", "field": "6"}, 409, "Den dagen er passert"),
        ({"day": "2020-10-03", "field": "<b>"}, 400, "«&lt;b&gt;» er ikke nummeret"),
        ({"day": "9999-12-31", "field": "6"}, 400, "dato"),
    ],
)
def test_a_refusal_is_in_the_teams_language(nord, form, status, said):
    response = nord.post("team/book?lang=nb", **form)
    assert (response.status_code, said in response.text) == (status, True)
    assert not re.search(r"\b(the|is)\b", re.sub("<[^>]*>", "", response.text))
    assert len(hunts(nord)) == 2


def test_a_field_can_be_given_by_a_name_that_only_it_has(nord):
    change_access(nord.site.folder, fields=["5"], name="Øvre myr")
    change_access(nord.site.folder, fields=["1", "6"], name="Moen")
    assert "You have field 5" in nord.post("team/book", day=TODAY, field="øvre  MYR").text
    assert nord.post("team/book", day=TODAY, field="Moen").status_code == 400


def test_a_setting_leaves_booking_to_the_coordinator(nord):
    change_settings(nord.site.folder, {("app", "teams_can_book"): False})
    assert nord.post("team/book", day="2020-10-03", field="5").status_code == 403
    assert nord.post("team/cancel", day="2020-09-28").status_code == 403
    assert 'method="post"' not in nord.get().text + nord.get("team/where?day=2020-10-03").text
    assert nord.post("team/report", day="2020-09-28", bag="1").status_code == 200


def test_owners_are_named_only_if_the_settings_allow(nord):
    assert "Per Moe" not in nord.get("team/field?field=9").text
    change_settings(nord.site.folder, {("pages", "show_owners"): True})
    assert "Per Moe" in nord.get("team/field?field=9").text


def test_a_report_counts_once_and_at_once_while_excel_has_the_log(nord):
    excel = nord.site.folder / "data" / "layers" / "~$hunts.csv"
    excel.touch()
    for ticket, bag in [("a", 5), ("a", 5), ("b", 7), ("a", 5)]:
        sent = nord.post("team/report", headers=AS_JSON, day=TODAY, bag=bag, ticket=ticket)
        assert "is saved" in sent.json["saved"]
        nord.site.desk.flush_reports()
    assert Desk(nord.site.folder, TODAY).state().ledger.bag == 9 + 7
    assert len(log(nord)) == 1
    excel.unlink()
    for _ in range(2):
        nord.site.desk.flush_reports()
    assert log(nord)[["field_id", "bag"]].to_numpy().tolist() == [["2", "9"], ["3", "7"]]


def test_a_hunt_that_was_not_booked_needs_its_field(nord):
    form = {"day": "other", "other_day": "2020-09-25", "bag": "0"}
    assert nord.post("team/report", **form).status_code == 409
    assert "0 geese" in nord.post("team/report", **form, field="12").text
    assert nord.post("team/report", day="2020-09-29", bag="1", field="3").status_code == 409
    assert nord.post("team/report", day=TODAY, bag="-1").status_code == 400


def test_a_flock_that_is_sent_twice_is_logged_once(nord):
    place = nord.site.desk.state().bookings[0]
    form = {"day": TODAY, "lon": f"{place.lon:.6f}", "lat": f"{place.lat:.6f}", "count": "300"}
    for _ in range(2):
        assert "flock is saved" in nord.post("team/flock", **form).text
    assert log(nord, "observations")[["field_id", "count"]].to_numpy().tolist() == [["3", "300"]]
    assert "far from" in nord.post("team/flock", **form | {"lon": "0"}).text


def test_days_off_leave_what_another_phone_gave(nord):
    nord.post("team/days-off", off=["2020-10-01", "2020-10-02"])
    page = nord.post("team/days-off", off=["2020-09-28"], was_off=["2020-10-01"]).text
    assert "stands until" in page
    assert "Do not go" in page
    teams = load_settings(nord.site.folder).teams
    assert [team.unavailable for team in teams] == [(TODAY, date(2020, 10, 2)), ()]


def test_the_calendar_follows_a_move(nord):
    def event():
        text = Visitor(nord.client.application, "calendar", "Nord").get("calendar.ics").text
        (only,) = vobject.readOne(text).vevent_list
        return only

    events = []
    for field in ("3", "4", "5", "3"):
        nord.post("team/book", day=TODAY, field=field)
        events.append(event())
        assert field in events[-1].summary.value
    assert len({each.uid.value for each in events}) == 1
    numbers = [int(each.sequence.value) for each in events]
    assert numbers == sorted(set(numbers))


def test_names_stay_text(nord):
    name = "<img src=x>'\"{{7*7}}"
    change_settings(nord.site.folder, {("teams", 0, "name"): name, ("area", "name"): name})
    team = Visitor(nord.client.application, "team", name)
    for path in ("", "team/where", "team/report", "team/flock", "team/days-off"):
        page = team.get(path).text
        assert "<img src=x" not in page
        assert name in html.unescape(page)
