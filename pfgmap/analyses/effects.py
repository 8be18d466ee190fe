"""What drives each model: the response curves, and each predictor's share of the deviance."""

from dataclasses import replace

import numpy as np

from pfgmap.analyses.figures import (
    NEEDS_PREDICTORS,
    PREDICTOR,
    RESPONSE_NAMES,
    floats,
    no_sample,
    of_landscape,
    one_sentence,
    subsample_note,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, Floats, Message, Series
from pfgmap.habitat import (
    MODEL_NAMES,
    PREDICTORS,
    Fit,
    Model,
    ModelSpec,
    Sample,
    Term,
    Transform,
    fit_shapes,
    in_words,
)

_CURVE_POINTS = 25


def response_curves(fit: Fit) -> Finding:
    """Draw each predictor's effect, with the others at their typical values."""
    model, key = fit.model, f"{fit.model.kind}_curves"
    title = Message("sitemodel.curves", "What shapes {model}?", model=MODEL_NAMES[model.kind])
    terms = [term for term in model.terms if term.high > term.low]
    if not terms:
        return Finding(key, "models", title, needs=NEEDS_PREDICTORS)
    charts = tuple(_curve(model, term) for term in terms)
    highest = max(max(series.high or series.y) for chart in charts for series in chart.series)
    y_range = (0, 1 if model.kind == "occurrence" else float(np.ceil(highest)))
    charts = tuple(replace(chart, y_range=y_range) for chart in charts)
    values = {
        term.predictor: {
            "shape": term.shape,
            "coefficient": term.coefficient,
            "direction": _direction(model, term),
            "x": chart.series[0].x,
            "y": chart.series[0].y,
        }
        for term, chart in zip(terms, charts, strict=True)
    }
    sentences = (one_sentence(*_curve_sentences(model, terms)),)
    return Finding(key, "models", title, sentences, charts, values=to_jsonable(values))


def _direction(model: Model, term: Term) -> int:
    """Give +1 or -1, or 0 if the coefficient's interval holds both."""
    at = model.terms.index(term) + 1
    reach = model.quantile * np.sqrt(model.covariance[at][at]) if model.covariance else 0
    return int(np.sign(term.coefficient)) if abs(term.coefficient) > reach else 0


def _curve_sentences(model: Model, terms: list[Term]) -> list[Message]:
    up, unclear, down = (
        [t.predictor for t in terms if _direction(model, t) == d] for d in (1, 0, -1)
    )
    default = Message(
        "sitemodel.curves_default",
        "These curves are the default model, our rule of thumb. Nothing in them was measured here.",
    )
    said = (
        (model.covariance is None, default),
        (up, Message("sitemodel.rises", "It rises with {names}.", names=in_words(up))),
        (down, Message("sitemodel.falls", "It falls with {names}.", names=in_words(down))),
        (
            unclear,
            Message(
                "sitemodel.unclear", "There is no clear effect of {names}.", names=in_words(unclear)
            ),
        ),
    )
    return [sentence for holds, sentence in said if holds]


def _curve(model: Model, term: Term) -> Chart:
    label = PREDICTORS[term.predictor].label
    steps: Floats = np.linspace(0, 1, _CURVE_POINTS) ** (2 if term.shape == "log" else 1)
    x = term.low + (term.high - term.low) * steps
    columns = {"x": x, term.predictor: x}
    low, high = map(floats, model.interval(columns)) if model.covariance else (None, None)
    unit = "m" if term.predictor.endswith("_m") else "ha"
    return Chart(
        Message("sitemodel.curve", "Effect of {predictor}", predictor=label),
        Message("sitemodel.with_unit", "{predictor} ({unit})", predictor=label, unit=unit),
        RESPONSE_NAMES[model.kind],
        (Series("line", floats(x), floats(model.predict(columns)), None, low, high),),
    )


def importance(fit: Fit) -> Finding:
    """Give the explained deviance D² that is lost by leaving out each predictor."""
    kind, key = fit.model.kind, f"{fit.model.kind}_importance"
    title = Message(
        "sitemodel.importance", "What matters most for {model}?", model=MODEL_NAMES[kind]
    )
    if fit.sample is None:
        return no_sample(key, title, kind)
    few, spec = fit.sample.known().thinned(), ModelSpec(fit.spec.default, ())
    shapes = local_shapes(fit, few)
    if not shapes:
        return Finding(key, "models", title, needs=NEEDS_PREDICTORS)
    null, full = max(_deviance(few, {}, spec), 1e-9), _deviance(few, shapes, spec)
    without = {name: {n: s for n, s in shapes.items() if n != name} for name in shapes}
    lost = {
        name: max(_deviance(few, rest, spec) - full, 0) / null for name, rest in without.items()
    }
    lost = dict(sorted(lost.items(), key=lambda item: -item[1]))
    explained = max(1 - full / null, 0)
    bars = Series(
        "bars", [PREDICTORS[name].label for name in lost], [100 * v for v in lost.values()]
    )
    axis = Message("sitemodel.d2_lost", "Explained deviance D² lost without it (%)")
    sentences = (
        of_landscape(fit, _importance_sentence(fit, explained, lost)),
        *subsample_note(fit.sample),
    )
    values = to_jsonable({"d2": explained, "d2_lost": lost})
    chart = Chart(title, PREDICTOR, axis, (bars,))
    return Finding(key, "models", title, sentences, (chart,), values=values)


def local_shapes(fit: Fit, sample: Sample) -> dict[str, Transform]:
    """Give those of the model's predictors that the sample has, each with its shape."""
    return {
        term.predictor: term.shape
        for term in fit.model.terms
        if np.isfinite(sample.columns.get(term.predictor, np.nan)).any()
    }


def _deviance(sample: Sample, shapes: dict[str, Transform], spec: ModelSpec) -> float:
    expected = sample.expected(fit_shapes(sample, shapes, spec))
    if sample.kind == "occurrence":
        of_what_was_seen = np.where(sample.response == 1, expected, 1 - expected)
        return float(-2 * np.log(of_what_was_seen.clip(min=np.finfo(float).eps)).sum())
    return float(((sample.response - expected) ** 2).sum())


def _importance_sentence(fit: Fit, explained: float, lost: dict[str, float]) -> Message:
    if fit.no_skill:
        return Message(
            "sitemodel.importance_none",
            "Nothing clearly does. The model has no skill, so the bars may show mere chance.",
        )
    first = next(iter(lost))
    return Message(
        "sitemodel.importance_first",
        "What matters most is {predictor}. The model explains {d2:.0%} of the differences between "
        "fields, and {rest:.0%} without it.",
        predictor=PREDICTORS[first].label,
        d2=explained,
        rest=max(explained - lost[first], 0),
    )
