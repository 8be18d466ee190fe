"""What a reader must be told about the models and the layers behind them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pfgmap.core import Floats, Message
from pfgmap.habitat.defaults import THREE_PREDICTORS
from pfgmap.habitat.fitted import Fit, FittedModels
from pfgmap.habitat.model import Kind, Model
from pfgmap.habitat.occurrence import FEWEST_OF_A_CLASS
from pfgmap.habitat.predictors import PREDICTORS, ROOST, in_words
from pfgmap.habitat.return_time import FEWEST_FIELDS, days_between_counts
from pfgmap.habitat.samples import Units
from pfgmap.layers import Landscape

MODEL_NAMES: dict[Kind, Message] = {
    "occurrence": Message("habitat.occurrence", "occurrence"),
    "return_time": Message("habitat.return_time", "return time"),
}
# Ten cases to a predictor is the usual rule for a regression that can stand alone.
_FEW_CASES = 30


def model_warnings(fitted: FittedModels, records: pd.DataFrame) -> Iterator[Message]:
    """Give the warnings, those that most limit the maps first."""
    yield from _defaults(fitted, records)
    for fit in (fitted.occurrence, fitted.return_time):
        yield from _quality(fit)
        yield from _borrowed(fit, fit.stored) if fit.stored else _thin(fit)
    yield from _return_times(fitted, records)


def _defaults(fitted: FittedModels, records: pd.DataFrame) -> Iterator[Message]:
    if fitted.occurrence.is_default:
        yield Message(
            "habitat.default_occurrence",
            "Occurrence comes from the default model, a rule of thumb that is not fitted to this "
            "area. A fit needs at least {n} fields with geese and {n} without.",
            n=FEWEST_OF_A_CLASS,
        )
    if fitted.return_time.is_default and len(records) and records["casual"].all():
        yield Message(
            "habitat.default_return_casual",
            "Return time comes from the default model, a rule of thumb that is not fitted to this "
            "area. Casual sightings and tracks cannot show when the geese came back.",
        )
    elif fitted.return_time.is_default:
        yield Message(
            "habitat.default_return",
            "Return time comes from the default model, a rule of thumb that is not fitted to this "
            "area. A fit needs at least {n} hunted fields where geese were seen again.",
            n=FEWEST_FIELDS,
        )


def _quality(fit: Fit) -> Iterator[Message]:
    if fit.map_has_no_skill:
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
    if fit.sample and fit.sample.relative and fit.local and fit.local.weights:
        yield Message(
            "habitat.observers",
            "The map is darker where geese have been reported. That shows where people look as "
            "well as where geese go, so land that nobody visits may be better than it seems.",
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
            "The stored model of {model} uses {predictors}, which cannot be measured here. Every "
            "field gets the other area's typical value for that.",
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
            "All the fields behind the model of {model} have the same {predictors}, so it takes "
            "the default effect for that.",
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


def _return_times(fitted: FittedModels, records: pd.DataFrame) -> Iterator[Message]:
    fit, seen = fitted.return_time, fitted.spells["seen"]
    if fit.sample is None or fit.borrowed:
        return
    if not fit.spec.censored and seen.mean() < 0.75:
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


def layer_warnings(
    fitted: FittedModels, landscape: Landscape, fields: pd.DataFrame
) -> Iterator[Message]:
    """Give the warnings, those that most limit the maps first."""
    yield from _missing(fitted)
    yield from _incomplete(fitted, fields)
    if "connected_field" in fields:
        yield from _connected(landscape, fitted.units)


def _missing(fitted: FittedModels) -> Iterator[Message]:
    units, fits = fitted.units, (fitted.occurrence, fitted.return_time)
    wanted = {name for fit in fits if not fit.borrowed for name in THREE_PREDICTORS[fit.model.kind]}
    if ROOST not in units.columns:
        yield Message(
            "habitat.no_roosts",
            "No roosts are known. Distance to a roost matters most to geese, so the maps say "
            "little until a roosts layer is added.",
        )
    if missing := [n for n in PREDICTORS if n in wanted - {ROOST} and n not in units.columns]:
        yield Message(
            "habitat.missing",
            "The models leave out {predictors}, for lack of data.",
            predictors=in_words(missing),
        )


def _incomplete(fitted: FittedModels, fields: pd.DataFrame) -> Iterator[Message]:
    units, fits = fitted.units, (fitted.occurrence, fitted.return_time)
    for name, share in units.sparse_roads.items():
        yield Message(
            "habitat.sparse_roads",
            "The road layer looks incomplete: for {percent:.0f}% of the fields the {predictor} is "
            "over {metres:,} m, the most in the study. Default and stored models leave it out.",
            percent=100 * share,
            predictor=PREDICTORS[name].label,
            metres=int(PREDICTORS[name].high),
        )
    used = [n for n in units.predictors if any(n in fit.model.predictors for fit in fits)]
    for name in used:
        if gaps := int(np.isnan(units.columns[name])[units.of_field].sum()):
            yield Message(
                "habitat.gaps",
                "The {predictor} is unknown for {n:one field, which gets|# fields, which get} a "
                "typical value.",
                predictor=PREDICTORS[name].label,
                n=gaps,
            )
    if far := int(fields["far_from_roost"].sum()):
        yield Message(
            "habitat.far_from_roost",
            "Of the {total:,} fields, {n:one lies|# lie} more than {km:.1f} km from every known "
            "roost, further than any in the study. If geese feed there, roosts may be missing.",
            km=PREDICTORS[ROOST].high / 1000,
            n=far,
            total=len(fields),
        )
    if unknown := int(fields["not_known"].sum()):
        yield Message(
            "habitat.not_known",
            "The maps show {n:one field|# fields} as not known, since neither the study nor local "
            "records reach that far from a roost. The plan and the tables use a rough guess there.",
            n=unknown,
        )


def _connected(landscape: Landscape, units: Units) -> Iterator[Message]:
    if len(units) == len(units.of_field):
        yield Message(
            "habitat.nothing_connected",
            "No parcels were merged into connected fields. That takes polygons that adjoin.",
        )
    elif landscape.roads is None or landscape.barriers is None:
        yield Message(
            "habitat.connected_blind",
            "Connected fields may be too large, as a roads or barriers layer is missing.",
        )
