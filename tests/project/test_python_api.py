"""The public functions, called as someone in a notebook would call them."""

import subprocess
import sys
from datetime import date, datetime

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import pfgmap

FIELDS = gpd.GeoDataFrame(
    {"field_id": ["1", "{{ 7 * 7 }}<b>"], "area_ha": [12, 8]},
    geometry=gpd.points_from_xy([601_000, 604_500], [7_060_000] * 2, crs=25832),
)
SETTINGS = {"area": {"country": "NO"}, "teams": [{"name": "`${x}`</script>"}]}


@pytest.mark.parametrize(
    "start",
    [
        pd.Timestamp("2020-10-12"),
        pd.Timestamp("2020-10-11 22:30", tz="UTC"),
        np.datetime64("2020-10-12T06:00:00.000000000"),
        datetime(2020, 10, 12, 6),
        "2020-10-12",
    ],
)
def test_a_day_may_come_in_any_usual_form(start):
    week = pfgmap.plan_hunts({"fields": FIELDS}, settings=SETTINGS, start=start, days=np.int64(2))
    assert (type(week.plan.start), week.plan.start) == (date, date(2020, 10, 12))
    assert type(week.plan.days) is int


@pytest.mark.parametrize("start", [pd.NaT, "12/10/2020", 20201012])
def test_what_is_no_day_is_refused_in_words(start):
    with pytest.raises(pfgmap.InputError, match="is no date"):
        pfgmap.plan_hunts({"fields": FIELDS}, settings=SETTINGS, start=start)


def test_a_row_of_a_frame_can_be_logged(example):
    row = pd.DataFrame({"field": [1874.0], "bag": [3], "day": pd.to_datetime(["2020-10-12"])})
    day, field, bag = row["day"][0], row["field"][0], row["bag"][0]
    hunt = pfgmap.log_hunt(example, day=day, field_id=field, bag=bag)
    flock = pfgmap.log_flock(example, day="2020-10-12", field_id=1874, count=np.int64(40))
    assert {(one.date, one.field_id) for one in (hunt, flock)} == {(date(2020, 10, 12), "1874")}


def test_the_flyway_needs_no_import_of_its_own():
    code = "import pfgmap; print(pfgmap.flyway.flyway_quota().total)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "23000"


def test_a_forecast_can_be_drawn(tmp_path):
    pfgmap.write_chart(pfgmap.flyway.forecast_population(years=3).chart, str(tmp_path / "f.png"))
    assert len(Image.open(tmp_path / "f.png").getcolors(10**6)) > 10


def test_the_hunts_are_the_rows_of_the_plan_file(example):
    hunts = pfgmap.plan_project(example).hunts.drop(columns="geometry")
    written = pd.read_csv(example / "outputs" / "plan.csv", dtype={"field_id": str})
    pd.testing.assert_frame_equal(hunts.astype({"date": str}), written, check_dtype=False)


def test_a_result_can_be_explored_offline_and_names_stay_text():
    week = pfgmap.plan_hunts({"fields": FIELDS}, settings=SETTINGS, start="2020-10-12")
    web_map = week.explore("sensitivity")
    page = web_map.get_root().render()
    assert isinstance(web_map, folium.Map)
    assert page.count("L.circleMarker(") >= len(week.plan.hunts) > 0
    assert "rule of thumb" in page
    assert not any(text in page for text in ('src="http', "49<b>", '<b>"', "${x}"))
    with pytest.raises(pfgmap.InputError, match="no measure"):
        week.explore("geese")
