"""What explains the share of young, and what to expect this year (Jensen 2014, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import Yearly, load_monitoring, require_years, with_autumn_counts
from pfgmap.flyway.results import Result, Row, figure
from pfgmap.settings import QuotaSettings

_SPRING_PREDICTORS = ("thaw_days", "temperature_sum", "winter_nao", "snow_cover")
_FEWEST_YEARS = 8

_FEWEST_BESIDE_BREAK = 5

_Terms = tuple[str, ...]

# From wildly overdispersed to no different from the binomial.
_LOG_PRECISION_RANGE = (-2.0, 16.0)
_STEP = 1e-5

_DRAWS = 20_000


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


@dataclass(frozen=True, kw_only=True)
class Breeding(Result):
    """The models of the share of young, and a forecast from them.

    Attributes
    ----------
    years
        Those that were fitted.
    models
        A row for each, in order of AIC.
    coefficients
        The best model's, on the logit scale. `adults` is last November's, in thousands.
    breakpoints
        The search for a change in density dependence.
    expected
        The coming share of young, averaged by the models' weights. Its interval is for the year's
        own share.
    """

    years: tuple[int, ...]
    models: tuple[Row, ...]
    coefficients: dict[str, float | None]
    breakpoints: tuple[Row, ...]
    expected: Row | None


def model_breeding(
    settings: QuotaSettings | None = None, *, predictors: Sequence[str] = ()
) -> Breeding:
    """Rank the models of the share of young on the monitoring table, and forecast it.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table. The forecast is for their season and thaw days, or else for the year after
        the last ageing.
    predictors
        Further columns of the table to try.

    Returns
    -------
    Breeding
        The ranking and the forecast.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapter 2.
    """
    settings = settings or QuotaSettings()
    table, warnings = load_monitoring(settings.monitoring, predictors=predictors)
    data = _prepare(table)
    spring = [n for n in dict.fromkeys((*_SPRING_PREDICTORS, *predictors)) if _known(data, n).any()]
    rows = _known(data, "aged", "adults", *spring)
    what = f"birds aged, last November's count and {', '.join(spring) or 'thaw_days'}"
    require_years(rows.sum() if spring else 0, _FEWEST_YEARS, what, settings.monitoring)
    used = {name: values[rows] for name, values in data.items()}
    fits = fit_all(used, spring)
    (terms, _), best = next(iter(fits.items()))
    coming = coming_year(data, settings)
    return Breeding(
        years=tuple(used["year"].astype(int).tolist()),
        models=ranking(fits),
        coefficients={
            n: figure(c, 5) for n, c in zip(("intercept", *terms), best.coefficients, strict=True)
        },
        breakpoints=breakpoints(used, spring[0]),
        expected=expected_share(fits, coming),
        notes=(
            f"All models are fitted to the same {rows.sum()} years: those with {what}.",
            about_forecast(coming),
        ),
        warnings=warnings + outside(used, coming, spring),
    )


def _prepare(table: Yearly) -> Yearly:
    """Add a year at the end, the trials, and last autumn's adults. A count stands in for ageing."""
    data = {name: np.r_[values, np.nan] for name, values in with_autumn_counts(table).items()}
    sampled = data["birds_aged"] > 0
    young = np.where(sampled, data["young_aged"], data["young"])
    aged = np.where(sampled, data["birds_aged"], data["population"] + 0 * young)
    adults = np.r_[np.nan, (data["population"] - data["young"])[:-1] / 1000]
    years = table["year"][0] + np.arange(len(aged))
    return data | {"year": years, "aged": aged, "young_aged": young, "adults": adults}


def _known(data: Yearly, *names: str) -> np.ndarray:
    return np.asarray(~np.isnan([data[name] for name in names]).any(axis=0))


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


def coming_year(data: Yearly, settings: QuotaSettings) -> Yearly:
    """Give the row to forecast. It is all but empty for a season that the table does not reach."""
    year = settings.season or data["year"][~np.isnan(data["aged"])][-1] + 1
    row = {name: np.r_[values[data["year"] == year], np.nan][:1] for name, values in data.items()}
    days = row["thaw_days"][0] if settings.thaw_days is None else settings.thaw_days
    return row | {"year": np.array([year], float), "thaw_days": np.array([days], float)}


def expected_share(fits: Fits, coming: Yearly) -> Row | None:
    """Draw the year's share from each model that has its inputs, as often as its weight says."""
    if np.isnan(coming["thaw_days"][0]):
        return None
    usable = [(fit, design_of(coming, terms)[0]) for (terms, _), fit in fits.items()]
    usable = [(fit, row) for fit, row in usable if not np.isnan(row).any()]
    random, shares = np.random.default_rng(0), []
    for (fit, row), weight in zip(usable, aic_weights([fit for fit, _ in usable]), strict=True):
        error = np.sqrt(max(row @ fit.covariance @ row, 0))
        mean = special.expit(random.normal(row @ fit.coefficients, error, round(weight * _DRAWS)))
        mean, size = np.clip(mean, 1e-9, 1 - 1e-9), fit.precision
        shares.append(random.beta(mean * size, (1 - mean) * size) if size else mean)
    drawn = np.concatenate(shares)
    low, high = np.quantile(drawn, [0.025, 0.975])
    year: Row = {"year": int(coming["year"][0]), "thaw_days": figure(coming["thaw_days"][0])}
    return year | {"young_share": figure(drawn.mean()), "low": figure(low), "high": figure(high)}


def about_forecast(coming: Yearly) -> str:
    """Say which year is forecast, and from what."""
    year = int(coming["year"][0])
    if np.isnan(coming["thaw_days"][0]):
        return f"There is no forecast for {year}: give its thaw days."
    if np.isnan(coming["adults"][0]):
        return (
            f"The forecast for {year} leaves out the models with adults: {year - 1} has no count."
        )
    return f"The forecast is for {year}, from the adults of {year - 1}. --season names another."


def outside(used: Yearly, coming: Yearly, spring: Sequence[str]) -> tuple[str, ...]:
    """Warn of each input that takes the forecast beyond the data."""
    return tuple(
        f"The forecast's {name} lies outside the years that the models were fitted to."
        for name in (*spring, "adults")
        if coming[name][0] < used[name].min() or coming[name][0] > used[name].max()
    )
