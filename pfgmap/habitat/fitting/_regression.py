"""Fit a binomial GLM or a linear model, shrunk towards the default model.

A normal prior on a coefficient is the same as one made-up observation of it, so statsmodels does
the fit unchanged (data augmentation). Few fields then give nearly the default model, many fields
swamp it, and separated classes or a constant predictor cannot give wild coefficients.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS

from pfgmap.habitat.fitting._candidates import Floats, Shape
from pfgmap.habitat.fitting._censored import fit_censored
from pfgmap.habitat.fitting._design import Design, make_design
from pfgmap.habitat.fitting._model import Z_95, Model
from pfgmap.habitat.fitting._sample import MOST_FIELDS_FOR_CHECKS, Recipe, Sample
from pfgmap.habitat.fitting._selection import better_shapes, screen, usual_shapes

# Half successes in this many trials have a likelihood that is normal for all that matters.
_PRIOR_TRIALS = 400
_MOST_STEPS = 25
# Returns are seen in whole days, which leaves this much spread at the least.
_LEAST_SD_DAYS = 12**-0.5


def fit_model(sample: Sample, recipe: Recipe) -> Model:
    """Choose the predictors and their shapes from this sample alone, and fit them."""
    seen = sample.known()
    names = [name for name in recipe.candidates if np.isfinite(seen.columns[name]).any()]
    shapes = usual_shapes(screen(seen, names) if recipe.screen else names)
    few, plain = seen.thinned(), replace(recipe, censored=False)
    model = fit_shapes(few, shapes, plain)
    chosen = better_shapes(few, model)
    if chosen == shapes and few is seen and not recipe.censored:
        return model
    return fit_shapes(sample, chosen, recipe)


def fit_shapes(sample: Sample, shapes: dict[str, Shape], recipe: Recipe) -> Model:
    """Fit the given predictors in the given shapes."""
    if sample.kind == "occurrence":
        return _binomial(sample, make_design(sample, shapes, recipe.default))
    if recipe.censored:
        return fit_censored(sample, make_design(sample, shapes, recipe.default))
    seen = sample.known()
    return _linear(seen.response, make_design(seen, shapes, recipe.default))


def _binomial(sample: Sample, design: Design) -> Model:
    """Start from the share of used fields: from further off, Newton's steps can run away."""
    start, share = np.zeros(len(design.prior_sd)), (sample.response.sum() + 1) / (len(sample) + 2)
    start[0] = np.log(share / (1 - share)) - sample.offset
    if (every := len(sample) // MOST_FIELDS_FOR_CHECKS) > 1:  # spares most steps on all the rows
        start = _glm(sample, design, start, slice(None, None, every))[0]
    return design.model(*_glm(sample, design, start, slice(None)), Z_95)


def _glm(sample: Sample, design: Design, start: Floats, rows: slice) -> tuple[Floats, Floats]:
    step = 2 / np.sqrt(_PRIOR_TRIALS) / design.prior_sd
    ones = np.ones_like(sample.response[rows])
    glm = GLM(
        np.r_[sample.response[rows], np.full(len(step), 0.5)],
        np.vstack([design.matrix[rows], np.diag(step)]),
        family=Binomial(),
        offset=np.r_[sample.offset * ones, -step * design.prior_mean],
        var_weights=np.r_[ones, np.full(len(step), _PRIOR_TRIALS)],
        hasconst=False,
    )
    with np.errstate(over="ignore"):
        fit = glm.fit(start, maxiter=_MOST_STEPS, atol=1e-6, rtol=1e-9)
        if not fit.converged:  # a search along each step is slower, but cannot run away
            fit = glm.fit(start, method="bfgs", maxiter=1000, max_start_irls=0, disp=False)
    return fit.params, fit.normalized_cov_params


def _linear(days: Floats, design: Design) -> Model:
    estimate, _, rank, _ = np.linalg.lstsq(design.matrix, days)
    freedom = max(len(days) - int(rank), 1)
    scatter = np.sqrt(((days - design.matrix @ estimate) ** 2).sum() / freedom)
    # With hardly more fields than coefficients, a small scatter is luck.
    sd = max(scatter if freedom > 2 else days.std(), _LEAST_SD_DAYS)
    fit = OLS(
        np.r_[days / sd, design.prior_mean / design.prior_sd],
        np.vstack([design.matrix / sd, np.diag(1 / design.prior_sd)]),
        hasconst=False,
    ).fit()
    return design.model(fit.params, fit.normalized_cov_params, float(stdtrit(freedom, 0.975)))
