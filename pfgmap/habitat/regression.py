"""Fit a binomial GLM, a linear model or a censored one, shrunk towards the default model.

A normal prior on a coefficient is the same as one made-up observation of it, so statsmodels does
the fit unchanged (data augmentation). Few fields then give nearly the default model, many fields
swamp it, and separated classes or a constant predictor cannot give wild coefficients.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_ndtr, stdtrit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.numdiff import approx_fprime

from pfgmap.core import Floats
from pfgmap.habitat.model import Z_95, Kind, Model, Term
from pfgmap.habitat.predictors import PREDICTORS, Transform, transformed
from pfgmap.habitat.samples import MOST_FIELDS_FOR_CHECKS, ModelSpec, Sample

# Half successes in this many trials have a likelihood that is normal for all that matters.
_PRIOR_TRIALS = 400
_MOST_STEPS = 25
# Returns are seen in whole days, which leaves this much spread at the least.
_LEAST_SD_DAYS = 12**-0.5

# How far we expect an area to differ from the default model: in its mean, and in the effect of one
# standard deviation of a predictor. In log-odds, and in days. Our choice.
_PRIOR_SD: dict[Kind, tuple[float, float]] = {"occurrence": (1.5, 0.75), "return_time": (5, 2)}
_PRIOR_SD_OF_EFFORT = 2.0
# Sightings fall on any share of the background fields, so the default says nothing of their mean.
_PRIOR_SD_OF_RELATIVE_MEAN = 10.0
# A predictor that hardly varies is scaled by this share of the study's range instead, or the
# slightest pattern would give it a huge slope.
_LEAST_SPREAD = 0.1

# A wide prior on the logarithm of the spread in days, which keeps it from collapsing to nothing.
_LOG_SD_MEAN, _LOG_SD_SD = 1.0, 1.0
_LOG_SD_BOUNDS = (-1.25, 4.0)

MOST_PREDICTORS = 5
# The study does not state its limit. This is the usual one in distribution modelling.
STRONG_CORRELATION = 0.7
# Another shape must lower the deviance by this much, which chance seldom does.
_CLEAR_GAIN = 6.0
_FEWEST_FIELDS_FOR_SHAPES = 30
AMOUNT = "amount"


def fit_model(sample: Sample, spec: ModelSpec) -> Model:
    """Choose the predictors and their shapes from this sample alone, and fit them."""
    seen = sample.known()
    names = [name for name in spec.candidates if np.isfinite(seen.columns[name]).any()]
    shapes = usual_shapes(screen(seen, names) if spec.screen else names)
    few, plain = seen.thinned(), replace(spec, censored=False)
    model = fit_shapes(few, shapes, plain)
    chosen = better_shapes(few, model)
    if chosen == shapes and few is seen and not spec.censored:
        return model
    return fit_shapes(sample, chosen, spec)


def fit_shapes(sample: Sample, shapes: dict[str, Transform], spec: ModelSpec) -> Model:
    """Fit the given predictors in the given shapes."""
    if sample.kind == "occurrence":
        return _binomial(sample, make_design(sample, shapes, spec.default))
    if spec.censored:
        return fit_censored(sample, make_design(sample, shapes, spec.default))
    seen = sample.known()
    return _linear(seen.response, make_design(seen, shapes, spec.default))


@dataclass(frozen=True)
class Design:
    """Columns for the intercept, the terms and the effort, with each one's normal prior."""

    kind: Kind
    terms: tuple[Term, ...]
    centres: Floats
    spreads: Floats
    matrix: Floats
    prior_mean: Floats
    prior_sd: Floats

    def model(self, estimate: Floats, covariance: Floats, quantile: float) -> Model:
        """Turn a fit on the standardised columns into a model in hectares and kilometres."""
        size = len(self.terms) + 1
        back = np.diag(1 / np.r_[1, self.spreads])
        back[0, 1:] = -self.centres / self.spreads
        intercept, *slopes = (back @ estimate[:size]).tolist()
        terms = tuple(replace(t, coefficient=b) for t, b in zip(self.terms, slopes, strict=True))
        rows = (back @ covariance[:size, :size] @ back.T).tolist()
        effort = tuple(estimate[size:].tolist())
        return Model(self.kind, intercept, terms, tuple(map(tuple, rows)), quantile, effort)


