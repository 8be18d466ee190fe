"""A regression laid out for fitting: standardised columns, and a prior from the default model."""

from dataclasses import dataclass, replace

import numpy as np

from pfgmap.habitat.fitting._candidates import CANDIDATES, Floats, Shape, shaped
from pfgmap.habitat.fitting._model import Kind, Model, Term
from pfgmap.habitat.fitting._sample import Sample

# How far we expect an area to differ from the default model: in its mean, and in the effect of one
# standard deviation of a predictor. In log-odds, and in days. Our choice.
_PRIOR_SD: dict[Kind, tuple[float, float]] = {"occurrence": (1.5, 0.75), "return_time": (5, 2)}
_PRIOR_SD_OF_EFFORT = 2.0
# Sightings fall on any share of the background fields, so the default says nothing of their mean.
_PRIOR_SD_OF_RELATIVE_MEAN = 10.0
# A predictor that hardly varies is scaled by this share of the study's range instead, or the
# slightest pattern would give it a huge slope.
_LEAST_SPREAD = 0.1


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


def make_design(sample: Sample, shapes: dict[str, Shape], default: Model) -> Design:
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


def _term(sample: Sample, predictor: str, shape: Shape) -> Term:
    values = sample.columns[predictor]
    low, typical, high = np.quantile(values[~np.isnan(values)], [0, 0.5, 1]).tolist()
    return Term(predictor, shape, 0.0, low, high, typical)


def _study_span(term: Term) -> float:
    study = CANDIDATES[term.predictor]
    # Sizes span three powers of ten, which on a linear scale would flatten every ordinary area.
    high = study.high / 10 if term.predictor.endswith("_ha") and term.shape != "log" else study.high
    return float(np.ptp(shaped(term.predictor, term.shape, [study.low, high])))


def _default_slope(term: Term, default: Model) -> float:
    """Give the slope that matches the default model's swing over the range of the sample."""
    study = CANDIDATES[term.predictor]
    varies = np.ptp(term.scaled([term.low, term.high])) > 1e-6
    ends = np.array([term.low, term.high] if varies else [study.low, study.high], dtype=float)
    swing = np.diff(default.linear({"x": ends, term.predictor: ends}))
    return float(swing[0] / np.ptp(term.scaled(ends)))
