"""What a reader must be told about the models: defaults, thin data, no skill, another area."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pfgmap._messages import Message
from pfgmap.habitat.fitting._candidates import Floats, in_words
from pfgmap.habitat.fitting._fitted import Basis, Fit
from pfgmap.habitat.fitting._model import Kind, Model
from pfgmap.habitat.fitting._presences import FEWEST_OF_A_CLASS
from pfgmap.habitat.fitting._returns import FEWEST_FIELDS, days_between_counts

MODEL_NAMES: dict[Kind, Message] = {
    "occurrence": Message("habitat.occurrence", "occurrence"),
    "return_time": Message("habitat.return_time", "return time"),
}
# Ten cases to a predictor is the usual rule for a regression that can stand alone.
_FEW_CASES = 30


def model_warnings(basis: Basis, records: pd.DataFrame) -> Iterator[Message]:
    """Give the warnings, those that most limit the maps first."""
    yield from _defaults(basis, records)
    for fit in (basis.occurrence, basis.return_time):
        yield from _quality(fit)
        yield from _borrowed(fit, fit.stored) if fit.stored else _thin(fit)
    yield from _return_times(basis, records)


def _defaults(basis: Basis, records: pd.DataFrame) -> Iterator[Message]:
    if basis.occurrence.is_default:
        yield Message(
            "habitat.default_occurrence",
            "Occurrence comes from the default model, a rule of thumb that is not fitted to this "
            "area. A fit needs at least {n} fields with geese and {n} without.",
            n=FEWEST_OF_A_CLASS,
        )
    if basis.return_time.is_default and len(records) and records["casual"].all():
        yield Message(
            "habitat.default_return_casual",
            "Return time comes from the default model, a rule of thumb that is not fitted to this "
            "area. Casual sightings and tracks cannot show when the geese came back.",
        )
    elif basis.return_time.is_default:
        yield Message(
            "habitat.default_return",
            "Return time comes from the default model, a rule of thumb that is not fitted to this "
            "area. A fit needs at least {n} hunted fields where geese were seen again.",
            n=FEWEST_FIELDS,
        )


def _quality(fit: Fit) -> Iterator[Message]:
    if fit.no_skill:
        yield Message(
            "habitat.no_skill",
            "The model of {model} has no skill: on fields that it was not fitted to, it did no "
            "better than chance could. Do not rely on it to tell one field from another.",
            model=MODEL_NAMES[fit.model.kind],
        )
    if fit.origin.relative:
        yield Message(
            "habitat.relative",
            "Occurrence is relative: it rests on sightings alone, so it ranks the fields but is "
            "not the chance of finding geese.",
        )


def _borrowed(fit: Fit, stored: Model) -> Iterator[Message]:
    name = MODEL_NAMES[fit.model.kind]
    yield Message(
        "habitat.borrowed",
        "The model of {model} was fitted in another area ({area}). Geese may choose differently "
        "here, and the intervals do not allow for that.",
        model=name,
        area=fit.origin.area,
    )
    if fit.origin.made_up:
        yield Message(
            "habitat.borrowed_made_up",
            "The model of {model} was fitted to made-up data.",
            model=name,
        )
    if missing := [one for one in stored.predictors if one not in fit.model.predictors]:
        yield Message(
            "habitat.borrowed_missing",
            "The stored model of {model} uses what cannot be measured here, so every field gets "
            "the other area's typical value for: {predictors}.",
            model=name,
            predictors=in_words(missing),
        )


def _thin(fit: Fit) -> Iterator[Message]:
    if fit.sample is None:
        return
    name, response = MODEL_NAMES[fit.model.kind], fit.sample.known().response
    cases = len(response)
    if fit.model.kind == "occurrence":
        cases = int(min(response.sum(), cases - response.sum()))
        yield from _separated(fit.model.linear(fit.sample.columns), response)
    if cases < _FEW_CASES:
        yield Message(
            "habitat.shrunk",
            "The model of {model} has few fields to learn from, so it leans on the default model.",
            model=name,
        )
    if flat := [term.predictor for term in fit.model.terms if np.isclose(term.low, term.high)]:
        yield Message(
            "habitat.constant",
            "The model of {model} takes the default effect for what is the same on all its "
            "fields: {predictors}.",
            model=name,
            predictors=in_words(flat),
        )


def _separated(linear: Floats, response: Floats) -> Iterator[Message]:
    if np.quantile(linear[response == 1], 0.02) > np.quantile(linear[response == 0], 0.98):
        yield Message(
            "habitat.separated",
            "The fields with and without geese are almost perfectly separated, so the data cannot "
            "say how strong the effects are. The default model holds them back.",
        )


def _return_times(basis: Basis, records: pd.DataFrame) -> Iterator[Message]:
    fit, seen = basis.return_time, basis.spells["seen"]
    if fit.sample is None or fit.borrowed:
        return
    if not fit.recipe.censored and seen.mean() < 0.75:
        yield Message(
            "habitat.many_censored",
            "No return was seen after {unseen:,} of {hunts:,} hunts. The linear model leaves those "
            "out, so its return times are likely too short. The report shows a censored fit.",
            unseen=int((~seen).sum()),
            hunts=len(seen),
        )
    if 2 < (gap := days_between_counts(records[~records["casual"]], fit.sample.units)) < np.inf:
        yield Message(
            "habitat.seldom_counted",
            "The fields were counted about every {days:.0f} days, so geese may have come back "
            "sooner than the return times say.",
            days=gap,
        )
