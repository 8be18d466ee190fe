"""Whole birds, and the moves between areas."""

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


@given(st.lists(st.tuples(BIRDS, BIRDS, BIRDS, BIRDS), min_size=1, max_size=6))
def test_moves_keep_the_total_and_take_only_what_is_spare(areas):
    shares, taken, likely, beyond = zip(*areas, strict=True)
    most = [one + other for one, other in zip(likely, beyond, strict=True)]
    after = after_moves(shares, propose_moves(shares, taken=taken, likely=likely, most=most))
    assert sum(after) == sum(shares)
    rows = list(zip(after, shares, taken, most, strict=True))
    for now, share, used, top in rows:
        assert min(share, max(used, top)) <= now <= max(share, used, top)
    is_spare = any(now > max(used, top) for now, _, used, top in rows)
    assert not (is_spare and any(now < max(used, top) for now, _, used, top in rows))


def test_an_area_that_is_over_its_share_is_served_first():
    shares = [50, 50, 50]
    moves = propose_moves(shares, taken=[0, 70, 0], likely=[10, 70, 500], most=[20, 70, 600])
    assert after_moves(shares, moves) == [20, 70, 60]
