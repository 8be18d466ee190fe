"""Whether this area's own data supports its rest days and spacing. It never changes them.

The measure is avoidance: how much less geese use a field after a hunt nearby. The study compares
with the day before, but teams choose their spot by where the geese were then, and migration changes
the numbers from day to day. So here each field and each day has its own level of use, and a Poisson
model finds the factor that a hunt adds to those.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pfgmap.analyses.disturbance import DAY_AXIS, NEEDS_COUNTS
from pfgmap.analyses.figures import floats, one_sentence, sampled, to_jsonable
from pfgmap.core import Chart, Finding, Floats, Guide, Ints, Message, Rows, Series
from pfgmap.habitat import SEED, Z_95
from pfgmap.settings import Rules

# Our choices. Geese avoid a place if its whole interval lies below the first share of normal use,
# and are back if it lies above the second. Between the two, the data cannot tell.
_AVOIDED_BELOW, _BACK_ABOVE = 0.9, 0.7
# A range of more steps than this is too wide to be called support.
_WIDEST_SUPPORT = 2

DAYS_FOLLOWED = 8
RING_M, RINGS = 500, 6
_NEAR_M = 1000
# Field-days that another hunt may have touched are set aside: the study's longest reach and time.
_TOUCHED_M, _TOUCHED_DAYS = 2000, 3
_MOST_FIELD_DAYS = 1_000_000
_FEWEST_DAYS, _FEWEST_EXPECTED = 5, 5
_ROUNDS = 30


@dataclass(frozen=True)
class Verdict:
    """What the data asks for, from `least` to `most`; None where it sets no bound."""

    rule: float
    answer: Literal["supports", "more", "less", "cannot tell"] = "cannot tell"
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Use:
    """Use relative to undisturbed use at each step, with 95% intervals; NaN where data is thin."""

    ratio: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Avoidance:
    """Use within 1 km on days 0 to 7, and in rings of 500 m on days 0 and 1."""

    by_day: Use
    by_ring: Use
    fields_used: int
    fields: int


def rules_verdict(found: Avoidance | None, rules: Rules, notes: tuple[Message, ...]) -> Finding:
    """Hold the rest days and the spacing against how long and how far geese kept away."""
    title = Message("disturbance.verdict", "Do the rules suit this area?")
    if found is None or not _charts(found):
        unknown = {"rest_days": Verdict(rules.rest_days), "spacing_m": Verdict(rules.spacing_m)}
        needs = Message("disturbance.cannot_tell", "The data cannot tell. {why}", why=NEEDS_COUNTS)
        values = {name: vars(verdict) for name, verdict in unknown.items()}
        return Finding("rules_verdict", "hunting", title, values=to_jsonable(values), needs=needs)
    # Days 0 to 3 avoided means three free days. Two teams must be twice the reach apart.
    rest = _judge(found.by_day, rules.rest_days, step=1, start=-1)
    spacing = _judge(found.by_ring, rules.spacing_m, step=2 * RING_M, start=0)
    rest_rule = Message(
        "disturbance.rest_rule", "{n:one hunting-free day|# hunting-free days}", n=rules.rest_days
    )
    spacing_rule = Message(
        "disturbance.spacing_rule", "{n:,.0f} m between teams", n=rules.spacing_m
    )
    sentences = (
        one_sentence(_sentence(rest, rest_rule, _days), _sentence(spacing, spacing_rule, _metres)),
        Message(
            "disturbance.unchanged",
            "The spacing is taken as twice the distance that geese keep from one hunt. Nothing has "
            "been changed: the rules are set under [rules].",
        ),
        *notes,
        *sampled(found.fields_used, of=found.fields),
    )
    values = {
        "rest_days": vars(rest) | {"use_by_day": found.by_day.ratio},
        "spacing_m": vars(spacing) | {"use_by_ring": found.by_ring.ratio, "ring_m": RING_M},
    }
    return Finding(
        "rules_verdict", "hunting", title, sentences, _charts(found), values=to_jsonable(values)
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


def _sentence(verdict: Verdict, rule: Message, amount: Callable[[float], Message]) -> Message:
    least, most = verdict.least, verdict.most
    if least is None:
        return Message(
            "disturbance.no_effect",
            "The data cannot tell if the rule of {rule} is right, as it shows no clear effect of a "
            "hunt.",
            rule=rule,
        )
    asked = Message("disturbance.at_least", "at least {least}", least=amount(least))
    if most == least:
        asked = Message("disturbance.about", "about {least}", least=amount(least))
    elif most is not None:
        asked = Message(
            "disturbance.between", "{least:,.0f} to {most}", least=least, most=amount(most)
        )
    answer = {
        "supports": Message(
            "disturbance.supports", "The data supports the rule of {rule}", rule=rule
        ),
        "more": Message("disturbance.more", "The data asks for more than {rule}", rule=rule),
        "less": Message(
            "disturbance.less", "The data suggests that less than {rule} would do", rule=rule
        ),
        "cannot tell": Message(
            "disturbance.too_thin", "The data cannot tell if the rule of {rule} is right", rule=rule
        ),
    }[verdict.answer]
    return Message(
        "disturbance.judged", "{answer}: the geese point to {asked}.", answer=answer, asked=asked
    )


def _days(days: float) -> Message:
    return Message("disturbance.days", "{n:one day|# days}", n=round(days))


def _metres(metres: float) -> Message:
    return Message("disturbance.metres", "{n:,.0f} m", n=metres)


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


def measure_avoidance(hunts: pd.DataFrame, counts: pd.DataFrame) -> Avoidance | None:
    """Fit both profiles, taking every field that ever had geese as seen on every counted day."""
    flocks, days = counts[counts["seen"] & (counts["field"] >= 0)], np.sort(counts["day"].unique())
    if flocks.empty or hunts["day"].isin(days).sum() < _FEWEST_DAYS:
        return None
    places = flocks.groupby("field")[["x", "y"]].mean()
    some = places.sample(min(len(places), _MOST_FIELD_DAYS // len(days)), random_state=SEED)
    flocks = flocks[flocks["field"].isin(some.index)]
    used = np.zeros((len(some), len(days)))
    used[some.index.get_indexer(flocks["field"]), np.searchsorted(days, flocks["day"])] = 1
    hunt_m = _nearest_hunt_m(hunts, some.to_numpy(), days)
    by_day = _relative_use(used, _day_classes(hunt_m), DAYS_FOLLOWED)
    by_ring = _relative_use(used, _ring_classes(hunt_m), RINGS)
    return Avoidance(by_day, by_ring, len(some), len(places))


def _nearest_hunt_m(hunts: pd.DataFrame, places: Floats, days: Ints) -> Floats:
    """Give the distance to the nearest hunt, by days ago, field and day."""
    nearest_m = np.full((DAYS_FOLLOWED, len(places), len(days)), np.inf)
    positions = hunts[["x", "y"]].to_numpy()
    for day, rows in hunts.groupby("day").indices.items():
        after = np.flatnonzero((days >= day) & (days < day + DAYS_FOLLOWED))
        if len(after):
            nearest_m[days[after] - day, :, after] = KDTree(positions[rows]).query(places)[0]
    return nearest_m


def _day_classes(hunt_m: Floats) -> Rows:
    """Class by days since a near hunt; then come the undisturbed, and those set aside."""
    near, touched = hunt_m < _NEAR_M, hunt_m[: _TOUCHED_DAYS + 1] < _TOUCHED_M
    since = np.where(near.any(axis=0), near.argmax(axis=0), DAYS_FOLLOWED)
    return np.where(
        touched.any(axis=0) & (touched.argmax(axis=0) < since), DAYS_FOLLOWED + 1, since
    )


def _ring_classes(hunt_m: Floats) -> Rows:
    """Class by the ring around a hunt today or yesterday; then as for the days."""
    fresh_m, older_m = hunt_m[:2].min(axis=0), hunt_m[2 : _TOUCHED_DAYS + 1].min(axis=0)
    ring = (np.minimum(fresh_m, RING_M * RINGS) // RING_M).astype(np.intp)
    return np.where(older_m < np.minimum(fresh_m, _TOUCHED_M), RINGS + 1, ring)


def _relative_use(used: Floats, classes: Rows, steps: int) -> Use:
    """Fit field × day × class by scaling in turn. Errors are clustered by day."""
    cells = (classes * used.shape[1] + np.arange(used.shape[1])).ravel()

    def by_class_and_day(values: Floats) -> Floats:
        totals = np.bincount(cells, values.ravel(), (steps + 2) * used.shape[1])
        return np.asarray(totals.reshape(steps + 2, -1), dtype=float)

    observed, factor, of_day = by_class_and_day(used), np.ones(steps + 2), np.ones(used.shape[1])
    for _ in range(_ROUNDS):
        hunted = factor[classes]
        of_field = _divide(used.sum(axis=1), hunted @ of_day)
        of_day = _divide(used.sum(axis=0), of_field @ hunted)
        expected = by_class_and_day(np.outer(of_field, of_day))
        factor = _divide(observed.sum(axis=1), expected.sum(axis=1))
    return _against_quiet(observed[: steps + 1], expected[: steps + 1] * factor[steps])


def _against_quiet(observed: Floats, expected: Floats) -> Use:
    """Give each class's ratio to the last one. No error is taken as less than Poisson's."""
    due = expected.sum(axis=1)
    ratio = _divide(observed.sum(axis=1), due)
    influence = _divide(observed - ratio[:, None] * expected, due[:, None])
    clustered = ((influence - ratio[:, None] * influence[-1]) ** 2).sum(axis=1)
    error = np.sqrt(np.maximum(clustered, _divide(observed.sum(axis=1) + 1, due**2)))
    enough = ((expected > 0).sum(axis=1) >= _FEWEST_DAYS) & (due >= _FEWEST_EXPECTED)
    ratio = np.where(enough & enough[-1], ratio, np.nan)[:-1]
    return Use(ratio, np.maximum(ratio - Z_95 * error[:-1], 0), ratio + Z_95 * error[:-1])


def _divide(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
