"""How the model is sampled, and the posterior: its tables and its predictive checks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfgmap.core import Fault, Floats, InputError
from pfgmap.flyway.ipm.priors import HARVEST_FLOOR, USUAL_THAW_DAYS, Priors, cmr_error
from pfgmap.flyway.monitoring import Yearly
from pfgmap.flyway.parameters import MayEstimate, Parameters
from pfgmap.flyway.results import Row, birds, figure
from pfgmap.flyway.strategy import solve_strategy
from pfgmap.settings import QuotaSettings

# Enough to know a population within a few hundred birds. Report 16 allows an R-hat of 1.1.
_LARGEST_R_HAT = 1.05
_FEWEST_EFFECTIVE_DRAWS = 200
_MOST_DIVERGENT_SHARE = 0.01

_RATES = {
    "survival": "survival",
    "age_ratio": "age_ratio",
    "rate_norway": "norway",
    "rate_denmark": "denmark",
}

# Fourteen checks are made, so a wider net would often catch a sound model.
_SUSPECT = 0.01


@dataclass(frozen=True)
class Sampling:
    """The length of the MCMC run.

    Attributes
    ----------
    chains
        From 2 to 16.
    warmup, draws
        For each chain, from 50 to 20,000.
    seed
        The same seed gives the same fit.
    """

    chains: int = 4
    warmup: int = 500
    draws: int = 750
    seed: int = 0

    def __post_init__(self) -> None:
        limits = {"chains": (2, 16), "warmup": (50, 20_000), "draws": (50, 20_000)}
        for name, (low, high) in (limits | {"seed": (0, 2**32)}).items():
            if not low <= (value := getattr(self, name)) <= high:
                cause = f"{value} cannot be used for {name}."
                raise InputError(Fault(cause, f"Give {low} to {high}."))


@dataclass(frozen=True)
class Convergence:
    """Split R-hat and effective sample size, at their worst for each of the model's quantities."""

    r_hat: dict[str, float]
    effective_size: dict[str, float]
    divergences: int
    draws: int

    @property
    def faults(self) -> tuple[str, ...]:
        """Say why the draws cannot be trusted, if they cannot."""
        r_hat, size = max(self.r_hat.values()), min(self.effective_size.values())
        checks = {
            f"The chains disagree: R-hat is {r_hat:.3f}, and should be at most {_LARGEST_R_HAT}. "
            "Raise --warmup and --draws.": r_hat <= _LARGEST_R_HAT,
            f"The effective sample size is only {size:.0f}, and should be at least "
            f"{_FEWEST_EFFECTIVE_DRAWS}. Raise --draws.": size >= _FEWEST_EFFECTIVE_DRAWS,
            f"{self.divergences} of {self.draws} draws diverged, so the estimates may be biased. "
            "Look for a mistyped figure in the table, and raise --warmup.": self.divergences
            <= _MOST_DIVERGENT_SHARE * self.draws,
        }
        return tuple(fault for fault, passed in checks.items() if not passed)


@dataclass(frozen=True)
class Posterior:
    """All chains' draws by name, in thousands of birds. A yearly quantity has a column a year."""

    draws: dict[str, Floats]
    priors: Priors
    convergence: Convergence

    def scalars(self) -> dict[str, Floats]:
        """Give the draws of the quantities that hold for all years."""
        draws = self.draws
        return {
            "survival_mean": draws["survival"].mean(axis=1),
            "survival_sd": draws["survival"].std(axis=1, ddof=1),
            "log_age_ratio_intercept": draws["log_age_ratio"]
            - USUAL_THAW_DAYS * draws["per_thaw_day"],
            "log_age_ratio_per_thaw_day": draws["per_thaw_day"],
            "vulnerability": draws["vulnerability"],
            "november_undercount": 1 - draws["november_seen"].mean(axis=1),
            "young_undercount": 1 - np.exp(draws["log_young_seen"]),
            "may_count_error": draws["may_count_error"],
            "november_count_error": draws["november_count_error"],
        }

    def parameters(self, data: Yearly) -> Parameters:
        """Boil the draws down to the rates that the strategy takes."""
        means = {name: float(draws.mean()) for name, draws in self.scalars().items()}
        rates = {name: round(means[name], 5) for name in means.keys() & Parameters.model_fields}
        # The level of breeding and that of survival err in opposite ways, so their errors all but
        # cancel in next May's population. What is left is the error in the effect of the spring.
        spread = np.nanstd(data["thaw_days"]) * self.draws["per_thaw_day"].std()
        return Parameters.model_validate(
            rates
            | {"log_age_ratio_sd": round(float(spread), 5), "year": int(data["year"][-1])}
            | {"may": self._may(data), "converged": not self.convergence.faults}
        )

    def _may(self, data: Yearly) -> tuple[MayEstimate, ...]:
        columns = zip(data["year"], data["thaw_days"], interval(self.draws["may"]).T, strict=True)
        return tuple(
            MayEstimate(
                year=int(year),
                population=birds(median),
                low=birds(low),
                high=birds(high),
                thaw_days=None if np.isnan(days) else days,
            )
            for year, days, (median, low, high) in columns
        )


