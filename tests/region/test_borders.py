"""Clashes across borders, against a count of every pair."""

from itertools import combinations

import numpy as np
import pytest

from pfgmap.schedule import Area, border_clashes, hunt_table
from tests.schedule.worlds import GEOD, MONDAY, world


def area_with(xy, days, *, state="booked", needs_rest=True, return_days=1.0, **rules):
    made = world(xy, rules=rules, return_days=return_days)
    area = Area(made.landscape, made.habitat, made.settings)
    fields = made.landscape.fields
    lon, lat = made.lon_lat(fields["x"].tolist(), fields["y"].tolist())
    hunts = hunt_table(
        MONDAY.toordinal() + np.array(days),
        field=range(len(days)),
        field_id=fields["field_id"],
        lon=lon,
        lat=lat,
        needs_rest=needs_rest,
    )
    return area, hunts.assign(state=state)


def clashes(*areas):
    return border_clashes(*zip(*areas, strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_a_pair_clashes_if_it_breaks_either_areas_rules(seed):
    random, areas, every = np.random.default_rng(seed), [], []
    for at in range(3):
        rules = {
            "spacing_m": int(random.integers(500, 5000)),
            "rest_radius_m": int(random.integers(500, 3000)),
            "rest_days": int(random.integers(0, 7)),
        }
        xy = random.uniform(0, 6000, (25, 2)) + np.array([6200 * at, 0])
        areas.append(area_with(xy, random.integers(0, 12, 25), **rules))
        every += [(at, rules, hunt) for hunt in areas[-1][1].itertuples()]
    expected = set()
    for (a, mine, one), (b, theirs, other) in combinations(every, 2):
        metres, days = GEOD.inv(one.lon, one.lat, other.lon, other.lat)[2], abs(one.day - other.day)
        if a != b and any(
            (not days and metres < rules["spacing_m"])
            or (days <= rules["rest_days"] and metres < rules["rest_radius_m"])
            for rules in (mine, theirs)
        ):
            expected.add(frozenset({(a, one.field_id), (b, other.field_id)}))
    found = [frozenset((h.area, h.field_id) for h in clash.hunts) for clash in clashes(*areas)]
    assert len(found) == len(expected) > 0
    assert set(found) == expected


def test_a_hunt_of_few_shots_is_excused_only_if_both_areas_allow_it():
    few = area_with([0, 0], [0], state="logged", needs_rest=False, no_rest_after_few_shots=True)
    assert clashes(few, area_with([900, 0], [2], no_rest_after_few_shots=True)) == []
    (clash,) = clashes(few, area_with([900, 0], [2]))
    assert (clash.rule, clash.rule_of, clash.days_apart) == ("rest", 1, 2)


def test_a_field_that_both_areas_have_waits_for_the_geese_to_return():
    slow = area_with([0, 0], [0], state="logged", return_days=9.0)
    (clash,) = clashes(slow, area_with([0, 0], [6]))
    assert str(clash.in_words(["Slow", "Quick"])) == (
        "They are on the same field, 6 days apart. Slow keeps hunts there at least 9 days apart."
    )
    assert clashes(slow, area_with([0, 0], [6], state="logged")) == []