def _binomial(sample: Sample, design: Design) -> Model:
    """Start from the share of used fields: from further off, Newton's steps can run away."""
    start, share = np.zeros(len(design.prior_sd)), (sample.response.sum() + 1) / (len(sample) + 2)
    start[0] = np.log(share / (1 - share)) - sample.offset
    priors, offset = (design.prior_mean, design.prior_sd), sample.offset
    if (every := len(sample) // MOST_FIELDS_FOR_CHECKS) > 1:  # spares most steps on all the rows
        start = shrunk_glm(
            sample.response[::every], design.matrix[::every], *priors, offset, start
        )[0]
    return design.model(*shrunk_glm(sample.response, design.matrix, *priors, offset, start), Z_95)


def shrunk_glm(
    response: Floats,
    matrix: Floats,
    prior_mean: Floats,
    prior_sd: Floats,
    offset: float = 0.0,
    start: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Give the coefficients of a binomial GLM with normal priors, and their covariance."""
    step, ones = 2 / np.sqrt(_PRIOR_TRIALS) / prior_sd, np.ones_like(response)
    start = np.zeros(len(step)) if start is None else start
    glm = GLM(
        np.r_[response, np.full(len(step), 0.5)],
        np.vstack([matrix, np.diag(step)]),
        family=Binomial(),
        offset=np.r_[offset * ones, -step * prior_mean],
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


def make_design(sample: Sample, shapes: dict[str, Transform], default: Model) -> Design:
    """Lay out a fit of the given predictors, each in the given shape."""
    terms = tuple(_term(sample, name, shape) for name, shape in shapes.items())
    raw = Model(sample.kind, 0, terms).design(sample.columns)[:, 1:]
    centres = raw.mean(axis=0)
    spreads = np.maximum(raw.std(axis=0), [_LEAST_SPREAD * _study_span(term) for term in terms])
    matrix = np.column_stack([np.ones(len(sample)), (raw - centres) / spreads, sample.effort])
    slopes = np.array([_default_slope(term, default) for term in terms]) * spreads
    efforts = np.ones(sample.effort.shape[1])
    prior_mean = np.r_[default.linear(sample.columns).mean(), slopes, 0 * efforts]
    of_mean, of_slope = _PRIOR_SD[sample.kind]
    if sample.relative:
        prior_mean[0], of_mean = 0, _PRIOR_SD_OF_RELATIVE_MEAN
    prior_sd = np.r_[of_mean, [of_slope] * len(terms), _PRIOR_SD_OF_EFFORT * efforts]
    return Design(sample.kind, terms, centres, spreads, matrix, prior_mean, prior_sd)


def _term(sample: Sample, predictor: str, shape: Transform) -> Term:
    values = sample.columns[predictor]
    low, typical, high = np.quantile(values[~np.isnan(values)], [0, 0.5, 1]).tolist()
    return Term(predictor, shape, 0.0, low, high, typical)


def _study_span(term: Term) -> float:
    study = PREDICTORS[term.predictor]
    # Sizes span three powers of ten, which on a linear scale would flatten every ordinary area.
    high = study.high / 10 if term.predictor.endswith("_ha") and term.shape != "log" else study.high
    return float(np.ptp(transformed(term.predictor, term.shape, [study.low, high])))


def _default_slope(term: Term, default: Model) -> float:
    """Give the slope that matches the default model's swing over the range of the sample."""
    study = PREDICTORS[term.predictor]
    varies = np.ptp(term.scaled([term.low, term.high])) > 1e-6
    ends = np.array([term.low, term.high] if varies else [study.low, study.high], dtype=float)
    swing = np.diff(default.linear({"x": ends, term.predictor: ends}))
    return float(swing[0] / np.ptp(term.scaled(ends)))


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
    mean = np.r_[design.prior_mean, _LOG_SD_MEAN]
    precision = np.r_[design.prior_sd, _LOG_SD_SD] ** -2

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


def correlations(sample: Sample, names: Sequence[str]) -> pd.DataFrame:
    """Give the rank correlations among the predictors and `amount`; 0 where one is constant."""
    few = sample.thinned()
    table = pd.DataFrame({name: few.columns[name] for name in names} | {AMOUNT: few.amount})
    return table.rank().corr().fillna(0)


def screen(sample: Sample, names: Sequence[str]) -> list[str]:
    """Keep the five that follow the response best and are not strongly tied to a better one."""
    strength = correlations(sample, names).abs().to_dict()
    kept: list[str] = []
    for name in sorted(names, key=lambda name: -strength[AMOUNT][name]):
        if all(strength[other][name] <= STRONG_CORRELATION for other in kept):
            kept.append(name)
    return kept[:MOST_PREDICTORS]


def usual_shapes(names: Iterable[str]) -> dict[str, Transform]:
    """Give size as a logarithm, and distances as they are."""
    return {name: PREDICTORS[name].shapes[0] for name in names}


def better_shapes(sample: Sample, model: Model) -> dict[str, Transform]:
    """Swap a predictor's shape for another where that fits clearly better.

    The deviance is approximated by one step of weighted least squares from the fitted model,
    which is exact for the linear model and spares a GLM fit for each shape in each split.
    """
    shapes = {term.predictor: term.shape for term in model.terms}
    if len(sample) < _FEWEST_FIELDS_FOR_SHAPES:
        return shapes
    working, weight = _working_response(sample, model)
    every = [replace(t, shape=s) for t in model.terms for s in PREDICTORS[t.predictor].shapes]
    own = replace(model, terms=tuple(every)).design(sample.columns)
    matrix = np.column_stack([own, sample.effort, working]) * weight[:, None]
    # Any of its columns fit the last one as well as the same columns of the whole matrix would.
    small = np.asarray(np.linalg.qr(matrix, mode="r"))
    noise = np.finfo(float).eps * len(sample)

    def misfit(trial: dict[str, Transform]) -> float:
        is_used = [True, *(trial[term.predictor] == term.shape for term in every)]
        part = small[:, :-1][:, is_used + [True] * sample.effort.shape[1]]
        estimate = np.linalg.lstsq(part, small[:, -1], rcond=noise)[0]
        return float(((small[:, -1] - part @ estimate) ** 2).sum())

    for name in shapes:
        options = PREDICTORS[name].shapes
        misfits = np.array([misfit(shapes | {name: shape}) for shape in options])
        if misfits[0] - misfits.min() > _CLEAR_GAIN:
            shapes[name] = options[int(misfits.argmin())]
    return shapes


def _working_response(sample: Sample, model: Model) -> tuple[Floats, Floats]:
    """Give the response on the linear scale, and the inverse of its standard deviation."""
    if sample.kind == "return_time":
        sd = max(float((sample.response - model.linear(sample.columns)).std()), 0.1)
        return sample.response, np.full(len(sample), 1 / sd)
    chance = sample.expected(model).clip(1e-4, 1 - 1e-4)
    variance = chance * (1 - chance)
    return np.log(chance / (1 - chance)) + (sample.response - chance) / variance, np.sqrt(variance)
