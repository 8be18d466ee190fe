"""Gaps in the survey: uneven watching, wide intervals, and which fields to visit next."""

import numpy as np
import pandas as pd

from pfgmap.analyses.figures import (
    NEEDS_PREDICTORS,
    RESPONSE_NAMES,
    cell,
    floats,
    no_sample,
    one_sentence,
    sampled,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, FindingTable, Floats, Message, Series
from pfgmap.habitat import MOST_FIELDS_FOR_CHECKS, SEED, Fit, FittedModels

_FIELDS = Message("sitemodel.fields", "Fields")

_SUGGESTIONS = 10
# Neighbours share their flocks, so a second one teaches less than the model would think.
_APART_M = 500


def effort(fit: Fit) -> Finding:
    """Show how much more was seen where people looked more, which the model sets aside."""
    title, sample = Message("sitemodel.effort", "Were all fields watched alike?"), fit.sample
    if sample is None:
        return no_sample("effort", title, "occurrence")
    if not sample.effort.size:
        needs = Message(
            "sitemodel.needs_effort",
            "They are taken to have been. To correct for uneven watching, counts need rows with a "
            "count of 0 or a visits column in the survey, and casual sightings need a roads layer.",
        )
        return Finding("effort", "models", title, needs=needs)
    # For casual sightings, the strata run from near a road to far from one.
    share = floats(pd.Series(sample.response).groupby(sample.strata).mean())
    share = share[::-1] if sample.relative else share
    lead = Message(
        "sitemodel.effort_visits",
        "No. Geese were seen on {most:.0%} of the most visited fields and {least:.0%} of the least "
        "visited. The fit allows for that, and the map shows every field as if well watched.",
        most=share[-1],
        least=share[0],
    )
    if sample.relative:
        lead = Message(
            "sitemodel.effort_roads",
            "Hardly. Geese were reported on {most:.0%} of the fields nearest to people and "
            "{least:.0%} of the furthest. The fit puts that down to the observers, so roads and "
            "buildings have no effect on the map.",
            most=share[-1],
            least=share[0],
        )
    chart = Chart(
        title,
        Message("sitemodel.effort_axis", "Groups of fields, from least to most watched"),
        Message("sitemodel.observed", "Share of fields with geese"),
        (Series("bars", [str(at + 1) for at in range(len(share))], share),),
    )
    values = {"by": "roads" if sample.relative else "visits", "share_with_geese": share}
    return Finding("effort", "models", title, (lead,), (chart,), values=to_jsonable(values))


def uncertainty(fields: pd.DataFrame) -> Finding:
    """Sum up the fields' intervals, and how many fields lie outside what the models know."""
    title = Message("sitemodel.uncertainty", "How sure is each field's value?")
    chance, days = (
        (fields[f"{n}_high"] - fields[f"{n}_low"]) / 2 for n in ("occurrence", "return_days")
    )
    if chance.isna().all() and days.isna().all():
        needs = Message(
            "sitemodel.needs_fit",
            "This needs a fitted model. The default models are a rule of thumb, with no intervals.",
        )
        return Finding("uncertainty", "models", title, needs=needs)
    sentences, charts, outside = [], [], int(fields["outside_range"].sum())
    if chance.notna().any():
        text = Message(
            "sitemodel.occurrence_interval",
            "A typical field's occurrence is known to within {points:.0f} in 100.",
            points=100 * float(chance.median()),
        )
        sentences.append(text)
        charts.append(_histogram(chance, RESPONSE_NAMES["occurrence"]))
    if days.notna().any():
        text = Message(
            "sitemodel.return_interval",
            "A typical field's mean return time is known to within {days:.1f} days. A single hunt "
            "can differ far more.",
            days=float(days.median()),
        )
        sentences.append(text)
        charts.append(_histogram(days, RESPONSE_NAMES["return_time"]))
    beyond = Message(
        "sitemodel.outside",
        "These are 95% intervals, and hold only if the model has the right form. Of the {total:,} "
        "fields, {n:one is|# are} unlike any that the models rest on, and so less sure than that.",
        n=outside,
        total=len(fields),
    )
    values = {
        "occurrence_half_width": np.nan if chance.isna().all() else chance.median(),
        "return_days_half_width": np.nan if days.isna().all() else days.median(),
        "outside_range": outside,
    }
    return Finding(
        "uncertainty",
        "models",
        title,
        (one_sentence(*sentences, beyond),),
        tuple(charts),
        (),
        to_jsonable(values),
    )


def _histogram(half_widths: pd.Series, measure: Message) -> Chart:
    counts, edges = np.histogram(half_widths.dropna(), 12, (0, max(half_widths.max(), 1e-3)))
    axis = Message("sitemodel.half_width", "Half the width of the 95% interval")
    bars = Series("bars", floats((edges[:-1] + edges[1:]) / 2), floats(counts))
    return Chart(measure, axis, _FIELDS, (bars,))


def next_survey(fitted: FittedModels, fields: pd.DataFrame) -> Finding:
    """Pick fields one at a time, each the one that most lowers the variance of the whole map."""
    title, fit = Message("sitemodel.next", "Where would a count teach the most?"), fitted.occurrence
    if not fit.model.terms:
        return Finding("next_survey", "models", title, needs=NEEDS_PREDICTORS)
    shuffled = np.random.default_rng(SEED).permutation(len(fields))[:MOST_FIELDS_FOR_CHECKS]
    rows = np.sort(shuffled)
    some = fields.iloc[rows]
    open_to_count = (~some["surveyed"] & some["huntable"]).to_numpy()
    if not open_to_count.any():
        needs = Message(
            "sitemodel.needs_unsurveyed", "This needs fields that are not yet surveyed."
        )
        return Finding("next_survey", "models", title, needs=needs)
    units = fitted.units.of_field[rows]
    columns = fitted.units.at(units)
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
    grid = FindingTable(
        (
            field,
            Message("sitemodel.hectares", "Size (ha)"),
            Message("sitemodel.roost_m", "To a roost (m)"),
        ),
        tuple(
            (f.field_id, cell(f.area_ha, 1), cell(f.dist_roost_m, 0)) for f in chosen.itertuples()
        ),
    )
    sentences = (lead, *sampled(len(rows), of=len(fields)))
    values = to_jsonable({"field_ids": ids, "variance_removed": gains})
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
