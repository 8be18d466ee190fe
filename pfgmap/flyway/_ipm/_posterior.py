"""How the model is sampled, and what comes of it."""

from dataclasses import dataclass

import numpy as np

from pfgmap._errors import Fault, InputError
from pfgmap.flyway._ipm._priors import Priors
from pfgmap.flyway._ipm._streams import USUAL_THAW_DAYS
from pfgmap.flyway._parameters import MayEstimate, Parameters
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import birds
from pfgmap.flyway._solver import Floats

# Enough to know a population within a few hundred birds. Report 16 allows an R-hat of 1.1.
_LARGEST_R_HAT = 1.05
_FEWEST_EFFECTIVE_DRAWS = 200
_MOST_DIVERGENT_SHARE = 0.01


@dataclass(frozen=True)
class Sampling:
    """The length of the MCMC run. `warmup` and `draws` are for each chain."""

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
