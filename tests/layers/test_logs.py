import numpy as np
import pandas as pd
import pytest
import shapely

from pfgmap import Settings
from pfgmap.layers.load import make_landscape, make_logs
from tests.layers.conftest import UTM, X, Y, frame, lonlat, said, square


def test_every_hunt_counts_whether_or_not_it_can_be_placed(project):
    rows = ["12.0,,,1", f",{lonlat(50, 50)},2", f",{lonlat(600, 0)},4", "99,,,8", "NA,0,0,16"]
    lines = [f"2020-09-28,{row}" for row in rows]
    project.add("hunts.csv", "\n".join(["date,field_id,lon,lat,bag", *lines, "Sum,,,,31"]))
    logs = project.logs()
    assert logs.hunts["bag"].sum() == 31
    assert logs.hunts["row"].tolist() == [2, 3, 4, 5, 6]
    assert logs.hunts["field_id"].tolist() == ["12", "007", "", "", ""]
    assert logs.hunts["has_position"].tolist() == [False, True, True, False, False]
    np.testing.assert_allclose(logs.hunts["x"] - X, [1100, 50, 600, np.nan, np.nan], atol=0.01)
    assert "unknown field (99)" in said(logs)
    assert "2 hunts that could not be placed still count" in said(logs)


def test_a_hunt_on_a_repeated_id_rests_every_twin_and_counts_once(empty):
    empty.add("fields.gpkg", frame([square(), square(9000), square(500)], field_id=[5, 5, 6]))
    rows = ["2020-09-28,5,,,10", f"2020-09-29,5,{lonlat(9250, 0)},1", "2020-09-30,5_1,,,1"]
    empty.add("hunts.csv", "\n".join(["date,field_id,lon,lat,bag", *rows]))
    logs = empty.logs()
    assert logs.hunts["field_id"].tolist() == ["", "5_2", "5_1"]
    assert logs.hunts["bag"].sum() == 12
    twins = logs.possible_hunts[["row", "field", "x"]].to_numpy().tolist()
    assert twins == [[2, 0, X + 100], [2, 1, X + 9100]]
    assert "an id of several fields (5)" in said(logs)


def test_positions_go_to_one_field_each():
    dots = [shapely.Point(X + east, Y) for east in (2000, 2400)]
    shapes = [square(side_m=400), square(side_m=100), *dots]
    landscape = make_landscape(Settings(), fields=frame(shapes))
    east = np.array([50, 300, 401, 2200, 2699, 2701])
    seen = pd.DataFrame({"date": "2020-09-28", "x": X + east, "y": Y, "crs": UTM})
    logs = make_logs(Settings(), landscape, observations=seen)
    assert logs.observations["field"].tolist() == [1, 0, -1, 2, 3, -1]


def test_species_are_sorted_and_the_rest_reported(project):
    names = [
        "Kortnebbgås",
        "KORTNÆBBET GÅS",
        "Anser brachyrhynchus Baillon",
        "",
        "Grågæs",
        "Bramgås",
    ]
    names += ["Anser fabalis/brachyrhynchus"]
    rows = [f"28.09.2020;12;{name};{count}" for count, name in enumerate(names)]
    project.add("observations.csv", "\n".join(["Dato;Felt;Art;Antall", *rows]))
    logs = project.logs()
    assert logs.observations["count"].tolist() == [0, 1, 2, 3]
    assert logs.greylags["count"].tolist() == [4]
    assert "Bramgås (1)" in said(logs)
    project.add("pfgmap.toml", '[layers.observations]\nspecies = "barnacle goose"')
    assert project.logs().observations["count"].tolist() == [3, 5]


def test_counts_as_birders_write_them(project):
    rows = [f"28.09.2020;12;{count}" for count in ("X", "ca. 200", "1.200", ">50", "0", "")]
    project.add("observations.csv", "\n".join(["Dato;Mark;Antal", *rows]))
    expected = [np.nan, 200, 1200, np.nan, 0, np.nan]
    np.testing.assert_array_equal(project.logs().observations["count"], expected)


