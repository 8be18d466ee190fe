"""Fit a logit model to counts of young, as binomial or as beta-binomial."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from pfgmap.flyway._solver import Floats

# From wildly overdispersed to no different from the binomial.
_LOG_PRECISION_RANGE = (-2.0, 16.0)
_STEP = 1e-5


@dataclass(frozen=True)
class LogitFit:
    """A fit by maximum likelihood. `precision` is the beta's a + b, and None for the binomial."""

    coefficients: Floats
    covariance: Floats
    precision: float | None
    log_likelihood: float

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (len(self.coefficients) + (self.precision is not None) - self.log_likelihood)


def fit_logit(design: Floats, young: Floats, aged: Floats, *, overdispersed: bool) -> LogitFit:
    """Fit the share of young to a design of full rank. statsmodels has no beta-binomial."""
    # On orthogonal columns of one size, the optimiser is as sure of an interaction as of a mean.
    basis, back = np.linalg.qr(design)
    basis, back = basis * np.sqrt(len(aged)), np.linalg.inv(back) * np.sqrt(len(aged))
    size, cost = design.shape[1], _beta_binomial if overdispersed else _binomial
    start = basis.T @ special.logit((young + 0.5) / (aged + 1)) / len(aged)
    found = optimize.minimize(
        cost,
        np.r_[start, [4.0] * overdispersed],
        args=(basis, young, aged),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-30, 30)] * size + [_LOG_PRECISION_RANGE] * overdispersed,
        options={"ftol": 1e-13, "gtol": 1e-7},
    )
    curvature = optimize.approx_fprime(found.x, lambda x: cost(x, basis, young, aged)[1], _STEP)
    curvature = np.atleast_2d(curvature)[:size, :size]
    return LogitFit(
        back @ found.x[:size],
        back @ np.linalg.pinv((curvature + curvature.T) / 2) @ back.T,
        float(np.exp(found.x[-1])) if overdispersed else None,
        -float(found.fun),
    )


def _binomial(x: Floats, basis: Floats, young: Floats, aged: Floats) -> tuple[float, Floats]:
    logit = basis @ x
    ways = -np.log(aged + 1) - special.betaln(young + 1, aged - young + 1)
    fit = ways + young * special.log_expit(logit) + (aged - young) * special.log_expit(-logit)
    return -float(fit.sum()), -basis.T @ (young - aged * special.expit(logit))


def _beta_binomial(x: Floats, basis: Floats, young: Floats, aged: Floats) -> tuple[float, Floats]:
    share, precision = np.clip(special.expit(basis @ x[:-1]), 1e-12, 1 - 1e-12), np.exp(x[-1])
    a, b = share * precision, (1 - share) * precision
    common = special.digamma(precision) - special.digamma(aged + precision)
    by_a = special.digamma(young + a) - special.digamma(a) + common
    by_b = special.digamma(aged - young + b) - special.digamma(b) + common
    slope = np.r_[basis.T @ ((by_a - by_b) * a * (1 - share)), a @ by_a + b @ by_b]
    return -float(stats.betabinom.logpmf(young, aged, a, b).sum()), -slope
