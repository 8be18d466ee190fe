"""Book, move and cancel hunts. The rules are checked inside the change's transaction."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from pfgmap.core import Message, Refusal, as_date
from pfgmap.schedule.bags.limits import limit_for
from pfgmap.schedule.bookings.draft import Draft
from pfgmap.schedule.bookings.options import Opening
from pfgmap.schedule.bookings.record import ALL_TEAMS, Entry, Key, Transaction
from pfgmap.schedule.bookings.standing import Standing, keys_of
from pfgmap.schedule.bookings.unsafe import broken_rules, over_highest_limit, over_quota
from pfgmap.schedule.hunts import joined
from pfgmap.schedule.planning.differences import new_limit
from pfgmap.schedule.positions import Positions


@dataclass(frozen=True)
class Request:
    """A wish to hunt. It moves the team's booking of `moving_from`, or else of `day`, if any."""

    standing: Standing
    day: date
    team: str
    moving_from: date | None = None

    @property
    def moved(self) -> Key | None:
        """The booking that would move."""
        key = (self.moving_from or self.day, self.team)
        return key if self.standing.is_open(key) else None

    @property
    def opening(self) -> Opening:
        """The day without that booking."""
        is_taken = self.moved and self.moved[0] != self.day and self.standing.is_open(self.key)
        moving = {self.moving_from or self.day, *([] if is_taken else [self.day])}
        return Opening.of(self.standing, self.team, self.day, moving=moving)

    @property
    def key(self) -> Key:
        """The day and the team."""
        return self.day, self.team

    def limit(self, asked: int | None = None) -> int:
        """Give the hunt's bag limit, or refuse it if there is no hunt to move or no bird left."""
        standing, settings = self.standing, self.standing.area.settings
        if self.moving_from and not self.moved:
            raise Refusal(
                Message(
                    "refusal.nothing_to_move",
                    "{team} has no open booking on {day} to move.",
                    team=self.team,
                    day=self.moving_from,
                )
            )
        if asked is not None and asked not in range(1, settings.rules.max_bag_per_hunt + 1):
            raise Refusal(over_highest_limit(settings.rules.max_bag_per_hunt))
        season = settings.season.year_of(self.day)
        old = standing.bookings[self.moved].bag_limit if self.moved else 0
        freed = old if self.moved and settings.season.year_of(self.moved[0]) == season else 0
        limit = asked or old or usual_limit(standing, self.day, standing.known)
        left, held = standing.conditions.remaining(season), standing.held(season) - freed
        if left is not None and (
            not left or (held + max(limit, 1) > left and not 0 < limit <= freed)
        ):
            raise Refusal(_no_birds(left, held))
        return max(limit, 1)


def usual_limit(standing: Standing, day: date, known: pd.DataFrame) -> int:
    """Give one more hunt the limit of the others that week, as far as the quota allows."""
    season = standing.area.settings.season.year_of(day)
    left = standing.conditions.remaining(season)
    free = None if left is None else max(left - standing.held(season), 0)
    return limit_for(standing.conditions.model(day), day, known, free)


def _no_birds(left: int, held: int) -> Message:
    return Message(
        "refusal.quota",
        "The quota has no room for this hunt: of the {left:,} left, other bookings hold {held:,}.",
        left=left,
        held=held,
    )


@dataclass
class Changes:
    """The changes of one transaction, with a sentence for each. `origin` names the command."""

    standing: Standing
    transaction: Transaction
    who: str
    origin: str
    made: dict[Key, Message] = field(default_factory=dict)

    def book(self, request: Request, row: int, *, limit: int | None = None) -> None:
        """Book the field in a row of the landscape, and change no other team's hunt."""
        standing, opening, limit = self.standing, request.opening, request.limit(limit)
        place = standing.area.stands[np.array([row])]
        field_id, old = standing.conditions.names[0][row], standing.bookings.get(request.key)
        is_lowered = False
        if old and request.moved == request.key and old.field_id == field_id:
            is_lowered = limit < old.bag_limit
            if is_lowered:  # which makes nothing worse, whatever else is wrong with the hunt
                place = Positions(place.field, np.array([old.lon]), np.array([old.lat]))
        if not is_lowered and (reasons := opening.why_closed(place)):
            raise Refusal(*reasons)
        if request.moved and request.moved != request.key:
            self.cancel(request.moved)
        bag = float(opening.within_limit(opening.bags(place), limit)[0])
        position = float(place.lon[0]), float(place.lat[0])
        is_guest = request.team not in standing.area.grounds
        self._put(Entry(*request.key, field_id, *position, limit, bag, is_guest))

    def cancel(self, key: Key, *, is_replaced: bool = False) -> None:
        """Call off a team's day. Unless the hunt `is_replaced`, later drafts leave the day free."""
        if self.standing.is_open(key):
            field_id = self.standing.bookings[key].field_id
            self.made[key] = Message(
                "booking.cancelled",
                "{day}, {team}: the hunt on field {field} is called off.",
                day=key[0],
                team=key[1],
                field=field_id,
            )
            entry = self.standing.entries[key]._replace(cancelled=True, news="cancelled", was="")
            self.transaction.put(entry, who=self.who, what=str(self.made[key]))
        if not is_replaced:
            self.transaction.call_off(*key, who=self.who)

    def cancel_day(self, day: date) -> None:
        """Call off a day for every team."""
        for key in keys_of(self.standing.open):
            if key[0] == day:
                self.cancel(key)
        self.transaction.call_off(day, ALL_TEAMS, who=self.who)

    def confirm(self, draft: Draft) -> None:
        """Book a draft whole, or refuse it with all that it breaks."""
        hunts = with_limits(self.standing, draft)
        if reasons := list(draft_faults(self.standing, draft)):
            raise Refusal(*reasons)
        self._book_all(hunts, draft)
        for key in {*draft.replaced, *draft.deleted}:
            self.cancel(key, is_replaced=key not in draft.deleted)

    def keep(self, draft: Draft, written: Collection[Key]) -> pd.DataFrame:
        """Book a file that was sent out as it is, and give the rows that make no booking.

        `written` are the days and teams that it had before any edit.
        """
        hunts = with_limits(self.standing, draft)
        is_whole = hunts["lon"].notna() & ~hunts.duplicated(["day", "team"])
        limits = np.ceil(hunts["bag_limit"].clip(lower=1))
        self._book_all(hunts.assign(bag_limit=limits)[is_whole], draft)
        # A team that has lost one day and got another was moved, and is not to get the first back.
        moved = {
            team for _, team in set(keys_of(hunts)) - set(self.standing.entries) - set(written)
        }
        for key in draft.replaced:
            self.cancel(key, is_replaced=key[1] not in moved)
        return draft.hunts[~is_whole]

    def _book_all(self, hunts: pd.DataFrame, draft: Draft) -> None:
        for team in {*hunts["team"], *(team for _, team in draft.replaced)}:
            self.transaction.mark_told(team)
        for hunt, bag in zip(
            hunts.itertuples(), expected_bags(self.standing, draft, hunts), strict=True
        ):
            where = hunt.field_id, hunt.lon, hunt.lat
            is_guest = hunt.source == "guest"
            self._put(
                Entry(as_date(hunt.day), hunt.team, *where, int(hunt.bag_limit), bag, is_guest)
            )

    def _put(self, entry: Entry) -> None:
        standing, key = self.standing, (entry.date, entry.team)
        news, was = _news(standing, entry)
        if not news:
            return
        self.made[key] = _sentence(entry, news, was)
        stored = entry._replace(
            team=standing.entries.get(key, entry).team,
            expected_bag=round(entry.expected_bag, 2),
            origin=self.origin,
            overrules=standing.cancellations(key),
            news=news,
            was=was,
        )
        self.transaction.put(stored, who=self.who, what=str(self.made[key]))


