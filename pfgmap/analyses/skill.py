"""How well the models do on fields that they have not seen, and beside gradient boosting."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import chi2
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from pfgmap.analyses.figures import (
    BLOCKS,
    MODEL,
    NEEDS_PREDICTORS,
    RANDOM_SPLITS,
    SCORE_KEYS,
    SCORE_NAMES,
    floats,
    no_sample,
    of_landscape,
    subsample_note,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, Floats, Guide, Message, Series
from pfgmap.habitat import (
    MODEL_NAMES,
    SEED,
    Z_95,
    Fit,
    Kind,
    Sample,
    Scores,
    Units,
    agreement,
    block_splits,
    can_be_fitted,
    fit_model,
    in_words,
    is_clearly_better,
    make_spec,
)

_FIELDS_PER_GROUP, _MOST_GROUPS = 15, 10
# A model is called off only if the gap is both beyond chance and large enough to matter.
_OFF_P, _OFF_GAP = 0.01, 0.05

_FEWEST_FIELDS_TO_BOOST = 100


def skill(fit: Fit) -> Finding:
    """Tell the scores on the study's random splits, and on blocks of land."""
    kind, scores = fit.model.kind, fit.scores
    title = Message("sitemodel.skill", "How good is the model of {model}?", model=MODEL_NAMES[kind])
    if fit.sample is None or scores is None:
        return no_sample(f"{kind}_skill", title, kind)
    name = SCORE_KEYS[kind]
    values = {
        name: scores.score,
        f"blocked_{name}": scores.blocked_score,
        "no_skill": scores.no_skill,
        "splits": scores.splits,
        "folds": scores.folds,
        "block_side_m": round(scores.block_side_m),
        "fields": len(fit.sample.known()),
    }
    lead, *rest = _skill_sentences(fit, scores)
    sentences = (of_landscape(fit, lead), *rest, *subsample_note(fit.sample))
    chart = _skill_chart(kind, scores)
    return Finding(
        f"{kind}_skill", "models", title, sentences, (chart,), values=to_jsonable(values)
    )


def _skill_sentences(fit: Fit, scores: Scores) -> Iterator[Message]:
    if scores.no_skill:
        yield Message(
            "sitemodel.no_skill",
            "It has no skill: its scores on fields that it has not seen could be chance.",
        )
    if fit.model.kind == "occurrence":
        yield Message(
            "sitemodel.auc_means",
            "Shown one field with geese and one without, it picks the right one {auc:.0%} of the "
            "time; a guess gets 50%. The study's model got 87% in its own area.",
            auc=scores.score,
        )
    else:
        yield Message(
            "sitemodel.spearman_means",
            "Its ranking of the hunted fields agrees with what was seen by {spearman:.2f}, where 0 "
            "is chance and 1 is perfect. The study's model got 0.46 in its own area.",
            spearman=scores.score,
        )
    if fit.borrowed:
        yield Message(
            "sitemodel.tested_here", "That is the stored model, tested on this area's own records."
        )
    if scores.blocked_score is not None:
        yield Message(
            "sitemodel.blocked",
            "Neighbouring fields can flatter a random split. With whole squares of {km:.1f} km "
            "held out, the score is {score:.2f}: trust that one for land that was not surveyed.",
            km=scores.block_side_m / 1000,
            score=scores.blocked_score,
        )


def _skill_chart(kind: Kind, scores: Scores) -> Chart:
    named = (RANDOM_SPLITS, scores.splits), (BLOCKS, scores.folds)
    series = tuple(
        Series("points", floats(range(1, len(each) + 1)), each, name)
        for name, each in named
        if each
    )
    chance = Guide("y", 0.5 if kind == "occurrence" else 0, Message("sitemodel.chance", "Chance"))
    return Chart(
        Message("sitemodel.skill_chart", "Score on each set of held-out fields"),
        Message("sitemodel.split", "Split or fold"),
        SCORE_NAMES[kind],
        series,
        (chance,),
        y_range=(0 if kind == "occurrence" else -1, 1),
    )


