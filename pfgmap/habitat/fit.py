"""Fit both site models, or fall back on the defaults, and give every field its values."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.core import Floats
from pfgmap.habitat.caveats import layer_warnings, model_warnings
from pfgmap.habitat.connected_fields import UNIT
from pfgmap.habitat.defaults import THREE_PREDICTORS, default_model
from pfgmap.habitat.fitted import Fit, FittedModels, Habitat, ModelSummary, Origin
from pfgmap.habitat.history import past_use
from pfgmap.habitat.model import Kind, Model, logistic
from pfgmap.habitat.occurrence import (
    WHERE_PEOPLE_ARE,
    on_units,
    presence_sample,
    read_survey,
    surveyed_units,
)
from pfgmap.habitat.predictors import PREDICTORS, ROOST, Columns, crop_effect
from pfgmap.habitat.return_time import return_sample, return_spells, watched_hunts
from pfgmap.habitat.samples import ModelSpec, Sample, Units, dated, make_units, sightings
from pfgmap.habitat.sensitivity import sensitivity, suitability
from pfgmap.habitat.store import read_model
from pfgmap.layers import Landscape, Logs
from pfgmap.settings import Settings

# A fit speaks for the distances from a roost within which this share of its evidence lies.
_WELL_COVERED = 0.95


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
    hunts = on_units(dated(watched_hunts(logs), settings.season), units)
    spells = return_spells(hunts, counts, surveyed)
    presences, notes = presence_sample(records, survey, units)
    occurrence = _fit("occurrence", presences, units, settings, folder)
    if presences is not None and settings.models.local_terms:
        from pfgmap.habitat.forecast import with_local_terms

        occurrence = with_local_terms(occurrence, presences, records, survey, units)
    return_time = _fit("return_time", return_sample(spells, units), units, settings, folder)
    fitted = FittedModels(units, survey, spells, occurrence, return_time)
    by_unit = _predictions(fitted, settings.rules.rest_days) | past_use(records, survey)
    by_unit["surveyed"] = surveyed
    fields = landscape.fields.assign(
        **{name: predictors[name].to_numpy() for name in PREDICTORS},
        **{name: values[units.of_field] for name, values in by_unit.items()},
    )
    if UNIT in predictors:
        fields["connected_field"] = fields.groupby(units.of_field)["field_id"].transform("first")
    warnings = (
        *model_warnings(fitted, records),
        *notes,
        *layer_warnings(fitted, landscape, fields),
    )
    summaries = _summary(occurrence), _summary(return_time)
    return Habitat(fields, *summaries, warnings, fitted)


def make_spec(kind: Kind, units: Units, *, five: bool, relative: bool) -> ModelSpec:
    """Offer the study's three predictors, or all seven to the screen, as far as they are here."""
    names = [name for name in units.predictors if five or name in THREE_PREDICTORS[kind]]
    candidates = tuple(name for name in names if not (relative and name in WHERE_PEOPLE_ARE))
    default = default_model(kind, units.trusted)
    return ModelSpec(default, candidates, screen=five)


def _fit(kind: Kind, sample: Sample | None, units: Units, settings: Settings, folder: Path) -> Fit:
    chosen, relative = settings.models, sample is not None and sample.relative
    spec = make_spec(kind, units, five=chosen.predictors == "five", relative=relative)
    spec = replace(spec, censored=kind == "return_time" and chosen.return_fit == "censored")
    here = Origin(settings.area.name, settings.area.made_up)
    path = chosen.occurrence_from if kind == "occurrence" else chosen.return_time_from
    if path is not None:
        return _borrow(*read_model(folder / path, kind), spec, sample, units)
    if sample is None:
        return Fit(spec.default, here, spec)
    # statsmodels and scikit-learn take seconds to import, which the default models never need.
    from pfgmap.habitat.regression import fit_model
    from pfgmap.habitat.validation import score_spec

    model, scores = fit_model(sample, spec), score_spec(sample, spec)
    used = len(sample if spec.censored else sample.known())
    origin = Origin(here.area, here.made_up, used, relative, spec.censored, scores)
    return Fit(_rescaled(model, sample) if relative else model, origin, spec, sample, scores)


