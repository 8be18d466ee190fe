"""Each rule at its edge, and the cause that is named when it leaves nothing."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely
from pydantic import ValidationError

from pfgmap import InputError, Settings
from pfgmap.schedule.area import Area, field_status
from pfgmap.schedule.audit import breaches
from pfgmap.schedule.hunts import hunt_table
from tests.schedule.referee import Referee
from tests.schedule.worlds import MONDAY, day, in_a_row, world

FAR_APART = [(10_000 * n, 0) for n in range(8)]


def days_of(plan):
    return [(hunt.date - MONDAY).days for hunt in plan.hunts]


def said(plan):
    return " ".join(map(str, plan.warnings))


@pytest.mark.parametrize(("metres", "hunts"), [(3000, 2), (2999.99, 1)])
def test_exactly_the_spacing_is_allowed(metres, hunts):
    assert len(world(in_a_row(0, metres), teams=2).plan(days=1).hunts) == hunts


@pytest.mark.parametrize(("metres", "hunts"), [(1500, 2), (1499.99, 1)])
def test_exactly_the_rest_radius_is_allowed(metres, hunts):
    assert len(world(in_a_row(0, metres)).plan(days=2).hunts) == hunts


def test_distances_are_true_where_the_map_is_stretched():
    # This far from the zone's middle, 3,005 m on the map is 2,985 m on the ground.
    made = world([(650_000, 0), (653_005, 0)], teams=2)
    assert len(made.plan(days=1).hunts) == 1
    made = world([(650_000, 0)], layers={"roosts": [shapely.Point(650_502, 0)]})
    lon, lat = made.lon_lat(1_250_000, 7_070_000)
    hunt = hunt_table([MONDAY.toordinal()], team="T0", field=0, field_id="0", lon=lon, lat=lat)
    area = Area(made.landscape, made.habitat, made.settings)
    assert [breach.rule for breach in breaches(area, hunt, hunt_table())] == ["roost"]


@pytest.mark.parametrize(("days", "expected"), [(4, 1), (5, 2)])
def test_monday_then_friday_but_not_thursday(days, expected):
    assert len(world([(0, 0), (1000, 0)]).plan(days=days).hunts) == expected


def test_a_hunt_logged_the_day_before_closes_three_days():
    made = world([(0, 0)]).with_hunts({"date": day(-1), "field": -1, "x": 601_000, "y": 7_070_000})
    assert made.plan(days=3).hunts == ()
    assert "the rest after a hunt nearby" in said(made.plan(days=3))
    assert days_of(made.plan(days=4)) == [3]


def test_a_strangers_hunt_later_in_the_week_holds_too():
    made = world([(0, 0)]).with_hunts({"date": day(4), "field": 0, "team": "Guests"})
    assert days_of(made.plan()) == [0]


def test_a_large_field_rests_as_a_whole():
    made = world([(0, 0)]).with_hunts({"date": day(-1), "field": 0, "x": 602_000})
    assert made.plan(days=3).hunts == ()


def test_a_hunt_on_a_shared_id_closes_each_twin():
    made = world(FAR_APART[:2])
    twins = made.with_hunts({"date": day(-1), "field": 0}, {"date": day(-1), "field": 1}).logs.hunts
    made = made.with_hunts({"date": day(-1), "field": -1})
    assert replace(made, logs=replace(made.logs, possible_hunts=twins)).plan(days=3).hunts == ()


def test_a_field_waits_for_its_return_time_but_its_neighbour_does_not():
    made = world([(0, 0), (500, 0)], occurrence=[0.9, 0.1], return_days=8.2)
    made = made.with_hunts({"date": day(-4), "field": 0})
    assert [hunt.field_id for hunt in made.plan(days=1, start=day(4)).hunts] == ["1"]
    assert [hunt.field_id for hunt in made.plan(days=1, start=day(5)).hunts] == ["0"]


@pytest.mark.parametrize(
    ("setting", "shots", "hunts"), [(False, 3, 0), (True, 10, 1), (True, 11, 0), (True, np.nan, 0)]
)
def test_few_shots_need_no_rest_only_if_asked(setting, shots, hunts):
    made = world([(0, 0)], rules={"no_rest_after_few_shots": setting})
    made = made.with_hunts({"date": day(-1), "field": 0, "shots": shots})
    assert len(made.plan(days=1).hunts) == hunts


def test_a_quota_of_0_gives_no_hunt():
    plan = world(FAR_APART, teams=3).plan(remaining=0)
    assert (plan.hunts, plan.expected_bag, plan.gap) == ((), 0, 0)
    assert "No hunt can be planned. Cause: the quota." in said(plan)


@pytest.mark.parametrize(
    ("left", "limits"), [(3, [3]), (7, [7]), (9, [4, 5]), (21, [4, 4, 4, 4, 5])]
)
def test_a_small_quota_gives_few_hunts_to_the_teams_that_have_hunted_least(left, limits):
    made = world(FAR_APART, teams=6, plan={"pace_quota": False})
    plan = made.with_hunts({"date": day(-20), "field": 0, "team": "T2"}).plan(remaining=left)
    assert sorted(hunt.bag_limit for hunt in plan.hunts) == limits
    assert len({hunt.team for hunt in plan.hunts} - {"T2"}) == len(limits)
    assert "T2 gets no hunt. Cause: the quota." in said(plan)


def test_the_weekly_limit_counts_the_log_and_starts_again_on_monday():
    made = world(FAR_APART).with_hunts({"date": day(0), "field": -1, "team": " t0 "})
    assert [offset >= 7 for offset in days_of(made.plan(start=day(2)))] == [False, True, True]


def test_a_season_may_cross_new_year():
    made = world(
        FAR_APART,
        teams=[{"name": "A", "max_days_per_week": 7}],
        rules={"season_opens": "12-31", "season_closes": "01-02"},
    )
    dates = [hunt.date for hunt in made.plan(start=date(2020, 12, 28)).hunts]
    assert dates == [date(2020, 12, 31), date(2021, 1, 1), date(2021, 1, 2)]


def test_one_seasons_quota_is_not_spent_in_the_next():
    made = world(FAR_APART, rules={"season_opens": "01-04"})
    plan = made.plan(start=date(2020, 12, 28), days=10, remaining=500)
    assert {hunt.date.year for hunt in plan.hunts} == {2020}
    assert "next season" in said(plan)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rules": {"season_closes": "10-01"}}, "the closed season"),
        ({"teams": [{"name": "A", "max_days_per_week": 0}]}, "the team's weekly limit"),
        (
            {"teams": [{"name": "A", "unavailable": [day(n) for n in range(7)]}]},
            "the team's days off",
        ),
        (
            {"layers": {"grounds": {"Other": shapely.box(-99, -99, 99, 99)}}},
            "no field has its position",
        ),
        ({"layers": {"refuges": [shapely.box(-50, -50, 50, 50)]}}, "a refuge"),
        (
            {
                "layers": {"refuges": [shapely.box(50, -50, 199, 50)]},
                "rules": {"refuge_buffer_m": 100},
            },
            "a refuge",
        ),
        ({"layers": {"roosts": [shapely.Point(440, 0)]}}, "the buffer around a roost"),
        ({"layers": {"buildings": [shapely.Point(20, 0)]}}, "the distance to buildings"),
        ({"layers": {"roads": [shapely.LineString([(0, -99), (0, 99)])]}}, "the distance to roads"),
        ({"teams": [{"name": "A", "weekdays": []}]}, "the team's days off"),
        ({"columns": {"crop": "pløyd"}}, "ploughing"),
        ({"columns": {"huntable": False}}, "a crop that is never hunted"),
        ({"columns": {"available_to": pd.Timestamp(day(-1))}}, "the harvest and ploughing dates"),
        ({"rules": {"min_quiet_km2": 0.005}}, "the minimum of quiet habitat"),
        ({"plan": {"season_curve": {"10-20": 0, "11-01": 1}}}, "no geese are expected"),
    ],
)
def test_the_cause_of_an_empty_plan_is_named(options, cause):
    plan = world([(0, 0)], **options).plan()
    assert plan.hunts == ()
    assert f"No hunt can be planned. Cause: {cause}" in said(plan)


def test_a_team_that_is_crowded_out_is_told_so():
    assert "T1 gets no hunt. Cause: the spacing and rest" in said(
        world([(0, 0)], teams=2).plan(days=2)
    )


def test_no_teams_and_no_season_are_warnings():
    assert "no [[teams]]" in said(world(FAR_APART, teams=0).plan())
    plan = world(FAR_APART, area={}).plan(remaining=500)
    assert "season is not known" in said(plan)
    assert "knows of no reserves" in said(plan)
    assert [hunt.bag_limit for hunt in plan.hunts] == [30, 30]


@pytest.mark.parametrize("days", [0, 367])
def test_the_length_of_a_plan_is_limited(days):
    with pytest.raises(InputError, match=f"{days} days"):
        world(FAR_APART).plan(days=days)


@pytest.mark.parametrize(
    "text", ["1-9", "13-01", "02-30", "10.08", "2020-08-10", date(2020, 8, 10)]
)
def test_a_season_date_must_be_month_and_day(text):
    with pytest.raises(ValidationError, match="10 August"):
        Settings(rules={"season_opens": text})


def test_an_unknown_field_of_a_team_is_an_error():
    with pytest.raises(InputError, match="No field has the id '99'"):
        world(FAR_APART, teams=[{"name": "A", "fields": ["1.0", "99"]}]).plan()


def test_quiet_habitat_is_reported_and_can_bind():
    made = {"teams": 4, "columns": {"area_m2": 1e6}}
    plan = world(FAR_APART[:4], **made).plan(days=1)
    assert (plan.quiet[0].share, plan.quiet[0].area_km2) == (0, 0)
    assert "under 2 km²" in said(plan)
    plan = world(FAR_APART[:4], rules={"min_quiet_km2": 2.5}, **made).plan(days=1)
    assert (len(plan.hunts), plan.quiet[0].share, plan.quiet[0].area_km2) == (1, 0.75, 3)
    assert "under 2 km²" not in said(plan)


def test_fields_without_area_give_a_share_but_no_area():
    quiet = world(FAR_APART[:4], columns={"area_m2": np.nan}).plan(days=1).quiet[0]
    assert (quiet.share, quiet.area_km2) == (0.75, None)
    with pytest.raises(InputError, match="min_quiet_km2"):
        world(FAR_APART, columns={"area_m2": np.nan}, rules={"min_quiet_km2": 2}).plan()


def test_sunrise_is_local_and_missing_in_the_polar_night():
    made = world([(0, 0)], area={"country": "NO"})
    (hunt,) = made.plan(start=date(2020, 9, 22), days=1).hunts
    # At the equinox the sun is up for 12 h and a little; noon at 11° E is at 13:09 summer time.
    assert "06:58" <= f"{hunt.sunrise:%H:%M}" <= "07:05"
    north = world([(0, 750_000)], area={"country": "NO"})
    assert north.plan(start=date(2020, 12, 20), days=1).hunts[0].sunrise is None


def test_status_agrees_with_the_rules():
    made = world(
        [(0, 0), (1000, 0), (5000, 0), (9000, 0)],
        return_days=6.5,
        layers={"roosts": [shapely.Point(9000, 0)]},
    )
    made = made.with_hunts({"date": day(-1), "field": 0}, {"date": day(-30), "field": 2})
    status = field_status(*made.inputs, on=MONDAY)
    assert status["last_hunted"].dt.date.tolist() == [day(-1), pd.NaT, day(-30), pd.NaT]
    assert status["free_from"].dt.date.tolist() == [day(6), day(3), pd.NaT, pd.NaT]
    assert status["closed"].tolist() == ["", "", "", "roost"]
    referee = Referee(*made.inputs)
    assert list(referee.alone(referee.at_centre(day(5), "T0", "0"))) == ["return"]
    assert list(referee.alone(referee.at_centre(day(6), "T0", "0"))) == []
