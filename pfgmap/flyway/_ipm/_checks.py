"""Posterior predictive checks of whether the fitted model could have made each column."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pfgmap.flyway._ipm._posterior import Posterior
from pfgmap.flyway._ipm._streams import HARVEST_FLOOR, cmr_error
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Row
from pfgmap.flyway._solver import Floats

# Fourteen checks are made, so a wider net would often catch a sound model.
_SUSPECT = 0.01


class _Stream(NamedTuple):
    """A column as observed, and for each draw its mean, its spread and a replica."""

    observed: Floats
    mean: Floats
    spread: Floats
    replica: Floats


def predictive_checks(data: Yearly, posterior: Posterior) -> tuple[tuple[Row, ...], list[str]]:
    """Give two p-values for each column, and warnings. A sound fit has them away from 0 and 1.

    `p_scatter` is the chance that a replica strays further from the model than the data does, and
    `p_level` the chance that it lies higher.
    """
    rows: list[Row] = []
    warnings = []
    for name, stream in _streams(data, posterior, np.random.default_rng(0)):
        known = ~np.isnan(stream.observed)
        if not known.any():
            continue
        seen, made = (((y - stream.mean) / stream.spread)[:, known] for y in stream[::3])
        scatter = float(np.mean((made**2).sum(axis=1) > (seen**2).sum(axis=1)))
        level = float(np.mean(made.sum(axis=1) > seen.sum(axis=1)))
        p_values: Row = {"p_scatter": round(scatter, 3), "p_level": round(level, 3)}
        rows.append({"column": name, "years": int(known.sum()), **p_values})
        worst = int(data["year"][known][np.abs(seen.mean(axis=0)).argmax()])
        warnings += _warnings(name, scatter, level, worst)
    return tuple(rows), warnings


def _warnings(name: str, scatter: float, level: float, worst: int) -> list[str]:
    checks = {
        f"{name} scatters more than the model allows; check {worst} first.": scatter < _SUSPECT,
        f"{name} scatters less than the model expects.": scatter > 1 - _SUSPECT,
        f"{name} lies above the model, so the columns disagree.": level < _SUSPECT,
        f"{name} lies below the model, so the columns disagree.": level > 1 - _SUSPECT,
    }
    return [f"A predictive check failed: {text}" for text, failed in checks.items() if failed]


def _streams(
    data: Yearly, posterior: Posterior, random: np.random.Generator
) -> Iterator[tuple[str, _Stream]]:
    draws = {name: v if v.ndim > 1 else v[:, None] for name, v in posterior.draws.items()}

    def logged(name: str, median: Floats, error: Floats | float, floor: float = 0) -> _Stream:
        mean, spread = np.log(median + floor), np.nan_to_num(np.asarray(error), nan=1)
        return _Stream(np.log(data[name] / 1000 + floor), mean, spread, random.normal(mean, spread))

    november = draws["november"] * draws["november_seen"]
    yield "may_count", logged("may_count", draws["may"], draws["may_count_error"])
    yield "cmr_may", logged("cmr_may", draws["may"], cmr_error(data))
    yield "nov_count", logged("nov_count", november, draws["november_count_error"])
    for country in ("norway", "denmark"):
        name, error = f"harvest_{country}", posterior.priors.harvest_error
        yield name, logged(name, draws[f"bag_{country}"], error, HARVEST_FLOOR)
    aged = data["young_aged"], data["birds_aged"], draws["young_share"]
    yield "young_aged", _counted(*aged, np.exp(draws["log_ageing_precision"]), random)
    wings = data["wings_before_15_nov"], data["wings_total"], draws["early_share"]
    yield "wings_before_15_nov", _counted(*wings, None, random)


def _counted(
    part: Floats,
    whole: Floats,
    share: Floats,
    precision: Floats | None,
    random: np.random.Generator,
) -> _Stream:
    trials = np.where(whole > 0, whole, 1).astype(int)
    variance, chance = trials * share * (1 - share), share
    if precision is not None:
        variance = variance * (precision + trials) / (precision + 1)
        chance = random.beta(share * precision, (1 - share) * precision)
    replica = random.binomial(trials, chance).astype(float)
    return _Stream(np.where(whole > 0, part, np.nan), trials * share, np.sqrt(variance), replica)
