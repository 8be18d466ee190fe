"""What the data leaves unseen: returns that nobody saw, uneven watching, and wide intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pfgmap._findings import Chart, Finding, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import floats, joined, plain
from pfgmap.habitat.checks import _words as words
from pfgmap.habitat.fitting._fitted import Fit
from pfgmap.habitat.fitting._regression import fit_model

_FIELDS = Message("sitemodel.fields", "Fields")


def censoring(fit: Fit) -> Finding:
    """Count the hunts that the linear model leaves out, and set the censored fit beside it."""
    title = Message("sitemodel.censoring", "What of the geese that were not seen to return?")
    if fit.sample is None or fit.sample.spells is None:
        return words.no_sample("censoring", title, "return_time")
    few, seen = fit.sample.thinned(), fit.sample.spells["seen"]
    models = [fit_model(few, replace(fit.recipe, censored=flag)) for flag in (False, True)]
    linear, censored = (float(model.predict(few.columns).mean()) for model in models)
    counts = {"hunts": len(seen), "unseen": int((~seen).sum())}
    lead = Message(
        "sitemodel.censored",
        "After {unseen:,} of {hunts:,} watched hunts, no geese were seen before the counts ended, "
        "the field was hunted again or 40 days had passed. The linear model leaves those out and "
        "gives {linear:.1f} days on the hunted fields; the censored fit uses them and gives "
        "{censored:.1f}.",
        linear=linear,
        censored=censored,
        **counts,
    )
    how = Message(
        "sitemodel.censored_setting",
        'The setting return_fit = "censored" under [models] puts the censored fit on the map.',
    )
    names = [
        Message("sitemodel.linear_name", "Linear model"),
        Message("sitemodel.censored_name", "Censored fit"),
    ]
    bars = Series("bars", names, [linear, censored])
    chart = Chart(title, words.MODEL, words.RESPONSE_NAMES["return_time"], (bars,))
    values = counts | {"linear_mean_days": linear, "censored_mean_days": censored}
    values |= {"fields_left_out": len(fit.sample) - len(fit.sample.known())}
    sentences = (lead, *(() if fit.recipe.censored else (how,)), *words.subsample_note(fit.sample))
    return Finding("censoring", "models", title, sentences, (chart,), values=plain(values))


def effort(fit: Fit) -> Finding:
    """Show how much more was seen where people looked more, which the model sets aside."""
    title, sample = Message("sitemodel.effort", "Were all fields watched alike?"), fit.sample
    if sample is None:
        return words.no_sample("effort", title, "occurrence")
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
    return Finding("effort", "models", title, (lead,), (chart,), values=plain(values))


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
        charts.append(_histogram(chance, words.RESPONSE_NAMES["occurrence"]))
    if days.notna().any():
        text = Message(
            "sitemodel.return_interval",
            "A typical field's mean return time is known to within {days:.1f} days. A single hunt "
            "can differ far more.",
            days=float(days.median()),
        )
        sentences.append(text)
        charts.append(_histogram(days, words.RESPONSE_NAMES["return_time"]))
    beyond = Message(
        "sitemodel.outside",
        "These are 95% intervals, and hold only if the model has the right form. Fields unlike any "
        "that the models rest on, whose values are less sure than that: {n:,} of {total:,}.",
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
        (joined(*sentences, beyond),),
        tuple(charts),
        (),
        plain(values),
    )


def _histogram(half_widths: pd.Series, measure: Message) -> Chart:
    counts, edges = np.histogram(half_widths.dropna(), 12, (0, max(half_widths.max(), 1e-3)))
    axis = Message("sitemodel.half_width", "Half the width of the 95% interval")
    bars = Series("bars", floats((edges[:-1] + edges[1:]) / 2), floats(counts))
    return Chart(measure, axis, _FIELDS, (bars,))
