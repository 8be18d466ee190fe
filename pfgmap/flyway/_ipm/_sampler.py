"""Run NUTS on the model: compiled once, then reused for every chain and every set of priors."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
from numpyro import diagnostics
from numpyro.infer import MCMC, NUTS, init_to_value
from scipy import stats

from pfgmap.flyway._ipm._model import model
from pfgmap.flyway._ipm._posterior import Convergence, Posterior, Sampling
from pfgmap.flyway._ipm._priors import Priors
from pfgmap.flyway._ipm._streams import first_count
from pfgmap.flyway._published import Yearly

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
