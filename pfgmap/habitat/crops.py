"""The crop group's effect on occurrence, on top of the landscape's."""

import numpy as np
from scipy.stats import chi2

from pfgmap.core import Floats
from pfgmap.habitat.predictors import CROP, CROP_GROUPS
from pfgmap.habitat.regression import shrunk_glm
from pfgmap.habitat.samples import Sample

# How far we expect a crop to differ from the others, in log-odds. Our choice.
_PRIOR_SD = 1.0
_WIDE = 10.0
_SIGNIFICANT = 0.01


def fit_crops(sample: Sample, log_odds: Floats) -> dict[str, float]:
    """Give each group's effect in log-odds, or nothing unless the groups clearly differ.

    `log_odds` is the landscape's for each row. The effects average 0 over the fields whose crop is
    known, so that a field with an unknown crop, or with one that the sample lacks, gets none.
    """
    codes = sample.columns.get(CROP, np.full(len(sample), np.nan))
    rows = np.flatnonzero(~np.isnan(codes))
    present = np.unique(codes[rows])
    if len(present) < 2:
        return {}
    groups = (codes[rows, None] == present).astype(float)
    others = np.column_stack([np.ones(len(sample)), log_odds, sample.effort])[rows]
    size, mean = len(present), np.zeros(len(present) + others.shape[1])
    sd = np.r_[[_PRIOR_SD] * size, [_WIDE] * others.shape[1]]
    matrix = np.column_stack([groups - groups.mean(axis=0), others])
    estimate, covariance = shrunk_glm(sample.response[rows], matrix, mean, sd)
    effects = estimate[:size]
    if (
        chi2.sf(effects @ np.linalg.solve(covariance[:size, :size], effects), size - 1)
        > _SIGNIFICANT
    ):
        return {}
    effects = effects - groups.mean(axis=0) @ effects
    return {CROP_GROUPS[int(code)]: float(one) for code, one in zip(present, effects, strict=True)}
