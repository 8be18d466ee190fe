"""How bags vary, the limits that fill the quota, and the outlook."""

from datetime import date

import numpy as np
import pytest

from benchmarks import season
from pfgmap.schedule.area import Area
from pfgmap.schedule.bags.expected import bag_model
from pfgmap.schedule.bags.limits import limit_for
from pfgmap.schedule.bags.outlook import season_outlook
from pfgmap.schedule.bags.season_ahead import usual_week
from pfgmap.schedule.bags.spread import fit_spread, likely_limits, mean_within
from pfgmap.schedule.hunts import hunt_table, logged_hunts
from tests.schedule.referee import shot_within
from tests.schedule.test_agreed import essentials, sent_out
from tests.schedule.worlds import day, world

FAR_APART = [(10_000 * n, 0) for n in range(8)]
FOUR_WEEKS_LEFT = {"season_closes": "11-01"}


def model_and_log(made):
    log = logged_hunts(made.landscape, made.logs, made.settings)
    area = Area(made.landscape, made.habitat, made.settings)
    return bag_model(area, made.logs, log, year=2020), log


def outlook(made, *, start=day(0), bag=0, quota=None):  # noqa: B008
    return season_outlook(*model_and_log(made), start=start, bag=bag, quota=quota)


@pytest.mark.parametrize("limit", [1, 2, 3, 30])
@pytest.mark.parametrize(("mean", "shape"), [(0, 0.7), (0.2, 0.7), (11.2, 0.3), (80, 4)])
def test_the_mean_under_a_limit(mean, shape, limit):
    assert mean_within(mean, limit, shape) == pytest.approx(shot_within(mean, limit, shape))


@pytest.mark.parametrize("is_stated", [True, False])
@pytest.mark.parametrize(("ratio", "shape"), [(1.6, 0.5), (0.6, 2)])
def test_level_and_shape_are_recovered_from_capped_bags(ratio, shape, is_stated):
    rng = np.random.default_rng(1)
    means, days = rng.uniform(6, 14, 1500), 1 + np.arange(1500) // 15 * 7
    bags = np.minimum(rng.poisson(rng.gamma(shape, ratio * means / shape)), 6).astype(float)
    stated = np.full(1500, 6 if is_stated else np.nan)
    limits = likely_limits(days, bags, stated, lowest=4, highest=30)
    fitted = fit_spread(bags, limits, means, np.ones(1500))
    assert (fitted.ratio, fitted.shape) == pytest.approx((ratio, shape), rel=0.15)


def test_luck_on_fields_that_the_model_slights_does_not_blow_the_level_up():
    means, bags = np.array([10.0] * 40 + [0.05] * 5), np.array([9.0] * 40 + [12] * 5)
    assert fit_spread(bags, np.full(45, 30), means, np.ones(45)).ratio < 1.3


@pytest.mark.parametrize("left", [60, 80, 110])
def test_the_limit_is_the_lowest_that_fills_the_quota_with_a_margin(left):
    made = world(FAR_APART, teams=2, rules=FOUR_WEEKS_LEFT)
    (limit,) = {hunt.bag_limit for hunt in made.plan(remaining=left).hunts}
    assert 16 * shot_within(11.2, limit - 1) < 1.25 * left <= 16 * shot_within(11.2, limit)
    model, log = model_and_log(made)
    assert limit_for(model, day(0), log, left) == limit
    assert [limit_for(model, day(0), log, birds) for birds in (None, 0, 3)] == [30, 0, 3]


def test_high_limits_leave_room_for_a_guest_until_the_last_week():
    made = world(FAR_APART, teams=2, rules=FOUR_WEEKS_LEFT)
    limits = [[h.bag_limit for h in made.plan(start=day(n), remaining=100).hunts] for n in (14, 21)]
    assert limits == [[20] * 4, [25] * 4]


def test_a_low_limit_does_not_make_good_fields_look_alike():
    made = world(FAR_APART, occurrence=[0.7, 0.71, 0.9, 0.72, 0.8, 0.6, 0.6, 0.6])
    (hunt,) = made.plan(days=1, remaining=50).hunts
    assert (hunt.field_id, hunt.bag_limit) == ("2", 4)


