"""Bookings that the world has overtaken, each with the smallest repair. Nothing is moved here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pfgmap.core import Message
from pfgmap.schedule.audit import AuditedHunt, Breach, breaches
from pfgmap.schedule.bookings.options import Opening, clash, closed_by, hunter
from pfgmap.schedule.bookings.record import Key
from pfgmap.schedule.bookings.standing import Booking, Standing, keys_of, without
from pfgmap.schedule.hunts import hunt_table, joined
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.rules import TITLES

_OF_THE_HUNT = {"team", "one_a_day", "day_off", "weekly_limit", "season", "field"}
_NEAREST_DAYS_FIRST = (0, 1, -1, 2, -2, 3, -3)


@dataclass(frozen=True)
class Unsafe:
    """A booking that breaks a rule as things now stand.

    Attributes
    ----------
    booking
        The booking, which stands until someone changes it.
    reasons
        What it breaks.
    repair
        The smallest change that mends it. The repairs of several bookings fit together.
    """

    booking: Booking
    reasons: tuple[Message, ...]
    repair: Message

    @property
    def warning(self) -> Message:
        """All of it in one message."""
        return Message(
            "unsafe.warning",
            "Tell {team}: the hunt on {day} is no longer safe. {reason} {repair}",
            team=self.booking.team,
            day=self.booking.date,
            reason=self.reasons[0],
            repair=self.repair,
        )

    def to_dict(self) -> dict[str, Any]:
        """Give it as plain JSON types, with its sentences in English."""
        words = {"reasons": list(map(str, self.reasons)), "repair": str(self.repair)}
        return self.booking.to_dict() | words


def unsafe_bookings(standing: Standing) -> tuple[Unsafe, ...]:
    """List the open bookings that break a rule. For one whose day is past, it is too late."""
    reasons = broken_rules(standing, _coming(standing), _past(standing))
    repairs = dict(_moves(standing, list(reasons)))
    found = {key: Unsafe(standing.bookings[key], (*reasons[key],), repairs[key]) for key in reasons}
    for key, reason, repair in _lower_limits(standing):
        if first := found.get(key):
            both = Message("unsafe.both", "{first} {second}", first=first.repair, second=repair)
            found[key] = Unsafe(first.booking, (*first.reasons, reason), both)
        else:
            found[key] = Unsafe(standing.bookings[key], (reason,), repair)
    return tuple(found[key] for key in sorted(found))


def overdrawn(standing: Standing, unsafe: Sequence[Unsafe]) -> Iterator[Message]:
    """Warn that more is handed out than is left, unless an unsafe booking says so already."""
    held, left = standing.held(standing.season), standing.conditions.remaining(standing.season)
    is_said = any(reason.key == "unsafe.quota" for each in unsafe for reason in each.reasons[:1])
    if left is not None and held > left and not is_said:
        yield over_quota(held, left)


def broken_rules(
    standing: Standing, judged: pd.DataFrame, booked: pd.DataFrame
) -> dict[Key, list[Message]]:
    """Say what each of some hunts breaks, beside `booked` ones and the log. Limits are left out."""
    known, keys = joined(standing.conditions.others, booked), set(keys_of(judged))
    found: dict[Key, list[Message]] = defaultdict(list)
    pairs = set()
    for breach in breaches(standing.area, judged.assign(bag_limit=float("nan")), known):
        is_pair = breach.distance_m is not None
        if is_guests(breach) or (is_pair and frozenset(breach.hunts) in pairs):
            continue
        pairs.add(frozenset(breach.hunts))
        for number, hunt in enumerate(breach.hunts):
            if (hunt.date, hunt.team) in keys and hunt.source != "log":
                found[hunt.date, hunt.team].append(_reason(breach, hunt, breach.hunts[number - 1]))
    return dict(found)


def is_guests(breach: Breach) -> bool:
    """Tell whether a breach says only that a guest is no team."""
    return breach.rule == "team" and breach.hunts[0].source == "guest"


def over_quota(held: int, remaining: int) -> Message:
    """Say that more is handed out than is left."""
    return Message(
        "unsafe.quota",
        "The open bag limits add up to {held:,}, but the quota has only {left:,} left.",
        held=held,
        left=remaining,
    )


def over_highest_limit(most: int) -> Message:
    """Say what a bag limit may be."""
    return Message("unsafe.limit", "A bag limit is a whole number from 1 to {most}.", most=most)


def _coming(standing: Standing) -> pd.DataFrame:
    return standing.open.drop(_past(standing).index)


def _past(standing: Standing) -> pd.DataFrame:
    is_past = standing.open["day"] < standing.today.toordinal()
    return standing.open[is_past & (not standing.is_replay)]


def _reason(breach: Breach, hunt: AuditedHunt, other: AuditedHunt) -> Message:
    if breach.distance_m is not None:
        who = hunter(other.team, other.source)
        return clash(breach.rule, hunt.field_id, who, other.date, other.field_id, breach.distance_m)
    if breach.rule in _OF_THE_HUNT:
        return Message("unsafe.ruled_out", "It is ruled out by {rule}.", rule=TITLES[breach.rule])
    return closed_by(breach.rule, hunt.field_id)


def _moves(standing: Standing, keys: list[Key]) -> Iterator[tuple[Key, Message]]:
    """Mend the newest booking first, and each of the others as if those before were mended."""
    known = standing.known
    for key in sorted(keys, key=lambda key: -standing.entries[key].revision):
        near = known[abs(known["day"] - key[0].toordinal()) <= 2 * standing.area.reach_days]
        own = near[(near["day"] == key[0].toordinal()) & (near["team"] == key[1])]
        opening = Opening(standing.conditions, key[1], key[0], without(near, {key}))
        repair, instead = _move(standing, opening, own, is_shared=len(keys) > 1)
        known = joined(known.drop(own.index), instead)
        yield key, repair


def _move(
    standing: Standing, opening: Opening, hunt: pd.DataFrame, *, is_shared: bool
) -> tuple[Message, pd.DataFrame]:
    team, booking = opening.team, standing.bookings[opening.day, opening.team]
    if team not in standing.area.grounds and not booking.guest:
        return Message("unsafe.rename", "Cancel it, or put the team's name back."), hunt_table()
    place = Positions.of(hunt)
    if is_shared and place.field[0] >= 0 and not breaches(standing.area, hunt, opening.known):
        return Message("unsafe.stay", "It can stay if the other hunt is moved."), hunt
    for other in map(opening.days_later, _NEAREST_DAYS_FIRST):
        is_taken = other.day < standing.today or standing.is_called_off((other.day, team))
        if other.day != opening.day and is_taken:
            continue
        for best in other.ranked(limit=booking.bag_limit, most=1):
            field = standing.area.field_ids.get_loc(best.field_id)
            where = {"field": field, "field_id": best.field_id, "lon": best.lon, "lat": best.lat}
            repair = Message(
                "unsafe.move",
                "It can move to field {field} on {day}.",
                field=best.field_id,
                day=other.day,
            )
            return repair, hunt.assign(day=other.day.toordinal(), **where)
    return Message("unsafe.cancel", "No field is open on the days around, so cancel it."), hunt[:0]


def _lower_limits(standing: Standing) -> Iterator[tuple[Key, Message, Message]]:
    """Take a bird at a time from the highest limit, the latest hunt first, until all fit."""
    settings, coming = standing.area.settings, keys_of(_coming(standing))
    most = settings.rules.max_bag_per_hunt
    for season in {settings.season.year_of(day) for day, _ in coming}:
        keys = [key for key in coming if settings.season.year_of(key[0]) == season]
        old = {key: standing.bookings[key].bag_limit for key in keys}
        new = {key: min(limit, most) for key, limit in old.items()}
        held, left = standing.held(season), standing.conditions.remaining(season)
        excess = 0 if left is None else held - left - sum(old.values()) + sum(new.values())
        for _ in range(min(excess, sum(new.values()))):
            new[max(new, key=lambda k: (new[k] > 0, k[0] >= standing.today, new[k], k))] -= 1
        for key in keys:
            if new[key] < old[key]:
                is_high = new[key] == most or left is None
                reason = over_highest_limit(most) if is_high else over_quota(held, left or 0)
                yield key, reason, _lowered(new[key])


def _lowered(limit: int) -> Message:
    if limit:
        return Message("unsafe.lower", "Lower its bag limit to {limit}.", limit=limit)
    return Message("unsafe.no_birds", "No birds are left for it, so cancel it.")
