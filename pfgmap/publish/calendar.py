"""`plan.ics`, and a calendar for each team."""

import uuid
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from icalendar import Calendar, Event

from pfgmap.core import Message, file_stems
from pfgmap.publish.caveats import banners
from pfgmap.publish.plan_files import details, plan_title, worded
from pfgmap.publish.results import Results
from pfgmap.schedule import Hunt

# Events in people's calendars are known by this. Changing it would double them all.
_NAMESPACE = uuid.UUID("6f0d1c0e-52c4-4d0b-9a57-3b8f6a1e7c42")


def write_calendars(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write the whole plan, and `teams/<team>.ics` for each team."""
    plan = results.plan
    events = [(hunt.team, _hunt_event(results, hunt)) for hunt in plan.hunts]
    events += [(team, _called_off_event(results, day, team)) for day, team in plan.called_off]
    (folder / "plan.ics").write_bytes(_calendar(plan_title(results), [e for _, e in events]))
    for team, stem in file_stems(team.name for team in results.settings.teams).items():
        own = [event for name, event in events if name == team]
        (folder / "teams").mkdir(exist_ok=True)
        (folder / "teams" / f"{stem}.ics").write_bytes(
            _calendar(plan_title(results, team=team), own)
        )
    return ()


def _calendar(title: str, events: list[Event]) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//pfgmap//plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", title)
    for event in events:
        calendar.add_component(event)
    data: bytes = calendar.to_ical()
    return data


def _hunt_event(results: Results, hunt: Hunt) -> Event:
    title = Message(
        "calendar.hunt", "Goose hunt: {team}, field {field}", team=hunt.team, field=hunt.field_id
    )
    made_up = [banner.lead for banner in banners(results) if banner.kind == "made-up"]
    event = _event(results, hunt.date, hunt.team, status="CONFIRMED")
    event.add("summary", worded(results, [*made_up, title]))
    event.add("description", worded(results, details(results, hunt), between="\n"))
    event.add("location", f"{hunt.lat:.6f}, {hunt.lon:.6f}")
    event.add("geo", (round(hunt.lat, 6), round(hunt.lon, 6)))
    return event


def _called_off_event(results: Results, day: date, team: str) -> Event:
    title = Message("calendar.called_off", "Called off: goose hunt, {team}", team=team)
    event = _event(results, day, team, status="CANCELLED")
    event.add("summary", worded(results, [title]))
    return event


def _event(results: Results, day: date, team: str, *, status: str) -> Event:
    """Make a whole-day event, since the legal hours are not ours to state.

    A team hunts once a day, so area, team and day identify a hunt also after it has moved.
    """
    event = Event()
    event.add("uid", uuid.uuid5(_NAMESPACE, f"{results.settings.area.name}\n{team}\n{day}"))
    event.add("dtstamp", datetime.combine(results.plan.start, time(), UTC))
    event.add("sequence", _revision(results))
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    event.add("status", status)
    return event


def _revision(results: Results) -> int:
    """Give a number that rises as time goes by, without a clock: the first day, and the logs."""
    logs = (results.logs.hunts, results.logs.observations)
    return results.plan.start.toordinal() + sum(len(log) for log in logs if log is not None)