def _borrow(
    stored: Model, origin: Origin, spec: ModelSpec, sample: Sample | None, units: Units
) -> Fit:
    """Take another area's model as it is, and test it on this area's fields if there are any."""
    model, scores = stored.limited_to(units.trusted), None
    if sample is not None:
        from pfgmap.habitat.validation import agreement, summarise_scores

        score = agreement(sample, model.linear(sample.columns))
        scores = summarise_scores(sample, () if np.isnan(score) else (score,), (), block_side_m=0)
    return Fit(model, origin, spec, sample, scores, stored)


def _rescaled(model: Model, sample: Sample) -> Model:
    """Lift a relative model until a typical field with a sighting scores 0.5, as Maxent does."""
    typical = float(model.linear(sample.columns)[sample.response == 1].mean())
    return replace(model, intercept=model.intercept - min(typical, 0))


def _predictions(fitted: FittedModels, rest_days: int) -> dict[str, Any]:
    columns, values = fitted.units.columns, {}
    outside = np.zeros(len(fitted.units), dtype=bool)
    for name, fit in (("occurrence", fitted.occurrence), ("return_days", fitted.return_time)):
        values[name] = fit.model.predict(columns)
        values[f"{name}_low"], values[f"{name}_high"] = fit.model.interval(columns)
        outside |= fit.model.is_outside(columns)
    values["occurrence_landscape"] = values["occurrence"]
    values |= _local_values(fitted.occurrence, columns)
    chance, days = values["occurrence"], values["return_days"]
    roost_m = columns.get(ROOST, np.zeros(len(outside)))
    return values | {
        "sensitivity": sensitivity(chance, days),
        "suitability": suitability(chance, days, rest_days=rest_days),
        "outside_range": outside,
        "far_from_roost": roost_m > PREDICTORS[ROOST].high,
        "not_known": _not_known(fitted.occurrence, roost_m),
    }


def _local_values(fit: Fit, columns: Columns) -> dict[str, Floats]:
    local, unused = fit.local, np.full(len(columns["x"]), np.nan)
    if local is None or not local.in_use:
        return {"nearby_effect": unused, "crop_effect": unused}
    reach = fit.model.quantile * np.sqrt(fit.model.variance(columns) + local.variance)
    nearby = local.nearby_effect if "neighbours" in local.in_use else None
    return {
        "occurrence": logistic(local.log_odds),
        "occurrence_low": logistic(local.log_odds - reach),
        "occurrence_high": logistic(local.log_odds + reach),
        "nearby_effect": unused if nearby is None else nearby,
        "crop_effect": crop_effect(local.crops, columns) if local.crops else unused,
    }


def _not_known(fit: Fit, roost_m: Floats) -> NDArray[np.bool_]:
    """Find the fields further from a roost than the study, and than the model's own evidence."""
    reach_m, sample = [PREDICTORS[ROOST].high], fit.sample
    evidence = np.zeros(len(roost_m), dtype=bool)
    if fit.borrowed and not fit.origin.relative:
        reach_m += [term.high for term in fit.model.terms if term.predictor == ROOST]
    if sample is not None and (not fit.borrowed or "own_past" in fit.local_terms):
        # The background of casual sightings is no evidence: perhaps nobody went there.
        evidence[sample.units[sample.response == 1] if sample.relative else sample.units] = True
        reach_m.append(float(np.quantile(roost_m[evidence], _WELL_COVERED)))
    return np.asarray((roost_m > max(reach_m)) & ~evidence)


def _summary(fit: Fit) -> ModelSummary:
    return ModelSummary(
        source="default" if fit.is_default else "fitted",
        predictors=fit.model.predictors,
        signs={term.predictor: 1 if term.coefficient > 0 else -1 for term in fit.model.terms},
        fields_used=fit.origin.fields_used,
        score=fit.scores.score if fit.scores else None,
        blocked_score=fit.scores.blocked_score if fit.scores else None,
        relative=fit.origin.relative,
        no_skill=fit.map_has_no_skill,
        fitted_in=fit.origin.area if fit.borrowed else None,
        local_terms=fit.local_terms,
        forward_score=float(np.mean([test.auc for test in fit.forward])) if fit.forward else None,
    )
