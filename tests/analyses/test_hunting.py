"""Plant how far and how long a hunt scares geese, and what rest does to the bag."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pfgmap import Settings
from pfgmap.analyses.bag_and_rest import with_rests
from pfgmap.analyses.disturbance import compare_days
from pfgmap.analyses.evidence import hunting_findings
from pfgmap.analyses.figures import smooth
from pfgmap.habitat.samples import sightings
from tests.habitat.world import make_world

WORLD = make_world(600)
XY = WORLD.landscape.fields[["x", "y"]].to_numpy()


def findings(world):
    settings = Settings()
    records = sightings(world.logs, settings.season)
    return {f.key: f for f in hunting_findings(world.logs, records[~records["casual"]], settings)}


def autumns(
    *, reach_m=0, last_day=-1, seed=0, follow_flocks=False, quiet_shots=0, years=3, growth=0
):
    """Geese shun fields within `reach_m` of a hunt up to `last_day` days after it."""
    rng, flocks, hunts = np.random.default_rng(seed), [], []
    for year in range(years):
        scared_until, seen = np.full(600, -1), np.arange(600)
        for day in range(50):
            if rng.random() < 0.5:
                row, shots = rng.choice(seen if follow_flocks else 600), rng.choice([5.0, 30.0])
                hunts.append((row, 365 * year + day, shots))
                if shots > quiet_shots:
                    scared_until[np.hypot(*(XY - XY[row]).T) < reach_m] = day + last_day
            level = 0.5 * WORLD.occurrence * np.exp(-growth * abs(day - 26))
            seen = np.flatnonzero(rng.random(600) < level * np.where(day <= scared_until, 0.1, 1))
            flocks.append(WORLD.log(seen, 365 * year + day, count=40.0))
    rows, days, shots = zip(*hunts, strict=True)
    log = WORLD.log(
        rows, days, bag=np.nan, shots=shots, team=np.where(XY[list(rows), 0] < 5000, "West", "East")
    )
    return WORLD.with_logs(observations=pd.concat(flocks), hunts=log)


@cache
def simulated(**options):
    return findings(autumns(**options))


def answers(found):
    values = found["rules_verdict"].values
    return tuple(
        (values[rule]["answer"], values[rule]["least"]) for rule in ("rest_days", "spacing_m")
    )


@pytest.mark.parametrize(
    ("reach_m", "last_day", "expected"),
    [
        (1500, 3, (("supports", 3), ("supports", 3000))),
        (2500, 5, (("more", 5), ("more", 5000))),
        (1000, 1, (("less", 1), ("less", 2000))),
    ],
)
def test_the_verdict_recovers_the_planted_days_and_reach(reach_m, last_day, expected):
    assert answers(simulated(reach_m=reach_m, last_day=last_day)) == expected


@pytest.mark.parametrize("follow_flocks", [False, True])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_verdict_finds_nothing_in_noise_even_if_teams_follow_the_flocks(seed, follow_flocks):
    found = simulated(seed=seed, follow_flocks=follow_flocks)
    assert answers(found) == (("cannot tell", None),) * 2
    assert np.nanmean(found["rules_verdict"].values["rest_days"]["use_by_day"]) == pytest.approx(
        1, abs=0.1
    )


def test_distance_and_rings_find_the_planted_move():
    found = simulated(reach_m=1000, last_day=1)
    distance, rings = found["flock_distance"].values, found["rings"].values
    assert distance["all"]["further_on"] == distance["nearest"]["further_on"] == [0, 1]
    assert set(distance["teams"]) == {"East", "West"}
    assert rings["moved"]
    assert rings["near_after"] < rings["near_before"] / 4


def test_few_shots_are_told_from_many():
    found = simulated(reach_m=1500, last_day=3, quiet_shots=10)["flock_distance"].values
    assert (found["few_shots"]["further_on"], found["many_shots"]["further_on"]) == (
        [],
        [0, 1, 2, 3],
    )


def test_the_studys_methods_find_nothing_in_noise():
    found = simulated(seed=1, follow_flocks=False)
    assert found["flock_distance"].values["all"]["further_on"] == []
    assert not found["rings"].values["moved"]
    assert [part["change"] for part in found["relative_numbers"].values.values()] == [0, 0]


def test_numbers_rise_while_geese_arrive_and_fall_as_they_leave():
    found = simulated(growth=0.08)["relative_numbers"].values
    assert (found["early"]["change"], found["late"]["change"]) == (1, -1)
    assert found["late"]["ratios"][3] == pytest.approx(np.exp(-0.08 * 4), abs=0.1)


def test_tukeys_test_agrees_with_scipy():
    rng = np.random.default_rng(0)
    days = {lag: rng.normal(1000 + 90 * (lag == 1), 200, 30 + lag) for lag in range(-1, 4)}
    pairs = pd.concat(
        pd.DataFrame({"distance_m": d, "lag": lag, "hunt": range(len(d))})
        for lag, d in days.items()
    )
    np.testing.assert_allclose(
        compare_days(pairs).tukey_p[1:], stats.tukey_hsd(*days.values()).pvalue[0, 1:]
    )


def test_free_days_count_from_the_last_hunt_nearby():
    hunts = pd.DataFrame(
        {"x": [0, 1400, 1400, 9000, 0], "y": 0, "day": [1, 5, 6, 7, 20], "bag": [9.0, 8, 2, 5, 1]}
    )
    rested = with_rests(hunts, 1500)
    assert rested["free_days"].tolist() == [7, 3, 0, 7, 7]  # Monday, then Friday, is three
    assert rested["previous_bag"].tolist()[1:3] == [9, 8]


def bags(levels_at, seed=0):
    rng = np.random.default_rng(seed)
    free = rng.integers(0, 9, 200)
    mean = 12 * np.minimum(free + 1, levels_at + 1) / (levels_at + 1)
    log = WORLD.log(np.zeros(200), np.cumsum(free + 1), bag=rng.poisson(mean) * 1.0, shots=20.0)
    return findings(WORLD.with_logs(hunts=log))


@pytest.mark.parametrize("levels_at", [3, 5])
def test_the_bag_levels_off_where_it_was_planted_to(levels_at):
    found = bags(levels_at)
    rest = found["bag_by_rest"].values
    assert rest["levels_at_days"] == levels_at
    assert rest["lowess"][-1] == pytest.approx(12, abs=1)
    assert found["consecutive_days"].values["lower"]


def test_bags_that_owe_nothing_to_rest_show_nothing():
    found = bags(0)
    assert not found["bag_by_rest"].values["rises"]
    assert not found["consecutive_days"].values["lower"]


def test_smoothing_gives_the_mean_where_most_points_are_tied():
    x, y = np.r_[0, 1, 2, 3, [7] * 60], np.r_[1, 2, 3, 4, [2, 18] * 30]
    assert smooth(x * 1.0, y * 1.0, span=0.4)[7] == pytest.approx(10, abs=0.5)


def test_casual_sightings_cannot_tell_and_say_why():
    found = findings(autumns(years=1).with_logs(presence_only=True))
    assert answers(found) == (("cannot tell", None),) * 2
    assert all(
        "Casual" in str(found[key].needs) for key in ("flock_distance", "rings", "rules_verdict")
    )
