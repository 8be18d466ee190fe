"""Sums over each field's neighbours, weighted by a bell that has faded at about a kilometre.

A country has some 10⁸ pairs of neighbours. So each field spreads its value over the nine nearest
points of a grid, by quadratic B-splines, and gathers from them again. Two fields then weigh on each
other nearly as by a normal curve with a standard deviation of 500 m, in time linear in the fields.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pfgmap.core import Floats

_GRID_M = 700
_ROW = 2**24
# What a field gathers of a value spread from the same spot, on average.
_FULL_WEIGHT = 0.55**2


class Neighbours:
    """The weights between all the fields at `x`, `y`, in metres."""

    def __init__(self, x: Floats, y: Floats) -> None:
        (column, across), (row, along) = _spline(x), _spline(y)
        nearest, of_field = np.unique(row * _ROW + column, return_inverse=True)
        around = (np.arange(-1, 2)[:, None] * _ROW + np.arange(-1, 2)).ravel()
        points, of_nearest = np.unique((nearest[:, None] + around).ravel(), return_inverse=True)
        weights = (along[:, :, None] * across[:, None, :]).ravel()
        indices = of_nearest.astype(np.int32).reshape(-1, 9)[of_field].ravel()
        starts = np.arange(0, len(weights) + 1, 9, dtype=np.int32)
        self._spread = csr_array((weights, indices, starts), shape=(len(x), len(points)))
        self._own = (across**2).sum(axis=1) * (along**2).sum(axis=1)

    def total(self, values: Floats) -> Floats:
        """Sum values that are not negative over each field's neighbours, without its own."""
        gathered = self._spread @ (self._spread.T @ values) - self._own * values
        return np.asarray(np.maximum(gathered, 0) / _FULL_WEIGHT)


def _spline(metres: Floats) -> tuple[NDArray[np.int64], Floats]:
    """Give the nearest grid line, and the weights on the one before, on it and on the next."""
    nearest = np.rint(metres / _GRID_M)
    off = metres / _GRID_M - nearest
    weights = np.column_stack([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2])
    return nearest.astype(np.int64), weights
