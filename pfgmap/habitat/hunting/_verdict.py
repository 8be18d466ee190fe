"""Whether this area's own data supports its rest days and spacing. It never changes them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pfgmap._findings import Chart, Finding, Guide, Series
from pfgmap._messages import Message
from pfgmap._settings._schedule import Rules
from pfgmap.habitat._figures import floats, plain
from pfgmap.habitat.hunting._avoidance import DAYS_FOLLOWED, RING_M, RINGS, Avoidance, Use
from pfgmap.habitat.hunting._encounters import DAY_AXIS, NEEDS_COUNTS

# Our choices. Geese avoid a place if its whole interval lies below the first share of normal use,
# and are back if it lies above the second. Between the two, the data cannot tell.
_AVOIDED_BELOW, _BACK_ABOVE = 0.9, 0.7
# A range of more steps than this is too wide to be called support.
_WIDEST_SUPPORT = 2


@dataclass(frozen=True)
class Verdict:
    """What the data asks for, from `least` to `most`; None where it sets no bound."""

    rule: float
    answer: Literal["supports", "more", "less", "cannot tell"] = "cannot tell"
    least: float | None = None
    most: float | None = None


def rules_verdict(found: Avoidance | None, rules: Rules, notes: tuple[Message, ...]) -> Finding:
    """Hold the rest days and the spacing against how long and how far geese kept away."""
    title = Message("disturbance.verdict", "Do the rules suit this area?")
    if found is None or not _charts(found):
        unknown = {"rest_days": Verdict(rules.rest_days), "spacing_m": Verdict(rules.spacing_m)}
        needs = Message("disturbance.cannot_tell", "The data cannot tell. {why}", why=NEEDS_COUNTS)
        values = {name: vars(verdict) for name, verdict in unknown.items()}
        return Finding("rules_verdict", "hunting", title, values=plain(values), needs=needs)
    # Days 0 to 3 avoided means three free days. Two teams must be twice the reach apart.
    rest = _judge(found.by_day, rules.rest_days, step=1, start=-1)
    spacing = _judge(found.by_ring, rules.spacing_m, step=2 * RING_M, start=0)
    sentences = (
        Message(
            "disturbance.both_rules",
            "Hunting-free days: {rest} Metres between teams: {spacing}",
            rest=_sentence(rest),
            spacing=_sentence(spacing),
        ),
        Message(
            "disturbance.unchanged",
            "The spacing is taken as twice the distance that geese keep from one hunt. Nothing has "
            "been changed: the rules are set under [rules].",
        ),
        *notes,
        *_sampled(found),
    )
    values = {
        "rest_days": vars(rest) | {"use_by_day": found.by_day.ratio},
        "spacing_m": vars(spacing) | {"use_by_ring": found.by_ring.ratio, "ring_m": RING_M},
    }
    return Finding(
        "rules_verdict", "hunting", title, sentences, _charts(found), values=plain(values)
    )


def _judge(use: Use, rule: float, *, step: int, start: int) -> Verdict:
    avoided = use.high < _AVOIDED_BELOW
    if not avoided[:2].any():
        return Verdict(rule)
    # Only an unbroken run counts: among many later steps, one will be low by chance.
    first = int(avoided.argmax())
    end = first + int(np.append(avoided[first:], values=False).argmin())
    back = end + np.flatnonzero(((use.low > _BACK_ABOVE) & ~avoided)[end:])
    least, most = start + step * end, start + step * int(back[0]) if len(back) else None
    if rule < least:
        return Verdict(rule, "more", least, most)
    if most is not None and rule > most:
        return Verdict(rule, "less", least, most)
    narrow = most is not None and most - least <= _WIDEST_SUPPORT * step
    return Verdict(rule, "supports" if narrow else "cannot tell", least, most)


def _sentence(verdict: Verdict) -> Message:
    if verdict.least is None:
        return Message(
            "disturbance.no_effect",
            "the data cannot tell, as it shows no clear effect of a hunt. The rule is {rule:,.0f}.",
            rule=verdict.rule,
        )
    asked = Message("disturbance.at_least", "at least {least:,.0f}", least=verdict.least)
    if verdict.most == verdict.least:
        asked = Message("disturbance.about", "about {least:,.0f}", least=verdict.least)
    elif verdict.most is not None:
        asked = Message(
            "disturbance.between",
            "{least:,.0f} to {most:,.0f}",
            least=verdict.least,
            most=verdict.most,
        )
    answer = {
        "supports": Message("disturbance.supports", "the data supports the rule"),
        "more": Message("disturbance.more", "the data asks for more than the rule"),
        "less": Message("disturbance.less", "the data suggests that less would do"),
        "cannot tell": Message("disturbance.too_thin", "the data cannot tell if the rule is right"),
    }[verdict.answer]
    return Message(
        "disturbance.judged",
        "{answer}. The geese point to {asked}, and the rule is {rule:,.0f}.",
        answer=answer,
        asked=asked,
        rule=verdict.rule,
    )


def _sampled(found: Avoidance) -> tuple[Message, ...]:
    note = Message(
        "sitemodel.subsample",
        "This check used a fixed random sample of {n:,} of the {total:,} fields.",
        n=found.fields_used,
        total=found.fields,
    )
    return (note,) if found.fields_used < found.fields else ()


def _charts(found: Avoidance) -> tuple[Chart, ...]:
    axis = Message("disturbance.use", "Use by geese, relative to undisturbed")
    normal = (Guide("y", 1, Message("disturbance.undisturbed", "Undisturbed")),)
    days = (
        Message("disturbance.by_day", "Within 1 km of a hunt"),
        DAY_AXIS,
        np.arange(DAYS_FOLLOWED),
    )
    rings = (
        Message("disturbance.by_ring", "On the day of a hunt and the next"),
        Message("disturbance.from_hunt_m", "Distance from the hunt (m)"),
        (np.arange(RINGS) + 0.5) * RING_M,
    )
    return tuple(
        Chart(
            title,
            x_label,
            axis,
            (
                Series(
                    "line", floats(x), floats(use.ratio), None, floats(use.low), floats(use.high)
                ),
            ),
            normal,
        )
        for (title, x_label, x), use in ((days, found.by_day), (rings, found.by_ring))
        if np.isfinite(use.ratio).any()
    )
