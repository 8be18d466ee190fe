"""What explains the share of young, and what to expect this year (Jensen 2014, chapter 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._monitoring import load_monitoring, require_years, with_autumn_counts
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Result, Row, figure
from pfgmap.flyway._young._forecast import about_forecast, coming_year, expected_share, outside
from pfgmap.flyway._young._models import breakpoints, fit_all, ranking

_SPRING_PREDICTORS = ("thaw_days", "temperature_sum", "winter_nao", "snow_cover")
_FEWEST_YEARS = 8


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
