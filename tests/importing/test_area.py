"""A box or a boundary cuts a download, and leaves the surroundings that distances need."""

import pytest
import shapely
from pyproj import Geod

from pfgmap import InputError
from tests.importing import downloads
from tests.importing.downloads import FIXTURES, frame

BOX = (8.999, 56.999, 9.015, 57.0015)


def test_a_box_keeps_whole_fields_and_the_roads_around_them(project):
    (report,) = project.add(FIXTURES / "map.osm", bbox=BOX).imported
    fields = project.layer("fields")
    assert fields["field_id"].tolist() == ["w11", "w12"]
    assert fields.total_bounds[3] == pytest.approx(57.002)
    assert (report.added["roads"], report.is_fully_counted) == (3, False)


def test_the_margin_is_in_metres_in_every_direction(project, tmp_path):
    lon, lat, geod = 11.2, 63.7, Geod(ellps="WGS84")
    ends = [geod.fwd(lon, lat, way, far)[:2] for far in (2450, 2650) for way in (0, 90, 225)]
    roads = [shapely.LineString([(x, y), (x + 1e-5, y)]) for x, y in ends]
    frame(roads, crs=4326, vegkategori="F").to_crs(25833).to_file(tmp_path / "veg.gpkg")
    box = (lon, lat, lon + 1e-5, lat + 1e-5)
    assert project.counts(tmp_path / "veg.gpkg", bbox=box)[1:] == (
        {"roads": 3},
        {"outside_area": 3},
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("suffix", "crs"), [(".kml", 4326), (".gpkg", 25833), (".geojson", 4326)])
def test_a_boundary_cuts_by_its_outline_and_not_its_box(project, tmp_path, suffix, crs):
    corners = [
        (499_900, 6_320_100),
        (500_450, 6_320_100),
        (501_500, 6_321_500),
        (499_900, 6_321_500),
    ]
    frame([shapely.Polygon(corners)]).to_crs(crs).to_file(boundary := tmp_path / f"b{suffix}")
    counts = project.counts(downloads.marker(tmp_path), boundary=boundary)
    assert counts[1:] == ({"fields": 2}, {"outside_area": 3})


def test_sightings_are_cut_too(project):
    left = project.counts(FIXTURES / "dofbasen.csv", bbox=(9.01, 57, 9.02, 57.01))[2]
    assert left == {"outside_area": 7, "other_species": 2, "locality_only": 1}
    assert [row[1] for row in project.sightings()] == [9.0125]


def test_a_box_round_the_world_keeps_everything(project, tmp_path):
    assert project.counts(downloads.marker(tmp_path), bbox=(-180, -90, 180, 90))[1] == {"fields": 5}


def test_a_box_with_latitude_first_gets_a_hint(project, tmp_path):
    result = project.add(downloads.marker(tmp_path), bbox=(56.9, 8.9, 57.1, 9.1))
    assert "longitude comes first" in result.warnings[0]
    assert result.files == ()


@pytest.mark.parametrize(
    "box", [(9.1, 57, 9, 58), (500_000, 6_320_000, 501_000, 6_321_000), (9, 57)]
)
def test_a_box_that_is_none(project, box):
    with pytest.raises(InputError, match="in degrees"):
        project.add(FIXTURES / "map.osm", bbox=box)


def test_a_boundary_with_no_outline(project):
    with pytest.raises(InputError, match="no outline"):
        project.add(FIXTURES / "map.osm", boundary=FIXTURES / "waypoints.kml")


def test_a_download_from_another_district_is_pointed_out(project):
    assert not any("km from" in w for w in project.add(FIXTURES / "map.osm").warnings)
    assert "more than 50 km from the fields" in project.add(FIXTURES / "nvdb.gml").warnings[0]
