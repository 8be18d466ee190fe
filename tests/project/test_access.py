"""The access table, from the file to the plan, the audit and the map."""

from datetime import date

import geopandas as gpd
import openpyxl
import pytest
import shapely

import pfgmap
from pfgmap.project import change_access
from pfgmap.project.app.holdings import mark_ploughed
from pfgmap.project.project import Project
from pfgmap.schedule import Area, field_status
from tests.project.conftest import EAST, NORTH

OWNERS = "field_id,owner\n1,Åse Li\n2,Åse Li\n3,Per\n"


def table(folder, text, encoding="utf-8"):
    path = folder / "data" / "layers" / "access.csv"
    path.write_bytes(text.encode(encoding))
    return path


def closed(folder, day=28):
    p = Project(folder)
    status = field_status(p.landscape, p.logs, p.fit(), p.settings, on=date(2020, 9, day))
    causes = zip(p.landscape.fields["field_id"], status["closed"], strict=True)
    return {field: cause for field, cause in causes if cause}


@pytest.mark.parametrize(
    "header",
    [
        "field_id;owner;joined;crop;closed_from;closed_to",
        "Jorde;Grunneier;Med;Vekst;Stengt fra;Stengt til",
        "Mark;Lodsejer;Tilmeldt;Afgrøde;Lukket fra;Lukket til",
    ],
)
def test_rows_close_fields(small, header):
    rows = "1;Åse Li\n2;Åse Li\n;åse  li;nei\n3;;;Pløjet\n4;;;;27.09.2020;28.09.2020\n5;;;upløyd\n"
    table(small, f"{header}\n{rows}4;;;;30.09.2020\n", "cp1252")
    always = {"1": "joined", "2": "joined", "3": "ploughed"}
    assert closed(small, 29) == always
    assert closed(small, 28) == closed(small, 30) == always | {"4": "closure"}


def test_a_change_reaches_the_plan_and_the_audit_without_measuring_again(small):
    first = pfgmap.plan_project(small).plan.hunts
    change_access(small, fields=[first[0].field_id], close=(first[0].date, None))
    audit = pfgmap.audit_project(small, plan=small / "outputs" / "plan.csv")
    assert {breach.rule for breach in audit.breaches} == {"closure"}
    assert "project.plan_outdated" in {w.key for w in pfgmap.map_project(small).warnings}
    steps = []
    again = pfgmap.plan_project(small, progress=steps.append).plan.hunts
    assert first[0].field_id not in {hunt.field_id for hunt in again if hunt.date >= first[0].date}
    assert "Measuring distances" not in steps
    (small / "data" / "layers" / "access.csv").unlink()
    assert pfgmap.plan_project(small).plan.hunts == first


def test_opt_in_and_teams(small):
    with (small / "pfgmap.toml").open("a", encoding="utf-8") as file:
        file.write("[layers.access]\nopt_in = true\n")
    assert len(closed(small)) == 12
    table(small, "field_id,owner,joined,team\n2,,,\n7,Per,,sør\n11,,yes,Nord\n,Per,yes,\n")
    hunts = pfgmap.plan_project(small).plan.hunts
    assert {(hunt.team, hunt.field_id) for hunt in hunts} == {("Sør", "7"), ("Nord", "11")}
    audit = pfgmap.audit_project(small)
    assert (audit.ok, [remark.rule for remark in audit.remarks]) == (True, ["joined"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (",Pær,no,,", "row 2, column owner: 'Pær' owns no field"),
        ("99,,,2020-09-28,", "row 2, column field_id: '99' is the id of no field"),
        ("1,,maybe,,", "neither yes nor no"),
        ("1,,,2020-09-28,2020-09-27", "before the first closed day"),
        (",,no,,", "names no field"),
        ("1,Per,,,\n1,Pål,,,", "row 3, column owner: 'Pål' differs"),
    ],
)
def test_faults(small, rows, words):
    table(small, f"field_id,owner,joined,closed_from,closed_to\n{rows}\n")
    (fault,) = pfgmap.check_project(small).faults
    assert words in str(fault)


