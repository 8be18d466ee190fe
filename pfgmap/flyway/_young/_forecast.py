"""Forecast one year's share of young from the ranked models."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Row, figure
from pfgmap.flyway._young._models import Fits, aic_weights, design_of

_DRAWS = 20_000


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
