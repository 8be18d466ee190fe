"""`plan`, `audit` and their files, on a small project that is read from disk."""

import csv
import json
import re
import shlex
import subprocess
import sys
from datetime import date, timedelta
from types import SimpleNamespace

import gpxpy
import numpy as np
import pytest
import vobject

import pfgmap
from pfgmap import log_hunt
from pfgmap.project.drafting import plan_for
from pfgmap.project.project import Project
from tests.conftest import ROOT, copy_real
from tests.schedule.referee import Referee
from tests.schedule.worlds import GEOD, small_project

ODD_NAME = '=Sør; "A,B" <&> /\\'


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def judged(folder):
    """Give the hunts of plan.csv, and what the referee finds wrong with them."""
    project = Project(folder)
    hunts = [
        SimpleNamespace(
            **row
            | {"date": date.fromisoformat(row["date"]), "bag_limit": int(row["bag_limit"])}
            | {name: float(row[name]) for name in ("lon", "lat")}
        )
        for row in rows_of(folder / "outputs" / "plan.csv")
    ]
    referee = Referee(project.landscape, project.logs, project.fit(), project.settings)
    return hunts, referee.broken(hunts, project.find_quota().quota.remaining)


def events_of(path):
    return vobject.readOne(path.read_bytes().decode("utf-8")).contents.get("vevent", [])


def test_the_files_are_read_back_by_other_parsers(tmp_path):
    folder = small_project(
        tmp_path, teams=("Nord", ODD_NAME), area='country = "NO"\nmade_up = true'
    )
    hunts = pfgmap.plan_project(folder).plan.hunts
    outputs = folder / "outputs"
    events = events_of(outputs / "plan.ics")
    gpx = gpxpy.parse((outputs / "plan.gpx").read_text(encoding="utf-8"))
    assert len(hunts) == len({event.uid.value for event in events}) == 4
    for hunt, event, point in zip(hunts, events, gpx.waypoints, strict=True):
        assert (event.dtstart.value, event.dtend.value) == (hunt.date, hunt.date + timedelta(1))
        assert f"{hunt.team}, jorde {hunt.field_id}" in event.summary.value
        assert list(map(float, event.geo.value.split(";"))) == pytest.approx([hunt.lat, hunt.lon])
        assert (point.longitude, point.latitude) == (hunt.lon, hunt.lat)
        assert point.name == f"{hunt.date} {hunt.team} {hunt.field_id}"
        for text in (event.description.value.lower(), point.description.lower()):
            assert f"dagskvote: {hunt.bag_limit}." in text
            assert f"soloppgang: {hunt.sunrise:%H:%M}" in text
            assert "standardmodell" in text
            assert "data" in text
    assert [len(events_of(path)) for path in (outputs / "teams").iterdir()] == [2, 2]
    assert {row["team"][0] for row in rows_of(outputs / "plan.csv")} == {"N", "'"}
    assert pfgmap.audit_project(folder, plan=outputs / "plan.csv").ok


def test_a_second_calendar_updates_and_cancels_the_events(tmp_path):
    folder = small_project(tmp_path)
    outputs = folder / "outputs"
    first, *_, last = pfgmap.plan_project(folder).plan.hunts
    before = {event.uid.value: event for event in events_of(outputs / "plan.ics")}
    log_hunt(folder, bag=0, day=first.date - timedelta(1), field_id=first.field_id)
    settings = folder / "pfgmap.toml"
    line = f'name = "{last.team}"'
    settings.write_text(
        settings.read_text("utf-8").replace(line, f"{line}\nunavailable = [{last.date}]"), "utf-8"
    )
    pfgmap.plan_project(folder, keep=outputs / "plan.csv")
    after = {event.uid.value: event for event in events_of(outputs / "plan.ics")}
    assert all(int(after[uid].sequence.value) > int(before[uid].sequence.value) for uid in before)
    assert after[next(iter(before))].summary.value != next(iter(before.values())).summary.value
    assert [e.dtstart.value for e in after.values() if e.status.value == "CANCELLED"] == [last.date]