def calibration(fit: Fit) -> Finding:
    """Hold the chances given to held-out fields against the share of them that had geese."""
    title = Message("sitemodel.calibration", "Does 70% mean seven fields in ten?")
    if fit.sample is None:
        return no_sample("calibration", title, "occurrence")
    few = fit.sample.thinned()
    relative = few.relative or fit.origin.relative
    chance = np.full(len(few), np.nan) if relative else _held_out_chances(fit, few)
    table = pd.DataFrame({"chance": chance, "seen": few.response}).dropna()
    if len(table) < 2 * _FIELDS_PER_GROUP:
        needs = Message(
            "sitemodel.needs_absences",
            "This needs a model fitted to counts, with at least {n} surveyed fields. Relative "
            "occurrence is not a chance, so it cannot be checked as one.",
            n=2 * _FIELDS_PER_GROUP,
        )
        return Finding("calibration", "models", title, needs=needs)
    size = min(len(table) // _FIELDS_PER_GROUP, _MOST_GROUPS)
    by_group = table.groupby(pd.qcut(table["chance"].rank(method="first"), size, labels=False))
    groups = by_group.mean().assign(fields=by_group.size())
    gap = groups["seen"] - groups["chance"]
    error = np.sqrt((groups["chance"] * (1 - groups["chance"])).clip(lower=1e-3) / groups["fields"])
    mean_gap, p = float(gap.abs().mean()), float(chi2.sf(((gap / error) ** 2).sum(), size))
    off = p < _OFF_P and mean_gap > _OFF_GAP
    brier = ((table["seen"] - table["chance"]) ** 2).mean()
    values = {"mean_gap": mean_gap, "p": p, "calibrated": not off, "brier": brier}
    values |= {"predicted": groups["chance"], "observed": groups["seen"]}
    sentences = (
        of_landscape(fit, _calibration_sentence(mean_gap, off=off)),
        *subsample_note(fit.sample),
    )
    chart = _calibration_chart(groups, error.to_numpy())
    return Finding("calibration", "models", title, sentences, (chart,), values=to_jsonable(values))


def _held_out_chances(fit: Fit, sample: Sample) -> Floats:
    if fit.borrowed:
        return sample.expected(fit.model)
    chance = np.full(len(sample), np.nan)
    for train, test in block_splits(sample).splits:
        if can_be_fitted(part := sample.take(train)):
            chance[test] = sample.take(test).expected(fit_model(part, fit.spec))
    return chance


def _calibration_sentence(mean_gap: float, *, off: bool) -> Message:
    if off:
        return Message(
            "sitemodel.calibration_off",
            "Not quite: on held-out land the chances are off by {points:.0f} in 100 on average. "
            "Read the map as a ranking.",
            points=100 * mean_gap,
        )
    return Message(
        "sitemodel.calibration_good",
        "As far as the data can tell, yes: on held-out land the chances differ from what was seen "
        "by {points:.0f} in 100 on average, which is small or within chance.",
        points=100 * mean_gap,
    )


def _calibration_chart(groups: pd.DataFrame, error: Floats) -> Chart:
    seen = groups["seen"].to_numpy()
    low, high = (floats((seen + side * Z_95 * error).clip(0, 1)) for side in (-1, 1))
    label = Message("sitemodel.groups", "Groups of fields")
    return Chart(
        Message("sitemodel.calibration_chart", "Predicted against observed"),
        Message("sitemodel.predicted", "Predicted chance"),
        Message("sitemodel.observed", "Share of fields with geese"),
        (
            Series("line", [0.0, 1.0], [0.0, 1.0], Message("sitemodel.perfect", "Perfect")),
            Series("points", floats(groups["chance"]), floats(seen), label, low, high),
        ),
        y_range=(0, 1),
    )


def challenger(fit: Fit, units: Units) -> Finding:
    """Set gradient boosting on all the predictors against the simple model, in the same blocks."""
    title = Message("sitemodel.challenger", "What does the simple model miss?")
    if fit.sample is None:
        return no_sample("challenger", title, "occurrence")
    few = fit.sample.thinned()
    names = make_spec("occurrence", units, five=True, relative=few.relative).candidates
    if not names:
        return Finding("challenger", "models", title, needs=NEEDS_PREDICTORS)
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
    chart = Chart(title, MODEL, SCORE_NAMES["occurrence"], (bars,), y_range=(0, 1))
    values = {"blocked_auc": simple, "boosted_blocked_auc": boosted, "boosted_is_better": better}
    sentences = (
        _challenger_sentence(simple, boosted, lost, better=better),
        *subsample_note(fit.sample),
    )
    figures = to_jsonable(values | {"auc_lost_when_shuffled": lost})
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
    simple = fit.model if fit.borrowed else fit_model(train, fit.spec)
    return [agreement(test, ranks) for ranks in (simple.linear(test.columns), *boosted)]


def _challenger_sentence(
    simple: float, boosted: float, lost: dict[str, float], *, better: bool
) -> Message:
    if better:
        return Message(
            "sitemodel.challenger_wins",
            "It misses something: on held-out land a flexible machine-learning model scores "
            "{boosted:.2f} against {simple:.2f}. That model leans most on {names}.",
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
