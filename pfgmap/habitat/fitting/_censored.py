"""The censored (tobit) fit, which also learns from hunts after which no geese were seen."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_ndtr, stdtrit
from statsmodels.tools.numdiff import approx_fprime

from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._design import Design
from pfgmap.habitat.fitting._model import Model
from pfgmap.habitat.fitting._sample import Sample

# A wide prior on the logarithm of the spread in days, which keeps it from collapsing to nothing.
_LOG_SD_MEAN, _LOG_SD_SD = 1.0, 1.0
_LOG_SD_BOUNDS = (-1.25, 4.0)


def fit_censored(sample: Sample, design: Design) -> Model:
    """Fit each hunt's return as normal, where an unseen one is only known to have come later.

    Hunts on one field are not independent, so the covariance is the sandwich over fields.
    """
    if sample.spells is None:
        raise ValueError("A censored fit needs the spells of the hunts.")
    rows = pd.Index(sample.units).get_indexer(sample.spells["unit"])
    seen = sample.spells["seen"].to_numpy(dtype=bool)
    # Not back on day 3 means day 4 or later, which on a continuous scale starts at 3.5.
    days = sample.spells["days"].to_numpy(dtype=float) + 0.5 * ~seen
    matrix = design.matrix[rows]
    mean, precision = (
        np.r_[design.prior_mean, _LOG_SD_MEAN],
        np.r_[design.prior_sd, _LOG_SD_SD] ** -2,
    )

    def by_hunt(at: Floats) -> tuple[Floats, Floats]:
        """Give each hunt's log-likelihood and its gradient."""
        z = (days - matrix @ at[:-1]) / np.exp(at[-1])
        later = log_ndtr(-z)
        pull = np.where(seen, z, np.exp(-(z**2) / 2 - later) / np.sqrt(2 * np.pi))
        gradient = np.column_stack([matrix * (pull / np.exp(at[-1]))[:, None], pull * z - seen])
        return np.where(seen, -(z**2) / 2 - at[-1], later), gradient

    def cost(at: Floats) -> tuple[float, Floats]:
        fit, gradient = by_hunt(at)
        return precision @ (at - mean) ** 2 / 2 - fit.sum(), precision * (at - mean) - gradient.sum(
            0
        )

    bounds = [*[(None, None)] * matrix.shape[1], _LOG_SD_BOUNDS]
    best = minimize(cost, mean, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-12).x
    bread = np.linalg.pinv(approx_fprime(best, lambda at: cost(at)[1], centered=True))
    by_field = pd.DataFrame(by_hunt(best)[1]).groupby(rows).sum().to_numpy()
    freedom = max(len(by_field) - matrix.shape[1], 1)
    meat = by_field.T @ by_field * len(by_field) / freedom + np.diag(precision)
    return design.model(best[:-1], bread @ meat @ bread.T, float(stdtrit(freedom, 0.975)))
