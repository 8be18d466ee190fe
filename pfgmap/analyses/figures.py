"""What the analyses share: rounded figures, intervals, smoothing, and a few sentences."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.nonparametric.smoothers_lowess import lowess

from pfgmap.core import Finding, Floats, Message
from pfgmap.habitat import (
    FEWEST_FIELDS,
    FEWEST_OF_A_CLASS,
    SEED,
    Z_95,
    Fit,
    Kind,
    Sample,
)

SIGNIFICANT = 0.05

PREDICTOR = Message("sitemodel.predictor", "Predictor")
MODEL = Message("sitemodel.model", "Model")
RANDOM_SPLITS = Message("sitemodel.random_splits", "Random splits")
BLOCKS = Message("sitemodel.blocks", "Blocks of land")
SCORE_NAMES: dict[Kind, Message] = {
    "occurrence": Message("sitemodel.auc", "AUC (0.5 is chance, 1 is perfect)"),
    "return_time": Message("sitemodel.spearman", "Rank correlation (0 is chance, 1 is perfect)"),
}
SCORE_KEYS: dict[Kind, str] = {"occurrence": "auc", "return_time": "spearman"}
RESPONSE_NAMES: dict[Kind, Message] = {
    "occurrence": Message("sitemodel.occurrence_axis", "Occurrence (0 to 1)"),
    "return_time": Message("sitemodel.return_axis", "Return time (days)"),
}
_NEEDS: dict[Kind, Message] = {
    "occurrence": Message(
        "sitemodel.needs_observations",
        "This needs observations: at least {n} fields with geese and {n} without.",
        n=FEWEST_OF_A_CLASS,
    ),
    "return_time": Message(
        "sitemodel.needs_returns",
        "This needs a hunt log and regular counts, with geese seen again on at least {n} hunted "
        "fields. Casual sightings and tracks will not do.",
        n=FEWEST_FIELDS,
    ),
}
NEEDS_PREDICTORS = Message(
    "sitemodel.needs_predictors", "This needs a predictor: add roosts, or the fields' areas."
)


def to_jsonable(value: Any, digits: int = 4) -> Any:  # noqa: ANN401 - any nest of JSON types
    """Turn NumPy's types into Python's, round, and give None for what is not a number.

    >>> to_jsonable({"mean": np.array([2 / 3, np.nan]), 2020: np.int64(7), "p": 1.23456e-9}, 2)
    {'mean': [0.67, None], '2020': 7, 'p': 1.2e-09}
    """
    if isinstance(value, dict):
        return {str(key): to_jsonable(one, digits) for key, one in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [to_jsonable(one, digits) for one in value]
    if not isinstance(value, float):
        return value
    if not np.isfinite(value):
        return None
    return round(value, digits) if abs(value) >= 0.1 else float(f"{value:.{digits}g}")


def cell(value: float | None, digits: int = 2) -> float | int | None:
    """Round a figure for a table, in which None is an empty cell."""
    if value is None or not np.isfinite(value):
        return None
    return round(float(value), digits) + 0.0 if digits else round(float(value))


def floats(values: ArrayLike) -> list[float]:
    """Give values as a chart's series takes them."""
    return [float(value) for value in np.asarray(values, dtype=float)]


def one_sentence(*sentences: Message) -> Message:
    """Make one sentence of several that mislead apart: a summary shows only a finding's first."""
    return reduce(
        lambda a, b: Message("habitat.then", "{first} {rest}", first=a, rest=b), sentences
    )


def of_landscape(fit: Fit, sentence: Message) -> Message:
    """Say that a check is of the landscape model alone, where the map has more in it."""
    note = Message(
        "sitemodel.of_landscape", "This is for the landscape alone, without crops or past use."
    )
    return one_sentence(sentence, note) if fit.local_terms else sentence


def ratio_interval(top: ArrayLike, bottom: ArrayLike) -> tuple[float, float, float]:
    """Give the ratio of two sums and its 95% interval, from rows that are independent."""
    above, below = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    if len(above) < 2 or below.sum() == 0:
        return np.nan, np.nan, np.nan
    ratio = above.sum() / below.sum()
    reach = Z_95 * (above - ratio * below).std(ddof=1) * np.sqrt(len(above)) / below.sum()
    return float(ratio), float(max(ratio - reach, 0)), float(ratio + reach)


def smooth(x: Floats, y: Floats, *, span: float) -> pd.Series:
    """Give the smoothed y at each distinct x, from the nearest `span` of the points.

    Where a whole window has the same x, statsmodels returns one raw y as if it were the fit. So
    the points are first spread a little, by less than the gap between two values.
    """
    gap = np.diff(np.unique(x)).min()
    spread = x + np.random.default_rng(SEED).uniform(-gap / 4, gap / 4, len(x))
    fit = lowess(y, spread, frac=span, it=0, delta=0.005 * np.ptp(x), return_sorted=False)
    return pd.Series(fit).groupby(x).mean()


def no_sample(key: str, title: Message, kind: Kind) -> Finding:
    """Say that a check has no data to work on."""
    return Finding(key, "models", title, needs=_NEEDS[kind])


def subsample_note(sample: Sample) -> tuple[Message, ...]:
    """Say so if a check of the models used only some of the fields."""
    return sampled(len(sample.thinned()), of=len(sample))


def sampled(used: int, *, of: int) -> tuple[Message, ...]:
    """Say so if the fields used are fewer than all."""
    note = Message(
        "sitemodel.subsample",
        "This check used a fixed random sample of {n:,} of the {total:,} fields.",
        n=used,
        total=of,
    )
    return (note,) if used < of else ()
