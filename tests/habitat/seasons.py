"""Several seasons of geese in the small world, with or without favourite fields."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.metrics import roc_auc_score

DAYS = 50


def patches(world, rng):
    """Give a standard normal value for each field, alike over about a kilometre."""
    places, centres = world.landscape.fields[["x", "y"]].to_numpy(), rng.uniform(0, 1e4, (400, 2))
    values = np.exp(-((places[:, None] - centres) ** 2).sum(axis=2) / 600**2) @ rng.normal(size=400)
    return (values - values.mean()) / values.std()


def favourites(world, rng, *, own=0.0, near=0.0):
    """Give the chance over a whole survey, with effects of these sizes in log-odds."""
    effects = own * rng.normal(size=len(world)) + near * patches(world, rng)
    return expit(logit(world.occurrence) + effects)


def in_one_of(seasons, chance):
    return 1 - (1 - chance) ** (1 / seasons)


def flocks(world, rng, chances):
    """Log flocks that come at random, and at least once in a season with that season's chance."""
    logs = []
    for season, chance in enumerate(chances):
        rows = np.repeat(np.arange(len(world)), rng.poisson(-np.log1p(-chance)))
        logs.append(world.log(rows, 365 * season + rng.integers(0, DAYS, len(rows)), count=9.0))
    return pd.concat(logs, ignore_index=True)


def surveyed(world, rng, chance, seasons):
    return world.with_logs(observations=flocks(world, rng, [in_one_of(seasons, chance)] * seasons))


def next_season_auc(chance, ranking):
    """Give the AUC to be expected, by weighing each field as used and as empty."""
    weights = np.r_[chance, 1 - chance]
    return roc_auc_score(np.repeat([1, 0], len(chance)), np.tile(ranking, 2), sample_weight=weights)