def interval(draws: Floats) -> Floats:
    """Give the median and the ends of the 95% interval, along the first axis."""
    return np.asarray(np.quantile(draws, [0.5, 0.025, 0.975], axis=0))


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


class _Stream(NamedTuple):
    """A column as observed, and for each draw its mean, its spread and a replica."""

    observed: Floats
    mean: Floats
    spread: Floats
    replica: Floats


def predictive_checks(data: Yearly, posterior: Posterior) -> tuple[tuple[Row, ...], list[str]]:
    """Give two p-values for each column, and warnings. A sound fit has them away from 0 and 1.

    `p_scatter` is the chance that a replica strays further from the model than the data does, and
    `p_level` the chance that it lies higher.
    """
    rows: list[Row] = []
    warnings = []
    for name, stream in _streams(data, posterior, np.random.default_rng(0)):
        known = ~np.isnan(stream.observed)
        if not known.any():
            continue
        seen, made = (((y - stream.mean) / stream.spread)[:, known] for y in stream[::3])
        scatter = float(np.mean((made**2).sum(axis=1) > (seen**2).sum(axis=1)))
        level = float(np.mean(made.sum(axis=1) > seen.sum(axis=1)))
        p_values: Row = {"p_scatter": round(scatter, 3), "p_level": round(level, 3)}
        rows.append({"column": name, "years": int(known.sum()), **p_values})
        worst = int(data["year"][known][np.abs(seen.mean(axis=0)).argmax()])
        warnings += _warnings(name, scatter, level, worst)
    return tuple(rows), warnings


def _warnings(name: str, scatter: float, level: float, worst: int) -> list[str]:
    checks = {
        f"{name} scatters more than the model allows; check {worst} first.": scatter < _SUSPECT,
        f"{name} scatters less than the model expects.": scatter > 1 - _SUSPECT,
        f"{name} lies above the model, so the columns disagree.": level < _SUSPECT,
        f"{name} lies below the model, so the columns disagree.": level > 1 - _SUSPECT,
    }
    return [f"A predictive check failed: {text}" for text, failed in checks.items() if failed]


def _streams(
    data: Yearly, posterior: Posterior, random: np.random.Generator
) -> Iterator[tuple[str, _Stream]]:
    draws = {name: v if v.ndim > 1 else v[:, None] for name, v in posterior.draws.items()}

    def logged(name: str, median: Floats, error: Floats | float, floor: float = 0) -> _Stream:
        mean, spread = np.log(median + floor), np.nan_to_num(np.asarray(error), nan=1)
        return _Stream(np.log(data[name] / 1000 + floor), mean, spread, random.normal(mean, spread))

    november = draws["november"] * draws["november_seen"]
    yield "may_count", logged("may_count", draws["may"], draws["may_count_error"])
    yield "cmr_may", logged("cmr_may", draws["may"], cmr_error(data))
    yield "nov_count", logged("nov_count", november, draws["november_count_error"])
    for country in ("norway", "denmark"):
        name, error = f"harvest_{country}", posterior.priors.harvest_error
        yield name, logged(name, draws[f"bag_{country}"], error, HARVEST_FLOOR)
    aged = data["young_aged"], data["birds_aged"], draws["young_share"]
    yield "young_aged", _counted(*aged, np.exp(draws["log_ageing_precision"]), random)
    wings = data["wings_before_15_nov"], data["wings_total"], draws["early_share"]
    yield "wings_before_15_nov", _counted(*wings, None, random)


def _counted(
    part: Floats,
    whole: Floats,
    share: Floats,
    precision: Floats | None,
    random: np.random.Generator,
) -> _Stream:
    trials = np.where(whole > 0, whole, 1).astype(int)
    variance, chance = trials * share * (1 - share), share
    if precision is not None:
        variance = variance * (precision + trials) / (precision + 1)
        chance = random.beta(share * precision, (1 - share) * precision)
    replica = random.binomial(trials, chance).astype(float)
    return _Stream(np.where(whole > 0, part, np.nan), trials * share, np.sqrt(variance), replica)
