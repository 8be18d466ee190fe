"""Plant occurrence and recover it; plant the observers' habits and do not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import expit
from scipy.stats import spearmanr
from sklearn.linear_model import LogisticRegression

from pfgmap.habitat import regression
from pfgmap.habitat.regression import fit_model
from pfgmap.habitat.validation import block_splits, random_splits
from tests.habitat.world import SIDE_M, layer, make_world, planted, said, survey

RESULTS = ["occurrence", "return_days", "sensitivity", "suitability"]


def chance(seed, size=1500):
    return np.random.default_rng(seed).random(size)


@pytest.fixture(scope="module")
def fitted():
    return planted().fit()


def test_recovers_the_planted_occurrence(fitted):
    truth = make_world().occurrence
    assert np.abs(fitted.fields["occurrence"] - truth).mean() < 0.03
    assert np.abs(make_world().fit().fields["occurrence"] - truth).mean() > 0.05
    summary = fitted.occurrence
    assert (summary.source, summary.no_skill, summary.fields_used) == ("fitted", False, 1500)
    assert summary.signs == {"dist_roost_m": -1, "area_ha": 1, "dist_small_road_m": 1}
    assert summary.score > 0.72
    assert summary.blocked_score > 0.68


def test_with_many_fields_it_agrees_with_an_unshrunk_regression(fitted):
    f = fitted.fields
    columns = np.c_[f["dist_roost_m"] / 1000, np.log(f["area_ha"]), f["dist_small_road_m"] / 1000]
    other = LogisticRegression(C=np.inf).fit(columns, fitted.fitted.occurrence.sample.response)
    assert np.abs(other.predict_proba(columns)[:, 1] - f["occurrence"]).max() < 0.01


def test_sensitivity_and_suitability_follow_their_definitions(fitted):
    f = fitted.fields
    np.testing.assert_allclose(f["sensitivity"], f["occurrence"] * f["return_days"])
    quick = f["return_days"] <= 4
    assert 0 < quick.sum() < len(f)
    np.testing.assert_allclose(f["suitability"][quick], f["occurrence"][quick])
    np.testing.assert_allclose(
        (f["suitability"] * f["return_days"] / 4)[~quick], f["occurrence"][~quick]
    )


@pytest.mark.parametrize("predictors", ["three", "five"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_presences_have_no_skill(seed, predictors):
    habitat = make_world().with_geese(chance(seed) < 0.3).fit(predictors=predictors)
    print(f"AUC in noise {habitat.occurrence.score:.3f}")  # noqa: T201
    assert habitat.occurrence.score == pytest.approx(0.5, abs=0.05)
    assert habitat.occurrence.no_skill
    assert "no skill" in said(habitat)


def test_selection_is_repeated_inside_every_split(monkeypatch):
    sizes, screen = [], regression.screen
    monkeypatch.setattr(regression, "screen", lambda s, n: sizes.append(len(s)) or screen(s, n))
    planted().fit(predictors="five")
    assert sizes.count(1050) == 10
    assert sizes.count(1500) == 1


def test_splits_hold_out_three_tenths_and_folds_hold_out_whole_squares(fitted):
    sample = fitted.fitted.occurrence.sample
    assert [(len(a), len(b), len({*a} & {*b})) for a, b in random_splits(sample)] == [
        (1050, 450, 0)
    ] * 10
    blocks = block_splits(sample)
    x, y = ((sample.columns[c] - sample.columns[c].min()) // blocks.side_m for c in "xy")
    assert sorted(np.concatenate([test for _, test in blocks.splits])) == list(range(1500))
    for train, test in blocks.splits:
        assert not {*zip(x[train], y[train], strict=True)} & {*zip(x[test], y[test], strict=True)}


def test_intervals_cover_the_truth_90_to_98_percent_of_the_time():
    world = make_world(400)
    fit, covered = planted(size=400).fit().fitted.occurrence, []
    for seed in range(200):
        used = (chance(seed, 400) < world.occurrence).astype(float)
        model = fit_model(replace(fit.sample, response=used, amount=used), fit.spec)
        low, high = model.interval(fit.sample.columns)
        covered.append(((low <= world.occurrence) & (world.occurrence <= high)).mean())
    print(f"occurrence coverage {np.mean(covered):.3f}")  # noqa: T201
    assert 0.90 <= np.mean(covered) <= 0.98


def test_a_field_outside_the_survey_is_unknown_and_not_empty():
    world = planted().with_layers(survey=survey(SIDE_M / 2))
    habitat = world.fit()
    inside = world.landscape.fields["x"] <= SIDE_M / 2
    assert habitat.fields["surveyed"].equals(inside.rename("surveyed"))
    assert habitat.occurrence.fields_used == inside.sum()
    assert np.abs(habitat.fields["occurrence"] - world.occurrence).mean() < 0.04
    assert "outside the survey" in said(habitat)


def test_one_nought_on_each_field_gives_absences_but_is_not_taken_for_effort():
    world = make_world().with_layers(survey=None)
    used = np.flatnonzero(chance(0) < world.occurrence)
    rows = [world.log(range(1500), count=0.0), *(world.log(used, d, count=9.0) for d in (1, 2))]
    habitat = world.with_logs(observations=pd.concat(rows)).fit()
    assert not habitat.occurrence.relative
    assert np.abs(habitat.fields["occurrence"] - world.occurrence).mean() < 0.03


@pytest.mark.parametrize("known_from", ["noughts", "visits"])
def test_more_visits_near_the_roost_do_not_pass_for_a_preference(known_from):
    world = make_world()
    near = (world.predictors["dist_roost_m"] < 2500).to_numpy()
    rows = np.repeat(np.arange(1500), np.where(near, 12, 2))
    days = pd.Series(rows).groupby(rows).cumcount().to_numpy()
    log = world.log(rows, days, count=20.0 * (chance(5, len(rows)) < 0.08))
    blind = world.with_logs(observations=log[log["count"] > 0])
    if known_from == "noughts":
        world = world.with_logs(observations=log)
    else:
        circles = shapely.buffer(world.landscape.roosts.geometry, 2500, quad_segs=64)
        world = blind.with_layers(survey=layer([*survey().geometry, *circles], visits=[2, 12, 12]))

    def lead(habitat):
        return (
            habitat.fields["occurrence"][near].mean() - habitat.fields["occurrence"][~near].mean()
        )

    habitat = world.fit()
    assert lead(blind.fit()) > 0.25
    assert abs(lead(habitat)) < 0.08
    assert habitat.occurrence.no_skill
    assert habitat.fields["occurrence"].mean() == pytest.approx(1 - 0.92**12, abs=0.08)


def test_sightings_by_roads_do_not_pass_for_a_preference():
    world = make_world().with_layers(survey=None)
    road_m = world.predictors[["dist_small_road_m", "dist_big_road_m"]].min(axis=1)
    noticed = np.exp(-road_m / 150).to_numpy()
    habitat = world.with_geese(chance(1) < world.occurrence * noticed, presence_only=True).fit()
    assert spearmanr(habitat.fields["occurrence"], world.occurrence).statistic > 0.95
    assert habitat.occurrence.relative
    assert "relative" in said(habitat)
    noise = world.with_geese(chance(1) < 0.6 * noticed, presence_only=True).fit()
    assert noise.occurrence.no_skill


def test_counts_with_no_absences_are_called_relative():
    habitat = planted().with_layers(survey=None).fit()
    assert habitat.occurrence.relative
    assert "Add a survey layer" in said(habitat)


def test_casual_rows_do_not_change_a_fit_to_counts(fitted):
    world = planted()
    casual = world.log(range(200), count=np.nan, presence_only=True)
    mixed = pd.concat([world.logs.observations.assign(presence_only=False), casual])
    habitat = world.with_logs(observations=mixed).fit()
    pd.testing.assert_series_equal(habitat.fields["occurrence"], fitted.fields["occurrence"])
    assert "200 casual sightings are left out" in said(habitat)


@pytest.mark.parametrize("used", [np.zeros(1500), np.ones(1500), np.arange(1500) < 3])
def test_one_class_or_too_few_gives_the_labelled_default(used):
    habitat = make_world().with_geese(used).fit()
    assert (habitat.occurrence.source, habitat.occurrence.score) == ("default", None)
    assert "default model" in said(habitat)


def test_few_fields_stay_nearer_the_default_than_a_plain_fit_does():
    world, ours, plain = make_world(), [], []
    default = world.fit().fields["occurrence"]
    p = world.predictors
    columns = np.c_[p["dist_roost_m"] / 1000, np.log(p["area_ha"]), p["dist_small_road_m"] / 1000]
    for start in range(0, 60, 12):
        rows, used = np.arange(start, start + 12), np.arange(12) % 2
        log = world.log(rows, count=30.0 * used)
        habitat = world.with_layers(survey=None).with_logs(observations=log).fit()
        assert "leans on the default" in said(habitat)
        ours.append(np.abs(habitat.fields["occurrence"] - default).mean())
        other = LogisticRegression(C=1e4).fit(columns[rows], used).predict_proba(columns)[:, 1]
        plain.append(np.abs(other - default).mean())
    assert np.mean(ours) < 0.8 * np.mean(plain)


def test_separation_gives_finite_labelled_coefficients():
    world = make_world(200)
    habitat = world.with_geese(world.predictors["dist_roost_m"] < 3000).fit()
    roost = habitat.fitted.occurrence.model.terms[0]
    assert -12 < roost.coefficient < 0
    assert "separated" in said(habitat)
    assert habitat.fields[RESULTS].notna().all(axis=None)


def test_a_constant_predictor_keeps_the_default_effect():
    world = planted()
    habitat = world.with_layers(fields=world.landscape.fields.assign(area_m2=40_000.0)).fit()
    slopes = {t.predictor: t.coefficient for t in habitat.fitted.occurrence.model.terms}
    assert slopes["area_ha"] == pytest.approx(6 / np.log(2554), rel=1e-3)
    assert "have the same field size" in said(habitat)


def test_another_shape_is_found_when_the_geese_follow_it():
    world = make_world()
    truth = expit(2 - 2.5 * np.log(world.predictors["dist_roost_m"] / 1000))
    habitat = world.with_geese(chance(2) < truth).fit()
    assert habitat.fitted.occurrence.model.terms[0].shape == "log"
    assert np.abs(habitat.fields["occurrence"] - truth).mean() < 0.03


def test_the_screen_finds_forest_and_drops_a_twin():
    world = make_world()
    world = world.with_layers(fields=world.landscape.fields.assign(crop_group="stubble"))
    p = world.predictors
    truth = expit(-3 + 6 * p["dist_forest_m"] / 1000 + np.log(p["area_ha"]))
    habitat = world.with_geese(chance(3) < truth).fit(predictors="five")
    assert habitat.occurrence.predictors[:2] == ("dist_forest_m", "area_ha")
    assert len(habitat.occurrence.predictors) == 5
    assert "harvested_ha" not in habitat.occurrence.predictors


def test_fields_unlike_the_surveyed_ones_are_flagged():
    world = make_world().with_layers(survey=None)
    rows = np.flatnonzero(world.predictors["dist_roost_m"] < 2500)
    log = world.log(rows, count=9.0 * (chance(0) < world.occurrence)[rows])
    f = world.with_logs(observations=log).fit().fields
    assert not f["outside_range"][rows].any()
    assert f["outside_range"][f["dist_roost_m"] > 3000].all()


@pytest.mark.parametrize("offset", [-6, 3, 6])
def test_a_large_offset_moves_only_the_level(fitted, offset):
    fit = fitted.fitted.occurrence
    model = fit_model(replace(fit.sample, offset=offset), fit.spec)
    assert model.intercept == pytest.approx(fit.model.intercept - offset, abs=0.1)


def test_the_slower_search_gives_the_same_fit_when_newton_does_not_settle(fitted, monkeypatch):
    monkeypatch.setattr(regression, "_MOST_STEPS", 1)
    fit = fitted.fitted.occurrence
    again = fit_model(fit.sample, fit.spec).interval(fit.sample.columns)
    np.testing.assert_allclose(again, fit.model.interval(fit.sample.columns), atol=0.002)


def test_a_subsample_with_its_offset_gives_the_same_level(fitted):
    fit = fitted.fitted.occurrence
    rare = (chance(4) < make_world().occurrence / 4).astype(float)
    few = replace(fit.sample, response=rare).thinned(500)
    assert few.response.mean() > 2 * rare.mean()
    predicted = fit_model(few, fit.spec).predict(fit.sample.columns)
    assert predicted.mean() == pytest.approx(rare.mean(), abs=0.015)
