"""Fit the integrated population model, and tell what it found and how far to trust it."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from pfgmap.core import Fault, InputError, Progress, no_progress
from pfgmap.flyway.ipm.hindcast import beside_assessment, hindcast
from pfgmap.flyway.ipm.posterior import (
    Posterior,
    Sampling,
    assessment,
    diagnostics,
    estimates,
    predictive_checks,
    yearly,
)
from pfgmap.flyway.ipm.priors import OTHER_PRIORS, Priors
from pfgmap.flyway.monitoring import Yearly, load_monitoring, require_years, up_to
from pfgmap.flyway.parameters import Parameters, store_parameters
from pfgmap.flyway.published import newest_assessment
from pfgmap.flyway.quota import not_official
from pfgmap.flyway.results import Result, Row
from pfgmap.settings import QuotaSettings

if TYPE_CHECKING:
    from pfgmap.flyway.ipm.model import Sampler


_FEWEST_YEARS = 8
_FEWEST_IN_MAY = 3


@dataclass(frozen=True, kw_only=True)
class PopulationFit(Result):
    """The integrated population model's fit: medians with 95% intervals.

    Attributes
    ----------
    estimates, years
        The rates, and each year's population in birds.
    diagnostics, checks
        Whether the chains converged, and whether the model could have made each column.
    assessment
        The quota for the table's last May.
    sensitivity
        The assessment under other priors, if asked for.
    hindcast
        Forecasts of the years left out of the fit, if any.
    parameters
        What `save` stores.
    beside_assessment
        Each May and its rates, beside those of the newest built-in assessment (`their_`).
    """

    estimates: tuple[Row, ...]
    years: tuple[Row, ...]
    diagnostics: Row
    checks: tuple[Row, ...]
    assessment: Row
    sensitivity: tuple[Row, ...]
    hindcast: tuple[Row, ...]
    parameters: Parameters = field(repr=False)
    beside_assessment: tuple[Row, ...] = ()

    def save(self, path: Path | str) -> None:
        """Store the rates for `quota` and `run`. Only an earlier fit is ever written over."""
        store_parameters(self.parameters, Path(path))


def fit_population(
    settings: QuotaSettings | None = None,
    *,
    sampling: Sampling | None = None,
    until: int | None = None,
    sensitivity: bool = False,
    progress: Progress = no_progress,
) -> PopulationFit:
    """Fit the integrated population model to the monitoring table by MCMC. Needs the extra `ipm`.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table.
    sampling
        The length of the run.
    until
        The last year to fit. The later ones are forecast.
    sensitivity
        Whether to fit again under other priors.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    PopulationFit
        Check its `warnings` before using it.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16. The priors are ours.
    """
    settings = settings or QuotaSettings()
    table, warnings = load_monitoring(settings.monitoring)
    data = _usable(up_to(table, until), settings.monitoring)
    progress("Compiling the model")
    sampler = _sampler(data, sampling or Sampling())
    progress("Sampling")
    posterior = sampler.sample(Priors())
    parameters = _parameters(posterior, data, settings.monitoring)
    checks, failed = predictive_checks(data, posterior)
    later = {name: values[table["year"] > data["year"][-1]] for name, values in table.items()}
    found = assessment(parameters, settings)
    others = _other_priors(sampler, data, settings, progress) if sensitivity else ()
    ours: Row = {"prior": "ours", **found, "converged": parameters.converged}
    official = newest_assessment()
    beside = beside_assessment(posterior, data, official)
    compared = [f"The fit is compared with {official.source}, which it was not given."] * bool(
        beside
    )
    return PopulationFit(
        estimates=estimates(posterior),
        years=yearly(posterior, data),
        diagnostics=diagnostics(posterior.convergence),
        checks=checks,
        assessment=found,
        sensitivity=(ours, *others) if others else (),
        hindcast=() if until is None else hindcast(posterior, later),
        parameters=parameters,
        beside_assessment=beside,
        notes=(
            "The priors are ours: the published report gives none.",
            *compared,
            str(not_official()),
        ),
        warnings=(*warnings, *posterior.convergence.faults, *failed, *_last_may(data)),
    )


def require_numpyro() -> None:
    """Say how to install the extra, if it is missing."""
    if find_spec("numpyro") is None:
        cause = "Fitting the population model needs NumPyro, which is not installed."
        remedy = 'In pfgmap\'s own folder, run: python -m pip install ".[ipm]"'
        raise InputError(Fault(cause, remedy))


def _sampler(data: Yearly, sampling: Sampling) -> "Sampler":
    require_numpyro()
    from pfgmap.flyway.ipm.model import compile_sampler

    return compile_sampler(data, sampling)


def _usable(table: Yearly, path: str | None) -> Yearly:
    """Check that the data can carry the model, and drop empty years from the table's ends."""
    in_may = ~np.isnan(table["may_count"]) | ~np.isnan(table["cmr_may"])
    counted = in_may | ~np.isnan(table["nov_count"])
    require_years(counted.sum(), _FEWEST_YEARS, "a may_count, cmr_may or nov_count", path)
    require_years(in_may.sum(), _FEWEST_IN_MAY, "a may_count or cmr_may", path)
    for name in ("thaw_days", "birds_aged", "harvest_norway", "harvest_denmark"):
        require_years((~np.isnan(table[name])).sum(), _FEWEST_IN_MAY, name, path)
    filled = np.flatnonzero(counted | ~np.isnan(table["thaw_days"]))
    return {name: values[counted.argmax() : filled[-1] + 1] for name, values in table.items()}


def _parameters(posterior: Posterior, data: Yearly, path: str | None) -> Parameters:
    try:
        return posterior.parameters(data)
    except (ValidationError, ValueError, OverflowError):
        remedy = "Look for a mistyped figure in the table, and raise --warmup."
        raise InputError(Fault("The fit gave impossible rates.", remedy, path)) from None


def _other_priors(
    sampler: "Sampler", data: Yearly, settings: QuotaSettings, progress: Progress
) -> tuple[Row, ...]:
    rows: list[Row] = []
    for name, priors in OTHER_PRIORS.items():
        progress(f"Sampling with {name}")
        rates = _parameters(sampler.sample(priors), data, settings.monitoring)
        rows.append({"prior": name, **assessment(rates, settings), "converged": rates.converged})
    return tuple(rows)


def _last_may(data: Yearly) -> list[str]:
    year, found = int(data["year"][-1]), []
    if np.isnan(data["may_count"][-1]) and np.isnan(data["cmr_may"][-1]):
        found.append(f"The table has no count for May {year}, so its population is the model's.")
    if np.isnan(data["thaw_days"][-1]):
        found.append(f"The table has no thaw days for {year}, so it gives no quota.")
    return found
