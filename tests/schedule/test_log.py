"""`log hunt` and `log flock` add a line in the file's own layout, and never harm the file."""

import json
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

from pfgmap import InputError, log_flock, log_hunt
from pfgmap.project.project import Project
from tests.schedule.worlds import MONDAY, small_project


def with_log(tmp_path, data, *, name="hunts.csv", more=""):
    folder = small_project(tmp_path, more=more)
    (path := folder / "data" / "layers" / name).write_bytes(data)
    return folder, path


@pytest.mark.parametrize(
    ("old", "headings", "line", "encoding"),
    [
        (
            "date,team,field_id,lon,lat,bag,shots\n",
            "",
            "2020-10-05,Sør,9,11.02,63.71,7,\n",
            "utf-8",
        ),
        (
            "Dato;Jorde;Lag;Felt;Merknad|\r\n28.09.2020;1;Sør;3;tåke\r\n",
            ";lon;lat",
            "05.10.2020;9;Sør;7;;11,02;63,71\r\n",
            "cp1252",
        ),
        (
            "Jakt 2020\nDato\tLag\tUtbytte\tLengdegrad\tBreddegrad\n28/9-2020\tNord\t3\t11,1\t63,7",
            "",
            "\n05/10-2020\tSør\t7\t11,02\t63,71\n",
            "utf-16",
        ),
        (
            "date,team,field_id,bag|\n09/28/2020,Nord,1,3\n",
            ",lon,lat",
            "10/05/2020,Sør,9,7,11.02,63.71\n",
            "utf-8-sig",
        ),
    ],
)
def test_the_line_looks_like_the_others(old, headings, line, encoding, tmp_path):
    folder, path = with_log(tmp_path, old.replace("|", "").encode(encoding))
    log_hunt(folder, bag=7, day=MONDAY, team="sør", field_id="9.0")
    assert path.read_bytes() == (old.replace("|", headings) + line).encode(encoding)


def test_a_log_in_metres_gets_metres(tmp_path):
    old = b"when,E,N,count\n2020-10-01,598900,7065500,20\n"
    more = (
        '[layers.observations]\ncrs = "EPSG:25832"\ncolumns = { date = "when", x = "E", y = "N" }\n'
    )
    folder, path = with_log(tmp_path, old, name="observations.csv", more=more)
    assert log_flock(folder, day=MONDAY, lon=11.0201, lat=63.7101, count=300).field_id == "9"
    day, east, north, count = path.read_text("utf-8").splitlines()[-1].split(",")
    assert (day, round(float(east), -4), round(float(north), -4), count) == (
        "2020-10-05",
        600_000,
        7_070_000,
        "300",
    )


def test_a_workbook_gets_a_row(tmp_path):
    folder, path = with_log(tmp_path, b"", name="hunts.xlsx")
    book = openpyxl.Workbook()
    book.active.append(["Dato", "Jorde", "Utbytte"])
    book.active.append([datetime(2020, 9, 28), "1", 3])
    book.save(path)
    assert log_hunt(folder, bag=7, day=MONDAY, team="Nord", field_id="9").ledger.bag == 10
    rows = list(openpyxl.load_workbook(path).active.values)
    assert rows[0][3:] == ("team", "lon", "lat")
    assert rows[2] == (datetime(2020, 10, 5), "9", 7, "Nord", 11.02, 63.71)


@pytest.mark.parametrize("has_table", [True, False])
def test_what_the_user_built_around_a_log_takes_in_the_new_row(has_table, tmp_path):
    folder, path = with_log(tmp_path, b"", name="hunts.xlsx")
    book = openpyxl.Workbook()
    book.calculation = None
    for row in (["Jakt 2020"], ["date", "field_id", "bag"], [datetime(2020, 9, 28), "1", 3]):
        book.active.append(row)
    if has_table:
        book.active.add_table(Table(displayName="Logg", ref="A2:C3"))
    else:
        book.active.auto_filter.ref = "A2:C3"
    book.save(path)
    log_hunt(folder, bag=7, day=MONDAY, field_id="9")
    sheet = openpyxl.load_workbook(path).active
    if has_table:
        table = sheet.tables["Logg"]
        assert (table.ref, table.column_names) == ("A2:E4", [cell.value for cell in sheet[2]])
    assert (table.autoFilter if has_table else sheet.auto_filter).ref == "A2:E4"
    assert b'<calcPr fullCalcOnLoad="1"' in zipfile.ZipFile(path).read("xl/workbook.xml")


def test_a_line_that_would_be_misread_is_refused(tmp_path):
    old = b"date,field_id,bag\n2020-09-28,1,3\nSum,,3\n"
    folder, path = with_log(tmp_path, old)
    with pytest.raises(InputError, match=r"hunts\.csv.*nothing was logged"):
        log_hunt(folder, bag=7, day=MONDAY, field_id="9")
    assert path.read_bytes() == old


@pytest.mark.parametrize(
    ("given", "faults"),
    [
        (
            {"team": "Nrod", "field_id": "99", "bag": -1},
            "bag cannot be -1.*Did you mean 'Nord'.*No field has the id '99'",
        ),
        ({"day": date(2999, 1, 1), "field_id": "1"}, "has not come yet"),
        ({"lon": 11.0}, "place is missing"),
        ({"lon": 63.7, "lat": 11.0}, "swapped"),
        ({"lon": float("nan"), "lat": 999}, "swapped"),
        ({"lon": 11.1, "lat": 63.7, "field_id": "0"}, "m from field 0"),
    ],
)
def test_a_bad_line_is_refused_with_all_its_faults(given, faults, tmp_path):
    folder = small_project(tmp_path)
    with pytest.raises(InputError, match=f"(?s){faults}"):
        log_hunt(folder, **{"bag": 1, "day": MONDAY} | given)
    assert not (folder / "data" / "layers" / "hunts.csv").exists()


def test_a_hunt_that_broke_a_rule_is_logged_with_warnings(tmp_path, command):
    folder, _ = with_log(
        tmp_path, b"date,field_id,bag\n2020-10-04,1,30\n", more="[quota]\nlocal = 50\n"
    )
    done = command("log", "hunt", folder, "--date", MONDAY, "--field", 1, "--bag", 10, "--json")
    assert (done.returncode, json.loads(done.stdout)["ledger"]["remaining"]) == (0, 10)
    assert "broke a rule: 0 m and 1 day apart" in done.stderr
    assert "80% of the quota is used" in done.stderr


def test_lines_logged_at_once_are_all_there(tmp_path):
    folder = small_project(tmp_path)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: log_flock(folder, day=MONDAY, field_id=str(n), count=n), range(6)))
    assert sorted(Project(folder).logs.observations["count"]) == list(range(6))


def test_a_command_that_dies_in_mid_write_leaves_the_log_and_no_lock(tmp_path):
    old = b"date,field_id,count\n2020-10-01,1,20\n"
    folder, path = with_log(tmp_path, old, name="observations.csv")
    script = (
        "import os, sys; from pfgmap.project.log import log_flock; "
        "os.fsync = lambda _: os._exit(9); log_flock(sys.argv[1], field_id='2')"
    )
    assert subprocess.run([sys.executable, "-c", script, folder], check=False).returncode == 9
    assert path.read_bytes() == old
    assert log_flock(folder, day=MONDAY, field_id="3").row == 3
