"""The integrated population model of EGMP Technical Report 16, in thousands of birds."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import diagnostics
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value
from scipy import stats
from scipy.fft import idct

from pfgmap.flyway.ipm.posterior import Convergence, Posterior, Sampling
from pfgmap.flyway.ipm.priors import (
    HARVEST_FLOOR,
    MIDDLE_YEAR,
    USUAL_THAW_DAYS,
    Priors,
    cmr_error,
    crippling_progress,
    first_count,
)
from pfgmap.flyway.monitoring import Yearly

# Keeps a wild proposal, which would shoot more young than there are, from giving a logarithm of 0.
_FEWEST_LEFT = 1e-3

# These only speed up the sampler: any values give the same posterior.
_SLOW_WAVES, _SLOW_HAZARD, _SLOW_DRIFT = 4, 0.4, 0.03

_TARGET_ACCEPTANCE = 0.9
_START_JITTER = 0.3
# These trade off against each other, since the counts fix only the growth that they add up to.
_ENTANGLED = (
    "log_age_ratio",
    "log_first_may",
    "log_november_seen",
    "log_young_seen",
    "log_hazard",
    "november_slow",
    "per_thaw_day",
    "hazard_slow",
)


def model(data: Yearly, priors: Priors) -> None:
    """Draw the rates, follow the population from May to May, and hold it against the data."""
    rates = draw_rates(data, priors)
    adults, young = _spared(rates, rates.norway + rates.denmark)
    first = draw_normal("log_first_may", (np.log(first_count(data)), priors.first_may_spread))
    growth = jnp.log(rates.survival * (adults + young))
    may = jnp.exp(first + jnp.cumsum(growth) - growth)
    adults, young = _spared(rates, rates.norway + rates.early_share * rates.denmark)
    november = may * rates.survival ** (6 / 12) * (adults + young)
    exposed = may * rates.survival ** (4 / 12) * (1 + rates.vulnerability * rates.age_ratio)
    state = rates._asdict() | {"may": may, "november": november}
    seen = young * jnp.exp(draw_normal("log_young_seen", priors.log_young_seen))
    state |= {"young_share": seen / (adults + seen), "next_may": may[-1] * jnp.exp(growth[-1])}
    state |= {f"bag_{name}": exposed * state[name] for name in ("norway", "denmark")}
    for name, value in state.items():
        numpyro.deterministic(name, value)
    _observe_counts(data, priors, state)
    _observe_samples(data, priors, state)


class YearlyRates(NamedTuple):
    """One draw of every rate. `norway` and `denmark` are harvest rates of adults."""

    survival: Array
    age_ratio: Array
    vulnerability: Array
    crippling: Array
    norway: Array
    denmark: Array
    early_share: Array


def _spared(rates: YearlyRates, harvest_rate: Array) -> tuple[Array, Array]:
    """Give the adults and the young that the hunt leaves, for each adult before it."""
    kill = harvest_rate / (1 - rates.crippling)
    young = rates.age_ratio * jnp.maximum(1 - rates.vulnerability * kill, _FEWEST_LEFT)
    return jnp.maximum(1 - kill, _FEWEST_LEFT), young


def _observe_counts(data: Yearly, priors: Priors, state: dict[str, Array]) -> None:
    may_error = numpyro.sample("may_count_error", dist.HalfNormal(priors.may_count_error))
    error = numpyro.sample("november_count_error", dist.HalfNormal(priors.november_count_error))
    seen = draw_november_seen(priors, len(data["year"]))
    _log_normal("may_count", data["may_count"] / 1000, state["may"], may_error)
    _log_normal("cmr_may", data["cmr_may"] / 1000, state["may"], jnp.asarray(cmr_error(data)))
    _log_normal("nov_count", data["nov_count"] / 1000, seen * state["november"], error)
    for country in ("norway", "denmark"):
        reported = data[f"harvest_{country}"] / 1000 + HARVEST_FLOOR
        expected = state[f"bag_{country}"] + HARVEST_FLOOR
        _log_normal(f"harvest_{country}", reported, expected, jnp.asarray(priors.harvest_error))


def _observe_samples(data: Yearly, priors: Priors, state: dict[str, Array]) -> None:
    precision = jnp.exp(draw_normal("log_ageing_precision", priors.log_ageing_precision))
    rows = np.flatnonzero(data["birds_aged"] > 0)
    share = state["young_share"][rows]
    aged = dist.BetaBinomial(share * precision, (1 - share) * precision, data["birds_aged"][rows])
    numpyro.sample("young_aged", aged, obs=data["young_aged"][rows])
    rows = np.flatnonzero(data["wings_total"] > 0)
    wings = dist.Binomial(data["wings_total"][rows], state["early_share"][rows])
    numpyro.sample("wings_before_15_nov", wings, obs=data["wings_before_15_nov"][rows])


def _log_normal(name: str, observed: np.ndarray, median: Array, error: Array) -> None:
    rows = np.flatnonzero(~np.isnan(observed))
    spread = jnp.broadcast_to(error, observed.shape)[rows]
    numpyro.sample(name, dist.Normal(jnp.log(median[rows]), spread), obs=np.log(observed[rows]))


def draw_rates(data: Yearly, priors: Priors) -> YearlyRates:
    """Draw survival, breeding and the hunt for each year of the table."""
    years = data["year"]
    log_ratio = draw_normal("log_age_ratio", priors.log_age_ratio)
    log_ratio += draw_normal("per_thaw_day", priors.per_thaw_day) * (
        _thaw_days(data) - USUAL_THAW_DAYS
    )
    vulnerability = jnp.exp(draw_normal("log_vulnerability", priors.log_vulnerability))
    per_adult = 1 + vulnerability * jnp.exp(log_ratio)
    then = draw_normal("log_crippling_1991", priors.log_crippling_1991)
    now = draw_normal("log_crippling_2019", priors.log_crippling_2019)
    early = draw_normal("logit_early_share", priors.logit_early_share)
    early += draw_normal("early_share_trend", priors.early_share_trend) * (years - MIDDLE_YEAR) / 10
    spread = numpyro.sample("early_share_spread", dist.HalfNormal(priors.early_share_spread))
    early += spread * numpyro.sample("early_share_years", dist.Normal().expand(years.shape))
    return YearlyRates(
        survival=_survival(priors, len(years)),
        age_ratio=jnp.exp(log_ratio),
        vulnerability=vulnerability,
        crippling=jnp.exp(then + (now - then) * crippling_progress(years)),
        norway=_harvest_rates("norway", priors, per_adult),
        denmark=_harvest_rates("denmark", priors, per_adult),
        early_share=jax.nn.sigmoid(early),
    )


def draw_november_seen(priors: Priors, years: int) -> Array:
    """Draw the share that each November's count finds. Its logarithm is a centred random walk."""
    mean = draw_normal("log_november_seen", priors.log_november_seen)
    step = numpyro.sample("november_drift", dist.HalfNormal(priors.november_drift))
    heights = 0.5 / np.sin(np.pi * np.arange(1, years) / (2 * years))
    shapes = heights[:, None] * idct(np.eye(years), norm="ortho")[1:]
    walk = _waves("november", shapes, jnp.hypot(1, step / _SLOW_DRIFT))
    return jnp.asarray(numpyro.deterministic("november_seen", jnp.exp(mean + step * walk)))


