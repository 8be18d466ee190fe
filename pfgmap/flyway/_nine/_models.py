"""Survival and breeding in the nine models (Johnson and others 2014), in thousands of birds.

A model's number is 3 × its kind of breeding + its kind of survival. The year turns on 1 November.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pfgmap._errors import Fault, InputError
from pfgmap.flyway._solver import Floats

MODELS = tuple(f"M{number}" for number in range(9))
EQUAL_WEIGHTS = np.full(9, 1 / 9)

THAW_DAYS = np.arange(0.0, 29, 4)
THAW_CHANCES = np.array([0.0892, 0.3562, 0.3112, 0.1663, 0.0607, 0.0144, 0.0018, 0.0001])
THAW_CHANCES /= THAW_CHANCES.sum()

_RANDOM_SURVIVAL = {0.90: 0.0159, 0.92: 0.0916, 0.94: 0.3201, 0.96: 0.4756, 0.98: 0.0967}
_RANDOM_SHARE = {0.05: 0.0691, 0.10: 0.3359, 0.15: 0.3542, 0.20: 0.1821, 0.25: 0.0587}

YOUNG_VULNERABILITY = 2
# Report 40's z: young per adult before the hunt, over the same after it.
_AGE_RATIO_BEFORE_HUNT = 1.1


class State(NamedTuple):
    """The young and the adults of one November, and the thaw days of the May that follows."""

    young: Floats
    adults: Floats
    thaw_days: Floats

    @property
    def total(self) -> Floats:
        """All the birds."""
        return self.young + self.adults

    def widened(self) -> "State":
        """Add a last axis, so that the state broadcasts against actions or events."""
        return State(*(np.asarray(part)[..., None] for part in self))


class Events(NamedTuple):
    """What a year may bring, along the last axis: natural survival and the share of young."""

    survival: Floats
    young_share: Floats
    chances: Floats


def observed_state(young: int | None, adults: int | None, thaw_days: float | None) -> State | None:
    """Check a state that a user gave in birds. None if they gave no birds."""
    if young is None and adults is None:
        return None
    if young is None or adults is None or thaw_days is None:
        remedy = "Give all of --young, --adults and --thaw-days."
        raise InputError(Fault("The nine models need last November's birds and this May.", remedy))
    if not (1000 <= adults <= 1_000_000 and 0 <= young <= adults):
        cause = f"{young} young and {adults} adults cannot be used."
        raise InputError(Fault(cause, "Give whole birds, such as 8968 young and 67032 adults."))
    return State(np.array(young / 1000), np.array(adults / 1000), np.array(float(thaw_days)))


def events(weights: Floats, state: State) -> Events:
    """List every way in which the weighted models let the year go, with its chance."""
    found = [
        (survives, share, weights[3 * breeding + survival] * of_survival * of_share)
        for survival, survives, of_survival in _survival(state)
        for breeding, share, of_share in _young_share(state)
        if weights[3 * breeding + survival] > 0
    ]
    shape = np.broadcast(*state).shape
    survives, shares = (
        np.stack([np.broadcast_to(event[part], shape) for event in found], axis=-1)
        for part in (0, 1)
    )
    chances = np.array([chance for *_, chance in found])
    return Events(survives, shares, chances / chances.sum())


def after_rate(total: Floats, rate: Floats, year: Events) -> tuple[Floats, Floats, Floats]:
    """Give next November's young and adults, and the harvest, at a harvest rate of adults."""
    adults = total * year.survival * (1 - rate)
    young = adults * year.young_share / (1 - year.young_share)
    of_young = YOUNG_VULNERABILITY * rate
    return young, adults, total * year.survival * rate + young * of_young / (1 - of_young)


def after_quota(total: Floats, quota: Floats, year: Events) -> tuple[Floats, Floats, Floats]:
    """Give the same when a number of birds is shot, or all of them if there are fewer."""
    ratio = _AGE_RATIO_BEFORE_HUNT * year.young_share / (1 - year.young_share)
    before = total * year.survival * (1 + ratio)
    harvest = np.minimum(quota, before)
    left = before - harvest
    return left * year.young_share, left * (1 - year.young_share), harvest


def expected_after(weights: Floats, state: State, quota: Floats) -> tuple[Floats, Floats, Floats]:
    """Average `after_quota` over the models and over chance."""
    year = events(weights, state)
    young, adults, harvest = after_quota(state.widened().total, np.asarray(quota)[..., None], year)
    return young @ year.chances, adults @ year.chances, harvest @ year.chances


def _survival(state: State) -> list[tuple[int, Floats | float, float]]:
    return [
        *((0, value, chance) for value, chance in _RANDOM_SURVIVAL.items()),
        (1, expit(2.738 + 0.049 * state.thaw_days), 1.0),
        (2, expit(4.293 + 0.053 * state.thaw_days - 0.044 * state.total), 1.0),
    ]


def _young_share(state: State) -> list[tuple[int, Floats | float, float]]:
    return [
        (0, expit(-1.687 + 0.048 * state.thaw_days - 0.014 * state.adults), 1.0),
        (1, expit(-1.989 + 0.027 * state.thaw_days), 1.0),
        *((2, value, chance) for value, chance in _RANDOM_SHARE.items()),
    ]
