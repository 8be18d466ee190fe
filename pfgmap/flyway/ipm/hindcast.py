"""Test a fit on what it has not seen: the years left out, and the newest official assessment."""

from collections.abc import Iterator

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.dynamics import next_may
from pfgmap.flyway.ipm.posterior import Posterior, interval
from pfgmap.flyway.ipm.priors import USUAL_THAW_DAYS
from pfgmap.flyway.monitoring import Yearly
from pfgmap.flyway.published import Assessment
from pfgmap.flyway.results import Row, birds, figure


def hindcast(posterior: Posterior, later: Yearly) -> tuple[Row, ...]:
    """Carry each draw through the later years, given their thaw days and harvests but no count.

    `count_low` and `count_high` bound what a count in May should show, with its own error. The
    forecast ends at a year whose thaw days or harvest are not known.
    """
    draws, random = posterior.draws, np.random.default_rng(0)
    return tuple(
        _forecast_row(
            {name: values[row] for name, values in later.items()},
            may,
            may * random.lognormal(0, draws["may_count_error"]),
        )
        for row, may in enumerate(_carried(posterior, draws["next_may"], later, random))
    )


def beside_assessment(posterior: Posterior, data: Yearly, official: Assessment) -> tuple[Row, ...]:
    """Set each May and its rates beside an assessment's, which the fit has not been given.

    Past the last year fitted, ours is a forecast from that assessment's harvests and thaw days.
    """
    draws, theirs, last = posterior.draws, official.years, data["year"][-1]
    may = dict(zip(data["year"], draws["may"].T, strict=True))
    if last in theirs["year"]:
        onward = {name: values[theirs["year"] >= last] for name, values in theirs.items()}
        ahead = _carried(posterior, may[last], onward, np.random.default_rng(0))
        may |= dict(zip(onward["year"], ahead, strict=False))
    survival, young = (
        dict(zip(data["year"], draws[name].mean(axis=0), strict=True))
        for name in ("survival", "age_ratio")
    )
    return tuple(
        {"year": int(year), "forecast": bool(year > last)}
        | dict(zip(("may", "may_low", "may_high"), map(birds, interval(may[year])), strict=True))
        | {
            "their_may": int(theirs["may"][row]),
            "percent_over": figure(100 * (1000 * np.median(may[year]) / theirs["may"][row] - 1), 1),
            "survival": figure(survival.get(year, np.nan)),
            "their_survival": figure(theirs["survival"][row]),
            "age_ratio": figure(young.get(year, np.nan)),
            "their_age_ratio": figure(theirs["young_per_adult"][row]),
        }
        for row, year in enumerate(theirs["year"])
        if year in may
    )


def _carried(
    posterior: Posterior, may: Floats, years: Yearly, random: np.random.Generator
) -> Iterator[Floats]:
    """Give the draws of each year's May, starting with `may` for the first."""
    draws = posterior.draws
    for row in range(len(years["year"])):
        yield may
        bag = (years["harvest_norway"][row] + years["harvest_denmark"][row]) / 1000
        days = years["thaw_days"][row] - USUAL_THAW_DAYS
        if np.isnan(bag + days):
            return
        spread = draws["hazard_spread"]
        hazard = random.lognormal(draws["log_hazard"] - spread**2 / 2, spread)
        young = np.exp(draws["log_age_ratio"] + draws["per_thaw_day"] * days)
        may = next_may(may, bag / (1 - draws["crippling"][:, -1]), np.exp(-hazard), young)


def _forecast_row(year: dict[str, float], may: Floats, count: Floats) -> Row:
    names = ("forecast", "low", "high", "count_low", "count_high")
    figures = map(birds, (*interval(may), *interval(count)[1:]))
    counted = {n: None if np.isnan(year[n]) else int(year[n]) for n in ("may_count", "cmr_may")}
    return {"year": int(year["year"]), **dict(zip(names, figures, strict=True)), **counted}
