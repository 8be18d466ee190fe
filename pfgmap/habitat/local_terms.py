"""Local terms: what a field's own past, and its neighbours', add to the landscape model. Ours.

Each term is ln((seen + 1) / (expected + 1)), where `expected` is what the landscape and the effort
would give. So it is 0 where nobody looked, and near 0 where the landscape tells the whole story.
Their weights come from a binomial GLM that predicts each period from those before it:

    logit P(geese in period t) = level(t) + b landscape + c effort + Σ weight × term(before t)
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import chi2

from pfgmap.core import Floats, Rows
from pfgmap.habitat.crops import fit_crops
from pfgmap.habitat.fitted import LocalTerms
from pfgmap.habitat.history import Period
from pfgmap.habitat.model import Model, logistic
from pfgmap.habitat.neighbours import Neighbours
from pfgmap.habitat.predictors import crop_effect
from pfgmap.habitat.regression import shrunk_glm
from pfgmap.habitat.samples import MOST_FIELDS_FOR_CHECKS, Sample, Units, spare_rare_class

TERMS = ("periods", "days", "neighbours")
"""The periods with geese on the field, the days with geese on it, and those days around it."""

# Crops rotate and habits drift, so a record loses half its weight in about one rotation.
_HALF_LIFE_SEASONS = 3
_MOST_LESSONS = 4
_SIGNIFICANT = 0.01
# Flocks move together, so the fields in a square of this side are one piece of evidence.
_SQUARE_M = 2000
# Normal priors, as mean and standard deviation.
_WEIGHT_PRIOR, _LANDSCAPE_PRIOR, _EFFORT_PRIOR, _LEVEL_PRIOR = (0, 1), (1, 0.5), (1, 1), (0, 10)


@dataclass(frozen=True)
class _Past:
    """For each row of the sample: periods and days with geese, as seen and as expected.

    `information` is the binomial information that those periods hold on the field's log-odds.
    """

    seen: Floats
    expected: Floats
    information: Floats


@dataclass(frozen=True)
class _Lesson:
    """One period's outcome on some rows, and a column for each term, the landscape and effort."""

    rows: Rows
    used: Floats
    columns: Floats


def fit_local_terms(
    model: Model,
    sample: Sample,
    history: list[Period],
    units: Units,
    neighbours: Neighbours,
    *,
    noticed: Floats,
) -> LocalTerms:
    """Add the crop and the past to the landscape `model`, each only if it clearly tells something.

    `noticed` is each row's effort in log-odds where the sample is casual sightings, and else 0.
    """
    few = sample.thinned()
    crops = fit_crops(few, model.linear(few.columns))
    log_odds = model.linear(units.columns) + crop_effect(crops, units.columns)
    plain = LocalTerms(log_odds, np.zeros(len(units)), crops)
    if len(history) < 2:
        return plain
    base = log_odds[sample.units]

    def terms(past: _Past) -> Floats:
        return _terms(past, sample.units, neighbours, len(units))

    taught = [at for at, period in enumerate(history) if at and period.has_both_classes]
    lessons = []
    for at, past in enumerate(_pasts(history, _rate(base + noticed, sample))):
        if at in taught[-_MOST_LESSONS:]:
            lessons.append(_lesson(history[at], terms(past)[sample.units], base, noticed))
    learned = _learn(lessons, sample) if lessons else None
    if learned is None:
        return plain
    # A relative map is no chance, and lifting it as one would only make its best fields alike.
    shares = [(history[at].days[history[at].watched] > 0).mean() for at in taught[-_MOST_LESSONS:]]
    share = None if sample.relative else float(np.mean(shares))
    return _applied(plain, sample.units, terms(past), past.information, learned, share)


def _rate(log_odds: Floats, sample: Sample) -> Floats:
    """Give how often the landscape would bring geese to a field, but for a common factor."""
    if sample.relative:  # its level was lifted for the map
        log_odds = log_odds + _shift(logistic, log_odds, float(sample.response.mean()))
    return np.asarray(np.logaddexp(0, log_odds.clip(-30, 30)))


def _pasts(history: list[Period], rate: Floats) -> Iterator[_Past]:
    """Give what was known before each period, and lastly what is known now."""
    past = _Past(np.zeros((2, len(rate))), np.zeros((2, len(rate))), np.zeros(len(rate)))
    now = history[0].season or 0
    for period in history:
        yield past
        kept = 1.0
        # A stray record, perhaps with a mistyped year, must not make all the others old.
        if period.season is not None and period.has_both_classes:
            kept, now = 0.5 ** ((period.season - now) / _HALF_LIFE_SEASONS), period.season
        rows, exposure, used = period.watched, rate * period.visits, period.days > 0
        log_rate, chance = np.log(exposure[rows]), np.zeros(len(rate))
        chance[rows] = _at_least_once(
            log_rate + _shift(_at_least_once, log_rate, used[rows].mean())
        )
        past = _Past(
            kept * past.seen + np.array([used, period.days]),
            kept * past.expected
            + np.array([chance, exposure * period.days.sum() / exposure.sum()]),
            kept * past.information + chance * (1 - chance),
        )
    yield past


def _terms(past: _Past, rows: Rows, neighbours: Neighbours, size: int) -> Floats:
    """Give every unit its three terms. One outside the sample has only its neighbours'."""
    logs = []
    for tally in (past.seen, past.expected):
        every = np.zeros((len(TERMS), size))
        every[:2, rows] = tally
        every[2] = neighbours.total(every[1])
        logs.append(np.log1p(every))
    return np.asarray((logs[0] - logs[1]).T)


