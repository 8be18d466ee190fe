"""How much less geese use a field after a hunt nearby than they otherwise would.

The study compares with the day before, but teams choose their spot by where the geese were then,
and migration changes the numbers from day to day. So here each field and each day has its own level
of use, and a Poisson model finds the factor that a hunt adds to those.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._model import Z_95
from pfgmap.habitat.fitting._sample import SEED

DAYS_FOLLOWED = 8
RING_M, RINGS = 500, 6
_NEAR_M = 1000
# Field-days that another hunt may have touched are set aside: the study's longest reach and time.
_TOUCHED_M, _TOUCHED_DAYS = 2000, 3
_MOST_FIELD_DAYS = 1_000_000
_FEWEST_DAYS, _FEWEST_EXPECTED = 5, 5
_ROUNDS = 30


@dataclass(frozen=True)
class Use:
    """Use relative to undisturbed use at each step, with 95% intervals; NaN where data is thin."""

    ratio: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Avoidance:
    """Use within 1 km on days 0 to 7, and in rings of 500 m on days 0 and 1."""

    by_day: Use
    by_ring: Use
    fields_used: int
    fields: int


def measure_avoidance(hunts: pd.DataFrame, counts: pd.DataFrame) -> Avoidance | None:
    """Fit both profiles, taking every field that ever had geese as seen on every counted day."""
    flocks, days = counts[counts["seen"] & (counts["field"] >= 0)], np.sort(counts["day"].unique())
    if flocks.empty or hunts["day"].isin(days).sum() < _FEWEST_DAYS:
        return None
    places = flocks.groupby("field")[["x", "y"]].mean()
    some = places.sample(min(len(places), _MOST_FIELD_DAYS // len(days)), random_state=SEED)
    flocks = flocks[flocks["field"].isin(some.index)]
    used = np.zeros((len(some), len(days)))
    used[some.index.get_indexer(flocks["field"]), np.searchsorted(days, flocks["day"])] = 1
    hunt_m = _nearest_hunt_m(hunts, some.to_numpy(), days)
    by_day = _relative_use(used, _day_classes(hunt_m), DAYS_FOLLOWED)
    by_ring = _relative_use(used, _ring_classes(hunt_m), RINGS)
    return Avoidance(by_day, by_ring, len(some), len(places))


def _nearest_hunt_m(hunts: pd.DataFrame, places: Floats, days: NDArray[np.int64]) -> Floats:
    """Give the distance to the nearest hunt, by days ago, field and day."""
    nearest_m = np.full((DAYS_FOLLOWED, len(places), len(days)), np.inf)
    for day, rows in hunts.groupby("day"):
        after = np.flatnonzero((days >= day) & (days < day + DAYS_FOLLOWED))
        if len(after):
            nearest_m[days[after] - day, :, after] = KDTree(rows[["x", "y"]]).query(places)[0]
    return nearest_m


def _day_classes(hunt_m: Floats) -> NDArray[np.intp]:
    """Class by days since a near hunt; then come the undisturbed, and those set aside."""
    near, touched = hunt_m < _NEAR_M, hunt_m[: _TOUCHED_DAYS + 1] < _TOUCHED_M
    since = np.where(near.any(axis=0), near.argmax(axis=0), DAYS_FOLLOWED)
    return np.where(
        touched.any(axis=0) & (touched.argmax(axis=0) < since), DAYS_FOLLOWED + 1, since
    )


def _ring_classes(hunt_m: Floats) -> NDArray[np.intp]:
    """Class by the ring around a hunt today or yesterday; then as for the days."""
    fresh_m, older_m = hunt_m[:2].min(axis=0), hunt_m[2 : _TOUCHED_DAYS + 1].min(axis=0)
    ring = (np.minimum(fresh_m, RING_M * RINGS) // RING_M).astype(np.intp)
    return np.where(older_m < np.minimum(fresh_m, _TOUCHED_M), RINGS + 1, ring)


def _relative_use(used: Floats, classes: NDArray[np.intp], steps: int) -> Use:
    """Fit field × day × class by scaling in turn. Errors are clustered by day."""
    cells = (classes * used.shape[1] + np.arange(used.shape[1])).ravel()

    def by_class_and_day(values: Floats) -> Floats:
        totals = np.bincount(cells, values.ravel(), (steps + 2) * used.shape[1])
        return np.asarray(totals.reshape(steps + 2, -1), dtype=float)

    observed, factor, of_day = by_class_and_day(used), np.ones(steps + 2), np.ones(used.shape[1])
    for _ in range(_ROUNDS):
        hunted = factor[classes]
        of_field = _divide(used.sum(axis=1), hunted @ of_day)
        of_day = _divide(used.sum(axis=0), of_field @ hunted)
        expected = by_class_and_day(np.outer(of_field, of_day))
        factor = _divide(observed.sum(axis=1), expected.sum(axis=1))
    return _against_quiet(observed[: steps + 1], expected[: steps + 1] * factor[steps])


def _against_quiet(observed: Floats, expected: Floats) -> Use:
    """Give each class's ratio to the last one. No error is taken as less than Poisson's."""
    due = expected.sum(axis=1)
    ratio = _divide(observed.sum(axis=1), due)
    influence = _divide(observed - ratio[:, None] * expected, due[:, None])
    clustered = ((influence - ratio[:, None] * influence[-1]) ** 2).sum(axis=1)
    error = np.sqrt(np.maximum(clustered, _divide(observed.sum(axis=1) + 1, due**2)))
    enough = ((expected > 0).sum(axis=1) >= _FEWEST_DAYS) & (due >= _FEWEST_EXPECTED)
    ratio = np.where(enough & enough[-1], ratio, np.nan)[:-1]
    return Use(ratio, np.maximum(ratio - Z_95 * error[:-1], 0), ratio + Z_95 * error[:-1])


def _divide(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
