"""What calendars are told of the bookings, and under which number each event went out."""

from icalendar import Event

from pfgmap.project.project import Project
from pfgmap.publish import Site, calendar_events, event_uid
from pfgmap.schedule import Hunt, Issued, Key, Plan, Standing, booked_hunt, changing


def booked_events(
    project: Project, plan: Plan | None, *, team: str | None = None
) -> dict[Key, Event]:
    """Give the events of the season's bookings, or of one team's, from the record as it is now.

    A project that only keeps to sent files also gets the drafts of its `plan`, which it will send.
    """
    logs = (project.logs.hunts, project.logs.observations)
    lines = sum(len(log) for log in logs if log is not None)
    with changing(project.folder, known=project.record) as transaction:
        standing = project.at(transaction.record)
        by_age = sorted(transaction.issued().items(), key=lambda item: item[1].sequence)
        issued = {standing.spelt(key): event for key, event in by_age}
        hunts = _hunts(standing, plan, issued)

        def issue(key: Key, digest: str) -> Issued:
            # Above any number that the event had before there were bookings: see `draft_events`.
            least = max(key[0], project.start).toordinal() + lines + 1
            uid = event_uid(project.settings, key)
            return transaction.issue(key, issued.get(key), uid=uid, digest=digest, least=least)

        own = {key: hunts[key] for key in sorted(hunts) if team in {None, key[1]}}
        return calendar_events(Site(project.settings, project.fit()), own, issue)


def _hunts(
    standing: Standing, plan: Plan | None, issued: dict[Key, Issued]
) -> dict[Key, Hunt | None]:
    drafted = None if standing.record.confirms else plan
    first = drafted.start if drafted else standing.today
    gone = (key for key in issued if key[0] >= first)
    hunts: dict[Key, Hunt | None] = {key: None for key in gone if not standing.is_logged(key)}
    for booking in standing.current:
        is_off = booking.state == "cancelled"
        hunts[booking.date, booking.team] = None if is_off else booked_hunt(standing, booking)
    if drafted:
        hunts |= dict.fromkeys(drafted.called_off)
        hunts |= {(hunt.date, hunt.team): hunt for hunt in drafted.hunts}
    return hunts
