"""Gradient boosting as a challenger, to show what the simple model misses."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from pfgmap._findings import Chart, Finding, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import plain
from pfgmap.habitat._fit import make_recipe
from pfgmap.habitat.checks import _words as words
from pfgmap.habitat.fitting._candidates import Floats, in_words
from pfgmap.habitat.fitting._fitted import Fit
from pfgmap.habitat.fitting._regression import fit_model
from pfgmap.habitat.fitting._sample import SEED, Sample
from pfgmap.habitat.fitting._scores import agreement, block_splits, can_be_fitted, is_clearly_better
from pfgmap.habitat.fitting._units import Units

_FEWEST_FIELDS_TO_BOOST = 100


def challenger(fit: Fit, units: Units) -> Finding:
    """Set gradient boosting on all the predictors against the simple model, in the same blocks."""
    title = Message("sitemodel.challenger", "What does the simple model miss?")
    if fit.sample is None:
        return words.no_sample("challenger", title, "occurrence")
    few = fit.sample.thinned()
    names = make_recipe("occurrence", units, five=True, relative=few.relative).candidates
    if not names:
        return Finding("challenger", "models", title, needs=words.NEEDS_PREDICTORS)
    parts = [(few.take(train), few.take(test)) for train, test in block_splits(few).splits]
    parts = [pair for pair in parts if all(map(can_be_fitted, pair))]
    large = len(few) >= _FEWEST_FIELDS_TO_BOOST
    folds = [_contest(fit, train, test, names) for train, test in parts] if large else []
    scores = np.array([fold for fold in folds if np.isfinite(fold).all()])
    if len(scores) < 2:
        needs = Message(
            "sitemodel.needs_many",
            "This needs at least {n} fields, with geese in several parts of the area.",
            n=_FEWEST_FIELDS_TO_BOOST,
        )
        return Finding("challenger", "models", title, needs=needs)
    simple, boosted, *shuffled = scores.mean(axis=0).tolist()
    lost = dict(zip(names, boosted - np.array(shuffled), strict=True))
    better = is_clearly_better(tuple(scores[:, 1]), tuple(scores[:, 0])) and boosted > 0.55
    models = [
        Message("sitemodel.simple", "Simple model"),
        Message("sitemodel.boosted", "Boosted trees"),
    ]
    bars = Series("bars", models, [simple, boosted])
    chart = Chart(title, words.MODEL, words.SCORE_NAMES["occurrence"], (bars,), y_range=(0, 1))
    values = {"blocked_auc": simple, "boosted_blocked_auc": boosted, "boosted_is_better": better}
    sentences = (
        _challenger_sentence(simple, boosted, lost, better=better),
        *words.subsample_note(fit.sample),
    )
    figures = plain(values | {"auc_lost_when_shuffled": lost})
    return Finding("challenger", "models", title, sentences, (chart,), values=figures)


def _contest(fit: Fit, train: Sample, test: Sample, names: tuple[str, ...]) -> list[float]:
    """Give the AUC of the simple model, the trees, and the trees with each name shuffled."""

    def matrix(sample: Sample, effort: Floats, shuffle: str = "") -> Floats:
        order = np.random.default_rng(SEED).permutation(len(sample))
        own = [sample.columns[n][order] if n == shuffle else sample.columns[n] for n in names]
        return np.column_stack([*own, effort])

    trees = HistGradientBoostingClassifier(
        max_iter=60, max_depth=3, max_bins=64, early_stopping=False, random_state=SEED
    )
    # One thread: it is faster at this size, and the sums come out the same on every machine.
    with threadpool_limits(1, "openmp"):
        trees.fit(matrix(train, train.effort), train.response)
        tests = np.vstack([matrix(test, 0 * test.effort, name) for name in ("", *names)])
        boosted = trees.decision_function(tests).reshape(-1, len(test))
    simple = fit.model if fit.borrowed else fit_model(train, fit.recipe)
    return [agreement(test, ranks) for ranks in (simple.linear(test.columns), *boosted)]


def _challenger_sentence(
    simple: float, boosted: float, lost: dict[str, float], *, better: bool
) -> Message:
    if better:
        return Message(
            "sitemodel.challenger_wins",
            "It misses something: on held-out land a flexible machine-learning model scores "
            "{boosted:.2f} against {simple:.2f}. That model leans most on: {names}.",
            boosted=boosted,
            simple=simple,
            names=in_words(n for n in sorted(lost, key=lambda n: -lost[n])[:3] if lost[n] > 0.01),
        )
    return Message(
        "sitemodel.challenger_loses",
        "Nothing that these layers show: on held-out land a flexible machine-learning model "
        "scores {boosted:.2f} against {simple:.2f}, which is not clearly better.",
        boosted=boosted,
        simple=simple,
    )
