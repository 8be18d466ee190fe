"""What calendars are told of the bookings, and under which number each event went out."""

from icalendar import Event

from pfgmap.project.project import Project
from pfgmap.publish import calendar_events, event_uid
from pfgmap.schedule import Hunt, Issued, Key, Plan, Standing, booked_hunt, changing, read_issued


def booked_events(
    project: Project, plan: Plan | None, *, team: str | None = None
) -> dict[Key, Event]:
    """Give the events of the season's bookings, or of one team's, and store their numbers.

    A project that only keeps to sent files also gets the drafts of its `plan`, which it will send.
    """
    with changing(project.folder, known=project.record) as transaction:
        standing = project.at(transaction.record)
        events, changed = _events(project, standing, plan, team, transaction.issued())
        for key, event in changed.items():
            transaction.issue(key, event)
        return events


def shown_events(project: Project, team: str) -> dict[Key, Event]:
    """Give a team's events and store nothing. A changed one has the number that it will get."""
    if not project.record.entries:
        return {}
    return _events(project, project.standing, None, team, read_issued(project.folder))[0]


def _events(
    project: Project,
    standing: Standing,
    plan: Plan | None,
    team: str | None,
    stored: dict[Key, Issued],
) -> tuple[dict[Key, Event], dict[Key, Issued]]:
    logs = (project.logs.hunts, project.logs.observations)
    lines = sum(len(log) for log in logs if log is not None)
    by_age = sorted(stored.items(), key=lambda item: item[1].sequence)
    issued, changed = {standing.spelt(key): event for key, event in by_age}, {}

    def issue(key: Key, digest: str) -> Issued:
        if last := issued.get(key):
            event = last.then(digest)
        else:  # above any number that it had before there were bookings: see `draft_events`
            least = max(key[0], project.start).toordinal() + lines + 1
            event = Issued.first(event_uid(project.settings, key), digest, least)
        if event != last:
            changed[key] = event
        return event

    hunts = _hunts(standing, plan, issued, team)
    return calendar_events(project.fitted_area(), hunts, issue), changed


def _hunts(
    standing: Standing, plan: Plan | None, issued: dict[Key, Issued], team: str | None
) -> dict[Key, Hunt | None]:
    drafted = None if standing.record.confirms else plan
    first = drafted.start if drafted else standing.today
    gone = (key for key in issued if key[0] >= first)
    hunts: dict[Key, Hunt | None] = {key: None for key in gone if not standing.is_logged(key)}
    for booking in (each for each in standing.current if team in {None, each.team}):
        is_off = booking.state == "cancelled"
        hunts[booking.date, booking.team] = None if is_off else booked_hunt(standing, booking)
    if drafted:
        hunts |= dict.fromkeys(drafted.called_off)
        hunts |= {(hunt.date, hunt.team): hunt for hunt in drafted.hunts}
    return {key: hunts[key] for key in sorted(hunts) if team in {None, key[1]}}
