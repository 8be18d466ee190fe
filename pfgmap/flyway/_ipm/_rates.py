"""Draw the integrated model's rates from their priors."""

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
    MIDDLE_YEAR,
    USUAL_THAW_DAYS,
    crippling_progress,
)
from pfgmap.flyway._published import Yearly

# These only speed up the sampler: any values give the same posterior.
_SLOW_WAVES, _SLOW_HAZARD, _SLOW_DRIFT = 4, 0.4, 0.03


class YearlyRates(NamedTuple):
    """One draw of every rate. `norway` and `denmark` are harvest rates of adults."""

    survival: Array
    age_ratio: Array
    vulnerability: Array
    crippling: Array
    norway: Array
    denmark: Array
    early_share: Array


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
