"""`plan.ics`, and a calendar for each team."""

import hashlib
import uuid
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from icalendar import Calendar, Component, Event, Timezone, TimezoneStandard

from pfgmap.core import Message, file_stems
from pfgmap.publish.caveats import made_up_label
from pfgmap.publish.plan_files import details, plan_title, worded
from pfgmap.publish.results import FittedArea, Results
from pfgmap.schedule import Hunt, Issued, Key
from pfgmap.settings import Settings

# Events in people's calendars are known by this. Changing it would double them all.
_NAMESPACE = uuid.UUID("6f0d1c0e-52c4-4d0b-9a57-3b8f6a1e7c42")


def event_uid(settings: Settings, key: Key) -> str:
    """Name a hunt by its area, team and day, which it keeps when it moves to another field."""
    return str(uuid.uuid5(_NAMESPACE, f"{settings.area.name}\n{key[1]}\n{key[0]}"))


def calendar_events(
    area: FittedArea, hunts: Mapping[Key, Hunt | None], issue: Callable[[Key, str], Issued]
) -> dict[Key, Event]:
    """Make an event of each hunt, or of None for one that is called off.

    `issue` numbers and stamps an event, given a digest of what it says.
    """
    events = {}
    for key, hunt in hunts.items():
        events[key] = event = _hunt_event(area, hunt) if hunt else _called_off_event(area, *key)
        issued = issue(key, hashlib.sha256(event.to_ical()).hexdigest()[:16])
        event.add("uid", issued.uid)
        event.add("dtstamp", issued.stamp)
        event.add("sequence", issued.sequence)
    return events


def draft_events(results: Results) -> dict[Key, Event]:
    """Make the events of a project with no bookings, and so with no memory of earlier ones.

    Their number rises as time goes by, without a clock: it is the first day plus the logs' lines.
    """
    plan, logs = results.plan, (results.logs.hunts, results.logs.observations)
    sequence = plan.start.toordinal() + sum(len(log) for log in logs if log is not None)
    stamp = datetime.combine(plan.start, time(), UTC)
    hunts = {(hunt.date, hunt.team): hunt for hunt in plan.hunts} | dict.fromkeys(plan.called_off)
    return calendar_events(
        results, hunts, lambda key, _: Issued(event_uid(results.settings, key), "", sequence, stamp)
    )


def write_calendars(area: FittedArea, events: Mapping[Key, Event], folder: Path) -> None:
    """Write `plan.ics`, and `teams/<team>.ics` for each team and guest."""
    (folder / "plan.ics").write_bytes(calendar_file(area, events))
    names = {team.name for team in area.settings.teams} | {team for _, team in events}
    for team, stem in file_stems(names).items():
        (folder / "teams").mkdir(exist_ok=True)
        (folder / "teams" / f"{stem}.ics").write_bytes(calendar_file(area, events, team=team))


def calendar_file(area: FittedArea, events: Mapping[Key, Event], *, team: str = "") -> bytes:
    """Give a calendar of all events, or of one team's."""
    calendar = Calendar()
    calendar.add("prodid", "-//pfgmap//plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", plan_title(area, team=team))
    own: list[Component] = [event for (_, name), event in events.items() if team in {"", name}]
    for component in own or [_utc()]:
        calendar.add_component(component)
    data: bytes = calendar.to_ical()
    return data


def _utc() -> Timezone:
    """RFC 5545 wants a component in every calendar, and this one shows nothing."""
    zone, standard = Timezone(tzid="UTC"), TimezoneStandard()
    standard.add("dtstart", datetime(1970, 1, 1))  # noqa: DTZ001 (it is to be a local time)
    standard.add("tzoffsetfrom", timedelta())
    standard.add("tzoffsetto", timedelta())
    zone.add_component(standard)
    return zone


def _hunt_event(area: FittedArea, hunt: Hunt) -> Event:
    title = Message(
        "calendar.hunt", "Goose hunt: {team}, field {field}", team=hunt.team, field=hunt.field_id
    )
    made_up = made_up_label(area)
    event = _event(hunt.date, status="CONFIRMED")
    event.add("summary", worded(area, [*made_up, title]))
    event.add("description", worded(area, details(area, hunt), between="\n"))
    event.add("location", f"{hunt.lat:.6f}, {hunt.lon:.6f}")
    event.add("geo", (round(hunt.lat, 6), round(hunt.lon, 6)))
    return event


def _called_off_event(area: FittedArea, day: date, team: str) -> Event:
    title = Message("calendar.called_off", "Called off: goose hunt, {team}", team=team)
    event = _event(day, status="CANCELLED")
    event.add("summary", worded(area, [title]))
    return event


def _event(day: date, *, status: str) -> Event:
    """Make a whole-day event, since the legal hours are not known everywhere."""
    event = Event()
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    event.add("status", status)
    return event
