"""LOWESS that copes with many equal values, such as whole days or seasons with no hunts."""

import numpy as np
import pandas as pd
from statsmodels.nonparametric.smoothers_lowess import lowess

from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._sample import SEED


def smooth(x: Floats, y: Floats, *, span: float) -> pd.Series:
    """Give the smoothed y at each distinct x, from the nearest `span` of the points.

    Where a whole window has the same x, statsmodels returns one raw y as if it were the fit. So
    the points are first spread a little, by less than the gap between two values.
    """
    gap = np.diff(np.unique(x)).min()
    spread = x + np.random.default_rng(SEED).uniform(-gap / 4, gap / 4, len(x))
    fit = lowess(y, spread, frac=span, it=0, delta=0.005 * np.ptp(x), return_sorted=False)
    return pd.Series(fit).groupby(x).mean()
