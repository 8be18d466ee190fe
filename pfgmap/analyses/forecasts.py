"""What the area's records and crops add to the landscape, and how the map does as a forecast."""

from dataclasses import asdict
from datetime import date

import numpy as np

from pfgmap.analyses.figures import MODEL, SCORE_NAMES, cell, floats, no_sample, to_jsonable
from pfgmap.core import Chart, Finding, FindingTable, Guide, Message, Series
from pfgmap.habitat import CROP_NAMES, Fit, ForwardTest

_TERM_NAMES = {
    "periods": Message("sitemodel.term_periods", "Periods with geese on the field"),
    "days": Message("sitemodel.term_days", "Days with geese on the field"),
    "neighbours": Message("sitemodel.term_neighbours", "Days with geese on fields nearby"),
}
_RIVALS = {
    "auc": Message("sitemodel.this_map", "This map"),
    "landscape_auc": Message("sitemodel.landscape_alone", "The landscape alone"),
    "used_before_auc": Message("sitemodel.used_before", "Used before or not"),
}
_SWITCHED_OFF = Message(
    "sitemodel.needs_local_terms", "This needs local_terms = true under [models] in the settings."
)


def forward(fit: Fit) -> Finding:
    """Score the latest periods, each forecast from those before, beside two simpler forecasts."""
    key = "forward"
    title = Message("sitemodel.forward", "Does the map foresee where geese go next?")
    if fit.sample is None:
        return no_sample(key, title, "occurrence")
    if not fit.forward:
        needs = Message(
            "sitemodel.needs_later",
            "This needs earlier and later records, each with fields that had geese and fields that "
            "had none.",
        )
        return Finding(key, "models", title, needs=needs if fit.local else _SWITCHED_OFF)
    means = {name: float(np.mean([getattr(t, name) for t in fit.forward])) for name in _RIVALS}
    lead = Message(
        "sitemodel.forward_scores",
        "Fitted to earlier records only, and shown one field that later had geese and one that had "
        "none, it picks the right one {ours:.0%} of the time. The landscape alone gets "
        "{landscape:.0%}, going by whether a field was used before gets {habit:.0%}, and a guess "
        "gets 50%.",
        ours=means["auc"],
        landscape=means["landscape_auc"],
        habit=means["used_before_auc"],
    )
    one_season = Message(
        "sitemodel.forward_one_season",
        "The test lies within one season, so it does not show how the map will do next year.",
    )
    observers = Message(
        "sitemodel.forward_observers",
        "With casual sightings, it also earns credit for foreseeing where people will look.",
    )
    notes = (fit.forward[0].season is None, one_season), (fit.sample.relative, observers)
    chart = Chart(
        title,
        MODEL,
        SCORE_NAMES["occurrence"],
        (Series("bars", list(_RIVALS.values()), list(means.values())),),
        (Guide("y", 0.5, Message("sitemodel.chance", "Chance")),),
        y_range=(0, 1),
    )
    headings = (
        Message("sitemodel.period", "Period"),
        Message("sitemodel.with_geese", "Fields with geese"),
    )
    rows = (
        (_period(test), test.fields_with_geese, *(cell(getattr(test, name)) for name in _RIVALS))
        for test in fit.forward
    )
    grid = FindingTable((*headings, *_RIVALS.values()), tuple(rows))
    values = to_jsonable(means | {"tests": [_figures(test) for test in fit.forward]})
    sentences = (lead, *(note for holds, note in notes if holds))
    return Finding(key, "models", title, sentences, (chart,), (grid,), values)


def _period(test: ForwardTest) -> str | Message:
    if test.season is not None:
        return str(test.season)
    first, last = date.fromordinal(test.first_day), date.fromordinal(test.last_day)
    return Message("sitemodel.span", "{first:%d %b} – {last:%d %b %Y}", first=first, last=last)


def _figures(test: ForwardTest) -> dict[str, object]:
    days = {name: str(date.fromordinal(getattr(test, name))) for name in ("first_day", "last_day")}
    return asdict(test) | days


def local_terms(fit: Fit) -> Finding:
    """Tell which local terms the map uses, and how much each moves the odds of geese."""
    key, local = "local_terms", fit.local
    title = Message("sitemodel.local", "What do the area's own records add?")
    if fit.sample is None:
        return no_sample(key, title, "occurrence")
    if local is None:
        return Finding(key, "models", title, needs=_SWITCHED_OFF)
    lead = Message(
        "sitemodel.local_past",
        "Geese come back to the same places, more than the landscape explains. So the map is "
        "darker where they have been, and lighter where they were expected and did not come.",
    )
    if not local.weights:
        lead = Message(
            "sitemodel.local_no_past",
            "So far, where the geese have been says nothing clear about where they go next, beyond "
            "what the landscape says. The map therefore leaves it out.",
        )
    axis = Message("sitemodel.odds_factor", "Factor on the odds of geese")
    no_effect = (Guide("y", 1, Message("sitemodel.no_effect", "No effect")),)
    doubled = floats([2 ** local.weights.get(name, 0) for name in _TERM_NAMES])
    past = Chart(
        Message("sitemodel.local_chart", "Effect of twice as much use as expected"),
        Message("sitemodel.past_use", "Past use"),
        axis,
        (Series("bars", list(_TERM_NAMES.values()), doubled),),
        no_effect,
    )
    values = to_jsonable({"weights": local.weights, "crops": local.crops})
    if not local.crops:
        return Finding(key, "models", title, (lead,), (past,), values=values)
    ranked = sorted(local.crops, key=lambda group: -local.crops[group])
    crop = Message(
        "sitemodel.local_crops",
        "The crop matters. On otherwise similar land, geese use {best} most and {worst} least.",
        best=CROP_NAMES[ranked[0]],
        worst=CROP_NAMES[ranked[-1]],
    )
    factors = floats(np.exp([local.crops[group] for group in ranked]))
    crops = Chart(
        Message("sitemodel.crop_chart", "Effect of the crop"),
        Message("field.crop", "Crop"),
        axis,
        (Series("bars", [CROP_NAMES[group] for group in ranked], factors),),
        no_effect,
    )
    return Finding(key, "models", title, (lead, crop), (past, crops), values=values)
