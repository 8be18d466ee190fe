"""Compute each published result afresh, and hold it against the range that counts as a match."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pfgmap.core import Progress, no_progress
from pfgmap.flyway.assessment import Spring
from pfgmap.flyway.comparison import compare_models
from pfgmap.flyway.harvest_rates import estimate_harvest_rates
from pfgmap.flyway.ipm.fit import PopulationFit, fit_population, require_numpyro
from pfgmap.flyway.monitoring import published_rows
from pfgmap.flyway.nine_models import (
    EQUAL_WEIGHTS,
    MODELS,
    Aim,
    State,
    expected_after,
    learn,
    named_weights,
    one_year_strategy,
    project,
    rate_strategy,
    three_year_strategy,
)
from pfgmap.flyway.results import Result, Row, birds
from pfgmap.flyway.simulation import PATHS, simulate, summarise_years
from pfgmap.flyway.strategy import solve_strategy
from pfgmap.settings import QuotaSettings

_Figures = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Reproduction(Result):
    """Our results beside the published ones.

    Attributes
    ----------
    rows
        One for each published result, whose `verdict` is `match`, `miss` or `skipped`.
    """

    rows: tuple[Row, ...]

    @property
    def misses(self) -> tuple[str, ...]:
        """The keys that fell outside their ranges."""
        return tuple(str(row["key"]) for row in self.rows if row["verdict"] == "miss")

    def to_dict(self) -> dict[str, Any]:
        """Give `{key: our value}`, with None for a skipped one."""
        return {str(row["key"]): row["ours"] for row in self.rows}


def reproduce(*, mcmc: bool = True, progress: Progress = no_progress) -> Reproduction:
    """Compute each published result afresh from its data.

    Parameters
    ----------
    mcmc
        Whether to fit the integrated model too, which takes a minute and the extra `ipm`.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Reproduction
        Whose `misses` are outside their ranges. docs/flyway.md lists the sources.
    """
    if mcmc:
        require_numpyro()
    progress("Comparing the nine models")
    ours = _paper_of_2014() | _corridor_study()
    progress("Solving the quotas of Report 40")
    ours |= _report_40()
    fit = fit_population(progress=progress) if mcmc else None
    ours |= report_16(fit) if fit else {}
    return Reproduction(rows=beside_published(ours), warnings=fit.warnings if fit else ())


def beside_published(ours: _Figures) -> tuple[Row, ...]:
    """Set our figures beside the published ones."""
    rows: list[Row] = []
    for row in published_rows("published"):
        value = ours.get(row["key"])
        theirs = {name: _number(row[name]) for name in ("published", "low", "high")}
        inside = value is not None and theirs["low"] <= value <= theirs["high"]
        verdict = "match" if inside else "miss" if row["key"] in ours else "skipped"
        rows.append({"key": row["key"], "ours": value, **theirs, "verdict": verdict})
    return tuple(rows)


def report_16(fit: PopulationFit) -> _Figures:
    """Give the `ipm_` keys from a fit of the published table."""
    years, rates = {row["year"]: row for row in fit.years}, fit.parameters
    medians = {row["name"]: row["median"] for row in fit.estimates}
    strategy, spring = solve_strategy(rates, QuotaSettings()), Spring(68_400, (68_400,) * 2, 18, ())
    return {
        "ipm_may_2020": years[2020]["may"],
        "ipm_november_2019": years[2019]["november"],
        "ipm_may_2012": years[2012]["may"],
        "ipm_vulnerability": medians["vulnerability"],
        "ipm_age_ratio_2018": years[2018]["age_ratio"],
        "ipm_age_ratio_1998": years[1998]["age_ratio"],
        "ipm_november_undercount": medians["november_undercount"],
        "ipm_quota_68400_18_days": int(strategy.quota(68_400, 18)),
        "ipm_quota_60000_9_days": int(strategy.quota(60_000, 9)),
    } | {
        f"ipm_forecast_{name}_met": birds(np.median(simulate(rates, spring, shot, years=1)[0]))
        for name, shot in (("quota", 22_000), ("62_percent", 13_600))
    }


def _paper_of_2014() -> _Figures:
    found, names = compare_models(), list(named_weights())
    pairs = zip(found.objective_values, published_rows("objective_values"), strict=True)
    gaps = [float(ours[m] or 0) - float(theirs[m]) for ours, theirs in pairs for m in MODELS]
    equal = rate_strategy(EQUAL_WEIGHTS, Aim.of(QuotaSettings()))
    capacities = {str(row["model"]).lower(): row["capacity"] for row in found.models}
    return {
        **{f"capacity_{name}": float(n) / 1000 for name, n in capacities.items() if n},
        "objective_max_difference": round(max(map(abs, gaps)), 2),
        "maximin_strategy": names.index(found.maximin_strategy),
        "minimax_regret_strategy": names.index(found.least_regret_strategy),
        **found.value_of_information,
        **{f"rate_50_adults_{n}_young": float(equal.action(_state(n, 50, 8))) for n in (0, 14)},
    }


def _report_40() -> _Figures:
    settings, weights = QuotaSettings(), learn(None).latest
    aim, in_2013, in_2014 = Aim.of(settings), _state(8.064, 73.536, 8), _state(8.968, 67.032, 9)

    def next_count(harvest: float) -> float:
        return float(np.add(*expected_after(weights, in_2014, np.array(harvest))[:2]))

    def years_to_goal(harvest: float) -> int | None:
        # The report's projections draw every spring at random, also the first.
        paths = project(weights, _state(8.968, 67.032, np.nan), harvest, years=10, paths=PATHS)
        return summarise_years(*paths, start=float(in_2014.total), settings=settings).years_to_goal

    return {
        "weight_density_survival_2013": round(float(weights[2::3].sum()), 5),
        "weight_density_reproduction_2013": round(float(weights[:3].sum()), 3),
        "growth_rate_2013": round(next_count(0) / float(in_2014.total), 3),
        "quota_three_year_2013": birds(three_year_strategy(weights, aim).action(in_2013)),
        "quota_one_year_2014": birds(one_year_strategy(weights, aim).action(in_2014)),
        **{f"forecast_2014_harvest_{n}": birds(next_count(n / 1000)) for n in (11_300, 15_000)},
        **{f"years_to_goal_harvest_{n}": years_to_goal(n / 1000) for n in (11_300, 15_000)},
    }


def _corridor_study() -> _Figures:
    years = {row["year"]: row["september"] for row in estimate_harvest_rates().years}
    return {f"preharvest_{year}": years[year] for year in (1991, 2012)}


def _state(young: float, adults: float, thaw_days: float) -> State:
    return State(*(np.array(float(part)) for part in (young, adults, thaw_days)))


def _number(text: str) -> float:
    return float(text) if "." in text else int(text)
