"""A site model as plain numbers, and its predictions. Default, fitted and stored ones are alike."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pfgmap.core import Floats
from pfgmap.habitat.predictors import PREDICTORS, ROOST, Columns, Transform, transformed

Kind: TypeAlias = Literal["occurrence", "return_time"]

LONGEST_RETURN_DAYS = 40
Z_95 = 1.959964
# A field counts as outside the fitted range once it is this share of the range beyond an end.
_RANGE_MARGIN = 0.1


@dataclass(frozen=True)
class Term:
    """One predictor's effect. `low` to `high` is what the model rests on; `typical` fills gaps."""

    predictor: str
    shape: Transform
    coefficient: float
    low: float
    high: float
    typical: float

    def scaled(self, values: ArrayLike) -> Floats:
        """Put values on the scale of the coefficient."""
        return transformed(self.predictor, self.shape, values)

    def is_outside(self, values: Floats) -> NDArray[np.bool_]:
        """Tell which values lie clearly beyond those that the model rests on."""
        low, high = self.scaled([self.low, self.high])
        margin, scaled = _RANGE_MARGIN * (high - low), self.scaled(values)
        return np.asarray((scaled < low - margin) | (scaled > high + margin))


@dataclass(frozen=True)
class Model:
    """A linear predictor: log-odds for occurrence, days for return time.

    `covariance` covers the intercept and then the terms, and a default model has none. An interval
    is `quantile` standard errors to each side. `effort` has the coefficients that soaked up uneven
    watching in the fit; predictions hold the effort fixed, and so do not use them.
    """

    kind: Kind
    intercept: float
    terms: tuple[Term, ...]
    covariance: tuple[tuple[float, ...], ...] | None = None
    quantile: float = Z_95
    effort: tuple[float, ...] = ()

    @property
    def predictors(self) -> tuple[str, ...]:
        """The columns that the model reads."""
        return tuple(term.predictor for term in self.terms)

    def limited_to(self, usable: Collection[str]) -> "Model":
        """Fix every other predictor at its typical value, which moves it into the intercept."""
        kept = [at + 1 for at, term in enumerate(self.terms) if term.predictor in usable]
        fold = np.eye(len(self.terms) + 1)[[0, *kept]]
        fold[0, 1:] = [0 if t.predictor in usable else t.scaled(t.typical) for t in self.terms]
        intercept = fold[0] @ [self.intercept, *(term.coefficient for term in self.terms)]
        rows = (fold @ np.array(self.covariance) @ fold.T).tolist() if self.covariance else None
        return replace(
            self,
            intercept=float(intercept),
            terms=tuple(self.terms[at - 1] for at in kept),
            covariance=tuple(map(tuple, rows)) if rows else None,
        )

    def design(self, columns: Columns) -> Floats:
        """Give a row for each field: 1, then each term's value."""
        ones = np.ones(len(columns["x"]))
        return np.column_stack([ones, *(self._column(term, columns) for term in self.terms)])

    def linear(self, columns: Columns) -> Floats:
        """Give the linear predictor."""
        coefficients = [self.intercept, *(term.coefficient for term in self.terms)]
        return np.asarray(self.design(columns) @ np.array(coefficients))

    def predict(self, columns: Columns) -> Floats:
        """Give the chance of geese, or the days until they return."""
        return self._response(self.linear(columns))

    def interval(self, columns: Columns) -> tuple[Floats, Floats]:
        """Give the 95% interval of the prediction, or NaN under a default model."""
        linear = self.linear(columns)
        reach = self.quantile * np.sqrt(self.variance(columns))
        return self._response(linear - reach), self._response(linear + reach)

    def variance(self, columns: Columns) -> Floats:
        """Give the variance of the linear predictor."""
        design = self.design(columns)
        if self.covariance is None:
            return np.full(len(design), np.nan)
        return np.asarray(np.maximum(((design @ np.array(self.covariance)) * design).sum(1), 0))

    def is_outside(self, columns: Columns) -> NDArray[np.bool_]:
        """Tell which fields are unlike any that the model rests on."""
        outside = np.zeros(len(columns["x"]), dtype=bool)
        for term in self.terms:
            outside |= term.is_outside(columns[term.predictor])
        return outside

    def _column(self, term: Term, columns: Columns) -> Floats:
        """Hold a predictor within what has been seen, here or in the study.

        Only the distance to a roost runs on, and only where it makes a field worse.
        """
        values = columns.get(term.predictor, np.full(len(columns["x"]), np.nan))
        study = PREDICTORS[term.predictor]
        worsens = (term.coefficient < 0) == (self.kind == "occurrence")
        highest = np.inf if term.predictor == ROOST and worsens else max(term.high, study.high)
        lowest = 0 if term.predictor == ROOST and term.shape != "log" else min(term.low, study.low)
        return term.scaled(np.where(np.isnan(values), term.typical, values).clip(lowest, highest))

    def _response(self, linear: Floats) -> Floats:
        if self.kind == "occurrence":
            return logistic(linear)
        return linear.clip(1, LONGEST_RETURN_DAYS)


def logistic(log_odds: Floats) -> Floats:
    """Turn log-odds into a chance. SciPy has this too, but takes half a second to import."""
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-60, 60))))
