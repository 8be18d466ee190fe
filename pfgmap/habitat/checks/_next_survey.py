"""Which unsurveyed fields would teach the model the most."""

import numpy as np
import pandas as pd

from pfgmap._findings import Chart, Finding, Grid, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import cell, floats, plain
from pfgmap.habitat.checks import _words as words
from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._fitted import Basis
from pfgmap.habitat.fitting._sample import MOST_FIELDS_FOR_CHECKS, SEED

_SUGGESTIONS = 10
# Neighbours share their flocks, so a second one teaches less than the model would think.
_APART_M = 500


def next_survey(basis: Basis, fields: pd.DataFrame) -> Finding:
    """Pick fields one at a time, each the one that most lowers the variance of the whole map."""
    title, fit = Message("sitemodel.next", "Where would a count teach the most?"), basis.occurrence
    if not fit.model.terms:
        return Finding("next_survey", "models", title, needs=words.NEEDS_PREDICTORS)
    shuffled = np.random.default_rng(SEED).permutation(len(fields))[:MOST_FIELDS_FOR_CHECKS]
    rows = np.sort(shuffled)
    some = fields.iloc[rows]
    open_to_count = (~some["surveyed"] & some["huntable"]).to_numpy()
    if not open_to_count.any():
        needs = Message(
            "sitemodel.needs_unsurveyed", "This needs fields that are not yet surveyed."
        )
        return Finding("next_survey", "models", title, needs=needs)
    units = basis.units.of_field[rows]
    columns = basis.units.at(units)
    design, chance = fit.model.design(columns), fit.model.predict(columns)
    weight = chance * (1 - chance)
    # A default model is taken to know as much as one average field would teach.
    one_field = np.linalg.pinv(design.T * weight @ design / len(design)).astype(float)
    covariance = one_field if fit.is_default else np.array(fit.model.covariance)
    places = np.column_stack([columns["x"], columns["y"]])
    picked, gains = _pick(
        design, weight, covariance, np.where(open_to_count[:, None], places, np.nan)
    )
    chosen = some.iloc[picked]
    ids = chosen["field_id"].tolist()
    lead = Message(
        "sitemodel.next_fields",
        "Start with field {first}. Of the fields not yet surveyed, those listed would make the "
        "occurrence map surest, whether geese are found or not.",
        first=ids[0],
    )
    field = Message("sitemodel.field", "Field")
    axis = Message("sitemodel.gain", "Fall in the map's variance (%)")
    chart = Chart(title, field, axis, (Series("bars", ids, floats(100 * gains)),))
    grid = Grid(
        (
            field,
            Message("sitemodel.hectares", "Size (ha)"),
            Message("sitemodel.roost_m", "To a roost (m)"),
        ),
        tuple(
            (f.field_id, cell(f.area_ha, 1), cell(f.dist_roost_m, 0)) for f in chosen.itertuples()
        ),
    )
    sampled = Message(
        "sitemodel.subsample",
        "This check used a fixed random sample of {n:,} of the {total:,} fields.",
        n=len(rows),
        total=len(fields),
    )
    sentences = (lead, sampled) if len(rows) < len(fields) else (lead,)
    values = plain({"field_ids": ids, "variance_removed": gains})
    return Finding("next_survey", "models", title, sentences, (chart,), (grid,), values)


def _pick(
    design: Floats, weight: Floats, covariance: Floats, places: Floats
) -> tuple[list[int], Floats]:
    """Give rows that have a place, with the share of the map's variance that each removes."""
    on_map = design.T * weight**2 @ design
    at_start = max(float(np.trace(on_map @ covariance)), 1e-12)
    free, picked, gains = ~np.isnan(places[:, 0]), list[int](), list[float]()
    while free.any() and len(picked) < _SUGGESTIONS:
        pull = design @ covariance
        learned = weight / (1 + weight * (pull * design).sum(axis=1))
        gain = learned * (pull @ on_map * pull).sum(axis=1)
        best = int(np.where(free, gain, -1).argmax())
        covariance = covariance - learned[best] * np.outer(pull[best], pull[best])
        free &= np.hypot(*(places - places[best]).T) >= _APART_M
        picked.append(best)
        gains.append(gain[best] / at_start)
    return picked, np.array(gains)
