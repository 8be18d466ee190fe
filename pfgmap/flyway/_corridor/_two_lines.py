"""Fit two joined straight lines to a yearly series, and test whether the slope changes."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from pfgmap.flyway._solver import Floats

# Each line needs some years of its own.
_MARGIN_YEARS = 2
_DAVIES_POINTS = 10


@dataclass(frozen=True)
class Turn:
    """Where the slope changes, with a 95% profile interval, and Davies's bound on the p-value."""

    year: float
    low: float
    high: float
    slope_before: float
    slope_after: float
    p_value: float


def find_turn(years: Floats, values: Floats) -> Turn:
    """Try every tenth of a year as the joint, and keep the one with the least squared error."""
    first, last = years[_MARGIN_YEARS], years[-1 - _MARGIN_YEARS]
    joints = np.arange(round(10 * first), round(10 * last) + 1) / 10
    fits = [_fit(years, values, joint) for joint in joints]
    errors = np.array([error for _, error in fits])
    best, free = int(errors.argmin()), len(years) - 4
    plausible = joints[errors <= errors[best] * (1 + stats.f.ppf(0.95, 1, free) / free)]
    _, slope, change = fits[best][0]
    p_value = _davies(years, values, np.linspace(first, last, _DAVIES_POINTS))
    return Turn(joints[best], plausible[0], plausible[-1], slope, slope + change, p_value)


def _design(years: Floats, joint: float) -> Floats:
    return np.column_stack([np.ones_like(years), years - joint, np.maximum(years - joint, 0)])


def _fit(years: Floats, values: Floats, joint: float) -> tuple[Floats, float]:
    design = _design(years, joint)
    coefficients = np.asarray(np.linalg.lstsq(design, values)[0])
    return coefficients, float(np.sum((values - design @ coefficients) ** 2))


def _davies(years: Floats, values: Floats, joints: Floats) -> float:
    """Bound the chance of so clear a change of slope at any of the joints (Davies 1987)."""
    scores = np.array([_normal_score(years, values, joint) for joint in joints])
    largest, travelled = np.abs(scores).max(), np.abs(np.diff(scores)).sum()
    one_sided = stats.norm.sf(largest) + travelled * np.exp(-(largest**2) / 2) / np.sqrt(8 * np.pi)
    return float(min(2 * one_sided, 1))


def _normal_score(years: Floats, values: Floats, joint: float) -> float:
    coefficients, error = _fit(years, values, joint)
    design, free = _design(years, joint), len(years) - 3
    # The floor keeps rounding errors in a perfectly straight line from passing for a turn.
    variance = max(error / free, 1e-20) * np.linalg.inv(design.T @ design)[2, 2]
    tail = max(stats.t.sf(abs(coefficients[2]) / np.sqrt(variance), free), 1e-300)
    return float(np.sign(coefficients[2]) * stats.norm.isf(tail))
