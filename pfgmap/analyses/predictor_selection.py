"""The study's correlation screen, and its five-predictor model beside the three-predictor one."""

from dataclasses import replace

from pfgmap.analyses.figures import (
    BLOCKS,
    MODEL,
    NEEDS_PREDICTORS,
    PREDICTOR,
    RANDOM_SPLITS,
    SCORE_KEYS,
    SCORE_NAMES,
    cell,
    no_sample,
    subsample_note,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, FindingTable, Message, Series
from pfgmap.habitat import (
    AMOUNT,
    MODEL_NAMES,
    PREDICTORS,
    Fit,
    Sample,
    Scores,
    Units,
    correlations,
    in_words,
    is_clearly_better,
    make_spec,
    score_spec,
    screen,
)


def five_beside_three(fit: Fit, units: Units) -> Finding:
    """Screen all seven candidates, and score the five chosen beside the study's three."""
    kind, sample, key = fit.model.kind, fit.sample, f"{fit.model.kind}_predictors"
    title = Message(
        "sitemodel.five", "Three predictors or five for {model}?", model=MODEL_NAMES[kind]
    )
    if sample is None:
        return no_sample(key, title, kind)
    three, five = (
        replace(
            make_spec(kind, units, five=f, relative=sample.relative), censored=fit.spec.censored
        )
        for f in (False, True)
    )
    if not five.candidates:
        return Finding(key, "models", title, needs=NEEDS_PREDICTORS)
    known = {fit.spec: fit.scores} if fit.scores and not fit.borrowed else {}
    of_three, of_five = (known.get(spec) or score_spec(sample, spec) for spec in (three, five))
    chosen = screen(sample.known(), five.candidates)
    table = correlations(sample.known(), five.candidates)
    better = not of_five.no_skill and is_clearly_better(of_five.folds, of_three.folds)
    name = SCORE_KEYS[kind]
    values = {
        label: {"predictors": used, name: s.score, f"blocked_{name}": s.blocked_score}
        for label, used, s in (("three", three.candidates, of_three), ("five", chosen, of_five))
    }
    kept = Message("sitemodel.screened", "The screen keeps {names}.", names=in_words(chosen))
    labels = [PREDICTORS[one].label for one in five.candidates]
    cells = [[cell(r) for r in row] for row in table.loc[list(five.candidates)].to_numpy()]
    grid = FindingTable(
        (
            PREDICTOR,
            Message("sitemodel.with_response", "Correlation with the geese"),
            *labels,
        ),
        tuple((label, row[-1], *row[:-1]) for label, row in zip(labels, cells, strict=True)),
    )
    return Finding(
        key,
        "models",
        title,
        (_five_sentence(better=better), kept, *subsample_note(sample)),
        (_five_chart(title, sample, of_three, of_five),),
        (grid,),
        to_jsonable(
            values | {"five_is_better": better, "correlations": table[AMOUNT][:-1].to_dict()}
        ),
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
    series = [Series("bars", names, [three.score, five.score], RANDOM_SPLITS)]
    if three.blocked_score is not None and five.blocked_score is not None:
        series.append(Series("bars", names, [three.blocked_score, five.blocked_score], BLOCKS))
    return Chart(title, MODEL, SCORE_NAMES[sample.kind], tuple(series))
