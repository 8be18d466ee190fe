"""How well the models do on fields that they have not seen: ranking, and calibration."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import chi2

from pfgmap._findings import Chart, Finding, Guide, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import floats, plain
from pfgmap.habitat._model_warnings import MODEL_NAMES
from pfgmap.habitat.checks import _words as words
from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._fitted import Fit, Scores
from pfgmap.habitat.fitting._model import Z_95, Kind
from pfgmap.habitat.fitting._regression import fit_model
from pfgmap.habitat.fitting._sample import Sample
from pfgmap.habitat.fitting._scores import block_splits, can_be_fitted

_FIELDS_PER_GROUP, _MOST_GROUPS = 15, 10
# A model is called off only if the gap is both beyond chance and large enough to matter.
_OFF_P, _OFF_GAP = 0.01, 0.05


def skill(fit: Fit) -> Finding:
    """Tell the scores on the study's random splits, and on blocks of land."""
    kind, scores = fit.model.kind, fit.scores
    title = Message("sitemodel.skill", "How good is the model of {model}?", model=MODEL_NAMES[kind])
    if fit.sample is None or scores is None:
        return words.no_sample(f"{kind}_skill", title, kind)
    name = words.SCORE_KEYS[kind]
    values = {
        name: scores.score,
        f"blocked_{name}": scores.blocked_score,
        "no_skill": scores.no_skill,
        "splits": scores.splits,
        "folds": scores.folds,
        "block_side_m": round(scores.block_side_m),
        "fields": len(fit.sample.known()),
    }
    sentences = (*_skill_sentences(fit, scores), *words.subsample_note(fit.sample))
    chart = _skill_chart(kind, scores)
    return Finding(f"{kind}_skill", "models", title, sentences, (chart,), values=plain(values))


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
    named = (words.RANDOM_SPLITS, scores.splits), (words.BLOCKS, scores.folds)
    series = tuple(
        Series("points", floats(range(1, len(each) + 1)), each, name)
        for name, each in named
        if each
    )
    chance = Guide("y", 0.5 if kind == "occurrence" else 0, Message("sitemodel.chance", "Chance"))
    return Chart(
        Message("sitemodel.skill_chart", "Score on each set of held-out fields"),
        Message("sitemodel.split", "Split or fold"),
        words.SCORE_NAMES[kind],
        series,
        (chance,),
        y_range=(0 if kind == "occurrence" else -1, 1),
    )


def calibration(fit: Fit) -> Finding:
    """Hold the chances given to held-out fields against the share of them that had geese."""
    title = Message("sitemodel.calibration", "Does 70% mean seven fields in ten?")
    if fit.sample is None:
        return words.no_sample("calibration", title, "occurrence")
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
    sentences = (_calibration_sentence(mean_gap, off=off), *words.subsample_note(fit.sample))
    chart = _calibration_chart(groups, error.to_numpy())
    return Finding("calibration", "models", title, sentences, (chart,), values=plain(values))


def _held_out_chances(fit: Fit, sample: Sample) -> Floats:
    if fit.borrowed:
        return sample.expected(fit.model)
    chance = np.full(len(sample), np.nan)
    for train, test in block_splits(sample).splits:
        if can_be_fitted(part := sample.take(train)):
            chance[test] = sample.take(test).expected(fit_model(part, fit.recipe))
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