def test_a_plan_made_midweek_gives_the_weeks_limit(tmp_path):
    made = world(FAR_APART, teams=3, rules=FOUR_WEEKS_LEFT)
    held = [{"date": day(n), "field": n, "team": "T0", "bag": 0, "bag_limit": 6} for n in (0, 1)]
    made = made.with_hunts(*held)
    plan = made.plan(start=day(3), days=4, remaining=330)
    assert (
        sorted((hunt.team, hunt.bag_limit) for hunt in plan.hunts)
        == [("T1", 6)] * 2 + [("T2", 6)] * 2
    )
    model, log = model_and_log(made)
    assert [limit_for(model, day(n), log, 330) for n in (6, 7)] == [6, 30]
    again = made.plan(start=day(3), days=4, remaining=24, keep=sent_out(plan, tmp_path))
    assert essentials(again) == essentials(plan)


def test_a_small_quota_is_hunted_in_turns_whatever_the_grounds():
    teams = [{"name": f"T{n}", "fields": [str(2 * n), str(2 * n + 1)]} for n in range(4)]
    made = world(FAR_APART, occurrence=np.repeat([0.9, 0.7, 0.5, 0.4], 2), teams=teams)
    log = []
    for week in range(4):
        plan = (made.with_hunts(*log) if log else made).plan(start=day(7 * week), remaining=120)
        assert {hunt.bag_limit for hunt in plan.hunts} == {4}
        assert "plan.fewer_hunts" in {note.key for note in plan.notes}
        log += [{"date": h.date, "field": int(h.field_id), "team": h.team} for h in plan.hunts]
    assert np.ptp([sum(hunt["team"] == team["name"] for hunt in log) for team in teams]) <= 1


def test_the_room_for_hunts_is_what_the_rest_leaves():
    weekly, _ = usual_week(model_and_log(world([(0, 0), (500, 0)], teams=3))[0], 0)
    assert weekly.sum() == 7 / 4


def test_the_outlook_says_when_the_curve_is_our_guess():
    made = world([(0, 0)], area={"country": "DK"})
    assert outlook(made).sentences[1].key == "outlook.no_curve"


def test_the_outlook_against_sums_by_hand():
    made = world(FAR_APART, teams=2, rules=FOUR_WEEKS_LEFT)
    free, short, ample = (outlook(made, bag=50, quota=quota) for quota in (None, 500, 90))
    assert (free.hunts_left, free.sentences[0].key) == (16, "outlook.bag")
    assert free.low < 50 + 16 * shot_within(11.2, 30) < free.high
    assert (free.chance, free.more_hunts) == (None, None)
    assert short.chance < 0.02
    assert short.more_hunts == np.ceil(450 / shot_within(11.2, 30)) - 16
    assert f"about {short.more_hunts} more hunting days than the 16" in str(short.sentences[-1])
    assert (ample.high, ample.more_hunts, ample.chance > 0.75) == (90, 0, True)
    over = outlook(made, start=date(2020, 11, 2), bag=50, quota=90)
    assert (over.low, over.high, over.chance, over.hunts_needed) == (50, 50, 0, None)


def test_the_outlook_counts_open_hunts_and_teams_that_stay_at_home():
    made = world(FAR_APART, teams=2, rules=FOUR_WEEKS_LEFT)
    booked = hunt_table([day(27).toordinal()], team="T0", bag_limit=5, source="kept")
    last = season_outlook(model_and_log(made)[0], booked, start=day(28), bag=7, quota=90)
    assert (last.low, last.high, last.hunts_left) == (7, 12, 1)
    seldom = [{"date": day(-7 * n), "field": 0, "team": "T0", "bag": 9} for n in (1, 2, 3)]
    assert outlook(made.with_hunts(*seldom)).hunts_left == round(16 * (2 + 3) / (2 + 12))


@pytest.mark.parametrize("quota", [120, 230])
def test_a_simulated_season_fills_the_quota(quota):
    truth = season.Truth(season.Case("", "NO", quota, teams=3), seed=0)
    played = season.play(truth, first=date(2020, 9, 14), last=date(2020, 11, 9))
    assert 0.95 * quota <= played.bag <= quota
    assert played.bag_at_peak < 0.7 * quota
    assert played.limits_apart <= 1
    assert played.expected == pytest.approx(played.bag, rel=0.25)
