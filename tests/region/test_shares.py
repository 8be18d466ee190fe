"""Whole birds, and the moves between areas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfgmap.schedule import after_moves, apportion, propose_moves

BIRDS = st.integers(0, 3000)


@given(BIRDS, st.lists(st.floats(0, 1e9), min_size=1, max_size=8).filter(any))
def test_shares_add_up_and_each_is_within_a_bird_of_its_due(birds, weights):
    shares = apportion(birds, weights)
    assert sum(shares) == birds
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - birds * (weight / sum(weights))) < 1
        assert weight or not share


@given(st.lists(st.tuples(BIRDS, BIRDS, BIRDS, BIRDS, BIRDS), min_size=1, max_size=6))
def test_moves_keep_the_total_and_take_only_what_is_spare(areas):
    shares, shot, held, ahead, beyond = np.array(areas).T
    taken, most = shot + held, shot + ahead + beyond
    ends = {"shot": shot, "taken": taken, "likely": shot + ahead, "most": most}
    moves = propose_moves(shares.tolist(), **{name: end.tolist() for name, end in ends.items()})
    after, enough = np.array(after_moves(shares.tolist(), moves)), np.maximum(taken, most)
    assert after.sum() == shares.sum()
    assert np.maximum(after, shot).sum() == max(shares.sum(), shot.sum())
    assert (after <= np.maximum(shares, enough)).all()
    assert not ((after > enough).any() and (after < enough).any())
    if (shot - shares).clip(0).sum() <= (shares - enough).clip(0).sum():
        assert (after >= np.minimum(shares, enough)).all()


@pytest.mark.parametrize(
    ("shot", "taken", "most", "after"),
    [
        ([0, 0, 0], [0, 70, 0], [20, 70, 600], [20, 70, 60]),
        ([0, 80, 0], [40, 80, 20], [600, 80, 600], [42, 80, 28]),
    ],
)
def test_an_area_that_is_over_its_share_is_served_first(shot, taken, most, after):
    moves = propose_moves([50] * 3, shot=shot, taken=taken, likely=most, most=most)
    assert after_moves([50] * 3, moves) == after
