"""A draft: how the rows of a `plan.csv` differ from the bookings.

The file states the record's revision when it was written. A day that has been decided since then
is left as it is, so that an old copy, or one left open in Excel, undoes nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from pfgmap.core import Message, Refusal, as_date
from pfgmap.schedule.area import with_fields
from pfgmap.schedule.bookings.options import Opening
from pfgmap.schedule.bookings.record import Entry, Key
from pfgmap.schedule.bookings.standing import Booking, Standing, by_position, keys_of, without
from pfgmap.schedule.hunts import hunt_table, joined

# About a metre. A spreadsheet may save fewer decimals than we wrote.
_SAME_DEGREES = 1e-5


class Place(NamedTuple):
    """Where a row put its hunt when we wrote it."""

    field_id: str
    lon: float
    lat: float


@dataclass(frozen=True)
class PlanFile:
    """A plan's rows as they are typed. `written` has them as we wrote them, if that is known.

    One that `is_released` was written before there were bookings, and may have been sent out.
    """

    rows: pd.DataFrame
    revision: int
    start: date
    days: int
    written: Mapping[Key, Place] = field(default_factory=dict)
    is_released: bool = False

    def covers(self, day: date) -> bool:
        """Tell whether a day is one of the plan's."""
        return self.start <= day < self.start + timedelta(self.days)


@dataclass(frozen=True)
class Draft:
    """What booking a file would change.

    `hunts` are new or changed, and `replaced` are open bookings that the file lacks. `deleted` are
    the rows that someone took out of it, and `skipped` tells of those that came too late.
    """

    hunts: pd.DataFrame = field(default_factory=hunt_table)
    replaced: tuple[Key, ...] = ()
    deleted: Mapping[Key, Place] = field(default_factory=dict)
    skipped: tuple[Message, ...] = ()

    def __bool__(self) -> bool:
        return bool(len(self.hunts) or self.replaced or self.deleted)

    def untouched(self, standing: Standing) -> pd.DataFrame:
        """Give the open bookings that the draft leaves as they are."""
        return without(standing.open, {*keys_of(self.hunts), *self.replaced})

    def all_hunts(self, standing: Standing) -> pd.DataFrame:
        """Give the hunts that would be open once it was booked."""
        return joined(self.untouched(standing), self.hunts)


def compare(standing: Standing, file: PlanFile, *, is_sent: bool = False) -> Draft:
    """Find what a file would change. One that `is_sent` also overrules other files that were."""

    def is_overtaken(key: Key) -> bool:
        if standing.is_open(key):
            is_file = is_sent and standing.entries[key].origin == "keep"
            return standing.decided_at(key) > file.revision and not is_file
        is_off = standing.is_called_off(key)
        is_later = standing.decided_at(key) > file.revision and (is_off or not is_sent)
        return standing.cancellations(key) > 0 or is_later

    rows = placed_rows(standing, file)
    keys, is_twice = keys_of(rows), rows.duplicated(["day", "team"], keep=False).to_numpy()
    is_new = is_twice | np.array(
        [
            not _is_booked(standing, key, row)
            for key, row in zip(keys, rows.itertuples(), strict=True)
        ],
        dtype=bool,
    )
    is_new &= np.array([not standing.is_logged(key) for key in keys], dtype=bool)
    is_late = is_new & np.array([is_overtaken(key) for key in keys], dtype=bool)
    present = set(keys)
    absent = [key for key in keys_of(standing.open) if file.covers(key[0]) and key not in present]
    return Draft(
        hunts=rows[is_new & ~is_late],
        replaced=tuple(key for key in absent if not is_overtaken(key)),
        deleted={
            key: place
            for key, place in file.written.items()
            if key not in present and not (is_overtaken(key) or standing.is_logged(key))
        },
        skipped=tuple(map(_skipped, rows[is_late].itertuples())),
    )


def edited_draft(standing: Standing, draft: Draft, key: Key, row: int | None) -> Draft:
    """Put a team's day on the field in a `row` of the landscape, or with None take it out."""
    own = draft.all_hunts(standing)
    own = own.drop(without(own, {key}).index)
    others = replace(
        draft,
        hunts=without(draft.hunts, {key}),
        replaced=(*(k for k in draft.replaced if k != key), *[key] * standing.is_open(key)),
        deleted={k: place for k, place in draft.deleted.items() if k != key},
    )
    if row is None:
        gone = {key: Place(*own[list(Place._fields)].iloc[0])} if len(own) else {}
        return replace(others, deleted={**draft.deleted, **gone})
    place = standing.area.stands[np.array([row])]
    known = joined(standing.conditions.others, others.all_hunts(standing))
    if reasons := Opening(standing.conditions, key[1], key[0], known).why_closed(place):
        raise Refusal(*reasons)
    hunt = hunt_table(
        [key[0].toordinal()],
        team=key[1],
        field=row,
        field_id=standing.conditions.names[0][row],
        lon=place.lon,
        lat=place.lat,
        bag_limit=own["bag_limit"].max(),
        source="plan" if key[1] in standing.area.grounds else "guest",
    )
    is_back = _is_booked(standing, key, hunt.iloc[0])
    replaced = tuple(other for other in others.replaced if other != key)
    return replace(others, hunts=joined(others.hunts, hunt[: 1 - is_back]), replaced=replaced)


def placed_rows(standing: Standing, file: PlanFile) -> pd.DataFrame:
    """Find each row's field: by its position as we wrote it, and by its id if that was changed."""
    rows = file.rows.assign(team=[_spelt(standing, team) for team in file.rows["team"]])
    before = [file.written.get(key) or standing.entries.get(key) for key in keys_of(rows)]
    pairs = list(zip(before, rows.itertuples(), strict=True))
    is_unmoved = np.array([old is not None and _is_at(old, row) for old, row in pairs], dtype=bool)
    is_same = np.array([old is not None and old.field_id == r.field_id for old, r in pairs], bool)
    is_retyped = is_unmoved & ~is_same & (rows["field_id"] != "").to_numpy()
    rows = rows.assign(lon=rows["lon"].mask(is_retyped), lat=rows["lat"].mask(is_retyped))
    is_ours = is_unmoved & is_same
    found = by_position(standing.area, rows[is_ours]), with_fields(standing.area, rows[~is_ours])
    placed = pd.concat(found).sort_index()
    guests = {booking.team for booking in standing.bookings.values() if booking.guest}
    return placed.assign(source=placed["source"].mask(placed["team"].isin(guests), "guest"))


def _spelt(standing: Standing, team: str) -> str:
    return team if team in standing.area.grounds else standing.guest_named(team) or team


def _is_at(place: Place | Booking | Entry, row: pd.Series) -> bool:
    return bool(max(abs(place.lon - row.lon), abs(place.lat - row.lat)) < _SAME_DEGREES)


def _is_booked(standing: Standing, key: Key, row: pd.Series) -> bool:
    if not standing.is_open(key):
        return False
    booking = standing.bookings[key]
    is_limit = np.isnan(row.bag_limit) or row.bag_limit == booking.bag_limit
    return bool(is_limit and row.field_id == booking.field_id and _is_at(booking, row))


def _skipped(row: pd.Series) -> Message:
    return Message(
        "draft.overtaken",
        "{day}, {team}: the plan's hunt on field {field} is left out, as that day has been booked "
        "or called off since the plan was written.",
        day=as_date(row.day),
        team=row.team,
        field=row.field_id,
    )
