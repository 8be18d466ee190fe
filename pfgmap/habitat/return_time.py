"""Return times: the days from a hunt until geese are next seen on that field."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pfgmap.habitat.model import LONGEST_RETURN_DAYS
from pfgmap.habitat.samples import Sample, Units
from pfgmap.layers import Logs

# Three slopes, an intercept and a spread, with something left over to score on.
FEWEST_FIELDS = 8


def watched_hunts(logs: Logs) -> pd.DataFrame | None:
    """Give the day and place of the hunts that can bear on the models: those before a record."""
    if logs.hunts is None or logs.observations is None:
        return None
    is_earlier = logs.hunts["date"] < logs.observations["date"].max()
    return logs.hunts.loc[is_earlier, ["date", "field", "x", "y"]].reset_index(drop=True)


def return_spells(
    hunts: pd.DataFrame, counts: pd.DataFrame, surveyed: NDArray[np.bool_]
) -> pd.DataFrame:
    """Give `unit`, `days` and `seen` for each hunt on a field that was being watched.

    Watching ends at the field's next hunt or the last count in the season and 40 days. If no geese
    were seen by then the spell is censored: `days` is how long they are known to have stayed away.
    """
    hunts = hunts[surveyed[hunts["unit"].to_numpy()]][["unit", "season", "day"]].drop_duplicates()
    watched = counts.groupby("season")["day"].agg(first="min", last="max")
    hunts = hunts.join(watched, on="season", how="inner").sort_values(["day", "unit"])
    hunts = hunts.assign(next_hunt=hunts.groupby("unit")["day"].shift(-1))
    hunts = hunts[hunts["day"] >= hunts["first"] - 1]
    counted = np.sort(counts["day"].unique())
    in_time = counted[np.searchsorted(counted, hunts["day"] + LONGEST_RETURN_DAYS, "right") - 1]
    hunts = hunts.assign(last=np.minimum(hunts["last"], in_time)).query("day < last")
    flocks = counts.loc[counts["seen"], ["unit", "day"]].drop_duplicates().sort_values("day")
    spells = pd.merge_asof(
        hunts,
        flocks.assign(back=flocks["day"]),
        on="day",
        by="unit",
        direction="forward",
        allow_exact_matches=False,
    )
    end = np.fmin(spells["next_hunt"], spells["last"])
    days = np.fmin(spells["back"], end) - spells["day"]
    return pd.DataFrame({"unit": spells["unit"], "days": days, "seen": spells["back"] <= end})


def return_sample(spells: pd.DataFrame, units: Units) -> Sample | None:
    """Average the seen returns of each hunted field, if there are enough such fields."""
    means = spells["days"].where(spells["seen"]).groupby(spells["unit"]).mean()
    if means.count() < FEWEST_FIELDS:
        return None
    rows, days = means.index.to_numpy(dtype=np.intp), means.to_numpy(dtype=float)
    effort, strata = np.empty((len(rows), 0)), np.zeros(len(rows), dtype=np.intp)
    return Sample("return_time", rows, units.at(rows), days, days, effort, strata, spells=spells)


def days_between_counts(counts: pd.DataFrame, units: NDArray[np.intp]) -> float:
    """Give the usual gap between counts: of these fields if noughts show it, else of the area."""
    days = counts[["season", "day"]].drop_duplicates().sort_values("day")
    gaps = days.groupby("season")["day"].diff()
    noughts = counts[~counts["seen"] & counts["unit"].isin(units)]
    if len(noughts) > 2 * len(units):
        visits = counts.loc[counts["unit"].isin(units), ["unit", "season", "day"]].drop_duplicates()
        gaps = visits.sort_values("day").groupby(["unit", "season"])["day"].diff()
    return float(gaps.median()) if gaps.count() else np.inf
