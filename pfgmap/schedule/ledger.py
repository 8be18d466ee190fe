"""A season's logged bag: against the quota, by team, and by landowner."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Message, as_date
from pfgmap.layers import Logs, owner_keys
from pfgmap.schedule.hunts import in_season, logged_days_and_teams
from pfgmap.settings import Settings

_WARNING_SHARE = 0.8


@dataclass(frozen=True)
class Ledger:
    """A season's logged bag against the area's quota, in whole birds.

    Attributes
    ----------
    season
        The year in which it opens.
    hunts, bag
        The hunts logged, and the geese shot.
    by_team, by_day
        The bag by team, with "" for other hunters, and by day.
    quota, remaining
        The area's quota and what is left of it, or None if it has none.
    warnings
        What the reader should know before acting.
    """

    season: int
    hunts: int
    bag: int
    by_team: dict[str, int]
    by_day: dict[date, int]
    quota: int | None
    remaining: int | None
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the sums as plain JSON types."""
        names = ("season", "hunts", "bag", "by_team", "quota", "remaining")
        return {name: getattr(self, name) for name in names}


def make_ledger(logs: Logs, settings: Settings, *, season: int, quota: int | None) -> Ledger:
    """Add up the bag of the season that opens in the year `season`.

    Every logged hunt counts, also one on no known field, of no known team or on a closed day.
    """
    hunts = in_season(logged_days_and_teams(logs, settings), settings, season)
    bag = hunts["bag"].fillna(0).round().astype(np.int64)
    by_team = {name: int(sum_) for name, sum_ in bag.groupby(hunts["team"]).sum().items()}
    total = int(bag.sum())
    return Ledger(
        season=season,
        hunts=len(hunts),
        bag=total,
        by_team={team.name: 0 for team in settings.teams} | by_team,
        by_day={as_date(day): int(sum_) for day, sum_ in bag.groupby(hunts["day"]).sum().items()},
        quota=quota,
        remaining=None if quota is None else max(quota - total, 0),
        warnings=() if quota is None else tuple(_warnings(hunts, total, quota)),
    )


def _warnings(hunts: pd.DataFrame, bag: int, quota: int) -> Iterator[Message]:
    if bag >= quota:
        yield Message(
            "ledger.used_up",
            "The quota is used up: {bag:,} of {quota:,} shot. No more hunts may be held.",
            bag=bag,
            quota=quota,
        )
    elif bag >= _WARNING_SHARE * quota:
        yield Message(
            "ledger.nearly_used",
            "{percent}% of the quota is used: {bag:,} of {quota:,} shot.",
            percent=100 * bag // quota,
            bag=bag,
            quota=quota,
        )
    if unknown := int(hunts["bag"].isna().sum()):
        yield Message(
            "ledger.unknown_bags",
            "{count:One hunt is|# hunts are} logged this season with no bag. {count:It "
            "counts|They count} as 0, so less of the quota may be left than is shown.",
            count=unknown,
        )


def sum_by_owner(fields: pd.DataFrame, hunts: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each owner, most hunted first, and last one named "" for all that has none."""
    keys = owner_keys(fields["owner"])
    land = fields["owner"].groupby(keys).agg(owner="first", fields="size")
    where = np.where(hunts["field"] >= 0, keys.iloc[hunts["field"]], "")
    held = hunts["bag"].groupby(where).agg(hunts="size", bag="sum")
    table = land.join(held, how="outer").fillna({"owner": ""}).fillna(0)
    table = table.astype({"fields": int, "hunts": int, "bag": int})
    table = table.assign(
        hunt_share=table["hunts"] / max(table["hunts"].sum(), 1),
        bag_share=table["bag"] / max(table["bag"].sum(), 1),
    )
    order = np.lexsort((-table["bag"], -table["hunts"], table["owner"] == ""))
    return table.iloc[order].reset_index(drop=True)
