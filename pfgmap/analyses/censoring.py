"""Returns that nobody saw, and what leaving them out does to the return time."""

from dataclasses import replace

from pfgmap.analyses.figures import MODEL, RESPONSE_NAMES, no_sample, subsample_note, to_jsonable
from pfgmap.core import Chart, Finding, Message, Series
from pfgmap.habitat import Fit, fit_model


def censoring(fit: Fit) -> Finding:
    """Count the hunts that the linear model leaves out, and set the censored fit beside it."""
    title = Message("sitemodel.censoring", "What of the geese that were not seen to return?")
    if fit.sample is None or fit.sample.spells is None:
        return no_sample("censoring", title, "return_time")
    few, seen = fit.sample.thinned(), fit.sample.spells["seen"]
    models = [fit_model(few, replace(fit.spec, censored=flag)) for flag in (False, True)]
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
    chart = Chart(title, MODEL, RESPONSE_NAMES["return_time"], (bars,))
    values = counts | {"linear_mean_days": linear, "censored_mean_days": censored}
    values |= {"fields_left_out": len(fit.sample) - len(fit.sample.known())}
    sentences = (lead, *(() if fit.spec.censored else (how,)), *subsample_note(fit.sample))
    return Finding("censoring", "models", title, sentences, (chart,), values=to_jsonable(values))
