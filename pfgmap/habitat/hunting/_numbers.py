"""How many geese were around a hunt: in rings before and after, and relative to the day before."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from pfgmap._findings import Chart, Finding, Guide, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import SIGNIFICANT, floats, joined, plain, ratio_interval
from pfgmap.habitat.hunting._encounters import (
    DAY_AXIS,
    DAYS,
    EARLY,
    FEWEST_HUNTS,
    LATE,
    NEEDS_COUNTS,
    OUTER_RING_M,
    Encounters,
)

_EDGES_M = np.array([*range(0, 2251, 250), OUTER_RING_M])
_NEAR_M, _FAR_M = 750, 1750
_BEFORE = Message("disturbance.before", "The day before")


def rings(met: Encounters) -> Finding:
    """Compare the geese in the study's rings on the day before a hunt and the day after."""
    title = Message("disturbance.rings", "Where are the geese the day after?")
    both_days = met.watched.loc[met.watched["lag"] == 1, "hunt"]
    pairs = met.pairs[met.pairs["hunt"].isin(both_days) & met.pairs["lag"].isin([-1, 1])]
    if pairs["hunt"].nunique() < FEWEST_HUNTS or pairs["lag"].nunique() < 2:
        return Finding("rings", "hunting", title, needs=NEEDS_COUNTS)
    days = [pairs[pairs["lag"] == lag] for lag in (-1, 1)]
    geese = [np.histogram(day["distance_m"], _EDGES_M, weights=day["count"])[0] for day in days]
    before, after = (counts / counts.sum() for counts in geese)
    # Geese in a flock do not choose one by one, so the test counts flocks.
    flocks = np.array([np.histogram(day["distance_m"], _EDGES_M)[0] for day in days])
    p = float(chi2_contingency(flocks[:, flocks.any(axis=0)]).pvalue)
    near, far = _EDGES_M[1:] <= _NEAR_M, _EDGES_M[:-1] >= _FAR_M
    shares = {
        "near_before": float(before[near].sum()),
        "near_after": float(after[near].sum()),
        "far_before": float(before[far].sum()),
        "far_after": float(after[far].sum()),
    }
    moved = p < SIGNIFICANT and shares["near_after"] < shares["near_before"]
    values = {"edges_m": _EDGES_M, "before": geese[0], "after": geese[1], "p": p, "moved": moved}
    sentences = (*_ring_sentences(shares, moved=moved), *met.notes)
    chart = _ring_chart(title, floats(100 * before), floats(100 * after))
    return Finding("rings", "hunting", title, sentences, (chart,), values=plain(values | shares))


def _ring_sentences(shares: dict[str, float], *, moved: bool) -> tuple[Message, Message]:
    verdict = (
        Message("disturbance.rings_moved", "Further away, by more than chance would give.")
        if moved
        else Message("disturbance.rings_same", "Not clearly further away than the day before.")
    )
    return verdict, Message(
        "disturbance.ring_shares",
        "The day before a hunt {near_before:.0%} of the geese were within 750 m of it and "
        "{far_before:.0%} beyond 1,750 m; the day after, {near_after:.0%} and {far_after:.0%}. The "
        "study found 56% and 26%, then 21% and 62%.",
        **shares,
    )


def _ring_chart(title: Message, before: list[float], after: list[float]) -> Chart:
    names = [f"{inner}–{outer}" for inner, outer in pairwise(_EDGES_M)]
    return Chart(
        title,
        Message("disturbance.from_hunt_m", "Distance from the hunt (m)"),
        Message("disturbance.share", "Share of the geese (%)"),
        (
            Series("bars", names, before, _BEFORE),
            Series("bars", names, after, Message("disturbance.after", "The day after")),
        ),
    )


def relative_numbers(met: Encounters) -> Finding:
    """Give the geese within 4 km on days 0 to 3 as a share of those on the day before."""
    title = Message("disturbance.numbers", "Do the geese leave the neighbourhood?")
    geese = met.pairs.groupby(["hunt", "lag"])["count"].sum().rename("geese")
    table = met.watched.join(geese, on=["hunt", "lag"]).fillna({"geese": 0})
    before = table[table["lag"] == -1].set_index("hunt")["geese"].rename("before")
    table = table.join(before, on="hunt").join(met.hunts[["day", "early"]], on="hunt")
    table = table[table["lag"] >= 0]
    parts = {"early": table[table["early"]], "late": table[~table["early"]]}
    parts = {
        n: t for n, t in parts.items() if t.loc[t["before"] > 0, "day"].nunique() >= FEWEST_HUNTS
    }
    if not parts:
        return Finding("relative_numbers", "hunting", title, needs=NEEDS_COUNTS)
    series, sentences, values = [], [], {}
    for name, rows in parts.items():
        label = EARLY if name == "early" else LATE
        ratio, low, high = np.array([_ratio(rows[rows["lag"] == lag]) for lag in DAYS[1:]]).T
        whole, least, most = _ratio(rows)
        change = int(least > 1) - int(most < 1)
        series.append(
            Series("line", floats(DAYS[1:]), floats(ratio), label, floats(low), floats(high))
        )
        sentences.append(_change_sentence(label, whole, change))
        values[name] = {"days": DAYS[1:], "ratios": ratio, "mean": whole, "change": change}
    axis = Message("disturbance.relative", "Geese within 4 km, relative to the day before")
    chart = Chart(title, DAY_AXIS, axis, tuple(series), (Guide("y", 1, _BEFORE),))
    migration = Message(
        "disturbance.migration", "Geese arriving and leaving on migration count here too."
    )
    told = (joined(*sentences), migration, *met.notes)
    return Finding("relative_numbers", "hunting", title, told, (chart,), values=plain(values))


def _ratio(rows: pd.DataFrame) -> tuple[float, float, float]:
    by_day = rows.groupby("day")[["geese", "before"]].sum()  # hunts on one day share their flocks
    return ratio_interval(by_day["geese"], by_day["before"])


def _change_sentence(when: Message, ratio: float, change: int) -> Message:
    trend = {
        1: Message("disturbance.rose", "a clear rise"),
        0: Message("disturbance.level", "no clear change"),
        -1: Message("disturbance.fell", "a clear fall"),
    }[change]
    return Message(
        "disturbance.change",
        "{when}: in the days after a hunt there were {ratio:.0%} as many geese as before, {trend}.",
        when=when,
        ratio=ratio,
        trend=trend,
    )
