"""The study's correlation screen, and its five-predictor model beside the three-predictor one."""

from dataclasses import replace

from pfgmap._findings import Chart, Finding, Grid, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import cell, plain
from pfgmap.habitat._fit import make_recipe
from pfgmap.habitat._model_warnings import MODEL_NAMES
from pfgmap.habitat.checks import _words as words
from pfgmap.habitat.fitting._candidates import CANDIDATES, in_words
from pfgmap.habitat.fitting._fitted import Fit, Scores
from pfgmap.habitat.fitting._sample import Sample
from pfgmap.habitat.fitting._scores import (
    is_clearly_better,
    score_recipe,
)
from pfgmap.habitat.fitting._selection import AMOUNT, correlations, screen
from pfgmap.habitat.fitting._units import Units


def five_beside_three(fit: Fit, units: Units) -> Finding:
    """Screen all seven candidates, and score the five chosen beside the study's three."""
    kind, sample, key = fit.model.kind, fit.sample, f"{fit.model.kind}_predictors"
    title = Message(
        "sitemodel.five", "Three predictors or five for {model}?", model=MODEL_NAMES[kind]
    )
    if sample is None:
        return words.no_sample(key, title, kind)
    three, five = (
        replace(
            make_recipe(kind, units, five=f, relative=sample.relative), censored=fit.recipe.censored
        )
        for f in (False, True)
    )
    if not five.candidates:
        return Finding(key, "models", title, needs=words.NEEDS_PREDICTORS)
    known = {fit.recipe: fit.scores} if fit.scores and not fit.borrowed else {}
    of_three, of_five = (
        known.get(recipe) or score_recipe(sample, recipe) for recipe in (three, five)
    )
    chosen = screen(sample.known(), five.candidates)
    table = correlations(sample.known(), five.candidates)
    better = not of_five.no_skill and is_clearly_better(of_five.folds, of_three.folds)
    name = words.SCORE_KEYS[kind]
    values = {
        label: {"predictors": used, name: s.score, f"blocked_{name}": s.blocked_score}
        for label, used, s in (("three", three.candidates, of_three), ("five", chosen, of_five))
    }
    kept = Message("sitemodel.screened", "The screen keeps: {names}.", names=in_words(chosen))
    labels = [CANDIDATES[one].label for one in five.candidates]
    cells = [[cell(r) for r in row] for row in table.loc[list(five.candidates)].to_numpy()]
    grid = Grid(
        (
            words.PREDICTOR,
            Message("sitemodel.with_response", "Correlation with the geese"),
            *labels,
        ),
        tuple((label, row[-1], *row[:-1]) for label, row in zip(labels, cells, strict=True)),
    )
    return Finding(
        key,
        "models",
        title,
        (_five_sentence(better=better), kept, *words.subsample_note(sample)),
        (_five_chart(title, sample, of_three, of_five),),
        (grid,),
        plain(values | {"five_is_better": better, "correlations": table[AMOUNT][:-1].to_dict()}),
    )


def _five_sentence(*, better: bool) -> Message:
    if better:
        return Message(
            "sitemodel.five_better",
            "The screened predictors do clearly better on held-out land. The setting "
            'predictors = "five" under [models] puts them on the map.',
        )
    return Message(
        "sitemodel.three_enough",
        "Three will do: on held-out land the screened predictors are not clearly better.",
    )


def _five_chart(title: Message, sample: Sample, three: Scores, five: Scores) -> Chart:
    names = [
        Message("sitemodel.three", "The study's three"),
        Message("sitemodel.five_name", "Screened"),
    ]
    series = [Series("bars", names, [three.score, five.score], words.RANDOM_SPLITS)]
    if three.blocked_score is not None and five.blocked_score is not None:
        series.append(
            Series("bars", names, [three.blocked_score, five.blocked_score], words.BLOCKS)
        )
    return Chart(title, words.MODEL, words.SCORE_NAMES[sample.kind], tuple(series))
