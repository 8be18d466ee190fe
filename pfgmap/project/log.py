"""Add a hunt or a flock to a project's log, after checking all that was given."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely import Point

from pfgmap.core import (
    Fault,
    InputError,
    Message,
    OutputError,
    Progress,
    Refusal,
    no_progress,
    write_whole,
)
from pfgmap.layers import (
    BESIDE_FIELD_M,
    FAR_M,
    KNOWN,
    PINK_FOOTED,
    fields_at,
    find_layer,
    scientific_name,
)
from pfgmap.project.arguments import Day, as_day, as_id
from pfgmap.project.log_lines import ChangedLog, Line, with_line
from pfgmap.project.names import named_field, named_team
from pfgmap.project.project import Project, booking_alerts, user_name
from pfgmap.schedule import (
    Key,
    Ledger,
    audit_log,
    changing,
    logged_hunts,
    read_record,
    to_map,
)
from pfgmap.settings import LAYERS_FOLDER
from pfgmap.tables import locked

_FIRST_YEAR = 1900
# Far above any real figure, and below what a slip of the finger gives.
MOST_LOGGED = {"bag": 1_000, "shots": 10_000, "count": 200_000}
_FOR_OTHERS = "For other hunters, leave the team out."


@dataclass(frozen=True)
class Logged:
    """A line that was added to a log.

    Attributes
    ----------
    file, row
        Where it stands.
    date, field_id
        Its day, and its field or "".
    ledger
        For a hunt, its season's bag with this hunt counted.
    warnings
        Rules that it broke, and other doubts.
    """

    file: Path
    row: int
    date: date
    field_id: str
    ledger: Ledger | None = None
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "file": str(self.file),
            "row": self.row,
            "date": self.date.isoformat(),
            "field_id": self.field_id,
            "ledger": self.ledger and self.ledger.to_dict(),
            "warnings": [str(warning) for warning in self.warnings],
        }


def log_hunt(  # noqa: PLR0913
    folder: Path | str = ".",
    *,
    bag: int,
    day: Day | None = None,
    team: str | None = None,
    field_id: str | int | None = None,
    lon: float | None = None,
    lat: float | None = None,
    shots: int | None = None,
    species: str | None = None,
    correct: bool = False,
    progress: Progress = no_progress,
) -> Logged:
    """Add a hunt to the log, which settles the team's booking of that day.

    A hunt that broke a rule is logged all the same, with a warning: the geese were shot. One that
    is in the log already counts once, and if it was booked the new figures correct the old.

    Parameters
    ----------
    folder
        The project's folder.
    bag
        The geese shot, also if none.
    team
        One of the settings, or a booked guest. Leave it out for other hunters.
    day
        A date, a `Timestamp` or ISO text. Default: today.
    field_id
        The field, as the map names it.
    lon, lat
        The position, in degrees of WGS 84. Give these, or the field, or both. Default: the
        booking's.
    shots
        The shots fired.
    species
        In English, Norwegian, Danish or Latin. Log each species of a hunt by itself. Default:
        pink-footed goose, the only one that counts towards the quota.
    correct
        Replace the team's line of that day, also if it has another field or was not booked.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Logged
        The line, and the season's bag.
    """
    from pfgmap.project.delivery import refresh_messages

    project, numbers = Project(folder, progress=progress), {"bag": bag, "shots": shots}
    line = _checked(
        project, "hunts", day, field_id, (lon, lat), numbers, team=team, species=species
    )
    if correct and team is None:
        raise InputError(Fault("Only a team's line can be corrected.", "Change it in the log."))
    key = (line.day, str(line.values.get("team", "")))
    is_booked = bool(project.record.entries) and key in project.standing.entries
    line = replace(line, corrects="always" if correct else "field" * is_booked)
    project.start, path = line.day, log_path(project, "hunts")
    with locked(path):  # the line is written last of all, so that an error adds nothing
        changed = with_line(path, line, project.landscape, project.settings)
        waiting = [
            r
            for r in read_record(project.folder).reports
            if (r.date, r.team) == key and line.is_quota_species
        ]
        project = project.with_hunts(changed.records, settled=waiting)
        ledger = project.find_quota().ledger
        warnings = (
            *project.alerts(),
            *_doubts(changed, line),
            *_hunt_doubts(project, changed, key),
            *ledger.warnings,
        )
        write_whole(path.resolve(), changed.data)
        if is_booked or waiting:
            with changing(project.folder) as transaction:
                for report in waiting:
                    transaction.mark_logged(report)
                transaction.note(user_name(), f"{line.day}, {key[1]}: reported {bag}.")
    if project.outputs.is_dir():
        project.store_geometry()
    return _logged(path, changed, line, ledger, (*warnings, *refresh_messages(project)))


def log_flock(
    folder: Path | str = ".",
    *,
    day: Day | None = None,
    field_id: str | int | None = None,
    lon: float | None = None,
    lat: float | None = None,
    count: int | None = None,
    progress: Progress = no_progress,
) -> Logged:
    """Add a flock to the observations.

    Parameters
    ----------
    folder
        The project's folder.
    day
        A date, a `Timestamp` or ISO text. Default: today.
    field_id
        The field, as the map names it.
    lon, lat
        The position, in degrees of WGS 84. Give these, or the field, or both.
    count
        How many geese: 0 if you looked in vain, and None if they were not counted.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Logged
        The line.
    """
    project, numbers = Project(folder, progress=progress), {"count": count}
    line = _checked(project, "observations", day, field_id, (lon, lat), numbers)
    with locked(path := log_path(project, "observations")):
        changed = with_line(path, line, project.landscape, project.settings)
        write_whole(path.resolve(), changed.data)
    return _logged(path, changed, line, None, (*booking_alerts(folder), *_doubts(changed, line)))


def log_flock_once(
    project: Project, day: date, place: str | tuple[float, float], *, count: int | None
) -> None:
    """Add a flock from the app, on a field or at a position, unless the log has that very line."""
    field_id, position = (place, (None, None)) if isinstance(place, str) else (None, place)
    try:
        place_of(project, field_id, *position)
    except InputError:
        raise Refusal(
            Message(
                "team.far", "That is far from the area’s fields. Tap the map where the geese are."
            )
        ) from None
    line = _checked(project, "observations", day, field_id, position, {"count": count})
    with locked(path := log_path(project, "observations")):
        if is_in_spreadsheet(path):
            raise OutputError(Fault("It is open in a spreadsheet.", "Close it.", path))
        changed = with_line(path, line, project.landscape, project.settings)
        if not any(doubt.key == "log.twice" for doubt in _doubts(changed, line)):
            write_whole(path.resolve(), changed.data)


def is_in_spreadsheet(path: Path) -> bool:
    """Tell by their lock files whether Excel or LibreOffice has a file open."""
    return any(path.with_name(name).exists() for name in (f"~${path.name}", f".~lock.{path.name}#"))


def log_path(project: Project, layer: str) -> Path:
    """Give a log's file, or where a new one is to be."""
    found = find_layer(project.folder, project.settings, layer)
    return found or project.folder / LAYERS_FOLDER / f"{layer}.csv"


