"""The range and the ticks of a chart's axis: numbers, years, dates or categories."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from pfgmap._messages import Message, Value
from pfgmap.publish._burn import Floats

# As many labels as fit side by side on a phone.
_MOST_STEPS = 6
_MOST_DATES = 5


@dataclass(frozen=True)
class Tick:
    """A label, to be formatted by `spec` in the reader's language, and where it stands."""

    at: float
    label: Value
    spec: str = ""


@dataclass(frozen=True)
class Axis:
    """What the two ends of an axis stand for, and its ticks."""

    low: float
    high: float
    ticks: tuple[Tick, ...]

    def share(self, values: ArrayLike) -> Floats:
        """Give the way along the axis, from 0 to 1."""
        share: Floats = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return share


def number_axis(
    low: float,
    high: float,
    *,
    whole: bool = False,
    years: bool = False,
    widen: bool = False,
    narrow: bool = False,
) -> Axis:
    """Put round ticks between two numbers. `widen` moves the ends out to the next ticks.

    A `narrow` axis shares its line with the names of rows, and so gets fewer ticks.

    >>> [tick.label for tick in number_axis(0.12, 0.93, widen=True).ticks]
    [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
    """
    if math.isclose(low, high):
        low, high = (0, 1) if low == 0 else (low - abs(low) / 10, high + abs(high) / 10)
    size = max(-low, high)
    steps = 4 - (size >= 1_000) if narrow else _MOST_STEPS - (size >= 10_000 and not widen)
    step = max(_round_step((high - low) / steps), 1 if whole or years else 0)
    first, last = round(low / step, 9), round(high / step, 9)
    if widen:
        first, last = math.floor(first), math.ceil(last)
    decimals = max(-math.floor(math.log10(step)), 0)
    marks = [round(n * step, decimals) for n in range(math.ceil(first), math.floor(last) + 1)]
    spec = f"{'' if years else ','}.{decimals}f"
    return Axis(first * step, last * step, tuple(Tick(mark, mark, spec) for mark in marks))


def date_axis(low: float, high: float) -> Axis:
    """Put ticks on days, Mondays, months or years. Dates are given as their ordinals."""
    days = [date.fromordinal(n) for n in range(math.ceil(low), math.floor(high) + 1)]
    mondays = [day for day in days if day.weekday() == 0]
    months = [day for day in days if day.day == 1]
    years = [day for day in months if day.month == 1]
    choices = ((years, "%Y"), (months, "%b %Y"), (mondays, "%d %b"))
    marks, spec = next((choice for choice in choices if len(choice[0]) >= 3), (days, "%d %b"))
    marks = marks[:: math.ceil(len(marks) / _MOST_DATES) or 1]
    return Axis(low, high, tuple(Tick(day.toordinal(), day, spec) for day in marks))


def category_axis(names: Sequence[str | Message]) -> Axis:
    """Give each name an equal share of the axis."""
    return Axis(-0.5, len(names) - 0.5, tuple(Tick(n, name) for n, name in enumerate(names)))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
