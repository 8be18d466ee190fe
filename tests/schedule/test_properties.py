"""Plans on random landscapes, judged by the referee."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.schedule import made_up, problem_of
from pfgmap.schedule.solver import solve
from pfgmap.schedule.solver.annealing import coolings
from pfgmap.schedule.solver.partial_plan import greedy
from tests.schedule.referee import Referee, metres, shot_within
from tests.schedule.worlds import day, world


def random_world(seed):
    rng = np.random.default_rng(seed)
    count, side, teams = rng.integers(5, 70), rng.uniform(3_000, 14_000), rng.integers(1, 7)

    def points(n):
        return shapely.points(rng.random((n, 2)) * side)

    def dates(share):
        some = pd.Series(pd.to_datetime([day(int(n)) for n in rng.integers(-3, 9, count)]))
        return some.where(rng.random(count) < share)

    layers = {
        "roosts": [*points(1), *shapely.buffer(points(1), 300)],
        "refuges": shapely.buffer(points(1), 900),
        "buildings": points(400),
        "roads": shapely.linestrings(rng.random((12, 2, 2)) * side),
    }
    if rng.random() < 0.5:
        layers["grounds"] = {f"T{n}": points(1)[0].buffer(side / 2) for n in range(teams)}
    made = world(
        rng.random((count, 2)) * side,
        occurrence=rng.beta(1, 2, count),
        return_days=rng.uniform(1, 12, count),
        teams=[random_team(rng, f"T{n}", count) for n in range(teams)],
        columns={
            "huntable": rng.random(count) < 0.9,
            "available_from": dates(0.2),
            "available_to": dates(0.2),
        },
        layers=layers,
        rules=random_rules(rng),
    )
    hunts = [
        {
            "date": day(int(rng.integers(-8, 12))),
            "field": rng.integers(-1, count),
            "team": rng.choice(["T0", "T1", "Guests"]),
            "shots": rng.integers(1, 25),
        }
        for _ in range(rng.integers(1, 8))
    ]
    options = {
        "start": day(int(rng.integers(0, 5))),
        "days": int(rng.choice([1, 4, 7, 7, 9, 16])),
        "remaining": rng.choice([None, None, 3, 40, 900]),
    }
    return made.with_hunts(*hunts), options


def random_team(rng, name, fields):
    team = {"name": name, "max_days_per_week": int(rng.integers(1, 4))}
    team["unavailable"] = [day(int(n)) for n in rng.integers(0, 9, rng.integers(0, 4))]
    if fields % 4 == 0:
        team["weekdays"] = ["tue", "fri", "sat"]
    listed = rng.choice(fields, 4).astype(str).tolist()
    return team | ({"fields": listed} if rng.random() < 0.2 else {})


def random_rules(rng):
    odd = {
        "rest_days": int(rng.integers(0, 6)),
        "rest_radius_m": rng.choice([0, 800, 3_500]),
        "spacing_m": rng.choice([0, 1_000, 5_000]),
        "refuge_buffer_m": 400,
        "max_bag_per_hunt": 6,
        "no_rest_after_few_shots": True,
        "season_closes": "10-10",
    }
    return {name: value for name, value in odd.items() if rng.random() < 0.25}


@pytest.mark.parametrize("seed", range(20))
def test_plans_and_their_alternatives_keep_every_rule(seed):
    made, options = random_world(seed)
    plan, referee = made.plan(**options), Referee(*made.inputs)
    assert referee.broken(plan.hunts, options["remaining"]) == []
    # A long plan is made a week at a time, so a team that ends with none was idle in every week.
    weeks = {hunt.date.isocalendar().week for hunt in plan.hunts}
    parts = [[h for h in plan.hunts if h.date.isocalendar().week == week] for week in weeks]
    served = {hunt.team for hunt in plan.hunts}
    for hunts in parts if options["days"] > 10 else [plan.hunts]:
        assert set(referee.unfair(hunts, around=plan.hunts)) <= served - {h.team for h in hunts}
    assert plan.gap <= 0.01
    for week in parts:
        assert np.ptp([hunt.bag_limit for hunt in week]) <= 1
    for hunt in plan.hunts:
        assert hunt.expected_bag <= hunt.bag_limit
        others = [other for other in plan.hunts if other is not hunt]
        for instead in hunt.alternatives:
            swapped = replace(hunt, field_id=instead.field_id, lon=instead.lon, lat=instead.lat)
            assert instead.field_id != hunt.field_id
            apart = [metres(instead, o) for o in (hunt, *hunt.alternatives) if o is not instead]
            assert min(apart) >= 1000
            assert not list(referee.alone(swapped))
            assert not [rule for other in others for rule in referee.pair(swapped, other)]


def small_world(seed):
    rng = np.random.default_rng(seed)
    teams = [
        {
            "name": f"T{n}",
            "max_days_per_week": 2 - n // 2,
            "unavailable": [day(int(rng.integers(6)))],
            "fields": rng.permutation(4)[: rng.integers(2, 5)].astype(str).tolist(),
        }
        for n in range(rng.integers(2, 4))
    ]
    made = world(
        rng.random((4, 2)) * rng.uniform(1_500, 5_000),
        occurrence=rng.beta(0.7, 1.5, 4),
        return_days=rng.uniform(1, 9, 4),
        teams=teams,
        rules={"max_field_share": 1},
    )
    return made.with_hunts({"date": day(-3), "field": 0})


@pytest.mark.parametrize("seed", range(10))
def test_small_cases_match_exhaustive_search(seed):
    made = small_world(seed)
    plan, referee = made.plan(days=6), Referee(*made.inputs)
    served, bag = referee.best_by_trying_all([day(n) for n in range(6)])
    assert len({hunt.team for hunt in plan.hunts}) == served
    assert sum(referee.bags(plan.hunts)) == pytest.approx(bag)
    assert plan.gap < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_the_gap_is_true_also_when_the_search_is_cut_short(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    made = world(
        rng.random((30, 2)) * 4_500,
        occurrence=rng.random(30),
        return_days=rng.uniform(3, 9, 30),
        teams=5,
        rules={"max_field_share": 1, "max_bag_per_hunt": 10_000},
    )
    best = made.plan()
    monkeypatch.setattr("pfgmap.schedule.solver.relaxation._ROUNDS", 1 + seed)
    monkeypatch.setattr(solve, "_GOOD_GAP", 0.02 * seed + 0.001)
    monkeypatch.setattr(solve, "_FEW_OPTIONS", 3)
    poor = made.plan()
    assert poor.expected_bag * (1 + poor.gap) >= best.expected_bag - 0.1
    assert poor.gap > 0 or poor.expected_bag == best.expected_bag


def annealed(problem, **_):
    """Give the annealing's own best plan, with no other search to mend it."""
    if not len((start := greedy(problem)).slot):
        return start, 0
    plans = next(coolings(problem, start, steps=600, heat=0.15))
    assert all(problem.room_left(plan.slot).min() >= 0 for plan in plans)
    return plans[-1], np.inf


