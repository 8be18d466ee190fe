"""Each source of sightings, from a made-up file in its layout to the rows in our log."""

import gzip
import shutil
import zipfile

import pytest
from pyproj import Transformer

from pfgmap import InputError
from tests.importing import downloads
from tests.importing.downloads import FIXTURES


@pytest.mark.parametrize("header_row", [1, 3])
def test_artsobservasjoner(project, tmp_path, header_row):
    source, _, left = project.counts(downloads.artsobservasjoner(tmp_path, header_row=header_row))
    assert source == "Artsobservasjoner"
    assert left == {"other_species": 1, "absent": 1, "flying": 2, "vague": 1}
    lon, lat = Transformer.from_crs(25833, 4326, always_xy=True).transform(314_000, 7_074_000)
    place = round(lon, 6), round(lat, 6)
    assert project.sightings() == [("2020-10-01", *place, "450"), ("2020-10-02", *place, "")]


@pytest.mark.parametrize("is_older", [False, True])
def test_artskart(project, tmp_path, is_older):
    text = (FIXTURES / "artskart.csv").read_text(encoding="utf-8-sig")
    if is_older:
        text = text.replace(",", ";").replace('"63;', '"63.').replace('"11;', '"11.')
        text = text.replace("Funndato", "Innsamlingsdato").replace("Antall", "Antall individer")
        text = text.replace("Latitude", "Breddegrad").replace("Longitude", "Lengdegrad")
    (tmp_path / "export.csv").write_text(text, encoding="utf-8-sig")
    source, _, left = project.counts(tmp_path / "export.csv")
    assert source == "Artskart"
    assert left == {
        "other_species": 1,
        "absent": 2,
        "flying": 1,
        "vague": 2,
        "not_wild": 1,
        "doubtful": 1,
    }
    place = 11.2315, 63.7412
    assert project.sightings() == [("2020-10-03", *place, "300"), ("2020-10-04", *place, "")]


def test_dofbasen(project):
    source, _, left = project.counts(FIXTURES / "dofbasen.csv")
    assert source == "DOFbasen"
    assert left == {
        "other_species": 2,
        "absent": 1,
        "flying": 3,
        "vague": 1,
        "locality_only": 1,
        "secret": 1,
    }
    assert project.sightings() == [
        ("2020-10-14", 9.002, 57.001, "1200"),
        ("2020-10-15", 9.0125, 57.001, "40"),
    ]


@pytest.mark.parametrize("members", [["0012345-made-up.csv"], ["occurrence.txt", "verbatim.txt"]])
def test_gbif(project, tmp_path, members):
    with zipfile.ZipFile(path := tmp_path / "download.zip", "w") as archive:
        for name in members:
            archive.write(FIXTURES / "gbif.csv", name)
        archive.writestr("citations.txt", '"When using this data, cite it.\n')
        archive.writestr("meta.xml", "<archive/>")
    source, _, left = project.counts(path)
    assert source == "GBIF"
    assert left == {
        "other_species": 1,
        "absent": 1,
        "flying": 1,
        "vague": 1,
        "no_position": 2,
        "no_date": 4,
        "not_wild": 1,
    }
    assert [(day, count) for day, _, _, count in project.sightings()] == [
        ("2020-10-05", "25"),
        ("1994-07-02", ""),  # half past midnight in Norway
        ("2020-10-06", "25"),
    ]


def test_movebank(project, tmp_path):
    (path := tmp_path / "t.csv.gz").write_bytes(
        gzip.compress((FIXTURES / "movebank.csv").read_bytes())
    )
    source, _, left = project.counts(path)
    assert source == "Movebank"
    assert left == {"other_species": 1, "flying": 1, "vague": 1, "no_position": 1, "doubtful": 1}
    assert project.sightings() == [
        ("2020-10-09", 11.2351, 63.7422, ""),
        ("2020-10-10", 11.3, 63.7422, ""),  # 22:30 UTC
    ]


def test_ebird(project):
    source, _, left = project.counts(FIXTURES / "ebird.txt")
    assert (source, left) == ("eBird", {"other_species": 1, "flying": 1, "vague": 1, "doubtful": 1})
    place = 11.2402, 63.7431
    assert project.sightings() == [("2020-10-07", *place, "80"), ("2020-10-08", *place, "")]


def test_gpx_waypoints(project):
    result = project.add(FIXTURES / "waypoints.gpx")
    left = result.to_dict()["imported"][0]["left_out"]
    assert left == {"other_species": 1, "absent": 1, "flying": 1, "no_date": 1, "not_a_waypoint": 1}
    assert project.sightings() == [
        ("2020-10-11", 11.2301, 63.7401, ""),  # called 001, which is no count
        ("2020-10-12", 11.2302, 63.7402, "1200"),
        ("2020-10-13", 11.2303, 63.7403, "35"),
    ]
    assert any("name no species" in warning and "(2)" in warning for warning in result.warnings)
    assert project.layer("roosts").get_coordinates().to_numpy().tolist() == [[11.25, 63.75]]


