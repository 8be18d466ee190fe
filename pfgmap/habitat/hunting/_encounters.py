"""Pair each hunt with the flocks around it, from the day before to the third day after."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pfgmap._messages import Message
from pfgmap._seasons import Season
from pfgmap.habitat._records import dated
from pfgmap.habitat.fitting._candidates import Floats
from pfgmap.habitat.fitting._sample import SEED
from pfgmap.layers._landscape import Logs

DAYS = (-1, 0, 1, 2, 3)
OUTER_RING_M = 4000
FEWEST_HUNTS = 5
_MOST_HUNTS = 2000
# A later hunt this near takes over as the latest one: the study's reach of disturbance.
_TAKES_OVER_M = 1500
# As a third coordinate, this keeps different days further apart than any search reaches.
_METRES_PER_DAY = 1e6

DAY_AXIS = Message("disturbance.day", "Days from the hunt")
EARLY = Message("disturbance.early", "To 5 October")
LATE = Message("disturbance.late", "After 5 October")
NEEDS_COUNTS = Message(
    "disturbance.needs_counts",
    "This needs at least {n} placed hunts with counts of geese nearby on the days before and "
    "after. Casual sightings and tracks will not do, as they follow the observer or a few birds.",
    n=FEWEST_HUNTS,
)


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
