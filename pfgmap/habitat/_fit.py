"""Fit both site models, or fall back on the defaults, and give every field its values."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pfgmap._settings._whole import Settings
from pfgmap.habitat._habitat import Habitat, ModelSummary
from pfgmap.habitat._layer_warnings import layer_warnings
from pfgmap.habitat._model_warnings import model_warnings
from pfgmap.habitat._records import dated, sightings
from pfgmap.habitat._stored import read_model
from pfgmap.habitat.fitting._candidates import CANDIDATES, ROOST
from pfgmap.habitat.fitting._defaults import THREE_PREDICTORS, default_model
from pfgmap.habitat.fitting._fitted import Basis, Fit, Origin
from pfgmap.habitat.fitting._model import Kind, Model
from pfgmap.habitat.fitting._presences import (
    WHERE_PEOPLE_ARE,
    on_units,
    presence_sample,
    read_survey,
    surveyed_units,
)
from pfgmap.habitat.fitting._returns import return_sample, return_spells
from pfgmap.habitat.fitting._sample import Recipe, Sample
from pfgmap.habitat.fitting._units import UNIT, Units, make_units
from pfgmap.layers._landscape import Landscape, Logs


def fit_habitat(
    landscape: Landscape,
    logs: Logs,
    predictors: pd.DataFrame,
    settings: Settings,
    *,
    folder: Path = Path(),
) -> Habitat:
    """Give each field its occurrence, return time, sensitivity and suitability.

    `predictors` comes from `measure_predictors`. Paths to stored models are taken from `folder`.
    """
    units = make_units(landscape.fields, predictors)
    survey = read_survey(landscape.survey, landscape.fields, units)
    records = on_units(sightings(logs, settings.season), units)
    counts = records[~records["casual"]]
    surveyed = surveyed_units(counts, survey) & (not counts.empty)
    spells = return_spells(on_units(dated(logs.hunts, settings.season), units), counts, surveyed)
    presences, notes = presence_sample(records, survey, units)
    occurrence = _fit("occurrence", presences, units, settings, folder)
    return_time = _fit("return_time", return_sample(spells, units), units, settings, folder)
    basis = Basis(units, survey, spells, occurrence, return_time)
    by_unit = _results(basis, settings.rules.rest_days) | {"surveyed": surveyed}
    fields = landscape.fields.assign(
        **{name: predictors[name].to_numpy() for name in CANDIDATES},
        **{name: values[units.of_field] for name, values in by_unit.items()},
    )
    if UNIT in predictors:
        fields["connected_field"] = fields.groupby(units.of_field)["field_id"].transform("first")
    warnings = (*model_warnings(basis, records), *notes, *layer_warnings(basis, landscape, fields))
    summaries = _summary(occurrence), _summary(return_time)
    return Habitat(fields, *summaries, warnings, basis)


def make_recipe(kind: Kind, units: Units, *, five: bool, relative: bool) -> Recipe:
    """Offer the study's three predictors, or all seven to the screen, as far as they are here."""
    names = [name for name in units.predictors if five or name in THREE_PREDICTORS[kind]]
    candidates = tuple(name for name in names if not (relative and name in WHERE_PEOPLE_ARE))
    default = default_model(kind, units.trusted)
    return Recipe(default, candidates, screen=five)


def _fit(kind: Kind, sample: Sample | None, units: Units, settings: Settings, folder: Path) -> Fit:
    chosen, relative = settings.models, sample is not None and sample.relative
    recipe = make_recipe(kind, units, five=chosen.predictors == "five", relative=relative)
    recipe = replace(recipe, censored=kind == "return_time" and chosen.return_fit == "censored")
    here = Origin(settings.area.name, settings.area.made_up)
    path = chosen.occurrence_from if kind == "occurrence" else chosen.return_time_from
    if path is not None:
        return _borrow(*read_model(folder / path, kind), recipe, sample, units)
    if sample is None:
        return Fit(recipe.default, here, recipe)
    # statsmodels and scikit-learn take seconds to import, which the default models never need.
    from pfgmap.habitat.fitting._regression import fit_model
    from pfgmap.habitat.fitting._scores import score_recipe

    model, scores = fit_model(sample, recipe), score_recipe(sample, recipe)
    used = len(sample if recipe.censored else sample.known())
    origin = Origin(here.area, here.made_up, used, relative, recipe.censored, scores)
    return Fit(_rescaled(model, sample) if relative else model, origin, recipe, sample, scores)


def _borrow(
    stored: Model, origin: Origin, recipe: Recipe, sample: Sample | None, units: Units
) -> Fit:
    """Take another area's model as it is, and test it on this area's fields if there are any."""
    model, scores = stored.limited_to(units.trusted), None
    if sample is not None:
        from pfgmap.habitat.fitting._scores import agreement, judge

        score = agreement(sample, model.linear(sample.columns))
        scores = judge(sample, () if np.isnan(score) else (score,), (), block_side_m=0)
    return Fit(model, origin, recipe, sample, scores, stored)


def _rescaled(model: Model, sample: Sample) -> Model:
    """Lift a relative model until a typical field with a sighting scores 0.5, as Maxent does."""
    typical = float(model.linear(sample.columns)[sample.response == 1].mean())
    return replace(model, intercept=model.intercept - min(typical, 0))


def _results(basis: Basis, rest_days: int) -> dict[str, Any]:
    columns, values = basis.units.columns, {}
    outside = np.zeros(len(basis.units), dtype=bool)
    for name, fit in (("occurrence", basis.occurrence), ("return_days", basis.return_time)):
        values[name] = fit.model.predict(columns)
        values[f"{name}_low"], values[f"{name}_high"] = fit.model.interval(columns)
        outside |= fit.model.is_outside(columns)
    chance, days, cycle_days = values["occurrence"], values["return_days"], rest_days + 1
    roost_m = columns.get(ROOST, np.zeros(len(outside)))
    return values | {
        "sensitivity": chance * days,
        "suitability": chance * cycle_days / np.maximum(days, cycle_days),
        "outside_range": outside,
        "far_from_roost": roost_m > CANDIDATES[ROOST].high,
    }


def _summary(fit: Fit) -> ModelSummary:
    return ModelSummary(
        source="default" if fit.is_default else "fitted",
        predictors=fit.model.predictors,
        signs={term.predictor: 1 if term.coefficient > 0 else -1 for term in fit.model.terms},
        fields_used=fit.origin.fields_used,
        score=fit.scores.score if fit.scores else None,
        blocked_score=fit.scores.blocked_score if fit.scores else None,
        relative=fit.origin.relative,
        no_skill=fit.no_skill,
        fitted_in=fit.origin.area if fit.borrowed else None,
    )
