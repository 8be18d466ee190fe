"""Where the geese were, and how many, in the days around a hunt (Jensen 2014, chapter 5)."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial import KDTree
from scipy.special import ndtr, softmax

from pfgmap.analyses.figures import (
    SIGNIFICANT,
    cell,
    floats,
    one_sentence,
    ratio_interval,
    to_jsonable,
)
from pfgmap.core import Chart, Finding, FindingTable, Floats, Guide, Message, Season, Series
from pfgmap.habitat import SEED, Z_95, dated
from pfgmap.layers import Logs
from pfgmap.settings import FEW_SHOTS

DAYS = (-1, 0, 1, 2, 3)
OUTER_RING_M = 4000
FEWEST_HUNTS = 5
_MOST_HUNTS = 2000
# A later hunt this near takes over as the latest one: the study's reach of disturbance.
_TAKES_OVER_M = 1500
# As a third coordinate, this keeps different days further apart than any search reaches.
_METRES_PER_DAY = 1e6

DAY_AXIS = Message("disturbance.day", "Days from the hunt")
EARLY = Message("disturbance.early", "Up to 5 October")
LATE = Message("disturbance.late", "After 5 October")
NEEDS_COUNTS = Message(
    "disturbance.needs_counts",
    "This needs at least {n} placed hunts with counts of geese nearby on the days before and "
    "after. Casual sightings and tracks will not do, as they follow the observer or a few birds.",
    n=FEWEST_HUNTS,
)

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

_EDGES_M = np.array([*range(0, 2251, 250), OUTER_RING_M])
_NEAR_M, _FAR_M = 750, 1750
_BEFORE = Message("disturbance.before", "The day before")


@dataclass(frozen=True)
class Encounters:
    """`watched` has `hunt` and `lag` for each usable day; `pairs` adds `distance_m` and `count`."""

    hunts: pd.DataFrame
    watched: pd.DataFrame
    pairs: pd.DataFrame
    notes: tuple[Message, ...] = ()


def placed_hunts(logs: Logs, season: Season) -> pd.DataFrame:
    """Give the hunts that have a position, with `team` and whether they were `early`."""
    hunts = dated(logs.hunts, season, "bag", "shots")
    team = logs.hunts["team"] if logs.hunts is not None and "team" in logs.hunts else ""
    last_early = hunts["season"].map(lambda year: date(year, 10, 5).toordinal())
    hunts = hunts.assign(team=team, early=hunts["day"] <= last_early)
    return hunts.dropna(subset=["x", "y"]).reset_index(drop=True)


def in_space_and_time(log: pd.DataFrame, lag: int = 0) -> Floats:
    """Give points such that a search by distance finds only those of one day, `lag` days on."""
    return np.column_stack([log["x"], log["y"], (log["day"] + lag) * _METRES_PER_DAY])


def find_encounters(hunts: pd.DataFrame, counts: pd.DataFrame) -> Encounters:
    """Use each counted day around a hunt, until another hunt nearby has become the latest."""
    flocks = counts[counts["seen"]].dropna(subset=["x", "y"])
    geese = flocks["count"].fillna(flocks["count"].median() if flocks["count"].count() else 1)
    counted, all_hunts = counts["day"].unique(), KDTree(in_space_and_time(hunts))
    usable = hunts[(hunts["day"] - 1).isin(counted)]
    some = usable.sample(min(len(usable), _MOST_HUNTS), random_state=SEED).sort_index()
    tree = KDTree(in_space_and_time(flocks), balanced_tree=False)
    latest, watched, pairs = np.ones(len(some), dtype=bool), [], []
    for lag in DAYS:
        if lag > 0:
            latest &= all_hunts.query(in_space_and_time(some, lag))[0] >= _TAKES_OVER_M
        rows = some[latest & (some["day"] + lag).isin(counted)]
        near = KDTree(in_space_and_time(rows, lag)).sparse_distance_matrix(
            tree, OUTER_RING_M, output_type="ndarray"
        )
        watched.append(pd.DataFrame({"hunt": rows.index, "lag": lag}))
        found = {"distance_m": near["v"], "count": geese.to_numpy()[near["j"]]}
        pairs.append(pd.DataFrame({"hunt": rows.index[near["i"]], "lag": lag} | found))
    note = Message(
        "disturbance.subsample",
        "This used a fixed random sample of {n:,} of the {total:,} hunts.",
        n=len(some),
        total=len(usable),
    )
    notes = (note,) if len(some) < len(usable) else ()
    return Encounters(some, pd.concat(watched), pd.concat(pairs, ignore_index=True), notes)


@dataclass(frozen=True)
class DistanceTest:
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
    figures = to_jsonable(
        {"days": DAYS} | values | {"teams": {t: asdict(c) for t, c in zones.items()}}
    )
    grid = FindingTable((*headings, *days, "p (ANOVA)"), rows)
    sentences = (*_sentences(groups), *met.notes)
    return Finding("flock_distance", "hunting", title, sentences, charts, (grid,), figures)


def _groups(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "all", pairs
    yield "nearest", pairs.groupby(["hunt", "lag"], as_index=False)["distance_m"].min()
    yield "early", pairs[pairs["early"]]
    yield "late", pairs[~pairs["early"]]
    yield "few_shots", pairs[pairs["shots"].between(1, FEW_SHOTS)]
    yield "many_shots", pairs[pairs["shots"] > FEW_SHOTS]


def compare_days(pairs: pd.DataFrame, *, tukey: bool = True) -> DistanceTest | None:
    """Test the days against each other, if enough hunts have flocks both before and after."""
    hunt, lag, distance_m = (pairs[name].to_numpy() for name in ("hunt", "lag", "distance_m"))
    hunts = len(np.intersect1d(pd.unique(hunt[lag < 0]), pd.unique(hunt[lag > 0])))
    days = [distance_m[lag == day] for day in DAYS]
    seen = [day for day in days if len(day)]
    freedom = len(pairs) - len(seen)
    within = sum(len(day) * day.var() for day in seen) / max(freedom, 1)
    if hunts < FEWEST_HUNTS or not any(map(np.ptp, seen)):
        return None
    size = np.array([len(day) or np.nan for day in days])
    mean = np.array([day.mean() if len(day) else np.nan for day in days])
    variance = np.array([day.var(ddof=1) if len(day) > 1 else np.nan for day in days])
    q = (np.abs(mean - mean[0]) / np.sqrt(within / 2 * (1 / size + 1 / size[0])))[1:]
    p = tukey_p(q, len(seen), freedom) if tukey else np.nan * q
    anova_p = float(stats.f_oneway(*seen).pvalue)
    errors = floats(np.sqrt(variance / size))
    return DistanceTest(hunts, floats(mean), errors, anova_p, floats([np.nan, *p]))


def tukey_p(q: Floats, groups: int, freedom: int) -> Floats:
    """Give the chance of a studentized range above each `q`, to ten decimals.

    This sums over a fixed grid of the highest mean `z` and the estimated spread `s`. SciPy's
    `studentized_range.sf` gives the same, but took a fifth of the time of all the analyses.
    """
    lowest, highest = np.sqrt(stats.chi2.ppf([1e-13, 1 - 1e-13], freedom) / freedom)
    s, z = np.geomspace(lowest, highest, 160), np.linspace(-8, 8, 65)
    of_s, of_z = softmax(freedom * (np.log(s) - s**2 / 2)), softmax(-(z**2) / 2)
    within = groups * (ndtr(z) - ndtr(z - q[:, None, None] * s[:, None])) ** (groups - 1)
    return np.asarray((1 - within @ of_z @ of_s).clip(0, 1).round(10))


def _sentences(groups: dict[str, DistanceTest]) -> Iterator[Message]:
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
        "Of the days 0 to 3, the difference was clear as late as day {day}.",
        metres=float(np.nanmax(whole.mean_m[1:]) - whole.mean_m[0]),
        day=whole.further_on[-1],
    )
    if "few_shots" in groups and not groups["few_shots"].further_on:
        yield Message(
            "disturbance.few_shots_none",
            "Hunts of ten shots or fewer show no clear move, but there {n:is only one|are only #} "
            "to judge by.",
            n=groups["few_shots"].hunts,
        )
    yield Message(
        "disturbance.set_up_by_flocks",
        "Teams often set up where geese were the day before, which can overstate the move.",
    )


def _p_cell(p: float) -> float | Message:
    return round(p, 3) if p >= 0.001 else Message("disturbance.below", "< {p:.3f}", p=0.001)


def _chart(title: Message, groups: dict[str, DistanceTest], names: tuple[str, ...]) -> Chart:
    series = []
    for name in (name for name in names if name in groups):
        mean, reach = np.array(groups[name].mean_m), Z_95 * np.nan_to_num(groups[name].error_m)
        band = floats(mean - reach), floats(mean + reach)
        series.append(Series("line", floats(DAYS), floats(mean), _LABELS[name], *band))
    return Chart(title, DAY_AXIS, Message("disturbance.mean_m", "Mean distance (m)"), tuple(series))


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
    p = float(stats.chi2_contingency(flocks[:, flocks.any(axis=0)]).pvalue)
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
    return Finding(
        "rings", "hunting", title, sentences, (chart,), values=to_jsonable(values | shares)
    )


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
    sentences = [one_sentence(*sentences), migration, *met.notes]
    return Finding(
        "relative_numbers", "hunting", title, tuple(sentences), (chart,), values=to_jsonable(values)
    )


def _ratio(rows: pd.DataFrame) -> tuple[float, float, float]:
    _, day = np.unique(rows["day"], return_inverse=True)  # hunts on one day share their flocks
    return ratio_interval(np.bincount(day, rows["geese"]), np.bincount(day, rows["before"]))


def _change_sentence(when: Message, ratio: float, change: int) -> Message:
    trend = {
        1: Message("disturbance.rose", "a clear rise"),
        0: Message("disturbance.level", "no clear change"),
        -1: Message("disturbance.fell", "a clear fall"),
    }[change]
    return Message(
        "disturbance.change",
        "{when}, there were {ratio:.0%} as many geese in the days after a hunt as before it, "
        "which is {trend}.",
        when=when,
        ratio=ratio,
        trend=trend,
    )