def _logged(
    path: Path,
    changed: ChangedLog,
    line: Line,
    ledger: Ledger | None,
    warnings: tuple[Message, ...],
) -> Logged:
    field_id = changed.records["field_id"].iloc[changed.at]
    return Logged(path, int(changed.row), line.day, field_id, ledger, warnings)


def _doubts(changed: ChangedLog, line: Line) -> Iterator[Message]:
    records, bag = changed.records, str(line.values.get("bag"))
    same_day = records[records["date"] == pd.Timestamp(line.day)].drop(columns="row")
    if changed.old_bag == bag:
        yield Message("log.known", "This hunt is in the log already, and is counted once.")
    elif changed.old_bag is not None:
        yield Message(
            "log.corrected",
            "This corrects the hunt's earlier report, whose bag was {old}. If the team was out "
            "twice that day, log the sum.",
            old=changed.old_bag or "–",
        )
    elif line.shares_day(records).sum() > 1:
        yield Message(
            "log.second",
            "The team now has two hunts in the log that day, and both count. If this was to "
            "correct the first, delete row {row} and log it with --correct.",
            row=int(changed.row),
        )
    elif same_day.duplicated(keep=False).get(changed.at, default=False):
        yield Message("log.twice", "The log has the same line already. Remove one if it is a slip.")
    if line.field < 0:
        yield Message("log.no_field", "The position is on no field.")


def _hunt_doubts(project: Project, changed: ChangedLog, key: Key) -> Iterator[Message]:
    log = logged_hunts(project.landscape, project.logs, project.settings).assign(bag_limit=np.nan)
    is_new = log["row"] == changed.records["row"].iloc[changed.at]
    for breach in audit_log(project.area, log[is_new], log[~is_new]).breaches:
        yield Message("log.breach", "The hunt broke a rule: {breach}.", breach=str(breach))
    if (booking := project.standing.bookings.get(key)) and booking.over_limit:
        yield booking.over_limit


