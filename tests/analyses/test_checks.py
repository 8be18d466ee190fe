"""Each check of the models finds what was planted, and nothing in noise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from sklearn.neighbors import KNeighborsRegressor

from pfgmap import Settings
from pfgmap.analyses.abundance import abundance, by_year
from pfgmap.analyses.censoring import censoring
from pfgmap.analyses.effects import importance, response_curves
from pfgmap.analyses.predictor_selection import five_beside_three
from pfgmap.analyses.skill import calibration, challenger, skill
from pfgmap.analyses.survey_gaps import effort, next_survey, uncertainty
from pfgmap.habitat.occurrence import on_units
from pfgmap.habitat.samples import sightings
from pfgmap.habitat.store import model_files
from pfgmap.habitat.validation import score_learner
from tests.habitat.world import layer, make_world, planted, survey

WORLD = make_world()
ROOST_KM = WORLD.predictors["dist_roost_m"].to_numpy() / 1000


def draw(chance, seed=0):
    return np.random.default_rng(seed).random(1500) < chance


@pytest.fixture(scope="module")
def truth():
    return planted().fit()


@pytest.fixture(scope="module")
def noise():
    return WORLD.with_geese(draw(0.3, 7)).fit()


def test_skill_is_told_as_it_is(truth, noise):
    found = skill(truth.fitted.occurrence).values
    assert (len(found["splits"]), len(found["folds"]), found["no_skill"]) == (10, 5, False)
    assert found["auc"] == pytest.approx(np.mean(found["splits"]), abs=1e-3)
    assert "no skill" in str(skill(noise.fitted.occurrence).sentences[0])


def test_blocks_expose_a_model_that_only_knows_its_neighbours(noise):
    def places(sample):
        return np.c_[sample.columns["x"], sample.columns["y"]]

    def by_neighbours(train, test):
        return KNeighborsRegressor(3).fit(places(train), train.response).predict(places(test))

    sample = noise.fitted.occurrence.sample
    patch = (places(sample) // 700).astype(int) @ [1, 15]
    scores = score_learner(replace(sample, response=draw(0.4)[patch] * 1.0), by_neighbours)
    assert scores.score > 0.8
    assert scores.blocked_score < 0.65


def test_calibration_passes_a_true_model_and_fails_a_borrowed_wrong_one(truth, tmp_path):
    assert calibration(truth.fitted.occurrence).values["calibrated"]
    (tmp_path / "m.json").write_text(model_files(truth)["occurrence.json"], encoding="utf-8")
    rarer = WORLD.with_geese(draw(WORLD.occurrence / 3)).fit(
        folder=tmp_path, occurrence_from="m.json"
    )
    found = calibration(rarer.fitted.occurrence).values
    assert not found["calibrated"]
    assert found["mean_gap"] == pytest.approx(WORLD.occurrence.mean() * 2 / 3, abs=0.03)


def test_curves_give_the_planted_directions_and_none_in_noise(truth, noise):
    found = response_curves(truth.fitted.occurrence).values
    assert (found["dist_roost_m"]["direction"], found["area_ha"]["direction"]) == (-1, 1)
    assert (np.diff(found["dist_roost_m"]["y"]) < 0).all()
    assert {v["direction"] for v in response_curves(noise.fitted.occurrence).values.values()} == {0}


def test_importance_agrees_with_plain_glms(truth, noise):
    p, used = WORLD.predictors, truth.fitted.occurrence.sample.response
    columns = np.c_[np.ones(1500), ROOST_KM, np.log(p["area_ha"]), p["dist_small_road_m"]]
    full, rest = (
        sm.GLM(used, m, sm.families.Binomial()).fit() for m in (columns, columns[:, [0, 2, 3]])
    )
    found = importance(truth.fitted.occurrence).values
    assert found["d2"] == pytest.approx(1 - full.deviance / full.null_deviance, abs=0.001)
    lost = (rest.deviance - full.deviance) / full.null_deviance
    assert found["d2_lost"]["dist_roost_m"] == pytest.approx(lost, abs=0.001)
    assert list(found["d2_lost"])[-1] == "dist_small_road_m"
    assert importance(noise.fitted.occurrence).values["d2"] < 0.01


def test_rivals_win_only_where_the_simple_model_misses_something(truth, noise):
    wooded = WORLD.with_geese(draw(expit(-3 + WORLD.predictors["dist_forest_m"] / 120))).fit()
    for habitat, wins in ((wooded, True), (truth, False), (noise, False)):
        fit, units = habitat.fitted.occurrence, habitat.fitted.units
        assert five_beside_three(fit, units).values["five_is_better"] == wins
        found = challenger(fit, units)
        assert found.values["boosted_is_better"] == wins
        assert ("leans most on distance to forest" in str(found.sentences[0])) == wins


@pytest.mark.parametrize("slope", [-0.5, 0])
def test_the_abundance_model_recovers_a_planted_slope(slope):
    rng = np.random.default_rng(2)
    counts = rng.negative_binomial(0.3, 0.3 / (0.3 + 100 * np.exp(slope * ROOST_KM)))
    habitat = WORLD.with_logs(observations=WORLD.log(range(1500), count=counts * 1.0)).fit()
    found = abundance(habitat.fitted.occurrence).values
    assert np.log(found["factor_per_sd"]["dist_roost_m"]) / ROOST_KM.std() == pytest.approx(
        slope, abs=0.08
    )
    assert list(found["direction"].values()) == [np.sign(slope), 0, 0]


@pytest.mark.parametrize("changes", [False, True])
def test_a_year_that_differs_is_noticed(changes):
    second = expit(ROOST_KM - 4) if changes else WORLD.occurrence
    years = [(draw(WORLD.occurrence), 0), (draw(second, 1), 365)]
    logs = pd.concat([WORLD.log(np.flatnonzero(used), day, count=9.0) for used, day in years])
    world = WORLD.with_logs(observations=logs)
    fitted = world.fit().fitted
    found = by_year(fitted, on_units(sightings(world.logs, Settings().season), fitted.units)).values
    assert found["coefficients"]["2020"]["dist_roost_m"] == pytest.approx(-0.6, abs=0.12)
    assert found["opposite"] == (["dist_roost_m"] if changes else [])
    assert (found["rank_correlation"] > 0.9) != changes


def test_censoring_counts_what_the_linear_model_leaves_out():
    rng = np.random.default_rng(0)
    world = WORLD.with_returns(rng, hunted=200, sd=2.5, watch_days=rng.integers(5, 17, 200))
    found = censoring(world.fit().fitted.return_time).values
    assert (found["hunts"], found["unseen"]) == (200, 202 - len(world.logs.observations))
    planted_days = WORLD.return_days[world.logs.hunts["field"]].mean()
    assert found["linear_mean_days"] < planted_days - 0.4
    assert found["censored_mean_days"] == pytest.approx(planted_days, abs=0.4)


def test_effort_shows_what_more_visits_found(truth):
    assert effort(truth.fitted.occurrence).needs
    west = (WORLD.landscape.fields["x"] <= 5000).to_numpy()
    visits = layer([*survey().geometry, *survey(5000).geometry], visits=[1, 10])
    habitat = WORLD.with_layers(survey=visits).with_geese(draw(np.where(west, 0.6, 0.1))).fit()
    assert effort(habitat.fitted.occurrence).values["share_with_geese"] == pytest.approx(
        [0.1, 0.6], abs=0.04
    )


def test_intervals_narrow_with_more_fields(truth):
    wide, narrow = (
        uncertainty(h.fields).values["occurrence_half_width"]
        for h in (planted(size=400).fit(), truth)
    )
    assert wide / narrow == pytest.approx((1500 / 400) ** 0.5, rel=0.2)


def test_the_suggested_fields_teach_more_than_any_random_ten():
    world = WORLD.with_layers(survey=None)
    near = np.flatnonzero(ROOST_KM < 1.5)
    habitat = world.with_logs(
        observations=world.log(near, count=9.0 * draw(WORLD.occurrence)[near])
    ).fit()
    picked = [int(one) for one in next_survey(habitat.fitted, habitat.fields).values["field_ids"]]
    assert len(set(picked) - set(near)) == 10
    model, chance = habitat.fitted.occurrence.model, habitat.fields["occurrence"].to_numpy()
    design, weight = model.design(habitat.fitted.units.columns), chance * (1 - chance)

    def variance_left(rows):
        known = np.linalg.inv(model.covariance) + design[rows].T * weight[rows] @ design[rows]
        return (weight**2 * (design @ np.linalg.inv(known) * design).sum(axis=1)).sum()

    rng, others = np.random.default_rng(0), np.flatnonzero(ROOST_KM >= 1.5)
    assert variance_left(picked) < min(variance_left(rng.choice(others, 10)) for _ in range(50))
