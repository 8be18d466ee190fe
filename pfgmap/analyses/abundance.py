"""The study's side checks: whether a model of numbers, or of one year, tells the same story."""

from itertools import combinations

import numpy as np
import pandas as pd
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from pfgmap.analyses.effects import local_shapes
from pfgmap.analyses.figures import (
    NEEDS_PREDICTORS,
    PREDICTOR,
    SIGNIFICANT,
    cell,
    floats,
    no_sample,
    subsample_note,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, FindingTable, Floats, Message, Series
from pfgmap.habitat import (
    PREDICTORS,
    Z_95,
    Fit,
    FittedModels,
    Model,
    Sample,
    fit_shapes,
    in_words,
    make_design,
    presence_sample,
    usual_shapes,
)

_FEWEST_FIELDS_WITH_GEESE = 20
_SAME_RANKING = 0.8


def abundance(fit: Fit) -> Finding:
    """Fit each field's highest count with a Poisson GLM, with errors that allow for flocking."""
    title = Message("sitemodel.abundance", "Do the numbers of geese tell the same story?")
    if fit.sample is None:
        return no_sample("abundance", title, "occurrence")
    few = fit.sample.thinned()
    shapes = {n: s for n, s in local_shapes(fit, few).items() if np.nanstd(few.columns[n]) > 1e-9}
    if not shapes:
        return Finding("abundance", "models", title, needs=NEEDS_PREDICTORS)
    if few.relative or (few.amount > 1).sum() < _FEWEST_FIELDS_WITH_GEESE:
        needs = Message(
            "sitemodel.needs_numbers",
            "This needs a survey in which geese were counted on at least {n} fields.",
            n=_FEWEST_FIELDS_WITH_GEESE,
        )
        return Finding("abundance", "models", title, needs=needs)
    matrix, own = make_design(few, shapes, fit.spec.default).matrix, slice(1, len(shapes) + 1)
    weights = np.where(few.response == 1, 1, np.exp(few.offset))  # undo the thinning
    result = GLM(few.amount, matrix, family=Poisson(), var_weights=weights).fit(cov_type="HC0")
    slope, reach = result.params[own], Z_95 * result.bse[own]
    agreement = _rank_correlation(matrix[:, own] @ slope, fit.model.linear(few.columns))
    factor, low, high = (floats(np.exp(slope + side * reach)) for side in (0, -1, 1))
    clear = result.pvalues[own] < SIGNIFICANT / len(shapes)  # several are tested at once
    directions = np.where(clear, np.sign(slope), 0).astype(int)
    axis = Message("sitemodel.factor", "Factor on the highest count, for one standard deviation")
    points = Series("points", [PREDICTORS[name].label for name in shapes], factor, None, low, high)
    values = {
        "rank_correlation": agreement,
        "factor_per_sd": dict(zip(shapes, factor, strict=True)),
        "direction": dict(zip(shapes, directions, strict=True)),
    }
    lead = _agreement_sentence(agreement) if directions.any() else _nothing_in_numbers()
    chart = Chart(title, PREDICTOR, axis, (points,))
    sentences = (lead, *subsample_note(fit.sample))
    return Finding("abundance", "models", title, sentences, (chart,), values=to_jsonable(values))


def _nothing_in_numbers() -> Message:
    return Message("sitemodel.numbers_none", "No predictor has a clear effect on the numbers.")


def by_year(fitted: FittedModels, records: pd.DataFrame) -> Finding:
    """Fit the same predictors to each season alone, and compare the maps and the coefficients."""
    fit, title = fitted.occurrence, Message("sitemodel.years", "Is it the same every year?")
    if fit.sample is None:
        return no_sample("years", title, "occurrence")
    samples = _yearly_samples(fitted, records, relative=fit.sample.relative)
    shapes = usual_shapes(local_shapes(fit, fit.sample))
    if not shapes:
        return Finding("years", "models", title, needs=NEEDS_PREDICTORS)
    samples = {year: s for year, s in samples.items() if len(local_shapes(fit, s)) == len(shapes)}
    if len(samples) < 2:
        needs = Message("sitemodel.needs_years", "This needs enough observations in two seasons.")
        return Finding("years", "models", title, needs=needs)
    models = {year: fit_shapes(sample, shapes, fit.spec) for year, sample in samples.items()}
    maps = [model.linear(fit.sample.thinned().columns) for model in models.values()]
    agreement = min(_rank_correlation(*pair) for pair in combinations(maps, 2))
    slopes = {year: {t.predictor: t.coefficient for t in m.terms} for year, m in models.items()}
    flipped = [name for at, name in enumerate(shapes) if _flips(list(models.values()), at)]
    lead = _agreement_sentence(agreement) if not fit.no_skill else _nothing_to_compare()
    flips = Message(
        "sitemodel.flips",
        "The effect of {names} goes opposite ways in different years.",
        names=in_words(flipped),
    )
    grid = FindingTable(
        (
            Message("sitemodel.season", "Season"),
            Message("sitemodel.with_geese", "Fields with geese"),
        ),
        tuple((str(year), cell(np.sum(s.response), 0)) for year, s in samples.items()),
    )
    values = {"rank_correlation": agreement, "coefficients": slopes, "opposite": flipped}
    sentences = (lead, *([flips] if flipped else []), *subsample_note(fit.sample))
    chart = _year_chart(title, models, fit.sample)
    return Finding("years", "models", title, sentences, (chart,), (grid,), to_jsonable(values))


def _yearly_samples(
    fitted: FittedModels, records: pd.DataFrame, *, relative: bool
) -> dict[int, Sample]:
    samples = {
        int(year): presence_sample(rows, fitted.survey, fitted.units)[0]
        for year, rows in records.groupby("season")
    }
    return {year: s.thinned() for year, s in samples.items() if s and s.relative == relative}


def _estimate(model: Model, at: int) -> Floats:
    """Give a coefficient, and the ends of its interval."""
    error = np.sqrt(np.array(model.covariance)[at + 1, at + 1])
    return np.asarray(model.terms[at].coefficient + np.array([0, -Z_95, Z_95]) * error)


def _flips(models: list[Model], at: int) -> bool:
    _, low, high = np.array([_estimate(model, at) for model in models]).T
    return bool((low > 0).any() and (high < 0).any())


def _year_chart(title: Message, models: dict[int, Model], sample: Sample) -> Chart:
    series = []
    for at, term in enumerate(next(iter(models.values())).terms):
        spread = np.nanstd(term.scaled(sample.columns[term.predictor]))
        y, low, high = map(floats, spread * np.array([_estimate(m, at) for m in models.values()]).T)
        label = PREDICTORS[term.predictor].label
        series.append(Series("line", floats(list(models)), y, label, low, high))
    axis = Message("sitemodel.per_sd", "Effect of one standard deviation (log-odds)")
    return Chart(title, Message("sitemodel.season", "Season"), axis, tuple(series), x_is_year=True)


def _rank_correlation(one: Floats, other: Floats) -> float:
    return float(pd.DataFrame({"a": one, "b": other}).rank().corr().fillna(0).iat[0, 1])


def _nothing_to_compare() -> Message:
    return Message(
        "sitemodel.years_none", "The model has no skill, so there is no pattern to compare."
    )


def _agreement_sentence(agreement: float) -> Message:
    if agreement >= _SAME_RANKING:
        return Message(
            "sitemodel.agrees",
            "Yes: the fields are ranked much alike (agreement {agreement:.2f}, on a scale to 1).",
            agreement=agreement,
        )
    return Message(
        "sitemodel.disagrees",
        "No: the fields are ranked differently (agreement {agreement:.2f}, on a scale to 1).",
        agreement=agreement,
    )
