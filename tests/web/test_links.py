"""Private links: made, kept, replaced, and followed through changes of name."""

import json
import os
import shutil
from pathlib import Path

import pytest

from pfgmap.project import LINKS_FILE, Holder, open_keyring, project_links, rename_link
from tests.web.conftest import Visitor


def edit_settings(folder, old, new):
    path = folder / "pfgmap.toml"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_the_command_lists_the_same_links_each_time(booked, command):
    first = json.loads(command("links", booked, "--json").stdout)
    assert set(first) == {"coordinator", "map", "teams", "owners"}
    assert (list(first["teams"]), list(first["owners"])) == (
        ["Nord", "Sør"],
        ["Kari Vik", "Per Moe"],
    )
    moved = command("links", booked, "--public-url", "https://example.org/geese/").stdout
    assert first["map"].replace("http://127.0.0.1:8765", "https://example.org/geese") in moved
    assert os.name == "nt" or (booked / LINKS_FILE).stat().st_mode & 0o077 == 0


def test_a_stored_file_of_format_1_gives_the_same_links_for_ever(small):
    shutil.copy(Path(__file__).with_name("links_format_1.json"), small / LINKS_FILE)
    assert project_links(small).teams == {
        "Nord": "https://example.org/geese/replacedreplacedreplacedre/",
        "Sør": "https://example.org/geese/lfpqjip4la263jeol26zt525wd/",
    }
    calendar = open_keyring(small).link(Holder("calendar", "Nord"), "")
    assert calendar == "/35uexwnyhmoopnurh6fmefmtag/calendar.ics"


def test_revoking_one_link_stops_it_and_its_calendar_at_once(nord, command):
    app = nord.client.application
    others = [Visitor(app, "calendar", "Nord"), Visitor(app, "team", "Sør")]
    assert command("links", nord.site.folder, "--revoke", "team:nord").returncode == 0
    asked = nord.get(), others[0].get("calendar.ics"), others[1].get()
    assert [response.status_code for response in asked] == [404, 404, 200]
    assert Visitor(app, "team", "Nord").get().status_code == 200
    slip = command("links", nord.site.folder, "--revoke", "Nord")
    assert (slip.returncode, "'team:Nord'" in slip.stderr) == (2, True)


def test_a_link_follows_its_holder(nord):
    folder = nord.site.folder
    edit_settings(folder, '"Nord"', '"NORD "')
    assert nord.get().status_code == 200
    edit_settings(folder, '"NORD "', '"Vest"')
    assert nord.get().status_code == 404
    assert Visitor(nord.client.application, "team", "Vest").get().status_code == 200
    rename_link(folder, Holder("team", "Nord"), "Vest")
    edit_settings(folder, '"Sør"', '"Nord"')
    assert "<h1>Vest " in nord.get().text
    assert nord.root not in project_links(folder).teams["Nord"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "damaged"),
        ('{"format": 1, "secret": "", "address": "", "keys": {}}', "damaged"),
        ('{"format": 2}', "newer"),
    ],
)
def test_a_file_that_cannot_be_used_is_never_replaced(small, command, text, said):
    (small / LINKS_FILE).write_text(text)
    result = command("links", small)
    assert (result.returncode, said in result.stderr) == (2, True)
    assert (small / LINKS_FILE).read_text() == text
