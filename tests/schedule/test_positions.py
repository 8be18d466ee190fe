"""The quick ways to find near pairs, against measuring every pair."""

import numpy as np
import pytest

from pfgmap.core import Message
from pfgmap.schedule.positions import Ground, Positions
from pfgmap.schedule.rules import PairRule


def scattered(kind, rng, count):
    return kind(
        rng.integers(-1, 40, count), rng.uniform(9, 9.2, count), rng.uniform(57, 57.1, count)
    )


@pytest.mark.parametrize("kind", [Positions, Ground])
@pytest.mark.parametrize("count", [1, 300, 40_000])
def test_near_pairs_are_those_that_measure_near(kind, count):
    rng = np.random.default_rng(3)
    many, hunts = scattered(kind, rng, count), scattered(Positions, rng, 30)
    for radius_m, rows in [
        (1500, range(10)),
        (3000, range(20)),
        (1500, [29, 5, 5, 17]),
        (1500, []),
    ]:
        rule = PairRule("rest", Message("test.rest", "rest"), radius_m, 3, is_rest=True)
        few = hunts[np.array(rows, dtype=int)]
        expected = np.argwhere(rule.near(many, few)).tolist()
        assert np.unique(rule.near_pairs(many, few), axis=1).T.tolist() == expected
        first = np.flatnonzero(rule.near(many[np.array([0])], many))
        assert rule.around(many, 0).tolist() == first.tolist() or many.field[0] < 0


@pytest.mark.parametrize("count", [100, 900])
def test_pairs_within_some_days_are_those_that_measure_near(count):
    rng = np.random.default_rng(4)
    hunts, day = scattered(Positions, rng, count), rng.integers(0, 30, count)
    rule = PairRule("rest", Message("test.rest", "rest"), 1500, 3, is_rest=True)
    expected = np.argwhere(np.triu(rule.near(hunts, hunts) & (abs(day[:, None] - day) < 3), 1))
    assert rule.pairs_within(hunts, day, 3).T.tolist() == expected.tolist()
