"""Reports from the app. They count from the bookings' record until the hunt log can take them."""

import tempfile
from pathlib import Path

from pfgmap.core import InputError, Message, PfgmapError, Refusal, write_whole
from pfgmap.layers import PINK_FOOTED
from pfgmap.project.arguments import Day, as_day
from pfgmap.project.log import MOST_LOGGED, is_in_spreadsheet, log_path, number_faults, place_of
from pfgmap.project.log_lines import Line, with_line
from pfgmap.project.names import named_field, named_team
from pfgmap.project.project import Project
from pfgmap.schedule import Report, changing, read_record
from pfgmap.tables import locked


def checked_report(
    project: Project,
    key: str,
    day: Day,
    team: str,
    field_id: str | None,
    numbers: dict[str, int | None],
) -> Report:
    """Make a report from the app, or refuse it in words that its pages can translate."""
    standing, team = project.standing, named_team(project, team)
    day = as_day(day, project.settings.timezone)
    if day > project.today:
        raise Refusal(Message("log.too_early", "{day} has not come yet.", day=day))
    if numbers["bag"] is None or list(number_faults(numbers)):
        raise Refusal(
            Message(
                "log.bad_number",
                "Give the bag as a whole number from 0 to {bag:,}, and shots up to {shots:,}.",
                bag=MOST_LOGGED["bag"],
                shots=MOST_LOGGED["shots"],
            )
        )
    log, row = standing.conditions.log, None if field_id is None else named_field(project, field_id)
    logged = log[(log["day"] == day.toordinal()) & (log["team"] == team) & log["lon"].notna()]
    known = [*logged[::-1].itertuples(), *filter(None, [standing.bookings.get((day, team))])]
    places = [(place.field_id, float(place.lon), float(place.lat)) for place in known]
    if row is not None:
        name, stands = standing.conditions.names[0][row], project.area.stands
        places = [place for place in places if place[0] == name]
        places.append((name, float(stands.lon[row]), float(stands.lat[row])))
    if not places:
        raise Refusal(Message("log.which_field", "No hunt was booked that day. Say which field."))
    return Report(key, day, team, *places[0], numbers["bag"], numbers["shots"])


def flush_reports(project: Project) -> tuple[Message, ...]:
    """Write the app's reports to the hunt log. If it is stopped half way, none is written twice."""
    path = log_path(project, "hunts")
    if is_in_spreadsheet(path):
        return (Message("log.in_use", "{file} is open in a spreadsheet.", file=path.name),)
    waits, written = [], []
    with locked(path), tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)  # a server reads the log again each time that it changes
        try:
            copy.write_bytes(before := _content(path))
            for report in read_record(project.folder).reports:
                try:
                    line = _reported(project, report)
                    copy.write_bytes(
                        with_line(copy, line, project.landscape, project.settings).data
                    )
                    written.append(report)
                except InputError as error:
                    waits.append(str(error).replace(str(copy), str(path)))
            if written and _content(path) == before:  # or it was saved meanwhile, and they wait
                write_whole(path.resolve(), copy.read_bytes())
                with changing(project.folder) as transaction:
                    for report in written:
                        transaction.mark_logged(report)
        except (PfgmapError, OSError) as error:
            waits.append(str(error))
    return tuple(
        Message("log.not_written", "A report must wait. {fault}", fault=fault)
        for fault in dict.fromkeys(waits)
    )


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _reported(project: Project, report: Report) -> Line:
    try:
        field, xy = place_of(project, report.field_id or None, report.lon, report.lat)
    except InputError:  # the fields have got new ids while it waited
        field, xy = place_of(project, None, report.lon, report.lat)
    values: dict[str, str | int] = {"team": report.team, "bag": report.bag}
    values |= {} if report.shots is None else {"shots": report.shots}
    return Line("hunts", report.date, field, xy, values, {"species": PINK_FOOTED}, "always")
