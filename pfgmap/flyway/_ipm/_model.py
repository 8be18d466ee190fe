"""The integrated population model of EGMP Technical Report 16, in thousands of birds."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import distributions as dist
from scipy.fft import idct

from pfgmap.flyway._ipm._priors import Priors
from pfgmap.flyway._ipm._streams import (
    HARVEST_FLOOR,
    MIDDLE_YEAR,
    USUAL_THAW_DAYS,
    cmr_error,
    crippling_progress,
    first_count,
)
from pfgmap.flyway._published import Yearly

# Keeps a wild proposal, which would shoot more young than there are, from giving a logarithm of 0.
_FEWEST_LEFT = 1e-3
# These two only speed up the sampler: any values give the same posterior.
_SLOW_WAVES, _SLOW_SCALE = 4, 0.4


class _Rates(NamedTuple):
    survival: Array
    age_ratio: Array
    vulnerability: Array
    crippling: Array
    norway: Array
    denmark: Array
    early_share: Array


def model(data: Yearly, priors: Priors) -> None:
    """Draw the rates, follow the population from May to May, and hold it against the data."""
    rates = _rates(data, priors)
    adults, young = _spared(rates, rates.norway + rates.denmark)
    first = _normal("log_first_may", (np.log(first_count(data)), priors.first_may_spread))
    growth = jnp.log(rates.survival * (adults + young))
    may = jnp.exp(first + jnp.cumsum(growth) - growth)
    adults, young = _spared(rates, rates.norway + rates.early_share * rates.denmark)
    november = may * rates.survival ** (6 / 12) * (adults + young)
    exposed = may * rates.survival ** (4 / 12) * (1 + rates.vulnerability * rates.age_ratio)
    state = rates._asdict() | {"may": may, "november": november}
    seen = young * jnp.exp(_normal("log_young_seen", priors.log_young_seen))
    state |= {"young_share": seen / (adults + seen), "next_may": may[-1] * jnp.exp(growth[-1])}
    state |= {f"bag_{name}": exposed * state[name] for name in ("norway", "denmark")}
    for name, value in state.items():
        numpyro.deterministic(name, value)
    _observe_counts(data, priors, state)
    _observe_samples(data, priors, state)


def _rates(data: Yearly, priors: Priors) -> _Rates:
    years = data["year"]
    log_ratio = _normal("log_age_ratio", priors.log_age_ratio)
    log_ratio += _normal("per_thaw_day", priors.per_thaw_day) * (_thaw_days(data) - USUAL_THAW_DAYS)
    vulnerability = jnp.exp(_normal("log_vulnerability", priors.log_vulnerability))
    per_adult = 1 + vulnerability * jnp.exp(log_ratio)
    then = _normal("log_crippling_1991", priors.log_crippling_1991)
    now = _normal("log_crippling_2019", priors.log_crippling_2019)
    early = _normal("logit_early_share", priors.logit_early_share)
    early += _normal("early_share_trend", priors.early_share_trend) * (years - MIDDLE_YEAR) / 10
    spread = numpyro.sample("early_share_spread", dist.HalfNormal(priors.early_share_spread))
    early += spread * numpyro.sample("early_share_years", dist.Normal().expand(years.shape))
    return _Rates(
        survival=_survival(priors, len(years)),
        age_ratio=jnp.exp(log_ratio),
        vulnerability=vulnerability,
        crippling=jnp.exp(then + (now - then) * crippling_progress(years)),
        norway=_harvest_rates("norway", priors, per_adult),
        denmark=_harvest_rates("denmark", priors, per_adult),
        early_share=jax.nn.sigmoid(early),
    )


def _survival(priors: Priors, years: int) -> Array:
    """Draw each year's hazard from a log-normal, by adding up waves.

    The prior is the same as if each year were drawn by itself. But the counts pin down the slow
    waves far better than the fast ones, and the sampler can now scale its steps to each.
    """
    mean = _normal("log_hazard", priors.log_hazard)
    spread = numpyro.sample("hazard_spread", dist.HalfNormal(priors.hazard_spread))
    stretch = jnp.hypot(1, spread / _SLOW_SCALE)
    slow = numpyro.sample("hazard_slow", dist.Normal(0, stretch).expand((_SLOW_WAVES,))) / stretch
    fast = numpyro.sample("hazard_fast", dist.Normal().expand((years - _SLOW_WAVES,)))
    deviates = jnp.concatenate([slow, fast]) @ idct(np.eye(years), norm="ortho")
    return jnp.exp(-jnp.exp(mean + spread * deviates - spread**2 / 2))


def _spared(rates: _Rates, harvest_rate: Array) -> tuple[Array, Array]:
    """Give the adults and the young that the hunt leaves, for each adult before it."""
    kill = harvest_rate / (1 - rates.crippling)
    young = rates.age_ratio * jnp.maximum(1 - rates.vulnerability * kill, _FEWEST_LEFT)
    return jnp.maximum(1 - kill, _FEWEST_LEFT), young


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


def _observe_counts(data: Yearly, priors: Priors, state: dict[str, Array]) -> None:
    may_error = numpyro.sample("may_count_error", dist.HalfNormal(priors.may_count_error))
    error = numpyro.sample("november_count_error", dist.HalfNormal(priors.november_count_error))
    seen = jnp.exp(_normal("log_november_seen", priors.log_november_seen))
    _log_normal("may_count", data["may_count"] / 1000, state["may"], may_error)
    _log_normal("cmr_may", data["cmr_may"] / 1000, state["may"], jnp.asarray(cmr_error(data)))
    _log_normal("nov_count", data["nov_count"] / 1000, seen * state["november"], error)
    for country in ("norway", "denmark"):
        reported = data[f"harvest_{country}"] / 1000 + HARVEST_FLOOR
        expected = state[f"bag_{country}"] + HARVEST_FLOOR
        _log_normal(f"harvest_{country}", reported, expected, jnp.asarray(priors.harvest_error))


def _observe_samples(data: Yearly, priors: Priors, state: dict[str, Array]) -> None:
    precision = jnp.exp(_normal("log_ageing_precision", priors.log_ageing_precision))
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


def _normal(name: str, prior: tuple[float, float]) -> Array:
    return jnp.asarray(numpyro.sample(name, dist.Normal(*prior)))
