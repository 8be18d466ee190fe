"""Put a posterior into tables."""

import numpy as np

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._ipm._posterior import Convergence, Posterior, interval
from pfgmap.flyway._parameters import Parameters
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Row, birds, figure
from pfgmap.flyway._strategy import solve_strategy

_RATES = {
    "survival": "survival",
    "age_ratio": "age_ratio",
    "rate_norway": "norway",
    "rate_denmark": "denmark",
}


def estimates(posterior: Posterior) -> tuple[Row, ...]:
    """Give the quantities that hold for all years."""
    ends = ("median", "low", "high")
    return tuple(
        {"name": name} | {end: figure(x, 4) for end, x in zip(ends, interval(draws), strict=True)}
        for name, draws in posterior.scalars().items()
    )


def yearly(posterior: Posterior, data: Yearly) -> tuple[Row, ...]:
    """Give each year's populations, and its median rates. Harvest rates are those of adults."""
    columns: dict[str, list[int] | list[float | None]] = {"year": data["year"].astype(int).tolist()}
    for name in ("may", "november"):
        for end, values in zip(("", "_low", "_high"), interval(posterior.draws[name]), strict=True):
            columns[name + end] = list(map(birds, values))
    for name, site in _RATES.items():
        columns[name] = list(map(figure, np.median(posterior.draws[site], axis=0)))
    return tuple(
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    )


def diagnostics(convergence: Convergence) -> Row:
    """Give the worst R-hat and effective sample size of any quantity."""
    return {
        "r_hat": figure(max(convergence.r_hat.values())),
        "effective_sample_size": round(min(convergence.effective_size.values())),
        "divergences": convergence.divergences,
        "draws": convergence.draws,
    }


def assessment(rates: Parameters, settings: QuotaSettings) -> Row:
    """Give the last May's population, and the quota at it and at the ends of its interval."""
    last = rates.may[-1]
    quotas = [None] * 3
    if last.thaw_days is not None:
        populations = [last.population, last.low, last.high]
        quotas = solve_strategy(rates, settings).quota(populations, last.thaw_days).tolist()
    return {
        "season": last.year,
        **last.model_dump(exclude={"year"}),
        **dict(zip(("quota", "quota_at_low", "quota_at_high"), quotas, strict=True)),
        "survival_mean": figure(rates.survival_mean),
    }
