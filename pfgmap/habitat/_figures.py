"""Figures as a finding gives them: rounded, plain for JSON, and with an interval."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pfgmap._messages import Message
from pfgmap.habitat.fitting._model import Z_95

SIGNIFICANT = 0.05


def plain(value: Any, digits: int = 4) -> Any:  # noqa: ANN401 - any nest of JSON types
    """Turn NumPy's types into Python's, round, and give None for what is not a number.

    >>> plain({"mean": np.array([2 / 3, np.nan]), 2020: np.int64(7), "p": 1.23456e-9}, 2)
    {'mean': [0.67, None], '2020': 7, 'p': 1.2e-09}
    """
    if isinstance(value, dict):
        return {str(key): plain(one, digits) for key, one in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(one, digits) for one in value]
    if not isinstance(value, float):
        return value
    if not np.isfinite(value):
        return None
    return round(value, digits) if abs(value) >= 0.1 else float(f"{value:.{digits}g}")


def cell(value: float | None, digits: int = 2) -> float | int | None:
    """Round a figure for a table, in which None is an empty cell."""
    if value is None or not np.isfinite(value):
        return None
    return round(float(value), digits) + 0.0 if digits else round(float(value))


def floats(values: ArrayLike) -> list[float]:
    """Give values as a chart's series takes them."""
    return [float(value) for value in np.asarray(values, dtype=float)]


def joined(*sentences: Message) -> Message:
    """Make one sentence of several that mislead apart: a summary shows only a finding's first."""
    return reduce(
        lambda a, b: Message("habitat.then", "{first} {rest}", first=a, rest=b), sentences
    )


def ratio_interval(top: ArrayLike, bottom: ArrayLike) -> tuple[float, float, float]:
    """Give the ratio of two sums and its 95% interval, from rows that are independent."""
    above, below = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    if len(above) < 2 or below.sum() == 0:
        return np.nan, np.nan, np.nan
    ratio = above.sum() / below.sum()
    reach = Z_95 * (above - ratio * below).std(ddof=1) * np.sqrt(len(above)) / below.sum()
    return float(ratio), float(max(ratio - reach, 0)), float(ratio + reach)
