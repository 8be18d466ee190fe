"""The main job from end to end, on the example and on real landscapes."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from rio_cogeo import cog_validate

import pfgmap
from pfgmap.example.geese import true_occurrence, true_return_days
from pfgmap.example.generate import generate_example, measure_fields
from tests.conftest import ROOT, copy_real
from tests.project.conftest import snapshot

MEASURES = ("occurrence", "return_days", "sensitivity", "suitability")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "Gås på Nesset"
    pfgmap.init_project(folder, example=True)
    pfgmap.run_project(folder)
    return folder


@pytest.fixture(scope="module")
def generated():
    return generate_example()


def summary_of(folder):
    return json.loads((folder / "outputs" / "summary.json").read_text("utf-8"))


def test_the_example_is_what_its_generator_draws_and_is_small(generated):
    layers = ROOT / "data" / "layers"
    assert sum(path.stat().st_size for path in layers.iterdir()) < 3e6
    stored = gpd.read_file(layers / "fields.gpkg")
    # Another version of GEOS may split a sliver otherwise, and the random draws then part ways.
    assert len(generated["fields"]) == pytest.approx(len(stored), rel=0.05)
    assert generated["fields"].area.sum() == pytest.approx(stored.area.sum(), rel=0.01)
    assert {path.stem for path in layers.iterdir()} == generated.keys()


def test_the_planted_geese_are_recovered(ran):
    shapes = (path for path in (ran / "data" / "layers").iterdir() if path.suffix != ".csv")
    truth = measure_fields({path.stem: gpd.read_file(path).to_crs(25832) for path in shapes})
    fields = gpd.read_file(ran / "outputs" / "fields.gpkg")
    for column in ("area_ha", "dist_roost_m", "dist_small_road_m", "dist_big_road_m"):
        assert np.isclose(fields[column], truth[column], rtol=0.002, atol=0.6).mean() > 0.99
    assert (fields["occurrence_landscape"] - true_occurrence(truth)).abs().mean() < 0.05
    assert (fields["return_days"] - true_return_days(truth)).abs().mean() < 1


@pytest.mark.parametrize("measure", MEASURES)
def test_the_geotiffs_agree_with_the_table(ran, measure):
    fields, path = (
        gpd.read_file(ran / "outputs" / "fields.gpkg"),
        ran / "outputs" / f"{measure}.tif",
    )
    assert cog_validate(path, strict=True)[0]
    with rasterio.open(path) as raster:
        spots = fields.representative_point().to_crs(raster.crs)
        rows, columns = np.array(rasterio.transform.rowcol(raster.transform, spots.x, spots.y), int)
        values = raster.read(1)[rows, columns]
    assert values == pytest.approx(fields[measure].to_numpy(), abs=1e-4)


def test_the_summary_agrees_with_the_other_files(ran):
    summary, plan = summary_of(ran), pd.read_csv(ran / "outputs" / "plan.csv")
    log = pd.read_csv(ran / "data" / "layers" / "hunts.csv")
    quota = summary["quota"]
    assert summary["fields"] == len(gpd.read_file(ran / "outputs" / "fields.gpkg"))
    assert summary["occurrence"]["source"] == summary["return_time"]["source"] == "fitted"
    assert summary["plan"]["hunts"] == len(plan) > 0
    assert summary["plan"]["expected_bag"] == pytest.approx(plan["expected_bag"].sum(), abs=0.7)
    assert quota["local"] - quota["remaining"] == log["bag"][log["date"] > "2020"].sum()
    assert plan["bag_limit"].sum() <= quota["remaining"]
    assert any("made up" in warning for warning in summary["warnings"])


def test_a_second_run_from_the_cache_gives_the_same_bytes(ran):
    first = snapshot(ran)
    pfgmap.run_project(ran)
    assert [name for name, data in snapshot(ran).items() if data != first[name]] == []


@pytest.mark.parametrize(
    ("name", "rows", "source"),
    [("trondelag", 3700, "default"), ("vejlerne", 8709, "default"), ("islay", 3117, "fitted")],
)
def test_real_landscapes(tmp_path, command, name, rows, source):
    folder = copy_real(name, tmp_path)
    inputs = snapshot(folder / "data")
    assert command("run", folder).returncode == 0
    fields, summary = gpd.read_file(folder / "outputs" / "fields.gpkg"), summary_of(folder)
    assert len(fields) == fields["field_id"].nunique() == rows
    assert fields[list(MEASURES)].notna().all(axis=None)
    assert summary["occurrence"]["source"] == source
    assert (summary["occurrence"]["auc"] is None) == (source == "default")
    assert summary["plan"]["hunts"] > 0
    assert command("audit", folder, "--plan", folder / "outputs" / "plan.csv").returncode == 0
    assert snapshot(folder / "data") == inputs
