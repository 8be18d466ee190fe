"""The integrated population model of EGMP Technical Report 16, in thousands of birds."""

import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import distributions as dist

from pfgmap.flyway._ipm._priors import Priors
from pfgmap.flyway._ipm._rates import YearlyRates, draw_normal, draw_november_seen, draw_rates
from pfgmap.flyway._ipm._streams import (
    HARVEST_FLOOR,
    cmr_error,
    first_count,
)
from pfgmap.flyway._published import Yearly

# Keeps a wild proposal, which would shoot more young than there are, from giving a logarithm of 0.
_FEWEST_LEFT = 1e-3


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
