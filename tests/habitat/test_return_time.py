"""Derive return times from logs, and recover a planted model from them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pfgmap import Settings
from pfgmap.habitat.fit import make_spec
from pfgmap.habitat.occurrence import on_units
from pfgmap.habitat.regression import fit_model, fit_shapes
from pfgmap.habitat.return_time import return_sample, return_spells
from pfgmap.habitat.samples import ModelSpec, dated, make_units, sightings
from tests.habitat.world import make_world, said, survey

WORLD = make_world(400)
UNITS = make_units(WORLD.landscape.fields, WORLD.predictors)
DEFAULT = make_spec("return_time", UNITS, five=False, relative=False)


def spells_of(world):
    season = Settings().season
    hunts, counts = dated(world.logs.hunts, season), sightings(world.logs, season)
    return return_spells(on_units(hunts, UNITS), on_units(counts, UNITS), np.ones(400, dtype=bool))


def both_fits(seed, *, censor):
    rng = np.random.default_rng(seed)
    watch_days = rng.integers(5, 17, 120) if censor else None
    spells = spells_of(WORLD.with_returns(rng, sd=2.5, watch_days=watch_days))
    sample = return_sample(spells, UNITS)
    specs = (
        ModelSpec(DEFAULT.default, DEFAULT.candidates, censored=flag) for flag in (False, True)
    )
    return *(fit_model(sample, spec) for spec in specs), 1 - spells["seen"].mean()


def test_spells_end_at_a_sighting_the_next_hunt_the_last_count_or_40_days():
    hunts = [(1, 5), (1, 5), (2, 5), (2, 8), (3, 5), (4, 57), (5, 5), (6, -9), (7, 60)]
    flocks = [(0, 0), (1, 5), (1, 9), (2, 10), (3, 50), (4, 370), (5, 45), (6, 3), (0, 60)]
    observations = WORLD.log(*zip(*flocks, strict=True), count=9.0)
    nought = WORLD.log([1], 6, count=0.0)
    world = WORLD.with_logs(
        hunts=WORLD.log(*zip(*hunts, strict=True)), observations=pd.concat([observations, nought])
    )
    assert sorted(spells_of(world).itertuples(index=False, name=None)) == [
        (1, 4, True),  # geese on the day of the hunt are no return, nor is a nought
        (2, 2, True),
        (2, 3, False),
        (3, 40, False),
        (4, 3, False),  # next autumn does not count
        (5, 40, True),
    ]


def test_counts_that_resume_in_spring_do_not_prolong_the_watch():
    counts = WORLD.log([0, 0, 1], [0, 60, 200], count=9.0)
    spells = spells_of(WORLD.with_logs(hunts=WORLD.log([1, 2], [57, 61]), observations=counts))
    assert list(spells.itertuples(index=False, name=None)) == [(1, 3, False)]


def test_recovers_the_planted_return_time_within_a_day():
    habitat = WORLD.with_returns(np.random.default_rng(0)).fit()
    assert np.abs(habitat.fields["return_days"] - WORLD.return_days).mean() < 0.5
    assert np.abs(WORLD.fit().fields["return_days"] - WORLD.return_days).mean() > 1
    assert habitat.return_time.signs == {"dist_roost_m": 1, "area_ha": -1, "dist_big_road_m": -1}
    assert (habitat.return_time.source, habitat.return_time.no_skill) == ("fitted", False)
    assert habitat.return_time.score > 0.6


def test_random_return_times_have_no_skill():
    world = WORLD.with_returns(np.random.default_rng(0))
    log = world.logs.observations
    shuffled = log.assign(date=np.random.default_rng(1).permutation(log["date"]))
    habitat = world.with_logs(observations=shuffled).fit()
    assert habitat.return_time.no_skill
    assert "return time has no skill" in said(habitat)


@pytest.mark.parametrize("censor", [False, True])
def test_intervals_cover_and_the_censored_fit_is_nearer_when_a_third_are_unseen(censor):
    covered, errors, unseen = [], [], []
    for seed in range(100):
        *models, share = both_fits(seed, censor=censor)
        bounds = [model.interval(UNITS.columns) for model in models]
        truth = WORLD.return_days
        covered.append([((low <= truth) & (truth <= high)).mean() for low, high in bounds])
        errors.append([np.abs(model.predict(UNITS.columns) - truth).mean() for model in models])
        unseen.append(share)
    coverage, error = np.mean(covered, axis=0), np.mean(errors, axis=0)
    print(f"unseen {np.mean(unseen):.2f}, coverage {coverage}, error {error}")  # noqa: T201
    assert 0.90 <= coverage[1] <= 0.98
    if censor:
        assert np.mean(unseen) == pytest.approx(1 / 3, abs=0.05)
        assert error[1] < 0.7 * error[0]
    else:
        assert 0.90 <= coverage[0] <= 0.98


def test_the_censored_mean_agrees_with_scipy():
    rng = np.random.default_rng(3)
    spells = spells_of(WORLD.with_returns(rng, hunted=300, watch_days=rng.integers(5, 17, 300)))
    model = fit_shapes(
        return_sample(spells, UNITS), {}, ModelSpec(DEFAULT.default, (), censored=True)
    )
    data = stats.CensoredData.right_censored(
        spells["days"] + 0.5 * ~spells["seen"], ~spells["seen"]
    )
    assert model.intercept == pytest.approx(stats.norm.fit(data)[0], abs=0.02)


def test_the_linear_model_says_what_it_leaves_out_and_the_setting_switches():
    rng = np.random.default_rng(0)
    world = WORLD.with_returns(rng, watch_days=rng.integers(5, 17, 120))
    linear, censored = world.fit(), world.fit(return_fit="censored")
    unseen = int((~linear.fitted.spells["seen"]).sum())
    assert f"after {unseen} of 120 hunts" in said(linear)
    assert (linear.return_time.fields_used, censored.return_time.fields_used) == (120 - unseen, 120)
    assert censored.fields["return_days"].mean() > linear.fields["return_days"].mean()


def test_casual_sightings_and_unwatched_fields_give_no_return_times():
    world = WORLD.with_returns(np.random.default_rng(0))
    casual = world.with_logs(presence_only=True).fit()
    assert (casual.return_time.source, casual.return_time.score) == ("default", None)
    half = world.with_layers(survey=survey(5000)).fit()
    watched = (world.logs.hunts["x"] <= 5000) | (world.logs.hunts["field"] == 0)
    assert len(half.fitted.spells) == watched.sum()


def test_identical_return_times_give_a_usable_model():
    rows = np.arange(20)
    flocks = WORLD.log([0, *rows], [0, *[8] * 20], count=5.0)
    world = WORLD.with_logs(hunts=WORLD.log(rows, 5), observations=flocks)
    for choice in ("linear", "censored"):
        habitat = world.fit(return_fit=choice)
        np.testing.assert_allclose(habitat.fields["return_days"], 3, atol=0.2)
        assert habitat.return_time.no_skill