@pytest.mark.parametrize("seed", [0, 4, 5, 9, 12, 17])
def test_annealing_keeps_every_rule(seed, monkeypatch):
    made, options = random_world(seed)
    rules = made.settings.rules.model_copy(update={"min_quiet_km2": 0.03 * (seed % 2)})
    made = replace(made, settings=made.settings.model_copy(update={"rules": rules}))

    monkeypatch.setattr("pfgmap.schedule.planning.week.choose_hunts", annealed)
    assert Referee(*made.inputs).broken(made.plan(**options).hunts, options["remaining"]) == []


def test_annealing_finds_the_two_that_beat_the_best_one(monkeypatch):
    made = world([(0, 0), (2000, 0), (4000, 0)], occurrence=[0.6, 0.9, 0.6], teams=2)
    monkeypatch.setattr("pfgmap.schedule.planning.week.choose_hunts", annealed)
    assert sorted(hunt.field_id for hunt in made.plan(days=1).hunts) == ["0", "2"]


@pytest.mark.parametrize("own_grounds", [True, False])
def test_a_crowded_area_gets_a_better_plan_than_the_greedy_one(own_grounds, monkeypatch):
    monkeypatch.setattr(solve, "_FEW_HUNTS", 0)
    monkeypatch.setattr(solve, "_SHORTLIST", 0)
    monkeypatch.setattr(solve, "_FEW_OPTIONS", 0)
    problem = problem_of(made_up(120 if own_grounds else 40, 8, side_km=6, own_grounds=own_grounds))
    (best, bound), start = solve.choose_hunts(problem), greedy(problem)
    assert problem.scores(best.slot) >= problem.scores(start.slot)
    assert problem.total(start) < problem.total(best) <= bound


def test_a_small_crowded_area_is_proved_within_one_per_cent():
    problem = problem_of(made_up(450, 6, side_km=6, own_grounds=True))
    best, bound = solve.choose_hunts(problem)
    assert problem.total(best) <= bound <= 1.01 * problem.total(best)


def test_expected_bags_follow_the_documented_model():
    rng = np.random.default_rng(0)
    made = world(rng.random((40, 2)) * 3_000, occurrence=rng.random(40), return_days=9.0, teams=2)
    made = made.with_hunts({"date": day(-5), "field": 3})
    plan = made.plan(days=21)
    expected = [shot_within(bag, 30) for bag in Referee(*made.inputs).bags(plan.hunts)]
    assert [hunt.expected_bag for hunt in plan.hunts] == pytest.approx(expected, abs=0.006)
    assert len(plan.hunts) > 6
