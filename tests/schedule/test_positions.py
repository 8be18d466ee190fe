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
@pytest.mark.parametrize("count", [1, 300])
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
        assert np.array_equal(rule.near_matrix(many, few).toarray(), rule.near(many, few))