def test_the_audit_lists_each_breach_of_an_edited_plan(tmp_path, command):
    folder = small_project(tmp_path, more="[quota]\nlocal = 50\n")
    plan = tmp_path / "edited.csv"
    plan.write_text(
        "date;team;field_id;bag_limit\n05.10.2020;Nord;0;30\n05.10.2020;Sør;2;30\n"
        "08.10.2020;Nord;1;31\n10.10.2020;Nord;40;1\n24.12.2020;Vest;999;1\n",
        encoding="cp1252",
    )
    done = command("audit", folder, "--plan", plan, "--json")
    found = {b["rule"]: b for b in json.loads(done.stdout)["breaches"]}
    assert done.returncode == 1
    assert set(found) == {
        "spacing",
        "rest",
        "bag_limit",
        "weekly_limit",
        "season",
        "team",
        "field",
        "quota",
    }
    assert [hunt["row"] for hunt in found["spacing"]["hunts"]] == [2, 3]
    assert found["spacing"]["distance_m"] == pytest.approx(
        GEOD.inv(11, 63.7, 11.04, 63.7)[2], abs=0.1
    )
    assert found["rest"]["days_apart"] == 3
    assert "1,978 m and on the same day" in command("audit", folder, "--plan", plan).stdout


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("date,team\n2020-10-05,Nord\n", "row 2: The hunt has no place"),
        ("team,field_id\nNord,1\n", "no column date"),
        ("date,team,field_id\nsoon,Nord,1\n", "row 2, column date"),
        ("date,team,field_id\n,Nord,1\n", "row 2, column date"),
        ("date,team,lon,lat\n2020-10-05,Nord,600000,7070000\n", "no position"),
    ],
)
def test_an_unreadable_plan_is_bad_input(text, fault, tmp_path, command):
    (plan := tmp_path / "edited.csv").write_text(text, encoding="utf-8")
    done = command("audit", small_project(tmp_path), "--plan", plan)
    assert (done.returncode, fault in done.stderr) == (2, True)


def test_an_early_return_is_a_remark_in_the_log_and_a_breach_in_a_plan(tmp_path):
    folder = small_project(tmp_path, more="[rules]\nrest_days = 0\n")
    text = "date,team,field_id\n2020-10-05,Nord,63\n2020-10-06,Sør,63\n"
    (plan := tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    assert [b.rule for b in pfgmap.audit_project(folder, plan=plan).breaches] == ["return"]
    plan.rename(folder / "data" / "layers" / "hunts.csv")
    audit = pfgmap.audit_project(folder)
    assert (audit.ok, [remark.rule for remark in audit.remarks]) == (True, ["return"])


def test_a_season_played_week_by_week_keeps_the_rules_and_the_quota(tmp_path):
    folder, rng = (
        small_project(tmp_path, more="[quota]\nlocal = 150\n"),
        np.random.default_rng(0),
    )
    log, bag = folder / "data" / "layers" / "hunts.csv", 0
    log.write_text("date,team,field_id,bag\n", encoding="utf-8")
    for week in range(9):
        for hunt in plan_for(Project(folder, start=date(2020, 9, 14) + timedelta(7 * week))).hunts:
            shot = min(int(rng.poisson(1.5 * hunt.expected_bag)), hunt.bag_limit)
            with log.open("a", encoding="utf-8") as file:
                file.write(f"{hunt.date},{hunt.team},{hunt.field_id},{shot}\n")
            bag += shot
    audit = pfgmap.audit_project(folder)
    assert (audit.breaches, audit.hunts) == ((), len(rows_of(log)))
    assert 135 <= bag <= 150
    log_hunt(folder, bag=151 - bag, day=date(2020, 12, 1), field_id="0")
    assert [breach.rule for breach in pfgmap.audit_project(folder).breaches] == ["quota"]
    assert plan_for(Project(folder, start=date(2020, 12, 7))).hunts == ()


def test_the_examples_plan_keeps_the_rules_and_the_how_to_works(example, command, monkeypatch):
    monkeypatch.chdir(example.parent)
    example = example.rename("demo")
    page = (ROOT / "docs" / "week.md").read_text(encoding="utf-8")
    lines = re.findall(
        r"^pfgmap ((?:plan|confirm|options|book|bookings|cancel|log) .*)$", page, flags=re.MULTILINE
    )
    assert len(lines) > 5
    for number, line in enumerate(lines):
        done = command(*shlex.split(line))
        assert done.returncode == 0, done
        if number == 0:
            hunts, broken = judged(example)
            assert (len({hunt.team for hunt in hunts}), broken) == (6, [])


def test_a_real_landscape_of_points_gets_a_plan_that_keeps_the_rules(tmp_path):
    folder = copy_real("trondelag", tmp_path)
    assert pfgmap.plan_project(folder).plan.gap <= 0.01
    hunts, broken = judged(folder)
    assert (len(hunts), broken) == (12, [])


def test_the_plan_is_the_same_in_any_order_of_imports_while_runs_compete():
    script = """
import importlib, sys
for name in sys.argv[1:]:
    importlib.import_module(name)
import numpy as np, pyarrow.csv, scipy.optimize
from tests.schedule.worlds import world
assert scipy.optimize.linprog([1], bounds=(2, 3)).fun == 2  # SciPy's own copy of HiGHS
xy = np.random.default_rng(0).random((60, 2)) * 6000
print(world(xy, teams=4).plan().to_dict())
"""
    orders = (
        ["pfgmap.schedule.solver.program", "highspy"],
        ["highspy", "pyarrow.parquet", "scipy.optimize"],
    )
    runs = [
        subprocess.Popen([sys.executable, "-c", script, *order], cwd=ROOT, stdout=subprocess.PIPE)
        for order in orders
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second
    assert first.count(b"bag_limit") == 8
