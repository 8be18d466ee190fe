import json

import pytest

from pfgmap import check_project
from tests.layers.conftest import frame, said, square


def test_the_example_is_clean_and_check_writes_nothing(example):
    before = sorted(example.rglob("*"))
    result = check_project(example)
    assert (result.faults, result.warnings, result.missing) == ((), (), ("access",))
    assert len(result.teams) == 6
    assert json.loads(json.dumps(result.to_dict()))["layers"][0]["geometry"] == "polygons"
    assert sorted(example.rglob("*")) == before


def test_every_fault_is_listed_at_once(project):
    project.add(
        "pfgmap.toml",
        """[rules]\nrest_dais = 3\nspacing_m = "far"\n[plan]\ndays = 5000
        [models]\noccurrence_from = "gone.json"
        [layers.roosts]\ncolumns = { name = "Navm", colour = "Farge" }
        [[teams]]\nname = "Nord"\nfields = ["12", "99"]\n[[teams]]\nmax_days_per_week = 1""",
    )
    project.add("roosts.csv", "Navn,lon,lat\nVika,11.2,63.7\n")
    project.add("roads.gpkg", "not a map")
    project.add("hunts.csv", "date,field_id,bag\n31.09.2020,12,1\n28.09.2020,12,many\n")
    project.add("observations.csv", "date,field_id,count\n28.09.2020,12,-4\n")
    result = check_project(project.path)
    expected = ["rest_dais", "'far'", "[[teams]] number 2", "roads.gpkg", "'Navm'", "'colour'"]
    expected += ["row 2, column count", "row 2, column date", "row 3, column bag", "'99'"]
    expected += ["366", "gone.json"]
    assert [sum(words in str(f) for f in result.faults) for words in expected] == [1] * 12
    assert len(result.faults) == 12
    assert not result.ok
    json.dumps(result.to_dict())


def test_the_logs_are_checked_even_if_the_fields_cannot_be_read(empty):
    empty.add("hunts.csv", "date,field_id\nsoon,12\n")
    causes = [fault.cause for fault in check_project(empty.path).faults]
    assert causes == ["There is no fields layer, or it has no rows.", "'soon' is not a date."]


def test_teams_are_held_against_the_grounds(project):
    project.add("pfgmap.toml", '[[teams]]\nname = "Nord"\n[[teams]]\nname = "Sør"')
    project.add("grounds.geojson", frame([square(side_m=2000), square()], Lag=["NORD", "Sor"]))
    result = check_project(project.path)
    assert result.teams == {"Nord": 2, "Sør": 0}
    assert "Team Sør has no field" in said(result)
    assert "not in pfgmap.toml: Sor" in said(result)


def test_a_lock_that_cannot_be_planned_is_found(project):
    lock = '[[plan.locked]]\ndate = 2020-09-29\nteam = "Nord"\nfield_id = "99"'
    project.add("pfgmap.toml", f'[plan]\nstart = 2020-09-28\n{lock}\n[[teams]]\nname = "Nord"')
    (fault,) = check_project(project.path).faults
    assert "99" in str(fault)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_notepad(project, encoding):
    project.add("pfgmap.toml", '[[teams]]\r\nname = "Sør"\r\n'.encode(encoding))
    assert check_project(project.path).teams == {"Sør": 3}


def test_a_folder_that_is_no_project(tmp_path):
    (fault,) = check_project(tmp_path).faults
    assert "pfgmap init" in fault.remedy