def test_what_has_no_effect_is_told(small):
    table(small, "field_id,owner,joined,team\n99,Ola,,\n1,Per,yes,Vest\n,Per,no,\n")
    keys = {warning.key for warning in Project(small).landscape.warnings}
    assert keys == {"access.unknown_rows", "access.yes_and_no", "access.unknown_teams"}
    assert closed(small) == {"1": "joined"}


def test_the_written_workbook_is_edited_and_keeps_the_users_cells(small):
    place = gpd.GeoDataFrame({"name": ["Holte"]}, geometry=[shapely.Point(EAST + 1400, NORTH)])
    place.set_crs(25832).to_file(small / "data" / "layers" / "places.gpkg")
    (path,) = pfgmap.write_access(small).files
    book = openpyxl.load_workbook(path)
    names = [cell.value for cell in book.active["B"]]
    assert names[:6] == ["Navn", "Holte V 1", "Holte Ø 1", "Holte Ø 2", "Holte Ø 3", None]
    book.active["J1"], book.active["J3"], book.active["C3"] = "Telefon", "555", "Per"
    book.active.delete_rows(13)
    book.save(path)
    change_access(small, fields=["2", "3"], owner="=Kari", crop="pløyd")
    change_access(small, of_owner="=kari", team="Sør", close=(date(2020, 9, 1), None))
    assert pfgmap.write_access(small).files == (path,)
    assert pfgmap.write_access(small).files == ()
    rows = list(openpyxl.load_workbook(path).active.values)
    assert rows[2] == ("2", "Holte Ø 1", "=Kari", None, None, "pløyd", None, None, None, "555")
    assert [row[0] for row in rows[-2:]] == [None, "12"]
    project = Project(small)
    area = Area(project.landscape, project.fit(), project.settings)
    assert set(area.grounds["Sør"]) - set(area.grounds["Nord"]) == {1, 2}


def test_other_bytes_stay(small):
    before = 'Grunneiere 2020\r\nJorde;Eier;Merknad\r\n1;"Åse Li";"to\nlinjer"\r\n2;Åse Li;blå\r\n'
    path = table(small, before, "cp1252")
    change_access(small, fields=["2"], joined=False)
    after = before.replace("Merknad", "Merknad;Med").replace("blå", "blå;nei")
    assert path.read_bytes().decode("cp1252") == after


def test_days_are_reopened_for_one_field_of_an_owner(small):
    table(small, OWNERS)
    change_access(small, of_owner="Åse Li", close=(date(2020, 9, 10), date(2020, 9, 20)))
    change_access(small, fields=["1"], reopen=(date(2020, 9, 14), date(2020, 9, 15)))
    found = ["".join(closed(small, day)) for day in (9, 10, 13, 14, 15, 16, 20, 21)]
    assert found == ["", "12", "12", "2", "2", "12", "12", ""]
    change_access(small, of_owner="Åse Li", reopen=(None, None))
    assert closed(small, 12) == {}


def test_an_owner_is_renamed_with_the_closed_days(small):
    table(small, OWNERS)
    change_access(small, of_owner="Åse Li", joined=False)
    change_access(small, of_owner="Åse Li", owner="Åse Lie")
    assert Project(small).landscape.fields["owner"][:3].tolist() == ["Åse Lie", "Åse Lie", "Per"]
    assert closed(small) == {"1": "joined", "2": "joined"}


@pytest.mark.parametrize(
    "change",
    [
        {"fields": ["99"], "joined": False},
        {"of_owner": "Ola", "joined": False},
        {"joined": False},
        {"fields": ["1"], "close": (date(2020, 9, 2), date(2020, 9, 1))},
    ],
)
def test_a_refused_change_leaves_the_file(small, change):
    path = table(small, OWNERS)
    with pytest.raises(pfgmap.InputError):
        change_access(small, **change)
    assert path.read_text("utf-8") == OWNERS


def test_ploughing_and_taking_it_back_keeps_the_crop_that_was_typed(small):
    (small / "data/layers/access.csv").write_text("field_id,crop\n3,bygg\n", "utf-8")
    for ploughed, crop in ((True, "bygg, pløyd"), (False, "bygg")):
        mark_ploughed(Project(small), "3", ploughed=ploughed)
        project = Project(small)
        assert project.landscape.fields["crop"].iloc[2] == crop
        assert project.area.closed["ploughed"][2] == ploughed
