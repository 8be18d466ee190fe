"""Changes to `pfgmap.toml` say what was asked, and leave every comment where it can be read."""

import re
import tomllib
from datetime import date

import pytest

from pfgmap import InputError
from pfgmap.settings import with_settings
from tests.conftest import ROOT

TEMPLATE = (ROOT / "pfgmap" / "project" / "template" / "pfgmap.toml").read_text(encoding="utf-8")
TEAMS = """\
[[teams]]  # the oldest
name = "Nord #1"  # Kari's
unavailable = [
    2020-10-14,  # a wedding
]

# They hunt by the river.
[[teams]]
name = "Sør"

# Agreed in May.
[quota]
local = 500  # birds
"""
DAY = date(2020, 10, 20)


def edited(tmp_path, text, changes):
    (path := tmp_path / "pfgmap.toml").write_bytes(text.encode())
    return with_settings(path, changes).decode()


def comments(text):
    return sorted(re.findall(r"(?:^| )(# .*)", text, re.MULTILINE))


def test_the_template_is_filled_in(tmp_path):
    name = 'Ø "nes" \\ # x\n[rules]'
    changes = {
        ("area", "name"): name,
        ("quota", "local"): 40,
        ("pages", "show_owners"): True,
        ("teams", 0): {"name": "Nord"},
        ("teams", 1): {"name": "Sør"},
        ("teams", 0, "unavailable"): [DAY],
        ("rules", "season_opens"): None,
    }
    text = edited(tmp_path, TEMPLATE, changes)
    assert tomllib.loads(text) == {
        "area": {"name": name},
        "rules": {},
        "quota": {"local": 40},
        "plan": {},
        "pages": {"show_owners": True},
        "teams": [{"name": "Nord", "unavailable": [DAY]}, {"name": "Sør"}],
    }
    assert set(TEMPLATE.splitlines()) <= set(text.splitlines())


@pytest.mark.parametrize(
    ("changes", "teams"),
    [
        ({("teams", 0): None}, [{"name": "Sør"}]),
        ({("teams", 1): None, ("teams", 0): None}, []),
        ({("teams", 0, "unavailable"): None}, [{"name": "Nord #1"}, {"name": "Sør"}]),
        (
            {("teams", 0, "unavailable"): [DAY], ("teams", 1): None, ("quota", "local"): None},
            [{"name": "Nord #1", "unavailable": [DAY]}],
        ),
        (
            {("teams", 0): None, ("teams", 1): {"name": "Vest"}, ("teams", 1, "fields"): []},
            [{"name": "Sør"}, {"name": "Vest", "fields": []}],
        ),
    ],
)
def test_no_comment_goes_with_what_is_changed(tmp_path, changes, teams):
    text = edited(tmp_path, TEAMS, changes)
    assert tomllib.loads(text).get("teams", []) == teams
    assert comments(text) == comments(TEAMS)


def test_other_spellings_and_windows_lines_are_kept(tmp_path):
    before = 'area.name = "A"\r\nteams = [{ name = "Nord" }]  # short\r\n'
    changes = {("area", "country"): "DK", ("teams", 1): {"name": "Sør"}, ("teams", 0, "fields"): []}
    text = edited(tmp_path, before, changes)
    assert tomllib.loads(text) == {
        "area": {"name": "A", "country": "DK"},
        "teams": [{"name": "Nord", "fields": []}, {"name": "Sør"}],
    }
    assert text.count("\n") == text.count("\r\n")
    assert "# short" in text


def test_settings_that_would_not_load_are_refused(tmp_path):
    with pytest.raises(InputError, match="Two teams are called"):
        edited(tmp_path, TEAMS, {("teams", 2): {"name": "sør"}})
