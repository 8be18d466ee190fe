"""Expected bags, turns, pacing and the ledger, over a season."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from pfgmap.schedule.ledger import make_ledger
from tests.schedule.referee import Referee
from tests.schedule.worlds import day, world

FAR_APART = [(10_000 * n, 0) for n in range(8)]
NORWAY = {"area": {"country": "NO"}}


def bag_on(made, start):
    """Give the expected bag where no limit holds it down."""
    rules = made.settings.rules.model_copy(update={"max_bag_per_hunt": 10_000})
    made = replace(made, settings=made.settings.model_copy(update={"rules": rules}))
    return made.plan(start=start, days=1).expected_bag


def test_a_good_field_gives_the_studys_bag_until_the_log_knows_better():
    made = world(FAR_APART)
    log = [{"date": day(-400 + 10 * n), "field": n % 8, "bag": 4} for n in range(100)]
    assert bag_on(made.with_hunts(*log[:9]), day(0)) == 11.2
    assert bag_on(made.with_hunts(*log[:39]), day(0)) == pytest.approx(4, abs=0.2)


def test_a_fresh_flock_draws_the_hunt_and_an_old_one_does_not():
    made = world(FAR_APART[:2], occurrence=[0.8, 0.3])
    for age, count, field in [
        (1, 200, "1"),
        (2, np.nan, "1"),
        (3, 200, "0"),
        (1, 2, "0"),
        (1, 0, "0"),
    ]:
        seen = made.with_flocks({"date": day(-age), "field": 1, "count": count})
        (hunt,) = seen.plan(days=1).hunts
        assert hunt.field_id == field
        assert (str(day(-age)) in str(hunt.reasons[0])) == (field == "1")


def test_the_studys_curve_is_norways_alone():
    dates = date(2020, 9, 2), date(2020, 10, 5), date(2020, 12, 1)
    assert [bag_on(world([(0, 0)], **NORWAY), start) for start in dates] == [0.22, 11.2, 0.22]


def test_the_danish_curve_rises_by_the_week_and_so_chooses_no_day():
    made = world(FAR_APART, teams=3, area={"country": "DK"})
    one = world([(0, 0)], area={"country": "DK"})
    # Thursday 8 October is 23 of the 61 days from 15 September to 15 November.
    level = 0.02 + 0.98 * 23 / 61
    assert {bag_on(one, date(2020, 10, n)) for n in range(5, 12)} == {round(11.2 * level, 2)}
    assert [bag_on(one, date(2020, month, 2)) for month in (9, 12)] == [0.22, 11.2]
    plan = made.plan()
    assert len({hunt.date for hunt in plan.hunts}) == 6
    assert any("We assume" in str(note) for note in plan.notes)


def test_the_curve_comes_from_a_setting_or_from_last_years_counts():
    made = world([(0, 0)], plan={"season_curve": {"10-01": 0, "10-21": 800}})
    assert bag_on(made, date(2020, 10, 6)) == 2.8
    peak = date(2019, 11, 20)
    counts = [
        {"date": peak + timedelta(n), "field": 0, "count": 1000 * np.exp(-((n / 20) ** 2))}
        for n in range(-60, 31, 2)
    ]
    made = world([(0, 0)], **NORWAY).with_flocks(*counts)
    assert bag_on(made, date(2020, 11, 20)) == pytest.approx(11.2, abs=0.05)
    assert bag_on(made, date(2020, 10, 31)) == pytest.approx(11.2 / np.e, rel=0.05)
    assert bag_on(made, date(2020, 8, 20)) == 0.22  # long before the first count


def test_counts_that_end_at_the_peak_do_not_make_a_curve():
    rising = [{"date": day(-n), "field": 0, "count": 50 - n} for n in range(5, 45)]
    assert "Trøndelag" in str(world([(0, 0)], **NORWAY).with_flocks(*rising).plan().notes[1])


def test_a_poor_ground_gets_its_day_before_a_rich_one_gets_a_second():
    teams = [{"name": "Rich", "fields": ["0"]}, {"name": "Poor", "fields": ["1"]}]
    plan = world([(0, 0), (900, 0)], occurrence=[0.9, 0.01], teams=teams).plan()
    assert sorted(hunt.team for hunt in plan.hunts) == ["Poor", "Rich"]


def test_hunts_are_spread_over_the_week_where_that_costs_nothing():
    made = world(FAR_APART, teams=3, plan={"pace_quota": False})
    made = made.with_flocks(*({"date": day(-1), "field": n} for n in range(8)))
    assert {hunt.date for hunt in made.plan().hunts} == {day(0), day(1)}
    hunts = made.plan(start=day(7)).hunts
    assert len({hunt.date for hunt in hunts}) == len(hunts) == 6
    assert not {(h.team, h.date) for h in hunts} & {(h.team, h.date + timedelta(1)) for h in hunts}


def test_teams_take_turns_at_the_best_field():
    teams = [{"name": name, "max_days_per_week": 1} for name in "ABC"]
    made = world(
        FAR_APART[:3],
        occurrence=[0.9, 0.3, 0.3],
        return_days=7.0,
        teams=teams,
        rules={"max_field_share": 1},
    )
    log = []
    for week in range(6):
        plan = (made.with_hunts(*log) if log else made).plan(start=day(7 * week))
        log += [{"date": h.date, "field": int(h.field_id), "team": h.team} for h in plan.hunts]
    assert Counter(hunt["team"] for hunt in log if hunt["field"] == 0) == dict.fromkeys("ABC", 2)
    at_once = made.plan(days=42).hunts
    assert Counter(hunt.team for hunt in at_once if hunt.field_id == "0") == dict.fromkeys("ABC", 2)


def test_a_season_long_plan_spends_the_quota_while_the_geese_are_there():
    made = world(FAR_APART, teams=4, **NORWAY)
    plan = made.plan(start=date(2020, 8, 10), days=136, remaining=200)
    assert Referee(*made.inputs).broken(plan.hunts, 200) == []

    def spent(before):
        return sum(hunt.bag_limit for hunt in plan.hunts if hunt.date < before)

    assert spent(date(2020, 9, 7)) <= 5
    assert 80 <= spent(date(2020, 10, 12)) <= 130
    assert spent(date(2020, 11, 16)) >= 194
    assert spent(date(2021, 1, 1)) == 200
    assert plan.expected_bag < 150  # so the plan says that planning each week takes more
    assert "plan.all_given" in {note.key for note in plan.notes}


@pytest.mark.parametrize(
    ("quota", "left", "warning"),
    [(None, None, ""), (51, 11, ""), (50, 10, "80%"), (40, 0, "used up"), (5, 0, "used up")],
)
def test_the_ledger_adds_up_the_season(quota, left, warning):
    made = world(FAR_APART, teams=2, rules={"season_closes": "01-31"}).with_hunts(
        {"date": date(2020, 1, 15), "field": 0, "team": "T0", "bag": 99},
        {"date": date(2020, 8, 30), "field": 0, "team": "t0", "bag": 5},
        {"date": date(2020, 10, 1), "field": -1, "team": "", "bag": 15},
        {"date": date(2021, 1, 15), "field": 0, "team": "T0", "bag": 20},
    )
    ledger = make_ledger(made.logs, made.settings, season=2020, quota=quota)
    assert (ledger.hunts, ledger.bag, ledger.remaining) == (3, 40, left)
    assert ledger.by_team == {"T0": 25, "T1": 0, "": 15}
    assert [warning in str(said) for said in ledger.warnings] == [True] * bool(warning)