@pytest.mark.parametrize("is_packed", [False, True])
def test_kml_waypoints(project, tmp_path, is_packed):
    path = FIXTURES / "waypoints.kml"
    project.add(downloads.zipped(tmp_path / "gæs.kmz", [path]) if is_packed else path)
    assert project.sightings() == [
        ("2020-10-15", 9.002, 57.001, "250"),
        ("2020-10-16", 9.012, 57.001, "75"),
        ("2020-10-17", 9.013, 57.001, ""),
    ]


def test_our_own_plan_is_not_taken_for_sightings(project, tmp_path):
    text = (FIXTURES / "waypoints.gpx").read_text(encoding="utf-8")
    (tmp_path / "plan.gpx").write_text(text.replace("made up", "pfgmap"), encoding="utf-8")
    with pytest.raises(InputError, match="plan of hunts"):
        project.add(tmp_path / "plan.gpx")


@pytest.mark.parametrize("name", ["Anser anser", "grågås", "Greylag Goose"])
def test_a_species_by_any_of_its_names(project, name):
    result = project.add(FIXTURES / "dofbasen.csv", species=name)
    assert project.sightings() == [("2020-10-14", 9.002, 57.001, "9")]
    assert any("still of Anser brachyrhynchus" in warning for warning in result.warnings)


def test_a_name_that_only_the_file_knows_becomes_the_projects_species(project, tmp_path):
    result = project.add(downloads.artsobservasjoner(tmp_path, header_row=1), species="sangsvane")
    assert [row[3] for row in project.sightings()] == ["6"]
    assert project.settings.layers.observations.species == "Cygnus cygnus"
    assert not any("still of" in warning for warning in result.warnings)


def test_a_species_that_is_not_there_gets_a_list_of_those_that_are(project):
    result = project.add(FIXTURES / "gbif.csv", species="kortnebgaas x")
    assert "Anser brachyrhynchus, Branta leucopsis" in result.warnings[0]
    assert result.files == ()


def test_the_limits_are_settings(project):
    project.set("[import]\nmax_uncertainty_m = 1000\nmax_speed_m_s = 20")
    assert not {"vague", "flying"} & set(project.counts(FIXTURES / "movebank.csv")[2])


def test_dates_that_could_be_either_name_their_setting(project, tmp_path):
    text = (FIXTURES / "ebird.txt").read_text(encoding="utf-8").replace("2020-10-07", "10/07/2020")
    (path := tmp_path / "ebd.txt").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"row 2.*date_order.*\[import\]"):
        project.add(path)
    project.set('[import]\ndate_order = "month-first"')
    project.add(path)
    assert project.sightings()[0][0] == "2020-10-07"


def test_cells_that_cannot_be_read_are_named(project, tmp_path):
    data = (FIXTURES / "dofbasen.csv").read_bytes()
    data = data.replace(b"2020-10-15", b"sidste uge").replace(b";1200;", b";mange;")
    (tmp_path / "dof.csv").write_bytes(data.replace(b"9,0125", b"9.012.500"))
    warnings = " ".join(project.add(tmp_path / "dof.csv").warnings)
    assert "'sidste uge' in row 3" in warnings
    assert "'9.012.500 57,001' in row 3" in warnings
    assert "'mange' in row 2" in warnings
    assert project.sightings() == [("2020-10-14", 9.002, 57.001, "")]


def test_no_name_or_register_number_reaches_the_project(project, tmp_path):
    shutil.copytree(FIXTURES, folder := tmp_path / "all")
    files = [*folder.iterdir(), downloads.marker(tmp_path)]
    files.append(downloads.artsobservasjoner(tmp_path, header_row=1))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = project.add(*files)
    written = b"".join(project.bytes().values()) + str(result.to_dict()).encode()
    for private in (b"Observer", b"9999OBS", b"Mapper", b"Farmer", b"99887766", b"0099999"):
        assert private not in written
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_numbers_that_a_spreadsheet_has_reformatted(project, tmp_path):
    data = (FIXTURES / "dofbasen.csv").read_bytes().replace(b";1;5;", b";1,0;5;")
    data = data.replace(b";1200;", b";1,200;").replace(b";1000;", b";1,000;")
    (tmp_path / "dof.csv").write_bytes(data)
    left = project.counts(tmp_path / "dof.csv")[2]
    assert (left["secret"], left["vague"], project.sightings()[0][3]) == (1, 1, "1200")
