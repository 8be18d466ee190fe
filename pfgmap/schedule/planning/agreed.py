"""The hunts that a new plan starts from: locked ones, and those of the plan that was sent out."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap.core import Fault, InputError, Ints, Message, as_date
from pfgmap.schedule.area import Area, with_fields
from pfgmap.schedule.audit import breaches
from pfgmap.schedule.hunts import hunt_table, joined, same_hunts, team_names
from pfgmap.schedule.plan_file import read_plan
from pfgmap.settings import SETTINGS_FILE


@dataclass(frozen=True)
class Agreed:
    """Agreed hunts that are not in the log yet.

    `pinned` are on the plan's days and break no rule. `outside` are on other days, or guests': the
    plan keeps clear of them. `sent` are the kept plan's hunts on the plan's days, with the `cause`
    that rules one out, or "".
    """

    pinned: pd.DataFrame
    outside: pd.DataFrame
    sent: pd.DataFrame

    def warnings(self, first_day: int) -> Iterator[Message]:
        """Say what is assumed about hunts that the plan does not show."""
        past = self.outside["day"] < first_day
        if past.any():
            yield Message(
                "plan.not_logged",
                "{count:One booked hunt|# booked hunts} before {start} {count:has|have} not been "
                "reported, and {count:holds its|hold their} rest and bag limit. Log "
                "{count:it|them}, or cancel what was called off.",
                start=as_date(first_day),
                count=int(past.sum()),
            )
        if later := int((~past & (self.outside["source"] == "kept")).sum()):
            yield Message(
                "plan.kept_later",
                "{count:One booked hunt comes|# booked hunts come} after this plan ends. The plan "
                "keeps clear of {count:it|them}.",
                count=later,
            )

    @property
    def reserved(self) -> int:
        """The birds that hunts outside the plan may take."""
        return int(self.outside["bag_limit"].fillna(1).clip(lower=1).sum())


def agreed_hunts(
    area: Area, known: pd.DataFrame, days: Ints, keep: Path | pd.DataFrame | None
) -> Agreed:
    """Gather the locks and the kept plan. A lock that breaks a rule is an error."""
    log = known[known["source"] == "log"]
    sent = read_plan(keep, area, source="kept") if isinstance(keep, Path) else keep
    sent = hunt_table() if sent is None else sent
    sent = _still_open(sent, log, area, days)
    locks = _still_open(locked_hunts(area), log, area, days)
    locks = locks.assign(bag_limit=_limits_sent_out(locks, sent))
    kept = sent[~same_hunts(sent, locks)]
    agreed = joined(locks, kept)
    outside = agreed[~agreed["day"].isin(days) | (agreed["source"] == "guest")]
    kept, sent = (hunts[hunts["source"] != "guest"] for hunts in (kept, sent))
    known, locks = joined(known, outside), locks[locks["day"].isin(days)]
    if broken := breaches(area, locks.assign(bag_limit=np.nan), known):
        remedy = "Change or remove the lock."
        raise InputError(
            *(Fault(f"{b}.", remedy, SETTINGS_FILE, "[[plan.locked]]") for b in broken)
        )
    kept = kept[kept["day"].isin(days)]
    causes = _causes(area, kept, joined(known, locks))
    sent = sent[sent["day"].isin(days)]
    sent = sent.assign(cause=[causes.get(row, "") for row in sent["row"]])
    return Agreed(joined(locks, kept[~kept["row"].isin(causes)]), outside, sent)


def locked_hunts(area: Area) -> pd.DataFrame:
    """Give the settings' locks as a table of hunts."""
    locks = area.settings.plan.locked
    names = ("team", "field_id", "lon", "lat")
    columns = {name: [getattr(lock, name) for lock in locks] for name in names}
    days, rows = (lock.date.toordinal() for lock in locks), np.arange(len(locks)) + 1
    hunts = hunt_table(days, source="lock", file=SETTINGS_FILE, row=rows, **columns)
    return with_fields(area, hunts.assign(team=team_names(hunts["team"], area.settings)))


def _still_open(hunts: pd.DataFrame, log: pd.DataFrame, area: Area, days: Ints) -> pd.DataFrame:
    """Leave out what the log has settled, and other seasons' hunts that are far off."""
    year_of = area.settings.season.year_of
    years = np.array([year_of(as_date(day)) for day in hunts["day"]], dtype=int)
    near = hunts["day"].between(days[0] - area.reach_days, days[-1] + area.reach_days)
    # Once the day is past, whatever the team logged on it is what became of the hunt.
    overtaken = same_hunts(hunts, log, by=("day", "team")) & (hunts["day"] < days[0])
    return hunts[
        (near | (years == year_of(as_date(days[0])))) & ~same_hunts(hunts, log) & ~overtaken
    ]


def _limits_sent_out(locks: pd.DataFrame, sent: pd.DataFrame) -> list[float]:
    keys = ["day", "team", "field"]
    return list(locks[keys].merge(sent.drop_duplicates(keys), how="left")["bag_limit"])


def _causes(area: Area, kept: pd.DataFrame, known: pd.DataFrame) -> dict[int, str]:
    """Find the rows that cannot be kept. Which of two kept hunts must give way is left open."""
    causes: dict[int, str] = {}
    for breach in breaches(area, kept.assign(bag_limit=np.nan), known):
        rows = [
            hunt.row
            for hunt in breach.hunts
            if hunt.source == "kept" and hunt.row in kept["row"].to_numpy()
        ]
        if len(rows) == 1:
            causes.setdefault(rows[0], breach.rule)
    return causes
