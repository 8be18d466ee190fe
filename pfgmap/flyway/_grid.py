"""Turn next year's numbers, which fall between grid points, into chances of grid points."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pfgmap.flyway._solver import Floats


def spread(axes: Sequence[Floats], outcomes: Sequence[Floats], chances: Floats) -> sparse.csr_array:
    """Share each outcome among the grid points around it, so that its mean is kept.

    `axes` are evenly spaced. `outcomes` holds one array for each axis, whose last dimension runs
    over the random events that `chances` weighs. Outcomes off the grid stay at its edge.

    >>> spread([np.array([0.0, 2, 4])], [np.array([[0.5, 9]])], np.array([0.8, 0.2])).toarray()
    array([[0.6, 0.2, 0.2]])
    """
    corners = [(np.zeros(1, dtype=np.int32), chances)]
    for axis, outcome in zip(axes, outcomes, strict=True):
        place = np.clip((outcome - axis[0]) / (axis[1] - axis[0]), 0, len(axis) - 1)
        below = np.minimum(place.astype(np.int32), len(axis) - 2)
        sides = ((below, below + 1 - place), (below + 1, place - below))
        corners = [(i * len(axis) + j, w * share) for i, w in corners for j, share in sides]
    points = np.concatenate([point for point, _ in corners], axis=-1)
    weights = np.concatenate([weight for _, weight in corners], axis=-1)
    starts = np.arange(0, points.size + 1, points.shape[-1], dtype=np.int32)
    shape = (len(starts) - 1, int(np.prod([len(axis) for axis in axes])))
    return sparse.csr_array((weights.ravel(), points.ravel(), starts), shape=shape)
