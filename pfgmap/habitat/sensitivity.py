"""Sensitivity and suitability: what the two site models say together about hunting a field."""

import numpy as np

from pfgmap.core import Floats


def sensitivity(occurrence: Floats, return_days: Floats) -> Floats:
    """Give the days of goose use that one hunt costs (Jensen 2014, chapter 6).

    It is the chance that geese use the field, times the days that they stay away after a hunt.

    >>> sensitivity(np.array([0.5]), np.array([6.0]))
    array([3.])
    """
    return occurrence * return_days


def suitability(occurrence: Floats, return_days: Floats, *, rest_days: int) -> Floats:
    """Give from 0 to 1 how good a field is to hunt again and again. The measure is ours.

    It is the occurrence, cut in proportion where the geese take longer to return than the rest.

    >>> suitability(np.array([0.8, 0.8]), np.array([2.0, 8.0]), rest_days=3)
    array([0.8, 0.4])
    """
    cycle_days = rest_days + 1
    return occurrence * cycle_days / np.maximum(return_days, cycle_days)