def with_limits(standing: Standing, draft: Draft) -> pd.DataFrame:
    """Give a draft's hunts. One with no limit keeps that of its booking, or gets the usual."""
    known = joined(standing.conditions.others, draft.all_hunts(standing))
    limits = draft.hunts["bag_limit"].tolist()
    for number, key in enumerate(keys_of(draft.hunts)):
        if np.isnan(limits[number]):
            old = standing.bookings[key].bag_limit if standing.is_open(key) else 0
            limits[number] = old or max(usual_limit(standing, key[0], known), 1)
    return draft.hunts.assign(bag_limit=np.array(limits, dtype=float))


def expected_bags(standing: Standing, draft: Draft, hunts: pd.DataFrame) -> list[float]:
    """Give the bag of each of a draft's `hunts`, within its limit."""
    if hunts.empty:
        return []
    model = standing.conditions.model(as_date(hunts["day"].min()))
    everything = joined(standing.conditions.others, draft.untouched(standing), hunts)
    bags: list[float] = model.within(
        model.of_hunts(everything)[-len(hunts) :], hunts["bag_limit"]
    ).tolist()
    return bags


def draft_faults(standing: Standing, draft: Draft) -> Iterator[Message]:
    """Name all that stands in the way of booking a draft."""
    hunts, untouched = with_limits(standing, draft), draft.untouched(standing)
    most = standing.area.settings.rules.max_bag_per_hunt
    found = broken_rules(standing, hunts, untouched)
    for key in keys_of(hunts[~hunts["bag_limit"].isin(range(1, most + 1))]):
        found.setdefault(key, []).append(over_highest_limit(most))
    for (day, team), reasons in sorted(found.items()):
        for reason in dict.fromkeys(reasons):
            yield Message("draft.fault", "{day}, {team}: {fault}", day=day, team=team, fault=reason)
    year_of, after = standing.area.settings.season.year_of, joined(untouched, hunts)
    years = np.array([year_of(day) for day, _ in keys_of(after)])
    for season in sorted({year_of(day) for day, _ in keys_of(hunts)}):
        held = math.ceil(after["bag_limit"][years == season].sum())
        left = standing.conditions.remaining(season)
        if left is not None and held > left and _hands_out_more(standing, hunts):
            yield over_quota(held, left)


def _hands_out_more(standing: Standing, hunts: pd.DataFrame) -> bool:
    return any(
        not standing.is_open(key) or limit > standing.bookings[key].bag_limit
        for key, limit in zip(keys_of(hunts), hunts["bag_limit"], strict=True)
    )


def _news(standing: Standing, entry: Entry) -> tuple[str, str]:
    if not standing.is_open((entry.date, entry.team)):
        return "added", ""
    old = standing.bookings[entry.date, entry.team]
    if (
        old.field_id != entry.field_id
        or math.dist((old.lon, old.lat), (entry.lon, entry.lat)) > 1e-5
    ):
        return "moved", old.field_id
    return ("limit", str(old.bag_limit)) if old.bag_limit != entry.bag_limit else ("", "")


def _sentence(entry: Entry, news: str, was: str) -> Message:
    day, team, limit = entry.date, entry.team, entry.bag_limit
    if news == "limit":
        return new_limit(day, team, limit, int(was))
    if news == "moved":
        return Message(
            "booking.moved",
            "{day}, {team}: moved from field {old} to field {new}, with a bag limit of {limit}.",
            day=day,
            team=team,
            old=was,
            new=entry.field_id,
            limit=limit,
        )
    return Message(
        "booking.added",
        "{day}, {team}: booked on field {field}, with a bag limit of {limit}.",
        day=day,
        team=team,
        field=entry.field_id,
        limit=limit,
    )
