"""`pfgmap region` on small projects that are read from disk."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer

import pfgmap
from pfgmap import InputError, OutputError, load_settings, share_region
from pfgmap.habitat import model_files
from pfgmap.project.project import Project
from pfgmap.project.region import share as command_module
from tests.project.conftest import snapshot
from tests.publish.pages.browser import PHONE, chromium, visit  # noqa: F401
from tests.region.areas import EAST, NORTH, write_area, write_plan

ODD_NAME = '=Øst <img src=x onerror="alert(1)"> {a}'


def share(*folders, quota=100, **options):
    out = folders[0].parent / "region"
    return share_region(folders, quota=quota, season=2020, out=out, resolution_m=100, **options)


def keys(region):
    return [warning.key for warning in region.warnings]


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """West books, the middle only plans, and the east has no teams. Fields: 8, 4 and 12."""
    root = tmp_path_factory.mktemp("three")
    log = "2019-10-01,2,A,30,\n2020-09-20,2,A,9,\n2020-09-28,4,B,14,"
    west = write_area(root / "west", 1, teams="AB", log=log)
    middle = write_area(root / "middle", 9, fields=4, crs=25833, log="2018-10-01,9,A,10,")
    east = write_area(root / "east", 13, fields=12, crs=4326, name=ODD_NAME, teams=())
    pfgmap.book_hunt(west, day="2020-10-06", team="A", field_id="8")
    write_plan(middle, "2020-10-06,A,10,5", "2020-10-12,A,12,6")
    before = snapshot(root)
    out, areas = tmp_path_factory.mktemp("out"), (west, middle, east)
    return areas, before, share_region(areas, quota=601, season=2020, out=out, crs="EPSG:25833")


def test_three_areas_share_the_quota_exactly_by_their_habitat(three):
    *_, region = three
    assert [area.quota for area in region.areas] == [200, 100, 301]
    assert [area.bag for area in region.areas] == [23, 0, 0]
    assert [(area.bookings, area.confirms) for area in region.areas[:2]] == [(1, True), (2, False)]
    assert region.areas[1].held == 11


def test_the_planted_clash_is_found(three):
    (clash,) = three[2].to_dict()["clashes"]
    hunts = [(hunt["area"], hunt["field_id"], hunt["state"]) for hunt in clash["hunts"]]
    assert hunts == [("west", "8", "booked"), ("middle", "10", "planned")]
    assert (clash["rule"], clash["distance_m"]) == ("spacing", pytest.approx(2000, abs=210))


def test_birds_move_from_the_area_that_will_not_use_them(three):
    folders, *_ = three
    region = share(*folders, quota=100, weights=[1, 1, 8])
    west, middle, east = region.areas
    assert (west.quota, west.chance, east.outlook_high, east.chance) == (10, 1, 0, 0)
    assert {move.giver for move in region.moves} == {2}
    assert west.proposed_quota >= west.bag + west.held
    assert west.proposed_quota + middle.proposed_quota + east.proposed_quota == 100
    assert {"region.over_quota", "region.over_share", "region.ask_first", "region.no_teams"} <= set(
        keys(region)
    )


def test_no_area_is_changed_unasked(three):
    folders, before, _ = three
    after = snapshot(folders[0].parent)
    assert {name: data for name, data in after.items() if "region/" not in name} == before


def test_the_tables_and_geotiffs_cover_every_area(three):
    region, out = three[2], three[2].files[0].parent
    table = pd.read_excel(out / "region.xlsx")
    assert table["name"].tolist() == ["west", "middle", ODD_NAME]
    assert table["quota"].tolist() == [200, 100, 301]
    assert pd.read_excel(out / "clashes.xlsx")["second_field_id"].tolist() == [10]
    to_raster = Transformer.from_crs(25832, 25833, always_xy=True).transform
    with rasterio.open(out / "occurrence.tif") as raster:
        places = [to_raster(EAST + 1000 * km, NORTH) for km in (1, 10, 24, 8.5)]
        *fields, between = (value for (value,) in raster.sample(places))
        assert between == raster.nodata
    assert fields == pytest.approx([region.areas[0].habitat_ha / (8 * 4)] * 3, abs=0.005)


def test_the_page_on_a_phone(three, visit):  # noqa: F811
    page = visit(three[2].files[0].parent / "region.html", viewport=PHONE).page
    assert ODD_NAME in page.inner_text("#area-3")
    assert "field 8" in page.inner_text("#clash-1")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    marks = page.locator("#map .drawn a")
    west, middle, east, clash = (mark.bounding_box()["x"] for mark in marks.all())
    assert west < clash < middle < east
    page.click("[for=language-nb]")
    assert "Konflikter over grensene" in page.inner_text("#clashes")


def test_the_command_exits_1_until_the_clash_is_mended(three, tmp_path, command):
    west, middle = (shutil.copytree(folder, tmp_path / folder.name) for folder in three[0][:2])
    asked = "region", west, middle, "--quota", 90, "--season", 2020, "--out", tmp_path / "out"
    shown = command(*asked)
    assert shown.returncode == 1
    assert "west, 2020-10-06, A, field 8 (booked)" in shown.stdout
    assert command("cancel", west, "--date", "2020-10-06").returncode == 0
    # Its draft binds nobody, since this area has confirmed before.
    write_plan(west, "2020-10-12,B,8,5")
    pfgmap.book_hunt(middle, day="2020-10-06", team="A", field_id="10")
    shown = command(*asked, "--json")
    found = json.loads(shown.stdout)
    assert (shown.returncode, found["clashes"]) == (0, [])
    assert [(a["name"], a["quota"], a["bag"]) for a in found["areas"]] == [
        ("west", 60, 23),
        ("middle", 30, 0),
    ]


def test_past_bags_and_an_area_with_none(three):
    region = share(*three[0], quota=800, by="bags")
    # 30 and 10 a year on twelve fields, so the east's twelve count as 40.
    assert [area.quota for area in region.areas] == [300, 100, 400]
    assert "region.no_past_bags" in keys(region)


def test_overlapping_areas_of_one_name_split_their_common_fields(tmp_path):
    log = "2020-09-20,6,A,9,"
    one = write_area(tmp_path / "one", 1, name="Nes", log=log)
    other = write_area(tmp_path / "other", 5, fields=12, name="NES", crs=25833, log=log)
    region = share(one, other, quota=160)
    assert [(a.name, a.quota) for a in region.areas] == [("Nes (one)", 60), ("NES (other)", 100)]
    assert (region.clashes, keys(region).count("region.logged_twice")) == ((), 1)


def test_an_areas_own_sightings_and_extra_layers_earn_it_nothing(tmp_path):
    keen, plain = (
        write_area(tmp_path / "keen", 1, fields=12),
        write_area(tmp_path / "p", 31, fields=12),
    )
    counts = "".join(
        f"2019-10-0{day},{km},{500 * (km > 5)}\n" for km in range(1, 13) for day in (1, 5)
    )
    (keen / "data/layers/observations.csv").write_text(f"date,field_id,count\n{counts}", "utf-8")
    road = shapely.LineString([(EAST, NORTH + 480), (EAST + 13_000, NORTH + 480)])
    roads = gpd.GeoDataFrame({"class": ["small"]}, geometry=[road], crs=25832)
    roads.to_file(keen / "data/layers/roads.gpkg")
    region = share(keen, plain)
    assert ([area.quota for area in region.areas], keys(region)) == ([50, 50], ["region.left_out"])
    model = tmp_path / "occurrence.json"
    model.write_text(model_files(Project(keen).fit())[model.name], "utf-8")
    fitted = share(keen, plain, model=model)
    assert [area.quota for area in fitted.areas] == [50, 50]
    assert fitted.areas[0].habitat_ha != region.areas[0].habitat_ha


def test_an_area_with_no_roosts_is_not_left_with_nothing(tmp_path):
    region = share(write_area(tmp_path / "a", 1), write_area(tmp_path / "b", 60, roosts=False))
    assert ([area.quota for area in region.areas], keys(region)) == ([50, 50], ["region.no_roosts"])


def test_what_cannot_be_counted_or_checked_is_told(tmp_path):
    area = write_area(tmp_path / "a", 1, log="2020-09-20,2,A,,\n2020-09-27,999,A,4,")
    write_plan(area, "some day,A,3,5")
    region = share(area)
    assert (region.areas[0].quota, region.areas[0].bag) == (100, 4)
    assert keys(region) == ["region.plan_unread", "region.unknown_bags", "region.unplaced"]


def test_applying_sets_the_quotas_and_keeps_the_comments(tmp_path):
    old = "[quota]\nseason = 2019\ntotal = 22000  # as agreed\nlocal_share = 0.5"
    busy = write_area(tmp_path / "busy", 1, log="2020-09-20,2,A,60,", more=old)
    idle = write_area(tmp_path / "idle", 20, teams=())
    for apply in ("shares", "proposal"):
        region = share(busy, idle, apply=apply)
        wanted = [a.quota if apply == "shares" else a.proposed_quota for a in region.areas]
        assert [pfgmap.project_quota(folder).local for folder in (busy, idle)] == wanted
        assert (wanted == [50, 50]) == (apply == "shares") == ("region.over_quota" in keys(region))
    text = (busy / "pfgmap.toml").read_text("utf-8")
    assert "# Our own note" in text
    assert "# as agreed" in text
    assert (load_settings(busy).quota.total, load_settings(busy).quota.season) == (None, 2020)


def test_one_area_that_cannot_take_its_quota_stops_all(tmp_path):
    ready = write_area(tmp_path / "ready", 1)
    later = write_area(tmp_path / "later", 20, more="[quota]\nseason = 2021\nlocal = 5")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"later.*is for 2021"):
        share(ready, later, apply="shares")
    assert snapshot(tmp_path) == before


def test_a_failure_on_the_way_lowers_first_and_says_how_far_it_got(tmp_path, monkeypatch):
    low = write_area(tmp_path / "low", 1, more="[quota]\nseason = 2020\nlocal = 10")
    high = write_area(tmp_path / "high", 20, more="[quota]\nseason = 2020\nlocal = 90")
    change = command_module.change_settings

    def locked(folder, *changes):
        if folder == low:
            raise OutputError(pfgmap.Fault("It is locked.", "Close it."))
        change(folder, *changes)

    monkeypatch.setattr(command_module, "change_settings", locked)
    with pytest.raises(OutputError, match="have been set for high"):
        share(low, high, apply="shares")
    assert [load_settings(folder).quota.local for folder in (low, high)] == [10, 50]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("west ./west", "named twice"),
        ("west nowhere", "nowhere"),
        ("west --quota -1", "whole birds"),
        ("west --season 20", "no season"),
        ("west --by luck", "habitat or bags or weights"),
        ("west middle --weight 1", "one for each area"),
        ("west middle --weight 0 --weight 0", "not 0 to every area"),
        ("west middle --weight nan --weight 1", "cannot be used"),
        ("west --by bags --weight 1", "takes no weights"),
        ("east --by bags", "No area has logged a bag"),
        ("west --apply all", "shares or proposal"),
        ("west --out middle/outputs", "region's own"),
        ("west --model west/pfgmap.toml", "--model"),
        ("west --resolution 0", "resolution"),
    ],
)
def test_bad_arguments(three, command, monkeypatch, tmp_path, arguments, words):
    monkeypatch.chdir(three[0][0].parent)
    usual = "--quota", 100, "--season", 2020, "--out", tmp_path / "out"
    shown = command("region", *usual, *arguments.split())
    assert (shown.returncode, shown.stdout) == (2, "")
    assert words in shown.stderr
    assert not (tmp_path / "out").exists()