def draw_normal(name: str, prior: tuple[float, float]) -> Array:
    """Draw one number from a normal prior."""
    return jnp.asarray(numpyro.sample(name, dist.Normal(*prior)))


def _survival(priors: Priors, years: int) -> Array:
    """Draw each year's hazard from a log-normal."""
    mean = draw_normal("log_hazard", priors.log_hazard)
    spread = numpyro.sample("hazard_spread", dist.HalfNormal(priors.hazard_spread))
    stretch = jnp.hypot(1, spread / _SLOW_HAZARD)
    deviates = _waves("hazard", idct(np.eye(years), norm="ortho"), stretch)
    return jnp.exp(-jnp.exp(mean + spread * deviates - spread**2 / 2))


def _waves(name: str, shapes: np.ndarray, stretch: Array) -> Array:
    """Add up cosine waves, each times a standard normal.

    The prior is the same as if the years were drawn one by one. But the counts pin down the slow
    waves far better than the fast ones, and the sampler can now scale its steps to each.
    """
    slow = numpyro.sample(f"{name}_slow", dist.Normal(0, stretch).expand((_SLOW_WAVES,))) / stretch
    fast = numpyro.sample(f"{name}_fast", dist.Normal().expand((len(shapes) - _SLOW_WAVES,)))
    return jnp.concatenate([slow, fast]) @ shapes


def _thaw_days(data: Yearly) -> Array:
    """Take the thaw days as given, and estimate any that are missing."""
    days = data["thaw_days"]
    missing = np.flatnonzero(np.isnan(days))
    if not missing.size:
        return jnp.asarray(days)
    prior = dist.TruncatedNormal(np.nanmean(days), max(np.nanstd(days), 1), low=0, high=31)
    drawn = numpyro.sample("missing_thaw_days", prior.expand(missing.shape))
    return jnp.asarray(days).at[missing].set(drawn)


