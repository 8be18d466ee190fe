"""A landowner's pages. Kari has the fields 1 to 6, and Nord is booked on 3 today."""

from datetime import date

import pytest

from pfgmap.project import Desk, change_access
from tests.web.conftest import TODAY, Visitor


@pytest.fixture
def kari(nord):
    return Visitor(nord.client.application, "owner", "Kari Vik")


def flagged(visitor):
    return [each.booking.team for each in Desk(visitor.site.folder, TODAY).state().unsafe]


def test_an_owner_sees_who_comes_and_the_bag(kari):
    page = kari.get().text
    assert ["Nord" in page, "9 geese" in page, "Field 6" in page] == [True] * 3
    assert ["Sør" in page, "Field 7" in page] == [False] * 2


@pytest.mark.parametrize("field", ["3", ""])
def test_closing_flags_the_booking_until_it_is_taken_back(kari, nord, field):
    days = {"field": field, "first": TODAY, "last": "2020-09-30"}
    assert "Nord is booked there on Monday 28 September" in kari.post("owner/close", **days).text
    assert flagged(kari) == ["Nord"]
    assert "Do not go" in nord.get().text
    assert "Closed 28 Sep" in kari.get(f"owner/field?field={field}").text
    kari.post("owner/reopen", **days)
    assert flagged(kari) == []


def test_what_the_coordinator_closed_stays_closed(kari):
    change_access(kari.site.folder, of_owner="Kari Vik", close=(TODAY, date(2020, 9, 30)))
    assert "Open again" not in kari.get("owner/field?field=3").text
    days = {"field": "3", "first": TODAY, "last": "2020-10-02"}
    kari.post("owner/close", **days)
    assert kari.get("owner/field?field=3").text.count("Open again") == 1
    page = kari.post("owner/reopen", **days).text
    assert ["stay closed" in page, "30 Sep" in page, "2 Oct" in page] == [True, True, False]
    assert flagged(kari) == ["Nord"]


def test_a_ploughed_field_cannot_be_booked(kari, nord):
    assert "marked as ploughed" in kari.post("owner/plough", field="5").text
    assert nord.post("team/book", day="2020-10-03", field="5").status_code == 409
    assert "no longer" in kari.post("owner/plough", field="5", ploughed="no").text
    assert nord.post("team/book", day="2020-10-03", field="5").status_code == 200


def test_only_own_fields_and_coming_days(kari):
    days = {"first": "2020-09-29", "last": "2020-09-30"}
    for path in ("owner/close", "owner/reopen", "owner/plough"):
        assert kari.post(path, field="10", **days).status_code == 403
    assert "must not be before" in kari.post("owner/close", first=days["last"], last=TODAY).text
    assert "are over" in kari.post("owner/close", first="2020-09-01", last="2020-09-02").text
    assert not list(kari.site.folder.glob("data/layers/access*"))


def test_the_coordinator_closes_fields_and_takes_back_one_closure_at_a_time(desk, kari):
    days = {"first": TODAY, "last": "2020-09-30"}
    assert "Nord is booked there" in desk.post("setup/close", fields="3\r\n4", **days).text
    kari.post("owner/close", field="3", **days)
    assert desk.get("setup/owners?by=closure").text.count("Open again") == 2
    desk.post("setup/reopen", fields="3\n4", closed_by="", **days)
    assert flagged(kari) == ["Nord"]
    desk.post("setup/reopen", fields="3", closed_by="Kari Vik", **days)
    assert flagged(kari) == []
