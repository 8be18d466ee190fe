"""`messages/<team>.txt`: a team's bookings in a few lines, to paste into an SMS."""

from collections.abc import Iterator
from pathlib import Path

from pfgmap.core import Message, file_stems
from pfgmap.publish.caveats import made_up_label
from pfgmap.publish.plan_files import plan_title, sunrise_time, worded
from pfgmap.publish.results import FittedArea
from pfgmap.schedule import Booking, Entry, Standing, booked_hunt


def write_messages(area: FittedArea, standing: Standing, folder: Path) -> None:
    """Write a message for each team, and for each of the season's guests."""
    names = {team.name for team in area.settings.teams}
    names |= {booking.team for booking in standing.current}
    for team, stem in file_stems(names).items():
        text = team_message(area, standing, team)
        (folder / f"{stem}.txt").write_text(text, encoding="utf-8", newline="\n")


def team_message(area: FittedArea, standing: Standing, team: str) -> str:
    """Tell a team of its hunts, of what has changed, and of the reports that it owes."""
    made_up = made_up_label(area)
    lines: list[Message | str] = [plan_title(area, team=team), *made_up, *_lines(standing, team)]
    return worded(area, lines, between="\n") + "\n"


def _lines(standing: Standing, team: str) -> Iterator[Message]:
    own = [(b, standing.entries[b.date, team]) for b in standing.current if b.team == team]
    coming = [(b, entry) for b, entry in own if b.date >= standing.today and b.state != "reported"]
    is_all_new = all(entry.news == "added" for _, entry in coming)
    for booking, entry in coming:
        if booking.state == "cancelled":
            yield Message(
                "message.cancelled",
                "{day:%a %d %b}: CALLED OFF (field {field}).",
                day=booking.date,
                field=booking.field_id,
            )
        else:
            yield _hunt(standing, booking, "" if is_all_new else _news(entry))
            yield from booked_hunt(standing, booking).reasons
    if not any(booking.state == "booked" for booking, _ in coming):
        yield Message("message.none", "You have no hunts booked.")
    for booking, _ in own:
        if booking.state == "booked" and booking.date < standing.today:
            yield Message(
                "message.owed",
                "Please report the hunt on {day:%a %d %b} (field {field}), even with no bag.",
                day=booking.date,
                field=booking.field_id,
            )


def _hunt(standing: Standing, booking: Booking, news: Message | str) -> Message:
    sunrise = sunrise_time(booked_hunt(standing, booking))
    return Message(
        "message.hunt",
        "{day:%a %d %b}: field {field}, bag limit {limit}{sunrise}. {position}{news}",
        day=booking.date,
        field=booking.field_id + f" ({booking.field_name})" * bool(booking.field_name),
        limit=booking.bag_limit,
        sunrise=sunrise and Message("message.sunrise", ", sunrise {time}", time=sunrise),
        position=f"{booking.lat:.5f}, {booking.lon:.5f}",
        news=news,
    )


def _news(entry: Entry) -> Message | str:
    return {
        "added": Message("message.added", " NEW."),
        "moved": Message("message.moved", " MOVED from field {field}.", field=entry.was),
        "limit": Message("message.limit", " NEW LIMIT, it was {limit}.", limit=entry.was),
    }.get(entry.news, "")
