"""Score a way of fitting on fields that it has not seen: random splits, and blocks of land."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.stats import rankdata
from sklearn.model_selection import GroupKFold, ShuffleSplit, StratifiedShuffleSplit

from pfgmap.core import Floats, Rows
from pfgmap.habitat.fitted import ForwardTest, Scores
from pfgmap.habitat.regression import fit_model
from pfgmap.habitat.samples import SEED, ModelSpec, Sample

Split: TypeAlias = tuple[Rows, Rows]
Learner: TypeAlias = Callable[[Sample, Sample], Floats]
"""Fits to the first sample, and ranks the fields of the second."""

SPLITS, HELD_OUT, FOLDS = 10, 0.3, 5
_BLOCKS = 20
_LEAST_GAIN = 0.02
_FEWEST_TO_RANK = 3
# Below these a map is no use, however many fields make the score significant.
_LEAST_AUC, _LEAST_SPEARMAN = 0.55, 0.1


@dataclass(frozen=True)
class Blocks:
    """Folds that each hold out whole squares of land."""

    side_m: float
    splits: list[Split]


def score_spec(sample: Sample, spec: ModelSpec) -> Scores:
    """Repeat the whole fit, selection included, on each split."""
    return score_learner(sample, lambda train, test: fit_model(train, spec).linear(test.columns))


def score_learner(sample: Sample, learner: Learner) -> Scores:
    """Score any model on the same splits and blocks."""
    few = sample.thinned()
    blocks = block_splits(few)
    random, blocked = (_held_out(few, s, learner) for s in (random_splits(few), blocks.splits))
    return summarise_scores(few, random, blocked, block_side_m=blocks.side_m)


def summarise_scores(
    sample: Sample, random: tuple[float, ...], blocked: tuple[float, ...], *, block_side_m: float
) -> Scores:
    """Sum up the scores. Skill takes two standard errors above chance, and one in the blocks."""
    if sample.kind == "occurrence":
        chance, least, error = 0.5, _LEAST_AUC, _auc_error(sample.response.sum(), len(sample))
    else:
        chance, least, error = 0.0, _LEAST_SPEARMAN, (len(sample.known()) - 1) ** -0.5
    middle = np.mean if sample.kind == "occurrence" else np.median
    score = float(middle(np.array(random))) if random else chance
    in_blocks = float(middle(np.array(blocked))) if len(blocked) > 1 else None
    skill = score >= max(least, chance + 2 * error) and (
        in_blocks is None or in_blocks >= chance + error
    )
    return Scores(score, in_blocks, not skill, random, blocked, block_side_m)


def beats_chance(tests: Sequence[ForwardTest]) -> bool:
    """Tell whether forecasts have skill. They share their fields, so the errors do not shrink."""
    error = np.mean([_auc_error(test.fields_with_geese, test.fields) for test in tests])
    return bool(np.mean([test.auc for test in tests]) >= max(_LEAST_AUC, 0.5 + 2 * float(error)))


def _auc_error(used: float, size: int) -> float:
    """Give the standard error of the AUC of a guess."""
    return float(np.sqrt((size + 1) / 12 / used / (size - used)))


def random_splits(sample: Sample) -> list[Split]:
    """Give the study's ten 70/30 splits. Fields with no seen return can only be trained on."""
    unknown = np.isnan(sample.response)
    known = np.flatnonzero(~unknown)
    splitter = StratifiedShuffleSplit if sample.kind == "occurrence" else ShuffleSplit
    splits = splitter(SPLITS, test_size=HELD_OUT, random_state=SEED)
    return [
        (np.r_[known[train], np.flatnonzero(unknown)], known[test])
        for train, test in splits.split(known, sample.response[known])
    ]


def block_splits(sample: Sample) -> Blocks:
    """Cut the sample into about twenty squares, and deal them into five folds of like size."""
    x, y = (sample.columns[axis] - sample.columns[axis].min() for axis in "xy")
    side_m, square = max(x.max(), y.max(), 1.0), np.zeros(len(sample))
    while len(np.unique(square)) < min(_BLOCKS, len(sample) // 2) and side_m > 100:
        side_m *= 0.85
        square = x // side_m * 1e6 + y // side_m
    if len(np.unique(square)) < FOLDS:
        return Blocks(float(side_m), [])
    return Blocks(float(side_m), list(GroupKFold(FOLDS).split(x, groups=square)))


def agreement(sample: Sample, predicted: Floats) -> float:
    """Give the AUC or Spearman's correlation, or NaN if the sample cannot be ranked.

    The AUC compares only fields that were watched about equally well. Otherwise a model would
    earn credit for knowing where the observers went.
    """
    if sample.kind == "return_time":
        return _spearman(sample.response, predicted)
    total = pairs = 0.0
    for stratum in np.unique(sample.strata):
        rows = sample.strata == stratum
        used = sample.response[rows].sum()
        # Mann and Whitney's count of the pairs in which the used field ranks higher.
        total += sample.response[rows] @ rankdata(predicted[rows]) - used * (used + 1) / 2
        pairs += used * (rows.sum() - used)
    return float(total / pairs) if pairs else np.nan


def is_clearly_better(rival: tuple[float, ...], own: tuple[float, ...]) -> bool:
    """Tell whether a rival gains 0.02, and two standard errors, over the same folds."""
    if len(rival) != len(own) or len(own) < 2:
        return False
    gain = np.subtract(rival, own)
    return bool(gain.mean() > max(_LEAST_GAIN, 2 * gain.std(ddof=1) / np.sqrt(len(gain))))


def can_be_fitted(sample: Sample) -> bool:
    """Tell whether a part of a sample still has something to learn from."""
    if sample.kind == "occurrence":
        return bool(0 < sample.response.sum() < len(sample))
    return len(sample.known()) >= _FEWEST_TO_RANK


def _held_out(sample: Sample, splits: list[Split], learner: Learner) -> tuple[float, ...]:
    parts = ((sample.take(train), sample.take(test)) for train, test in splits)
    scores = [
        agreement(test, learner(train, test)) for train, test in parts if can_be_fitted(train)
    ]
    return tuple(score for score in scores if not np.isnan(score))


def _spearman(observed: Floats, predicted: Floats) -> float:
    known = ~np.isnan(observed)
    if known.sum() < _FEWEST_TO_RANK or np.ptp(observed[known]) == 0:
        return np.nan
    if np.ptp(predicted[known]) == 0:
        return 0.0
    return float(np.corrcoef(rankdata(observed[known]), rankdata(predicted[known]))[0, 1])
