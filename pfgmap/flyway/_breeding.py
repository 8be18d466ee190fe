"""What explains the share of young, and what to expect this year (Jensen 2014, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._logit import LogitFit, fit_logit
from pfgmap.flyway._monitoring import load_monitoring, require_years, with_autumn_counts
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Result, Row, figure
from pfgmap.flyway._solver import Floats

_SPRING_PREDICTORS = ("thaw_days", "temperature_sum", "winter_nao", "snow_cover")
_FEWEST_YEARS = 8
_FEWEST_BESIDE_BREAK = 5
_DRAWS = 20_000

_Terms = tuple[str, ...]
_Fits = dict[tuple[_Terms, bool], LogitFit]


@dataclass(frozen=True, kw_only=True)
class Breeding(Result):
    """The models in order of AIC, the search for a change in density dependence, and a forecast.

    Coefficients are on the logit scale, and `adults` is last November's, in thousands.
    `expected` averages the models by their weights; its interval is for the year's own share.
    """

    years: tuple[int, ...]
    models: tuple[Row, ...]
    coefficients: dict[str, float | None]
    breakpoints: tuple[Row, ...]
    expected: Row | None


def model_breeding(
    settings: QuotaSettings | None = None, *, predictors: Sequence[str] = ()
) -> Breeding:
    """Rank the models on the monitoring table. `predictors` names further columns of it.

    The forecast is for the settings' season and thaw days, or else the year after the last ageing.
    """
    settings = settings or QuotaSettings()
    table, warnings = load_monitoring(settings.monitoring, predictors=predictors)
    data = _prepare(table)
    spring = [n for n in dict.fromkeys((*_SPRING_PREDICTORS, *predictors)) if _known(data, n).any()]
    rows = _known(data, "aged", "adults", *spring)
    what = f"birds aged, last November's count and {', '.join(spring) or 'thaw_days'}"
    require_years(rows.sum() if spring else 0, _FEWEST_YEARS, what, settings.monitoring)
    used = {name: values[rows] for name, values in data.items()}
    fits = _fit_all(used, spring)
    (terms, _), best = next(iter(fits.items()))
    coming = _coming_year(data, settings)
    return Breeding(
        years=tuple(used["year"].astype(int).tolist()),
        models=_ranking(fits),
        coefficients={
            n: figure(c, 5) for n, c in zip(("intercept", *terms), best.coefficients, strict=True)
        },
        breakpoints=_breakpoints(used, spring[0]),
        expected=_expected(fits, coming),
        notes=(
            f"All models are fitted to the same {rows.sum()} years: those with {what}.",
            _about_forecast(coming),
        ),
        warnings=warnings + _outside(used, coming, spring),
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


def _design(data: Yearly, terms: _Terms) -> Floats:
    columns = [np.prod([data[name] for name in term.split(" * ")], axis=0) for term in terms]
    return np.column_stack([np.ones(len(data["year"])), *columns])


def _fit(data: Yearly, terms: _Terms, *, overdispersed: bool = True) -> LogitFit | None:
    design = _design(data, terms)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    return fit_logit(design, data["young_aged"], data["aged"], overdispersed=overdispersed)


def _fit_all(data: Yearly, spring: Sequence[str]) -> _Fits:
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


def _weights(fits: Sequence[LogitFit]) -> Floats:
    return np.asarray(special.softmax([-fit.aic / 2 for fit in fits]))


def _scores(fits: Sequence[LogitFit]) -> list[Row]:
    best = min(fit.aic for fit in fits)
    return [
        {
            "aic": figure(fit.aic, 1),
            "delta_aic": figure(fit.aic - best, 1),
            "weight": figure(weight),
        }
        for fit, weight in zip(fits, _weights(fits), strict=True)
    ]


def _ranking(fits: _Fits) -> tuple[Row, ...]:
    return tuple(
        {"model": " + ".join(terms) or "intercept only", "family": "beta-" * over + "binomial"}
        | row
        for (terms, over), row in zip(fits, _scores(list(fits.values())), strict=True)
    )


def _breakpoints(data: Yearly, spring: str) -> tuple[Row, ...]:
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


def _coming_year(data: Yearly, settings: QuotaSettings) -> Yearly:
    """Give the row to forecast. It is all but empty for a season that the table does not reach."""
    year = settings.season or data["year"][_known(data, "aged")][-1] + 1
    row = {name: np.r_[values[data["year"] == year], np.nan][:1] for name, values in data.items()}
    days = row["thaw_days"][0] if settings.thaw_days is None else settings.thaw_days
    return row | {"year": np.array([year], float), "thaw_days": np.array([days], float)}


def _expected(fits: _Fits, coming: Yearly) -> Row | None:
    """Draw the year's share from each model that has its inputs, as often as its weight says."""
    if np.isnan(coming["thaw_days"][0]):
        return None
    usable = [(fit, _design(coming, terms)[0]) for (terms, _), fit in fits.items()]
    usable = [(fit, row) for fit, row in usable if not np.isnan(row).any()]
    random, shares = np.random.default_rng(0), []
    for (fit, row), weight in zip(usable, _weights([fit for fit, _ in usable]), strict=True):
        error = np.sqrt(max(row @ fit.covariance @ row, 0))
        mean = special.expit(random.normal(row @ fit.coefficients, error, round(weight * _DRAWS)))
        mean, size = np.clip(mean, 1e-9, 1 - 1e-9), fit.precision
        shares.append(random.beta(mean * size, (1 - mean) * size) if size else mean)
    drawn = np.concatenate(shares)
    low, high = np.quantile(drawn, [0.025, 0.975])
    year: Row = {"year": int(coming["year"][0]), "thaw_days": figure(coming["thaw_days"][0])}
    return year | {"young_share": figure(drawn.mean()), "low": figure(low), "high": figure(high)}


def _about_forecast(coming: Yearly) -> str:
    year = int(coming["year"][0])
    if np.isnan(coming["thaw_days"][0]):
        return f"There is no forecast for {year}: give its thaw days."
    if np.isnan(coming["adults"][0]):
        return (
            f"The forecast for {year} leaves out the models with adults: {year - 1} has no count."
        )
    return f"The forecast is for {year}, from the adults of {year - 1}. --season names another."


def _outside(used: Yearly, coming: Yearly, spring: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        f"The forecast's {name} lies outside the years that the models were fitted to."
        for name in (*spring, "adults")
        if coming[name][0] < used[name].min() or coming[name][0] > used[name].max()
    )