def _lesson(period: Period, terms: Floats, base: Floats, noticed: Floats) -> _Lesson:
    rows = period.watched
    rows = rows[spare_rare_class(period.days[rows] > 0)[0]]
    effort = np.log(period.visits[rows]) + noticed[rows]
    columns = np.column_stack([terms[rows], base[rows], effort])
    return _Lesson(rows, (period.days[rows] > 0).astype(float), columns - columns.mean(axis=0))


def _learn(lessons: list[_Lesson], sample: Sample) -> tuple[Floats, Floats] | None:
    """Give the weights of the terms and the landscape, and their covariance, unless it is chance.

    Past use cannot count against a field, so a term whose weight comes out below 0 is dropped.
    """
    rows, used = (np.concatenate([getattr(one, n) for one in lessons]) for n in ("rows", "used"))
    levels = np.repeat(np.eye(len(lessons)), [len(one.rows) for one in lessons], axis=0)
    matrix = np.column_stack([np.vstack([one.columns for one in lessons]), levels])
    priors = [_WEIGHT_PRIOR] * len(TERMS) + [_LANDSCAPE_PRIOR, _EFFORT_PRIOR]
    mean, sd = np.array(priors + [_LEVEL_PRIOR] * len(lessons), dtype=float).T
    kept = np.arange(len(mean))
    while size := int((kept < len(TERMS)).sum()):
        estimate, covariance = shrunk_glm(used, matrix[:, kept], mean[kept], sd[kept])
        if estimate[:size].min() > 0:
            break
        kept = np.delete(kept, estimate[:size].argmin())
    else:
        return None
    # Wald's test, with the variance raised by as much as the squares' residuals move together.
    direction = np.linalg.solve(covariance[:size, :size], estimate[:size])
    pull = matrix[:, kept] @ covariance[:, :size] @ direction
    pull *= used - logistic(matrix[:, kept] @ estimate)
    squares = [sample.columns[axis][rows] // _SQUARE_M for axis in "xy"]
    wald = float(direction @ estimate[:size])
    inflation = max(float((pd.Series(pull).groupby(squares).sum() ** 2).sum()) / wald, 1)
    if chi2.sf(wald / inflation, len(TERMS)) > _SIGNIFICANT:
        return None
    back = np.eye(len(mean))[: len(TERMS) + 1, kept]
    return back @ estimate, inflation * back @ covariance @ back.T


def _applied(
    plain: LocalTerms,
    rows: Rows,
    terms: Floats,
    information: Floats,
    learned: tuple[Floats, Floats],
    share: float | None,
) -> LocalTerms:
    """Predict from all that is known. `share` of the fields have geese in a usual period."""
    base, (weights, covariance) = plain.log_odds[rows], learned
    columns = np.column_stack([terms[rows], base])
    columns -= columns.mean(axis=0)
    nearby = weights[2] * terms[:, 2]
    log_odds = plain.log_odds + nearby
    log_odds[rows] = _over_a_survey(columns @ weights, share, float(logistic(base).mean()))
    spread = _spread_between_fields(float(np.var(log_odds[rows] - base)), information)
    variance = np.full(len(log_odds), spread)
    variance[rows] = spread / (1 + spread * information) + (columns @ covariance * columns).sum(1)
    return replace(
        plain,
        log_odds=log_odds,
        variance=variance,
        weights=dict(zip(TERMS, weights.tolist(), strict=False)),
        nearby_effect=nearby,
    )


def _over_a_survey(log_odds: Floats, in_a_period: float | None, in_a_survey: float) -> Floats:
    """Turn one period's log-odds into those of a whole survey, given the share used in each.

    The map stands for another survey like this one, which would find geese on as many fields as
    the landscape model says. That takes some m periods, and makes a chance p into 1 − (1 − p)^m.
    """
    if in_a_period is None:
        return log_odds + _shift(logistic, log_odds, in_a_survey)
    log_rate = np.log(np.logaddexp(0, log_odds + _shift(logistic, log_odds, in_a_period)))
    log_rate += _shift(_at_least_once, log_rate, in_a_survey)
    return np.asarray(np.log(_at_least_once(log_rate)) + np.exp(log_rate))


def _spread_between_fields(explained: float, information: Floats) -> float:
    """Give the variance of the fields' own effects, of which the terms have found `explained`.

    Records with information I find the share vI / (1 + vI) of a variance v.
    """

    def excess(log_variance: float) -> float:
        known = np.exp(log_variance) * _every_nth(information)
        return float(np.exp(log_variance) * (known / (1 + known)).mean() - explained)

    return float(np.exp(_root(excess, -20, 4)))


def _at_least_once(log_rate: Floats) -> Floats:
    return np.asarray(-np.expm1(-np.exp(log_rate)))


def _shift(chance: Callable[[Floats], Floats], linear: Floats, mean: float) -> float:
    """Give what must be added to a linear predictor for its chances to have this mean."""
    some = _every_nth(linear)
    return _root(lambda shift: float(chance(some + shift).mean() - mean), -50, 50)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Give where a rising function is 0, or the nearer end if it never is."""
    if rising(low) >= 0:
        return low
    return high if rising(high) <= 0 else float(brentq(rising, low, high, xtol=1e-8))


def _every_nth(values: Floats) -> Floats:
    return values[:: 1 + len(values) // MOST_FIELDS_FOR_CHECKS]
