"""Predictors, connected fields, and the default models on incomplete layers."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from pfgmap import Settings
from pfgmap.habitat.defaults import default_model
from pfgmap.habitat.predictors import measure_predictors
from pfgmap.layers.landscape import Landscape
from tests.habitat.world import World, field_layer, layer, make_world, said, survey

CONNECTED = Settings.model_validate({"models": {"connected_fields": True}})
EVERYTHING = ("dist_roost_m", "area_ha", "dist_small_road_m", "dist_big_road_m")
RESULTS = ["occurrence", "return_days", "sensitivity", "suitability"]


def predict(kind, *values):
    columns = {
        name: np.array([float(value)]) for name, value in zip(EVERYTHING, values, strict=True)
    }
    return default_model(kind, EVERYTHING).predict(columns | {"x": np.zeros(1)})[0]


def test_distances_agree_with_measuring_each_field_alone():
    world = make_world(200)
    roads, points = world.landscape.roads, world.landscape.fields.geometry
    for name, shapes in (
        ("dist_roost_m", world.landscape.roosts),
        ("dist_small_road_m", roads[roads["class"] == "small"]),
        ("dist_big_road_m", roads[roads["class"] == "big"]),
        ("dist_building_m", world.landscape.buildings),
        ("dist_forest_m", world.landscape.forest),
    ):
        np.testing.assert_allclose(world.predictors[name], points.distance(shapes.union_all()))


def test_the_defaults_follow_their_derivation():
    assert predict("occurrence", 3844, (0.1 * 255.4) ** 0.5, 262, 0) == pytest.approx(0.25)
    assert predict("return_time", 261, 255.4, 0, 2157) == pytest.approx(1.5)
    assert predict("return_time", 7427, 0.1, 0, 18) == pytest.approx(18.6)


def test_size_and_roads_are_held_in_range_but_the_roost_runs_on():
    assert predict("occurrence", 2000, 9000, 5000, 0) == predict("occurrence", 2000, 255.4, 519, 0)
    chances = [predict("occurrence", km * 1000, 5, 100, 0) for km in (7, 10, 20, 40)]
    assert (np.diff(chances) < 0).all()
    assert predict("return_time", 90_000, 5, 0, 100) == 40


def test_beyond_five_km_the_default_odds_fall_as_the_square_of_the_distance():
    chances = np.array([predict("occurrence", km * 1000, 5, 262, 0) for km in (4, 5, 10, 20)])
    odds = chances / (1 - chances)
    assert odds[:-1] / odds[1:] == pytest.approx([np.exp(6 / 7.166), 4, 4])


def test_far_fields_are_not_known_unless_records_reach_them():
    world = make_world()
    world = world.with_layers(roosts=world.landscape.roosts[:1])
    roost_m = world.predictors["dist_roost_m"]
    far, used = roost_m > 7427, np.random.default_rng(0).random(1500) < world.occurrence
    assert far.sum() > 100
    assert world.fit().fields["not_known"].equals(far)
    assert f"show {far.sum()} fields as not known" in said(world.fit())
    assert not world.with_geese(used).fit().fields["not_known"].any()
    near = world.with_layers(survey=survey(3000)).with_geese(used).fit().fields
    assert near["not_known"].equals(far & ~near["surveyed"])
    stray = roost_m == roost_m.max()
    casual = world.with_geese((used & ~far) | stray, presence_only=True).fit().fields
    assert casual["not_known"].equals(far & ~stray)


def test_default_models_are_labelled_and_quote_no_score():
    habitat = make_world().fit()
    for summary in (habitat.occurrence, habitat.return_time):
        assert (summary.source, summary.score, summary.no_skill) == ("default", None, False)
    assert said(habitat).count("default model") == 2
    assert habitat.fields[["occurrence_low", "return_days_high"]].isna().all(axis=None)


@pytest.mark.parametrize("size", [1, 30])
def test_fields_alone_give_a_labelled_map(size):
    landscape = Landscape(make_world(30).landscape.fields[:size].assign(area_m2=np.nan))
    habitat = World(landscape, measure_predictors(landscape, Settings())).fit()
    assert habitat.fields[list(EVERYTHING)].isna().all(axis=None)
    assert habitat.fields[RESULTS].notna().all(axis=None)
    assert habitat.occurrence.predictors == ()
    assert "No roosts are known" in said(habitat)


def test_a_sparse_road_layer_is_dropped_with_a_warning():
    world = make_world()
    habitat = world.with_layers(roads=world.landscape.roads.iloc[[0, 12, 13, 14]]).fit()
    assert habitat.occurrence.predictors == ("dist_roost_m", "area_ha")
    assert "dist_big_road_m" in habitat.return_time.predictors
    assert "road layer looks incomplete" in said(habitat)


def test_unknown_sizes_and_missing_roosts_are_told():
    world = make_world()
    fields = world.landscape.fields.assign(area_m2=lambda f: f["area_m2"].mask(f.index < 7))
    habitat = world.with_layers(fields=fields, roosts=world.landscape.roosts[:1]).fit()
    assert "field size is unknown for 7 fields, which get a typical value" in said(habitat)
    assert "roosts may be missing" in said(habitat)
    assert habitat.fields["far_from_roost"].equals(habitat.fields["dist_roost_m"] > 7427)
    assert habitat.fields[RESULTS].notna().all(axis=None)


def parcels():
    """Hectares in a row: 0 and 1 join, a road, 2 and 3 join over a sliver, a hedge, 4, a gap, 5."""
    boxes = [shapely.box(x, 0, x + 100, 100) for x in (0, 100, 200, 301, 401, 520)]
    crops = ["stubble", "grass", "root", "stubble", "grass", ""]
    return Landscape(
        field_layer(boxes, 10_000.0, crops),
        roads=layer([shapely.LineString([(200, -50), (200, 150)])], **{"class": ["small"]}),
        barriers=layer([shapely.LineString([(401, 0), (401, 100)])]),
        roosts=layer([shapely.Point(-900, 50)]),
    )


def test_connected_fields_are_fitted_whole_and_handed_back_to_each_parcel():
    predictors = measure_predictors(parcels(), CONNECTED)
    assert predictors["unit_area_ha"].tolist() == [2, 2, 2, 2, 1, 1]
    assert predictors["unit_harvested_ha"].tolist()[:5] == [1, 1, 2, 2, 0]
    # The middle of 2 and 3 falls in the sliver, so the nearest parcel's centre stands in.
    assert predictors["unit_dist_roost_m"].tolist()[:4] == [1000, 1000, 1150, 1150]
    fields = World(parcels(), predictors).fit(connected_fields=True).fields
    assert fields["connected_field"].tolist() == ["0", "0", "2", "2", "4", "5"]
    assert fields["area_ha"].tolist() == [1] * 6
    assert fields["occurrence"][0] == fields["occurrence"][1]
    expected = default_model("occurrence", EVERYTHING[:3]).predict(
        {"x": np.zeros(1)} | dict(zip(EVERYTHING, np.array([[1000.0], [2], [100]]), strict=False))
    )
    assert fields["occurrence"][0] == pytest.approx(expected[0])


def test_geese_on_one_parcel_count_for_its_connected_field():
    corners = [(x, y) for x in range(0, 3000, 300) for y in range(0, 1200, 300)]
    boxes = [shapely.box(x + dx, y, x + dx + 100, y + 100) for x, y in corners for dx in (0, 100)]
    landscape = replace(
        parcels(), fields=field_layer(boxes, 10_000.0), survey=make_world(30).landscape.survey
    )
    world = World(replace(landscape, roads=None, barriers=None), None)
    world = replace(world, predictors=measure_predictors(world.landscape, CONNECTED))
    habitat = world.with_geese(np.arange(80) % 4 == 1).fit(connected_fields=True)
    assert habitat.occurrence.fields_used == 40
    assert habitat.fitted.occurrence.sample.response.sum() == 20
    assert "may be too large" in said(habitat)


def test_points_cannot_be_connected_and_it_says_so():
    landscape = make_world(30).landscape
    habitat = World(landscape, measure_predictors(landscape, CONNECTED)).fit(connected_fields=True)
    assert "No parcels were merged" in said(habitat)