def _checked(
    project: Project,
    layer: str,
    day: Day | None,
    field_id: str | int | None,
    position: tuple[float | None, float | None],
    numbers: dict[str, int | None],
    *,
    team: str | None = None,
    species: str | None = None,
) -> Line:
    """Make a line of what the user gave, or raise all that is wrong with it."""
    day = project.today if day is None else as_day(day, project.settings.timezone)
    values: dict[str, str | int] = {name: n for name, n in numbers.items() if n is not None}
    faults = [*_day_faults(day, project.today), *number_faults(numbers)]
    if species is not None:
        values["species"] = scientific_name(species)
        faults += [] if values["species"] in KNOWN else [_unknown_species(species)]
    try:
        if team is not None:
            is_any = not project.settings.teams
            values["team"] = team = (
                team.strip() if is_any else named_team(project, team, hint=_FOR_OTHERS)
            )
    except InputError as error:
        faults += error.faults
    try:
        field, xy = place_of(project, *_as_booked(project, (day, team or ""), field_id, position))
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(*faults)
    seen = project.settings.layers.observations.species if layer == "observations" else None
    extras = {"species": seen or PINK_FOOTED}
    extras |= {"presence_only": "true"} if numbers.get("count") != 0 else {}
    return Line(layer, day, field, xy, values, extras)


def _as_booked(
    project: Project,
    key: Key,
    field_id: str | int | None,
    position: tuple[float | None, float | None],
) -> tuple[str | int | None, float | None, float | None]:
    """Take a hunt to have been held where it was booked, unless another place is given."""
    if position != (None, None) or not (key[1] and project.record.entries):
        return field_id, *position
    booking = project.standing.bookings.get(key)
    if booking is None or not (field_id is None or as_id(field_id) == booking.field_id):
        return field_id, *position
    return (
        booking.field_id if booking.field_id in project.area.field_ids else None,
        booking.lon,
        booking.lat,
    )


def _unknown_species(typed: str) -> Fault:
    remedy = "Name a goose, such as pink-footed, greylag, barnacle, Canada goose or grågås."
    return Fault(f"The species {typed!r} is not known.", remedy)


def _day_faults(day: date, today: date) -> Iterator[Fault]:
    if day > today:
        yield Fault(f"{day} has not come yet.", "Log only what has happened.")
    if day.year < _FIRST_YEAR:
        yield Fault(f"{day} is too long ago.", "Check the year.")


def number_faults(numbers: dict[str, int | None]) -> Iterator[Fault]:
    """Refuse a bag, shots or a count that cannot be."""
    for name, number in numbers.items():
        if number is not None and number not in range(MOST_LOGGED[name] + 1):
            remedy = f"Give a whole number from 0 to {MOST_LOGGED[name]:,}."
            yield Fault(f"The {name} cannot be {number}.", remedy)


def place_of(
    project: Project, field_id: str | int | None, lon: float | None, lat: float | None
) -> tuple[int, tuple[float, float]]:
    """Give a line's field and position from either, or check that the two agree."""
    fields = project.landscape.fields
    if (lon is None) != (lat is None) or (field_id is None and lon is None):
        raise InputError(Fault("The place is missing.", "Give the field, or both lon and lat."))
    field = -1 if field_id is None else named_field(project, field_id)
    if lon is None or lat is None:
        stands = fields if project.landscape.stands is None else project.landscape.stands
        return field, (float(stands["x"].iloc[field]), float(stands["y"].iloc[field]))
    xy = np.column_stack(to_map([lon], [lat], project.landscape.crs))
    if not np.hypot(fields["x"] - xy[0, 0], fields["y"] - xy[0, 1]).min() < FAR_M:
        cause = f"Longitude {lon}, latitude {lat} is far from every field."
        raise InputError(Fault(cause, "Give degrees, and check that the two are not swapped."))
    if field < 0:
        field = int(
            fields_at(xy, fields, radius_m=project.settings.layers.fields.match_radius_m)[0]
        )
    elif (away_m := fields.geometry.iloc[field].distance(Point(xy[0]))) > BESIDE_FIELD_M:
        cause = f"The position is {away_m:,.0f} m from field {field_id}."
        raise InputError(Fault(cause, "Correct one of them, or give only one."))
    return field, (float(xy[0, 0]), float(xy[0, 1]))
