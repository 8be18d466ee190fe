"""`import` and `check` as a user runs them, also on real downloads where those are at hand."""

import json

import geopandas as gpd
import pytest

from tests.conftest import copy_real
from tests.importing import downloads
from tests.importing.downloads import FIXTURES


def test_import_says_what_it_took_and_left(command, project):
    done = command("import", FIXTURES / "dofbasen.csv", "--into", project.folder)
    assert done.returncode == 0
    assert "dofbasen.csv (DOFbasen): 11 read" in done.stdout
    assert "2 added to observations" in done.stdout
    assert "1 left out: with a position vaguer than 500 m" in done.stdout
    assert "Nothing was changed" in command(*done.args).stdout


@pytest.mark.parametrize("box", [["8.99,56.99,9.015,57.01"], ["8.99", "56.99", "9.015", "57.01"]])
def test_a_box_with_commas_or_spaces(command, project, box):
    options = ["--into", project.folder, "--only", "fields,water", "--json", "--bbox", *box]
    done = command("import", FIXTURES / "map.osm", *options)
    assert json.loads(done.stdout)["imported"][0]["added"] == {"fields": 2, "water": 1}


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--bbox", "8,9,57"], "is no box"), (["--only", "road"], "Did you mean 'roads'?")],
)
def test_bad_usage(command, project, options, words):
    done = command("import", FIXTURES / "map.osm", "--into", project.folder, *options)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_check_reports_what_it_understood_and_then_every_fault(command, project):
    project.add(FIXTURES / "map.osm")
    done = command("check", project.folder)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "No faults.")
    assert "fields: data/layers/fields.gpkg, 5 of 5 polygons used" in done.stdout
    (project.layers / "hunts.csv").write_text("Dato;Mark;Udbytte\ni går;w11;3\n1.10.2020;w11;tre\n")
    done = command("check", project.folder)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (2, "2 faults to mend.")
    assert "date = Dato" in done.stdout
    assert ("row 2" in done.stderr, "row 3" in done.stderr) == (True, True)
    done = command("check", project.folder, "--json")
    assert (done.returncode, len(json.loads(done.stdout)["faults"])) == (2, 2)


def first_map(command, folder, download):
    for arguments in (("init", folder), ("import", download, "--into", folder), ("run", folder)):
        done = command(*arguments)
        assert done.returncode == 0, done.stderr
    assert "No roosts are known" in done.stderr
    page = (folder / "outputs" / "index.html").read_text(encoding="utf-8")
    return gpd.read_file(folder / "outputs" / "fields.gpkg"), page


def test_fields_alone_give_a_map_with_no_register_number_in_it(command, tmp_path):
    fields, page = first_map(command, tmp_path / "new", downloads.marker(tmp_path))
    assert (len(fields), fields["occurrence"].between(0, 1).all()) == (5, True)
    assert "Landbrugsstyrelsen" in page
    assert "99887766" not in page + fields.to_csv()


def test_a_real_openstreetmap_export_gives_a_map(command, tmp_path):
    fields, page = first_map(command, tmp_path / "new", copy_real("formats/sindal.osm", tmp_path))
    assert (len(fields), fields["dist_big_road_m"].notna().all()) == (37 + 57, True)
    assert "OpenStreetMap contributors" in page


def test_the_real_field_register_gives_a_map(command, tmp_path):
    download = copy_real("formats/Marker_2026.zip", tmp_path)
    fields, page = first_map(command, tmp_path / "new", download)
    assert (len(fields), fields["field_id"].is_unique) == (100, True)
    layer = gpd.read_file(tmp_path / "new" / "data" / "layers" / "fields.gpkg")
    assert (layer["huntable"] == "false").sum() == 12
    numbers = gpd.read_file(download)[["CVR", "Journalnr"]].stack().dropna().unique()
    assert not [number for number in numbers if number in page + fields.to_csv() + layer.to_csv()]


def test_real_geodanmark_roads_keep_their_classes(project, tmp_path):
    project.add(copy_real("formats/dfvejedatatinystige.gml", tmp_path))
    assert project.layer("roads")["class"].value_counts().to_dict() == {"small": 218, "big": 90}
    assert not list(tmp_path.glob("*.gfs"))
