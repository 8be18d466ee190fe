"""The hunts that a new plan starts from: locked ones, and those of the plan that was sent out."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap.core import Fault, InputError, Ints, Message, as_date
from pfgmap.schedule.area import Area, with_fields
from pfgmap.schedule.audit import breaches
from pfgmap.schedule.hunts import hunt_table, joined, same_hunts, team_names
from pfgmap.schedule.plan_file import read_plan
from pfgmap.schedule.rules import TITLES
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
    sent, locks = (
        _still_open(sent, log, area, days),
        _still_open(locked_hunts(area), log, area, days),
    )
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


def changes(
    area: Area, sent: pd.DataFrame, planned: pd.DataFrame, known: pd.DataFrame
) -> tuple[Message, ...]:
    """List the hunts that are moved, called off, new, or have another bag limit, by date."""
    gone, new = sent[~same_hunts(sent, planned)], planned[~same_hunts(planned, sent)]
    causes = [_cause(area, gone.iloc[[n]], joined(known, planned)) for n in range(len(gone))]
    gone = gone.assign(cause=pd.Series(causes, index=gone.index, dtype=object))
    found = [
        *_moved_or_dropped(gone, new),
        *_added(new[~same_hunts(new, gone, by=("day", "team"))]),
    ]
    return tuple(sorted([*found, *_new_limits(sent, planned)], key=_day_and_team))


def called_off(
    sent: pd.DataFrame, planned: pd.DataFrame, log: pd.DataFrame
) -> tuple[tuple[date, str], ...]:
    """List the days and teams that were sent out and have no hunt any more."""
    gone = sent[~same_hunts(sent, joined(planned, log), by=("day", "team"))]
    return tuple(sorted(set(zip(map(as_date, gone["day"]), gone["team"], strict=True))))


def _cause(area: Area, hunt: pd.DataFrame, others: pd.DataFrame) -> Message:
    if named := hunt["cause"].iloc[0]:
        return TITLES[named]
    broken = breaches(area, hunt.assign(bag_limit=float("nan")), others)
    return TITLES[broken[0].rule if broken else "quota"]


def _moved_or_dropped(gone: pd.DataFrame, new: pd.DataFrame) -> Iterator[Message]:
    instead = {(hunt.day, hunt.team): hunt for hunt in new.itertuples()}
    for hunt in gone.itertuples():
        if other := instead.pop((hunt.day, hunt.team), None):
            yield Message(
                "change.moved",
                "{day}, {team}: moved from field {old} to field {new}, with a bag limit of "
                "{limit}. Cause: {cause}.",
                day=as_date(hunt.day),
                team=hunt.team,
                old=hunt.field_id,
                new=other.field_id,
                limit=int(other.bag_limit),
                cause=hunt.cause,
            )
        else:
            yield Message(
                "change.dropped",
                "{day}, {team}: the hunt on field {field} is called off. Cause: {cause}.",
                day=as_date(hunt.day),
                team=hunt.team,
                field=hunt.field_id,
                cause=hunt.cause,
            )


def _added(new: pd.DataFrame) -> Iterator[Message]:
    for hunt in new.itertuples():
        yield Message(
            "change.added",
            "{day}, {team}: a new hunt on field {field}, with a bag limit of {limit}.",
            day=as_date(hunt.day),
            team=hunt.team,
            field=hunt.field_id,
            limit=int(hunt.bag_limit),
        )


def _new_limits(sent: pd.DataFrame, planned: pd.DataFrame) -> Iterator[Message]:
    keys = ["day", "team", "field"]
    both = planned.merge(sent.drop_duplicates(keys), on=keys, suffixes=("", "_sent"))
    both = both[both["bag_limit_sent"].notna() & (both["bag_limit"] != both["bag_limit_sent"])]
    for hunt in both.itertuples():
        yield Message(
            "change.limit",
            "{day}, {team}: the bag limit is now {new}, not {old:g}.",
            day=as_date(hunt.day),
            team=hunt.team,
            new=int(hunt.bag_limit),
            old=float(hunt.bag_limit_sent),
        )


def _day_and_team(change: Message) -> tuple[str, str]:
    return str(change.values["day"]), str(change.values["team"])
