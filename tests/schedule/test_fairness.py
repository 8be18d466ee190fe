"""Weekends and fields over eight weeks."""

from collections import Counter

import numpy as np
import pytest
from pydantic import ValidationError

from pfgmap import Settings
from tests.schedule.referee import Referee
from tests.schedule.worlds import day, world

RISING = {"season_curve": {"10-01": 1, "12-31": 5}}


def equal_teams(*, own_grounds, **settings):
    """Four teams and four clusters of fields, which are too near for all to hunt on one day."""
    rng = np.random.default_rng(3)
    corners = np.repeat([(0, 0), (2600, 0), (0, 2600), (2600, 2600)], 6, axis=0)
    teams = [
        {"name": f"T{n}"} | ({"fields": [str(6 * n + m) for m in range(6)]} if own_grounds else {})
        for n in range(4)
    ]
    occurrence = np.tile([0.9, 0.8, 0.7, 0.65, 0.6, 0.6], 4) * np.repeat([1, 0.95, 0.9, 0.85], 6)
    xy = corners + rng.random((24, 2)) * 300
    return world(xy, occurrence=occurrence, teams=teams, **settings)


def weekends(hunts):
    count = Counter(hunt.team for hunt in hunts if hunt.date.weekday() >= 5)
    return [count[f"T{n}"] for n in range(4)]


@pytest.mark.parametrize("own_grounds", [True, False])
def test_eight_weeks_are_fair(own_grounds):
    made = equal_teams(own_grounds=own_grounds, plan=RISING)
    plan, referee = made.plan(days=56), Referee(*made.inputs)
    assert referee.broken(plan.hunts) == []
    assert min(weekends(plan.hunts)) > 1
    assert np.ptp(weekends(plan.hunts)) <= 2
    assert referee.overused(plan.hunts) == []


def test_a_team_that_lags_in_weekends_gets_one_and_the_leader_none():
    made = world([(10_000 * n, 0) for n in range(8)], teams=2, area={"country": "NO"})
    log = [{"date": day(n), "field": 0, "team": "T0"} for n in (-2, -9)]
    log += [{"date": day(n), "field": 1, "team": "T1"} for n in (-5, -12)]
    hunts = made.with_hunts(*log).plan(start=day(7)).hunts  # the geese are leaving
    assert weekends(hunts)[:2] == [0, 1]


@pytest.mark.parametrize(
    ("other", "share", "on_best", "cost"),
    [(0.6, 1 / 3, 1, 0.2), (0.45, 1 / 3, 2, 0), (0.6, 1, 2, 0)],
)
def test_a_team_changes_field_only_for_one_that_is_half_as_good(other, share, on_best, cost):
    made = world([(0, 0), (9000, 0)], occurrence=[1, other], rules={"max_field_share": share})
    plan = made.plan()
    assert [hunt.field_id for hunt in plan.hunts].count("0") == on_best
    assert (plan.field_rule_cost, plan.gap) == (cost, 0)
    assert any("costs 20.0%" in str(note) for note in plan.notes) == bool(cost)


def test_a_team_names_its_weekdays():
    teams = [{"name": "A", "weekdays": ["Lørdag", "sun."]}, {"name": "B", "weekdays": "ons"}]
    hunts = world([(10_000 * n, 0) for n in range(8)], teams=teams).plan(days=21).hunts
    assert Counter((h.team, h.date.weekday()) for h in hunts) == {
        ("A", 5): 3,
        ("A", 6): 3,
        ("B", 2): 3,
    }
    with pytest.raises(ValidationError, match="Name the days"):
        Settings(teams=[{"name": "A", "weekdays": [6]}])