def _harvest_rates(country: str, priors: Priors, per_adult: Array) -> Array:
    # What is sampled is the bag for each adult, which the data pins down whatever the other rates.
    free = dist.ImproperUniform(dist.constraints.real, (), per_adult.shape)
    logs = numpyro.sample(f"log_take_{country}", free) - jnp.log(per_adult)
    step = numpyro.sample(f"rate_step_{country}", dist.HalfNormal(priors.harvest_rate_step))
    walk = dist.Normal(0, step).log_prob(jnp.diff(logs)).sum()
    start = dist.Normal(*priors.log_first_harvest_rate).log_prob(logs[0])
    numpyro.factor(f"walk_{country}", start + walk)
    return jnp.exp(logs)


@dataclass(frozen=True)
class Sampler:
    """The model bound to one table, ready to be sampled."""

    program: jax.stages.Compiled
    sampling: Sampling

    def sample(self, priors: Priors) -> Posterior:
        """Run the chains side by side. Each has its own seed, so the cores do not matter."""
        seeds = np.random.SeedSequence(self.sampling.seed).generate_state(self.sampling.chains)
        with ThreadPoolExecutor(min(len(seeds), os.cpu_count() or 1)) as pool:
            chains = list(pool.map(partial(self._chain, priors), seeds))
        draws = {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}
        divergences = int(draws.pop("diverging").sum())
        merged = {name: values.reshape(-1, *values.shape[2:]) for name, values in draws.items()}
        return Posterior(merged, priors, _convergence(draws, divergences))

    def _chain(self, priors: Priors, seed: np.uint32) -> dict[str, np.ndarray]:
        with jax.enable_x64(new_val=True):
            return {name: np.asarray(draws) for name, draws in self.program(seed, priors).items()}


def compile_sampler(data: Yearly, sampling: Sampling) -> Sampler:
    """Compile warm-up and sampling as one program, which spares JAX many small compilations."""
    # Single precision is too coarse for the likelihood of 20,000 aged birds.
    with jax.enable_x64(new_val=True):
        lowered = jax.jit(partial(_run_chain, data, sampling)).lower(np.uint32(0), Priors())
        return Sampler(lowered.compile(), sampling)


def _run_chain(
    data: Yearly, sampling: Sampling, seed: jax.Array, priors: Priors
) -> dict[str, jax.Array]:
    start_key, key = jax.random.split(jax.random.PRNGKey(seed))
    kernel = NUTS(
        partial(model, data, priors),
        dense_mass=[_ENTANGLED],
        target_accept_prob=_TARGET_ACCEPTANCE,
        init_strategy=init_to_value(values=_start(data, priors, start_key)),
    )
    run = MCMC(kernel, num_warmup=sampling.warmup, num_samples=sampling.draws, progress_bar=False)
    run.run(key)
    return {**run.get_samples(), **run.get_extra_fields()}


def _start(data: Yearly, priors: Priors, key: jax.Array) -> dict[str, object]:
    """Scatter the chains' starts, but only among populations that neither vanish nor explode."""
    years = np.ones(len(data["year"]))
    centres = {
        "log_first_may": np.log(first_count(data)),
        "log_hazard": priors.log_hazard[0],
        "log_age_ratio": priors.log_age_ratio[0],
        "log_vulnerability": priors.log_vulnerability[0],
        "log_crippling_1991": priors.log_crippling_1991[0],
        "log_crippling_2019": priors.log_crippling_2019[0],
        "log_take_norway": priors.log_first_harvest_rate[0] * years,
        "log_take_denmark": priors.log_first_harvest_rate[0] * years,
    }
    shifts = jax.random.uniform(key, (len(centres),), minval=-_START_JITTER, maxval=_START_JITTER)
    scattered = {name: centre + shifts[i] for i, (name, centre) in enumerate(centres.items())}
    return scattered | {
        "per_thaw_day": 0 * shifts[0],
        "hazard_spread": priors.hazard_spread / 4,
    }


def _convergence(draws: dict[str, np.ndarray], divergences: int) -> Convergence:
    draws = {name: _normal_scores(values) for name, values in draws.items()}
    r_hats = {name: float(np.max(diagnostics.split_gelman_rubin(d))) for name, d in draws.items()}
    sizes = {name: float(np.min(diagnostics.effective_sample_size(d))) for name, d in draws.items()}
    return Convergence(r_hats, sizes, divergences, draws["vulnerability"].size)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Replace draws by their ranks, so that heavy tails do not fool the checks."""
    count = draws.shape[0] * draws.shape[1]
    ranks = stats.rankdata(draws.reshape(count, -1), axis=0)
    return np.asarray(stats.norm.ppf((ranks - 0.5) / count).reshape(draws.shape))
