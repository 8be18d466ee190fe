"""How far the flocks were from a hunt, day by day: ANOVA and Tukey's test, as in the study."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import stats

from pfgmap._findings import Chart, Finding, Grid, Series
from pfgmap._messages import Message
from pfgmap.habitat._figures import SIGNIFICANT, cell, floats, plain
from pfgmap.habitat.fitting._model import Z_95
from pfgmap.habitat.hunting._encounters import (
    DAY_AXIS,
    DAYS,
    EARLY,
    FEWEST_HUNTS,
    LATE,
    NEEDS_COUNTS,
    Encounters,
)

_FEW_SHOTS = 10
_MOST_ZONES = 12
_LABELS = {
    "all": Message("disturbance.all_flocks", "All flocks within 4 km"),
    "nearest": Message("disturbance.nearest", "The nearest flock"),
    "early": EARLY,
    "late": LATE,
    "few_shots": Message("disturbance.few_shots", "1–10 shots"),
    "many_shots": Message("disturbance.many_shots", "Over 10 shots"),
}
_CHARTS = {
    ("all", "nearest"): Message("disturbance.distance_chart", "From the flocks to the hunt"),
    ("early", "late"): Message("disturbance.by_season", "Early and late in the season"),
    ("few_shots", "many_shots"): Message("disturbance.by_shots", "Few shots and many"),
}


@dataclass(frozen=True)
class Comparison:
    """Distances on each of the days. Tukey's p compares a day with the day before the hunt."""

    hunts: int
    mean_m: list[float]
    error_m: list[float]
    anova_p: float
    tukey_p: list[float]

    @property
    def further_on(self) -> list[int]:
        """The days on which the flocks were clearly further off than the day before the hunt."""
        days = zip(DAYS, self.mean_m, self.tukey_p, strict=True)
        return [day for day, mean, p in days if p < SIGNIFICANT and mean > self.mean_m[0]]


def flock_distance(met: Encounters) -> Finding:
    """Compare days −1 to 3 for all hunts, and by season, shots fired and zone."""
    title = Message("disturbance.distance", "How far do the flocks move after a hunt?")
    pairs = met.pairs.join(met.hunts[["early", "shots", "team"]], on="hunt")
    groups = {name: found for name, rows in _groups(pairs) if (found := compare_days(rows))}
    if "all" not in groups:
        return Finding("flock_distance", "hunting", title, needs=NEEDS_COUNTS)
    busiest = met.hunts.loc[met.hunts["team"] != "", "team"].value_counts().index[:_MOST_ZONES]
    by_team = {team: compare_days(pairs[pairs["team"] == team], tukey=False) for team in busiest}
    zones = {team: found for team, found in sorted(by_team.items()) if found}
    charts = tuple(
        _chart(t, groups, names) for names, t in _CHARTS.items() if groups.keys() & names
    )
    headings = Message("disturbance.group", "Hunts or team"), Message("disturbance.hunts", "Hunts")
    days = (Message("disturbance.day_m", "Day {day} (m)", day=day) for day in DAYS)
    named = [*((_LABELS[name], one) for name, one in groups.items()), *zones.items()]
    rows = tuple(
        (name, c.hunts, *(cell(m, 0) for m in c.mean_m), _p_cell(c.anova_p)) for name, c in named
    )
    values = {name: asdict(one) | {"further_on": one.further_on} for name, one in groups.items()}
    figures = plain({"days": DAYS} | values | {"teams": {t: asdict(c) for t, c in zones.items()}})
    grid = Grid((*headings, *days, "p (ANOVA)"), rows)
    sentences = (*_sentences(groups), *met.notes)
    return Finding("flock_distance", "hunting", title, sentences, charts, (grid,), figures)


def _groups(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "all", pairs
    yield "nearest", pairs.groupby(["hunt", "lag"], as_index=False)["distance_m"].min()
    yield "early", pairs[pairs["early"]]
    yield "late", pairs[~pairs["early"]]
    yield "few_shots", pairs[pairs["shots"].between(1, _FEW_SHOTS)]
    yield "many_shots", pairs[pairs["shots"] > _FEW_SHOTS]


def compare_days(pairs: pd.DataFrame, *, tukey: bool = True) -> Comparison | None:
    """Test the days against each other, if enough hunts have flocks both before and after."""
    before, after = (set(pairs.loc[pairs["lag"] * side > 0, "hunt"].unique()) for side in (-1, 1))
    by_day = pairs.groupby("lag")["distance_m"]
    days = by_day.agg(["size", "mean", "var"]).reindex(DAYS)
    freedom = len(pairs) - by_day.ngroups
    within = ((days["size"] - 1) * days["var"]).sum() / max(freedom, 1)
    if len(before & after) < FEWEST_HUNTS or within == 0:
        return None
    anova_p = float(stats.f_oneway(*(rows.to_numpy() for _, rows in by_day)).pvalue)
    # SciPy's tukey_hsd integrates for all 25 pairs of days. Only these four are asked for.
    error = np.sqrt(within / 2 * (1 / days["size"] + 1 / days["size"].iloc[0]))
    q = ((days["mean"] - days["mean"].iloc[0]).abs() / error).to_numpy()[1:]
    p = stats.studentized_range.sf(q, by_day.ngroups, freedom) if tukey else np.nan * q
    errors = floats(np.sqrt(days["var"] / days["size"]))
    return Comparison(
        len(before & after), floats(days["mean"]), errors, anova_p, floats([np.nan, *p])
    )


def _sentences(groups: dict[str, Comparison]) -> Iterator[Message]:
    whole = groups["all"]
    if not whole.further_on:
        yield Message(
            "disturbance.no_move",
            "The flocks were not clearly further from a hunt afterwards than on the day before.",
        )
        return
    yield Message(
        "disturbance.moved",
        "Flocks were on average up to {metres:,.0f} m further from a hunt than on the day before. "
        "The last of the days 0 to 3 with a clear difference was day {day}.",
        metres=float(np.nanmax(whole.mean_m[1:]) - whole.mean_m[0]),
        day=whole.further_on[-1],
    )
    if "few_shots" in groups and not groups["few_shots"].further_on:
        yield Message(
            "disturbance.few_shots_none",
            "Hunts of ten shots or fewer show no clear move, but there are only {n:,} to judge by.",
            n=groups["few_shots"].hunts,
        )
    yield Message(
        "disturbance.set_up_by_flocks",
        "Teams often set up where geese were the day before, which can overstate the move.",
    )


def _p_cell(p: float) -> float | Message:
    return round(p, 3) if p >= 0.001 else Message("disturbance.below", "< {p:.3f}", p=0.001)


def _chart(title: Message, groups: dict[str, Comparison], names: tuple[str, ...]) -> Chart:
    series = []
    for name in (name for name in names if name in groups):
        mean, reach = np.array(groups[name].mean_m), Z_95 * np.nan_to_num(groups[name].error_m)
        band = floats(mean - reach), floats(mean + reach)
        series.append(Series("line", floats(DAYS), floats(mean), _LABELS[name], *band))
    return Chart(title, DAY_AXIS, Message("disturbance.mean_m", "Mean distance (m)"), tuple(series))
