"""Locks, neighbours' plans, and planning again from the plan that was sent out."""

import csv

import pytest

from pfgmap import InputError
from tests.schedule.referee import Referee
from tests.schedule.worlds import day, world

FAR_APART = [(10_000 * n, 0) for n in range(8)]
FALLING = [0.9 - 0.1 * n for n in range(8)]
COLUMNS = ("date", "team", "field_id", "lon", "lat", "bag_limit")


def sent_out(plan, folder):
    with (folder / "plan.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([COLUMNS, *essentials(plan)])
    return folder / "plan.csv"


def essentials(plan):
    return [tuple(getattr(hunt, name) for name in COLUMNS) for hunt in plan.hunts]


def lock(offset, team="T0", field_id="7", **more):
    return {"date": day(offset), "team": team, "field_id": field_id, **more}


def test_a_lock_is_held_on_the_poorest_field_and_counts_for_its_team():
    made = world(FAR_APART, occurrence=FALLING, teams=2, plan={"locked": [lock(2)]})
    plan = made.plan()
    assert [(h.date, h.team, h.field_id) for h in plan.hunts if h.locked] == [(day(2), "T0", "7")]
    assert len(plan.hunts) == 4
    assert Referee(*made.inputs).broken(plan.hunts) == []


def test_a_lock_after_the_plan_is_kept_clear_of():
    plan = world([(0, 0)], plan={"locked": [lock(7, field_id="0")]}).plan(start=day(4), days=3)
    assert plan.hunts == ()


def test_a_lock_that_is_in_the_log_is_done():
    made = world(FAR_APART, plan={"locked": [lock(0)]})
    plan = made.with_hunts({"date": day(0), "field": 7, "team": "T0"}).plan()
    assert [hunt.locked for hunt in plan.hunts] == [False]


@pytest.mark.parametrize(
    ("locks", "fault"),
    [
        ([lock(0), lock(3, "T1")], "3 days apart"),
        ([lock(0, team="T9")], "not in the settings"),
        ([lock(0, field_id="99")], "no field"),
        ([lock(0, lon=11, lat=60)], "not in the field"),
    ],
)
def test_a_lock_that_breaks_a_rule_is_an_error(locks, fault):
    with pytest.raises(InputError, match=f"{fault}.*locked hunt 1"):
        world(FAR_APART, teams=2, plan={"locked": locks}).plan()


def test_a_lock_gives_way_to_a_used_up_quota():
    plan = world(FAR_APART, plan={"locked": [lock(0)]}).plan(remaining=0)
    assert plan.hunts == ()
    assert f"The locked hunt of T0 on {day(0)} is left out. Cause: the quota." in map(
        str, plan.warnings
    )


def test_a_neighbours_hunts_count_by_position_and_not_by_name(tmp_path):
    theirs = world([(-1000, 0)], columns={"field_id": ["1"]}).plan(days=1)
    sent_out(theirs, tmp_path)
    ours = world(FAR_APART[:2], occurrence=[0.9, 0.1], plan={"neighbours": "plan.csv"})
    assert [hunt.field_id for hunt in ours.plan(days=1, folder=tmp_path).hunts] == ["1"]
    with pytest.raises(InputError, match=r"plan\.csv"):
        ours.plan(folder=tmp_path / "elsewhere")


@pytest.mark.parametrize("remaining", [None, 5, 400])
@pytest.mark.parametrize("days", [7, 16])
def test_planning_again_changes_nothing_even_if_the_geese_have_moved(remaining, days, tmp_path):
    made = world(FAR_APART, occurrence=FALLING, teams=3)
    first = made.plan(days=days, remaining=remaining)
    moved = made.with_flocks({"date": day(-1), "field": 7, "count": 900})
    second = moved.plan(days=days, remaining=remaining, keep=sent_out(first, tmp_path))
    assert (essentials(second), second.changes) == (essentials(first), ())


def test_only_the_disturbed_hunt_moves_and_it_keeps_its_day(tmp_path):
    made = world(FAR_APART, occurrence=FALLING, return_days=9.0, teams=2)
    first = made.plan()
    hit = first.hunts[-1]
    made = made.with_hunts({"date": day(-1), "field": int(hit.field_id), "team": "Guests"})
    second = made.plan(keep=sent_out(first, tmp_path))
    (new,) = set(essentials(second)) - set(essentials(first))
    assert new[:3] == (hit.date, hit.team, "4")
    (change,) = second.changes
    assert f"{hit.team}: moved from field {hit.field_id} to field 4" in str(change)
    assert second.called_off == ()


def test_a_shrunken_quota_lowers_the_limits_and_then_calls_hunts_off(tmp_path):
    made = world(FAR_APART, teams=2)
    keep = sent_out(made.plan(), tmp_path)
    plan = made.plan(remaining=20, keep=keep)
    assert [hunt.bag_limit for hunt in plan.hunts] == [5] * 4
    assert all("the bag limit is now 5, not 30" in str(change) for change in plan.changes)
    plan = made.plan(remaining=2, keep=keep)
    assert sorted(hunt.team for hunt in plan.hunts) == ["T0", "T1"]
    assert sum("called off. Cause: the quota" in str(change) for change in plan.changes) == 2
    assert len(plan.called_off) == 2


def test_a_past_hunt_that_is_not_logged_is_taken_as_held(tmp_path):
    made = world([(0, 0)], plan={"pace_quota": False})
    keep = sent_out(made.plan(days=1), tmp_path)
    plan = made.plan(start=day(1), days=6, remaining=40, keep=keep)
    assert [(hunt.date >= day(4), hunt.bag_limit) for hunt in plan.hunts] == [(True, 10)]
    assert "One booked hunt before 2020-10-06 has not been reported" in str(plan.warnings[0])


def test_of_two_edited_hunts_that_clash_one_is_kept(tmp_path):
    (keep := tmp_path / "edited.csv").write_text(
        f"Dato;Lag;Jorde\n{day(0):%d.%m.%Y};t0;7\n{day(1):%d.%m.%Y};T1;7.0\n", encoding="cp1252"
    )
    made = world(FAR_APART, occurrence=FALLING, teams=2)
    plan = made.plan(keep=keep)
    assert [hunt.field_id for hunt in plan.hunts].count("7") == 1
    assert any("Cause: the rest after a hunt nearby" in str(change) for change in plan.changes)
