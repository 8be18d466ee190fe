"""The candidate models of the share of young, and the search for a break in them."""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Row, figure
from pfgmap.flyway._solver import Floats
from pfgmap.flyway._young._logit import LogitFit, fit_logit

_FEWEST_BESIDE_BREAK = 5

_Terms = tuple[str, ...]
Fits = dict[tuple[_Terms, bool], LogitFit]
"""Fits by their terms, and by whether they are beta-binomial."""


def fit_all(data: Yearly, spring: Sequence[str]) -> Fits:
    """Fit each model that the data can tell apart, in both families, best first."""
    models: list[_Terms] = [(), ("adults",)]
    for name in spring:
        models += [(name,), (name, "adults"), (name, "adults", f"{name} * adults")]
    fits = {
        (t, o): fit
        for t in models
        for o in (True, False)
        if (fit := _fit(data, t, overdispersed=o))
    }
    return dict(sorted(fits.items(), key=lambda item: item[1].aic))


def ranking(fits: Fits) -> tuple[Row, ...]:
    """Give a row for each model."""
    return tuple(
        {"model": " + ".join(terms) or "intercept only", "family": "beta-" * over + "binomial"}
        | row
        for (terms, over), row in zip(fits, _scores(list(fits.values())), strict=True)
    )


def breakpoints(data: Yearly, spring: str) -> tuple[Row, ...]:
    """Let the intercept and the slope on adults change after each year in turn, best first."""
    plain, terms = _fit(data, (spring, "adults")), (spring, "adults", "late", "late * adults")
    years = data["year"][_FEWEST_BESIDE_BREAK - 1 : -_FEWEST_BESIDE_BREAK].astype(int).tolist()
    fits = {
        y: fit for y in years if (fit := _fit(data | {"late": 1.0 * (data["year"] > y)}, terms))
    }
    if plain is None or not fits:
        return ()
    rows = []
    for (year, fit), scores in zip(fits.items(), _scores(list(fits.values())), strict=True):
        p_value = stats.chi2.sf(2 * (fit.log_likelihood - plain.log_likelihood), df=2)
        found = {
            "slope_before": fit.coefficients[2],
            "slope_after": fit.coefficients[2] + fit.coefficients[4],
            "p_value": p_value,
            "p_value_for_search": min(p_value * len(fits), 1),
        }
        rows.append(
            (fit.aic, {"after": year} | scores | {k: figure(v, 4) for k, v in found.items()})
        )
    return tuple(row for _, row in sorted(rows, key=lambda pair: pair[0]))


def design_of(data: Yearly, terms: _Terms) -> Floats:
    """Give an intercept and a column for each term. `a * b` is an interaction."""
    columns = [np.prod([data[name] for name in term.split(" * ")], axis=0) for term in terms]
    return np.column_stack([np.ones(len(data["year"])), *columns])


def aic_weights(fits: Sequence[LogitFit]) -> Floats:
    """Give Akaike weights."""
    return np.asarray(special.softmax([-fit.aic / 2 for fit in fits]))


def _fit(data: Yearly, terms: _Terms, *, overdispersed: bool = True) -> LogitFit | None:
    design = design_of(data, terms)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    return fit_logit(design, data["young_aged"], data["aged"], overdispersed=overdispersed)


def _scores(fits: Sequence[LogitFit]) -> list[Row]:
    best = min(fit.aic for fit in fits)
    return [
        {
            "aic": figure(fit.aic, 1),
            "delta_aic": figure(fit.aic - best, 1),
            "weight": figure(weight),
        }
        for fit, weight in zip(fits, aic_weights(fits), strict=True)
    ]
