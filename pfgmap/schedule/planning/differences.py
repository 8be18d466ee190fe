"""How a new plan differs from the one that was sent out."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pfgmap.core import Message, as_date
from pfgmap.schedule.area import Area
from pfgmap.schedule.audit import breaches
from pfgmap.schedule.hunts import joined, same_hunts
from pfgmap.schedule.rules import TITLES


def differences(
    area: Area, sent: pd.DataFrame, planned: pd.DataFrame, known: pd.DataFrame
) -> tuple[Message, ...]:
    """List the hunts that are moved, called off, new, or have another bag limit, by date."""
    gone, new = sent[~same_hunts(sent, planned)], planned[~same_hunts(planned, sent)]
    others = joined(known, planned)
    causes = [_cause(area, gone.iloc[[n]], others) for n in range(len(gone))]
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
        yield new_limit(as_date(hunt.day), hunt.team, int(hunt.bag_limit), hunt.bag_limit_sent)


def new_limit(day: date, team: str, new: int, old: float) -> Message:
    """Say that a hunt has another bag limit."""
    return Message(
        "change.limit",
        "{day}, {team}: the bag limit is now {new}, not {old:g}.",
        day=day,
        team=team,
        new=new,
        old=float(old),
    )


def _day_and_team(change: Message) -> tuple[str, str]:
    return str(change.values["day"]), str(change.values["team"])
