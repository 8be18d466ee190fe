"""What rest does for the bag: against hunting-free days, and on a second day running."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial import KDTree

from pfgmap.analyses.disturbance import FEWEST_HUNTS, in_space_and_time
from pfgmap.analyses.figures import SIGNIFICANT, floats, one_sentence, smooth, to_jsonable
from pfgmap.core import Chart, Finding, Floats, Message, Series
from pfgmap.habitat import Z_95

_STUDY_REST_DAYS, _LONG_REST_DAYS = 3, 7
_FEWEST_BAGS = 15
_BAG = Message("disturbance.bag", "Geese a hunt")


def with_rests(hunts: pd.DataFrame, radius_m: float) -> pd.DataFrame:
    """Add `free_days` since the last hunt nearby, at most 7, and that hunt's `previous_bag`."""
    free, previous = np.full(len(hunts), _LONG_REST_DAYS), np.full(len(hunts), np.nan)
    tree, bags = KDTree(in_space_and_time(hunts)), hunts["bag"].to_numpy()
    for days in reversed(range(_LONG_REST_DAYS)):
        distance_m, nearest = tree.query(
            in_space_and_time(hunts, -days - 1), distance_upper_bound=max(radius_m, 1)
        )
        found = np.isfinite(distance_m)
        free[found], previous[found] = days, bags[nearest[found]]
    return hunts.assign(free_days=free, previous_bag=previous)


def bag_by_rest(hunts: pd.DataFrame, notes: tuple[Message, ...]) -> Finding:
    """Smooth the bag against the hunting-free days before it, and find where it levels off."""
    title = Message("disturbance.rest", "Does rest raise the bag?")
    bags = hunts.dropna(subset="bag")
    free, bag = bags["free_days"].to_numpy(dtype=float), bags["bag"].to_numpy()
    if len(bags) < _FEWEST_BAGS or len(np.unique(free)) < 3 or np.ptp(bag) == 0:
        needs = Message(
            "disturbance.needs_bags",
            "This needs at least {n} placed hunts with their bags, after rests of "
            "different lengths.",
            n=_FEWEST_BAGS,
        )
        return Finding("bag_by_rest", "hunting", title, needs=needs)
    means = bags.groupby("free_days")["bag"].agg(["mean", "sem", "size"])
    curve, p = smooth(free, bag, span=0.4), _p_of_rise(free, bag)
    rises = p < SIGNIFICANT
    bends = range(int(free.min()) + 1, int(free.max()) + 1)
    levels_at = max(bends, key=lambda days: np.corrcoef(np.minimum(free, days), bag)[0, 1])
    values = {
        "free_days": means.index,
        "hunts": means["size"],
        "mean_bag": means["mean"],
        "lowess": curve,
        "p": p,
        "rises": rises,
        "levels_at_days": levels_at if rises and levels_at < free.max() else None,
    }
    lead = _rest_sentence(bags, levels_at) if rises else _no_rise(len(bags))
    chart = _rest_chart(title, means, floats(curve))
    return Finding(
        "bag_by_rest", "hunting", title, (lead, *notes), (chart,), values=to_jsonable(values)
    )


def _p_of_rise(free: Floats, bag: Floats) -> float:
    """Test for a rise over the study's three days and over the week, and pay for testing twice."""
    rests = [rest for rest in (np.minimum(free, _STUDY_REST_DAYS), free) if np.ptp(rest) > 0]
    ranks = stats.rankdata(bag)
    p = min(stats.pearsonr(rest, ranks, alternative="greater").pvalue for rest in rests)
    return float(min(len(rests) * p, 1))


def _no_rise(hunts: int) -> Message:
    return Message(
        "disturbance.rest_none",
        "Not clearly: in {n:,} hunts, any rise with the hunting-free days could be chance.",
        n=hunts,
    )


def _rest_sentence(bags: pd.DataFrame, levels_at: int) -> Message:
    rested = bags["free_days"] >= levels_at
    if levels_at == bags["free_days"].max():
        return Message(
            "disturbance.rest_still_rises",
            "Yes: the bag rose with the rest, and had not levelled off after {days:one "
            "hunting-free day|# hunting-free days}.",
            days=levels_at,
        )
    return Message(
        "disturbance.rest_rises",
        "Yes: the mean bag was {short:.1f} after a short rest and {long:.1f} after a long one. It "
        "levels off after about {days:one hunting-free day|# hunting-free days}, where the study "
        "found three.",
        short=float(bags.loc[~rested, "bag"].mean()),
        long=float(bags.loc[rested, "bag"].mean()),
        days=levels_at,
    )


def _rest_chart(title: Message, means: pd.DataFrame, curve: list[float]) -> Chart:
    x, mean, reach = floats(means.index), means["mean"], Z_95 * means["sem"].fillna(0)
    band = floats((mean - reach).clip(lower=0)), floats(mean + reach)
    return Chart(
        title,
        Message("disturbance.free_days", "Hunting-free days before the hunt (7 means 7 or more)"),
        _BAG,
        (
            Series("points", x, floats(mean), Message("disturbance.mean_bag", "Mean bag"), *band),
            Series("line", x, curve, Message("disturbance.smoothed", "Smoothed (LOWESS)")),
        ),
    )


def consecutive_days(hunts: pd.DataFrame, notes: tuple[Message, ...]) -> Finding:
    """Compare the bag of a second day running with that of the first."""
    title = Message("disturbance.consecutive", "Does a second day running pay?")
    pairs = hunts.loc[hunts["free_days"] == 0, ["previous_bag", "bag"]].dropna()
    if pairs.empty:
        needs = Message(
            "disturbance.needs_consecutive",
            "This needs hunts near each other on two days running, with their bags.",
        )
        return Finding("consecutive_days", "hunting", title, needs=needs)
    first, second = floats(pairs.mean())
    change = (pairs["bag"] - pairs["previous_bag"]).to_numpy()
    p = float(stats.wilcoxon(change, method="approx").pvalue) if change.any() else 1.0
    lower = len(pairs) > FEWEST_HUNTS and p < SIGNIFICANT and second < first
    verdict = (
        Message("disturbance.second_lower", "No: the second day gave clearly less.")
        if lower
        else Message("disturbance.second_unclear", "The log cannot show that it gives less.")
    )
    figures = Message(
        "disturbance.second_figures",
        "In the {n:one case|# cases}, the mean bag was {first:.1f} on the first day and "
        "{second:.1f} on the second.",
        first=first,
        second=second,
        n=len(pairs),
    )
    days = [Message("disturbance.first", "First day"), Message("disturbance.second", "Second day")]
    chart = Chart(
        title, Message("disturbance.hunts", "Hunts"), _BAG, (Series("bars", days, [first, second]),)
    )
    values = to_jsonable(
        {"cases": len(pairs), "first": first, "second": second, "p": p, "lower": lower}
    )
    return Finding(
        "consecutive_days",
        "hunting",
        title,
        (one_sentence(verdict, figures), *notes),
        (chart,),
        (),
        values,
    )
