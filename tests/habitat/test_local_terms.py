"""Plant favourite fields and crops and recover them; plant none, or the observers', and do not."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from scipy.stats import spearmanr
from sklearn.metrics import roc_auc_score

from pfgmap.analyses.forecasts import forward, local_terms
from pfgmap.habitat import model_files
from pfgmap.habitat.neighbours import Neighbours
from tests.habitat.seasons import favourites, flocks, in_one_of, next_season_auc, patches, surveyed
from tests.habitat.world import SIDE_M, make_world, said, survey

WORLD = make_world()
LIKED = favourites(WORLD, np.random.default_rng(10), own=1.5, near=1)


def generator(seed=0):
    return np.random.default_rng(100 + seed)  # the world itself was drawn with a low seed


@pytest.fixture(scope="module")
def four_seasons():
    return surveyed(WORLD, generator(), LIKED, 4)


@pytest.fixture(scope="module")
def fitted(four_seasons):
    return four_seasons.fit()


@pytest.mark.parametrize("seasons", [1, 4])
def test_with_no_favourites_the_map_is_the_study_s(seasons):
    habitat = surveyed(WORLD, generator(seasons), WORLD.occurrence, seasons).fit()
    f = habitat.fields
    assert habitat.occurrence.local_terms == ()
    assert f["occurrence"].equals(f["occurrence_landscape"])
    assert np.abs(f["occurrence"] - WORLD.occurrence).mean() < 0.03
    assert "leaves it out" in str(local_terms(habitat.fitted.occurrence).sentences[0])


def test_favourites_are_forecast_better_than_by_the_study_or_by_past_use_alone(fitted):
    f, chance = fitted.fields, in_one_of(4, LIKED)
    ours, study, before = (
        next_season_auc(chance, ranking)
        for ranking in (f["occurrence"], f["occurrence_landscape"], f["seasons_seen"] > 0)
    )
    assert ours > max(study, before) + 0.05
    assert fitted.occurrence.local_terms == ("own_past", "neighbours")
    assert fitted.occurrence.forward_score == pytest.approx(ours, abs=0.04)
    assert f["occurrence"].mean() == pytest.approx(f["occurrence_landscape"].mean(), abs=1e-4)
    assert ((f["occurrence_low"] <= LIKED) & (f["occurrence_high"] >= LIKED)).mean() > 0.8
    np.testing.assert_allclose(f["sensitivity"], f["occurrence"] * f["return_days"])


@pytest.mark.parametrize("casual", [False, True])
def test_they_help_within_a_first_season(casual):
    habitat = surveyed(WORLD, generator(1), LIKED, 1).with_logs(presence_only=casual).fit()
    ours, study = (
        next_season_auc(LIKED, habitat.fields[name])
        for name in ("occurrence", "occurrence_landscape")
    )
    assert ours > study + 0.04
    assert ("where people look" in said(habitat)) == casual
    assert "within one season" in str(forward(habitat.fitted.occurrence).sentences[1])


def test_the_setting_gives_the_study_s_model_and_only_that_is_stored(four_seasons, fitted):
    plain = four_seasons.fit(local_terms=False)
    np.testing.assert_array_equal(plain.fields["occurrence"], fitted.fields["occurrence_landscape"])
    assert model_files(plain) == model_files(fitted)
    assert json.loads(model_files(fitted)["occurrence.json"])["format"] == 1
    assert (plain.occurrence.score, plain.occurrence.forward_score) == (
        fitted.occurrence.score,
        None,
    )
    assert "local_terms = true" in str(forward(plain.fitted.occurrence).needs)


def test_a_borrowed_landscape_gets_this_area_s_own_past(four_seasons, fitted, tmp_path):
    (tmp_path / "m.json").write_text(model_files(fitted)["occurrence.json"], encoding="utf-8")
    blank, known = (w.fit(folder=tmp_path, occurrence_from="m.json") for w in (WORLD, four_seasons))
    np.testing.assert_allclose(blank.fields["occurrence"], fitted.fields["occurrence_landscape"])
    np.testing.assert_allclose(known.fields["occurrence"], fitted.fields["occurrence"], atol=1e-6)


def test_a_forward_score_is_that_of_a_map_made_before_the_season(four_seasons, fitted):
    log = four_seasons.logs.observations
    last = log["date"].dt.year == 2023
    then = four_seasons.with_logs(observations=log[~last]).fit().fields
    used = then.index.isin(log.loc[last, "field"])
    rankings = then["occurrence"], then["occurrence_landscape"], then["seasons_seen"] > 0
    test = forward(fitted.fitted.occurrence).values["tests"][-1]
    assert (test["season"], test["fields_with_geese"]) == (2023, used.sum())
    assert [test["auc"], test["landscape_auc"], test["used_before_auc"]] == pytest.approx(
        [roc_auc_score(used, ranking) for ranking in rankings], abs=1e-4
    )


@pytest.mark.parametrize(("seasons", "casual"), [(1, False), (4, False), (4, True)])
def test_noise_has_no_skill(seasons, casual):
    world = surveyed(WORLD, generator(2), np.full(1500, 0.5), seasons)
    model = world.with_logs(presence_only=casual).fit().occurrence
    assert (model.no_skill, model.local_terms) == (True, ())
    assert model.forward_score == pytest.approx(0.5, abs=0.05)


def test_favourites_give_skill_where_the_landscape_has_none():
    habitat = surveyed(WORLD, generator(), expit(2 * generator(3).normal(size=1500)), 3).fit()
    assert habitat.fitted.occurrence.scores.no_skill
    assert not habitat.occurrence.no_skill
    assert json.loads(model_files(habitat)["occurrence.json"])["no_skill"]


def test_patches_that_move_every_year_are_not_taken_for_habits():
    rng = generator(4)
    years = [in_one_of(4, favourites(WORLD, rng, near=1.5)) for _ in range(4)]
    assert (
        WORLD.with_logs(observations=flocks(WORLD, rng, years)).fit().occurrence.local_terms == ()
    )


def test_a_field_that_is_visited_more_is_no_favourite():
    rng, logs = generator(5), []
    often = patches(WORLD, rng) > 0.5
    rows = np.repeat(np.arange(1500), np.where(often, 15, 2))
    days = pd.Series(rows).groupby(rows).cumcount().to_numpy()
    for season in range(3):
        seen = rng.random(len(rows)) < in_one_of(20, LIKED)[rows]
        logs.append(WORLD.log(rows, days + 365 * season, count=9.0 * seen))
    log = pd.concat(logs)

    def lead(observations):
        habitat = WORLD.with_logs(observations=observations).fit()
        assert "own_past" in habitat.occurrence.local_terms
        error = habitat.fields["occurrence"] - LIKED
        return error[often].mean() - error[~often].mean()

    assert lead(log[log["count"] > 0]) > 0.2
    assert abs(lead(log)) < 0.1


def test_a_roadside_field_is_no_favourite_of_the_geese():
    road_m = WORLD.predictors[["dist_small_road_m", "dist_big_road_m"]].min(axis=1).to_numpy()
    noticed = 1 - (1 - LIKED) ** np.exp(-road_m / 200)
    f = surveyed(WORLD, generator(6), noticed, 3).with_logs(presence_only=True).fit().fields
    assert spearmanr(f["days_seen"], road_m).statistic < -0.15
    assert spearmanr(f["occurrence"], road_m).statistic == pytest.approx(
        spearmanr(LIKED, road_m).statistic, abs=0.06
    )


def test_they_fade_to_nothing_away_from_the_survey(four_seasons):
    f = four_seasons.with_layers(survey=survey(SIDE_M / 2)).fit().fields
    change = (f["occurrence"] - f["occurrence_landscape"]).abs()
    assert change[f["x"].between(5000, 5400)].mean() > 0.02
    assert change[f["x"] > 7200].max() < 1e-12


def test_a_field_given_up_ranks_below_one_taken_into_use(four_seasons):
    log = four_seasons.logs.observations
    rises = []
    for season in (0, 3):
        mine = WORLD.log([7] * 5, 365 * season + np.arange(5), count=9.0)
        f = WORLD.with_logs(observations=pd.concat([log[log["field"] != 7], mine])).fit().fields
        rises.append(f["occurrence"][7])
        assert f.loc[7, ["seasons_seen", "seasons_watched", "days_seen"]].tolist() == [1, 4, 5]
    assert rises[0] < rises[1]


def test_the_same_flock_reported_twice_and_the_order_of_rows_change_nothing(four_seasons, fitted):
    log = four_seasons.logs.observations
    again = four_seasons.with_logs(observations=pd.concat([log, log[:900]])[::-1]).fit()
    pd.testing.assert_frame_equal(again.fields, fitted.fields)


def test_a_stray_record_from_another_year_does_not_hide_a_first_season():
    world = surveyed(WORLD, generator(1), LIKED, 1)
    log = pd.concat([WORLD.log([3], -3 * 365, count=1.0), world.logs.observations])
    assert "own_past" in world.with_logs(observations=log).fit().occurrence.local_terms


def test_a_mistyped_year_does_not_make_the_other_records_old(four_seasons, fitted):
    log = pd.concat([four_seasons.logs.observations, WORLD.log([3], 70 * 365, count=1.0)])
    f = WORLD.with_logs(observations=log).fit().fields
    assert np.abs(f["occurrence"] - fitted.fields["occurrence"]).mean() < 0.005


def test_a_crop_s_effect_is_recovered_and_an_unknown_crop_gets_none():
    fields = WORLD.landscape.fields
    grass = (fields["crop_group"] == "grass").to_numpy()
    truth = expit(logit(WORLD.occurrence) - 2 * grass + 0.6)
    partly = fields.assign(crop_group=fields["crop_group"].mask(fields.index < 200, ""))
    habitat = WORLD.with_layers(fields=partly).with_geese(generator().random(1500) < truth).fit()
    f, found = habitat.fields, local_terms(habitat.fitted.occurrence)
    assert found.values["crops"]["stubble"] - found.values["crops"]["grass"] == pytest.approx(
        2, abs=0.4
    )
    assert "grass least" in str(found.sentences[1])
    assert f["occurrence"][:200].equals(f["occurrence_landscape"][:200])
    ours, study = (
        np.abs(f[n] - truth)[200:].mean() for n in ("occurrence", "occurrence_landscape")
    )
    assert ours < 0.04 < 0.1 < study


def test_the_crop_alone_can_give_skill():
    stubble = (WORLD.landscape.fields["crop_group"] == "stubble").to_numpy()
    habitat = WORLD.with_geese(generator().random(1500) < np.where(stubble, 0.6, 0.1)).fit()
    assert replace(habitat.fitted.occurrence, local=None).map_has_no_skill
    assert (habitat.occurrence.local_terms, habitat.occurrence.no_skill) == (("crop",), False)


def test_neighbours_weigh_nearly_as_by_a_normal_curve_and_leave_the_field_itself_out():
    places = generator().uniform(-3000, 3000, (300, 2))
    neighbours = Neighbours(*places.T)
    weights = np.array([neighbours.total(one) for one in np.eye(300)])
    bell = np.exp(-((places[:, None] - places) ** 2).sum(axis=2) / 2 / 500**2) - np.eye(300)
    assert np.abs(weights - bell).max() < 0.2
    assert weights.sum() == pytest.approx(bell.sum(), rel=0.05)
    assert np.abs(np.diag(weights)).max() < 1e-12