def test_casual_sightings_may_share_a_layer_with_counts(project):
    project.add("observations.csv", "date,field_id,presence_only\n44102,12,true\n44102,12,\n")
    assert project.logs().observations["presence_only"].tolist() == [True, False]
    assert not project.logs().presence_only
    project.add("pfgmap.toml", "[layers.observations]\npresence_only = true")
    assert project.logs().presence_only


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Jorde;Felt", "12;7"),
        ("Felt;Utbytte", "12;7"),
        ("Felt;Antall", "12;7"),
        ("Jorde;Felt;Antall", "12;7;3"),
        ("Lengdegrad;Breddegrad;Felt", f"{lonlat(1100, 100).replace(',', ';')};7"),
    ],
)
def test_felt_is_the_bag_or_the_field_as_the_other_headings_show(project, headings, cells):
    project.add("hunts.csv", f"Dato;{headings}\n28.09.2020;{cells}\n")
    assert project.logs().hunts[["field_id", "bag"]].to_numpy().tolist() == [["12", 7]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Dato;Lag;Felt\n28.09.2020;Nord;12", 'columns = { bag = "Felt" }'),
        ("date,field_id,bag\n03/04/2020,12,1", 'date_order = "day-first"'),
        ("date,field_id,bag\n,12,1", "row 2, column date: An empty cell is not a date"),
        ("date,field_id,bag\n2020-09-28,12,-1", "row 2, column bag: '-1' is below zero"),
        ("when,field_id\n2020-09-28,12", "no date column"),
        ("date,lon,lat\n2020-09-28,63.7,11.2", 'columns = { lon = "lat", lat = "lon" }'),
        ("date,lon,lat\n2020-09-28,11.2,", "half a position"),
        (f"date,x,y\n2020-09-28,{X},{Y}", 'crs = "EPSG:25832"'),
    ],
)
def test_a_fault_names_its_remedy(project, text, words):
    project.add("hunts.csv", text)
    assert words in project.faults()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("hunts", "date,field_id,geese taken\n44102,12,4", "no bag column"),
        ("hunts", "date,field_id,bag,bag\n44102,12,4,5", "two columns are headed bag"),
        ("hunts", "date,field_id,bag\n44102,7,4", "leading zeros (7)"),
        ("hunts", "date,field_id,bag\n2020-09-27T22:00Z,12,4", "Set country or timezone"),
        ("hunts", f"date,field_id,lon,lat,bag\n44102,A3,{lonlat(0, 0)},4", "far from the field"),
        ("observations", "date,field_id,Kortnebb\n44102,12,0", "count is under Kortnebb"),
        (
            "observations",
            "date,field_id\n44102,12\n,12",
            "one row with no date was left out (row 3)",
        ),
    ],
)
def test_what_may_be_a_misreading_is_warned_of(project, name, text, words):
    project.add(f"{name}.csv", text)
    assert words in said(project.logs())


def test_grain_and_neckbands(project):
    project.add("grain.csv", "Dato;Jorde;Korn pr m2\n28.09.2020;12;412,5\n29.09.2020;12;\n")
    project.add("neckbands.csv", "Dato;Halsring\n28.09.2020;x14\n")
    logs = project.logs()
    assert logs.grain[["field", "grains_per_m2"]].to_numpy().tolist() == [[1, 412.5]]
    assert logs.neckbands[["neckband", "field"]].to_numpy().tolist() == [["X14", -1]]


def test_a_bag_listed_by_species_is_one_hunt_and_counts_only_ours(project):
    rows = [
        "28.09.2020;Nord;12;Grågås;8;10",
        "28.09.2020;Nord;12;Kortnebbgås;12;20",
        "28.09.2020;Sør;007;Grågås;5;",
        "29.09.2020;Sør;007;Kortnebgåss;2;",
        "30.09.2020;Sør;007;;1;",
        "30.09.2020;Sør;007;;3;",
    ]
    project.add("hunts.csv", "\n".join(["Dato;Lag;Felt;Art;Antall;Skudd", *rows]))
    logs = project.logs()
    assert logs.hunts["bag"].tolist() == [12, 0, 2, 1, 3]
    np.testing.assert_equal(logs.hunts["shots"].to_numpy()[:2], [30, np.nan])
    assert "take nothing from the quota" in said(logs)
    assert "(Kortnebgåss), which counts towards the quota" in said(logs)
