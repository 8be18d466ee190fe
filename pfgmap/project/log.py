"""Add a hunt or a flock to a project's log, after checking all that was given."""

import difflib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely import Point

from pfgmap.core import Fault, InputError, Message, Progress, no_progress, write_whole
from pfgmap.layers import (
    FAR_M,
    LAYERS_FOLDER,
    PINK_FOOTED,
    WGS84,
    Landscape,
    Logs,
    fields_at,
    find_fields,
    find_layer,
    layer_settings,
    load_logs,
    match_columns,
    move,
    open_layer,
    stated_geometry,
    under_headings,
)
from pfgmap.project.arguments import Day, as_day, as_id
from pfgmap.project.project import Project
from pfgmap.schedule import Area, Ledger, audit_log, logged_hunts, team_names, to_map
from pfgmap.settings import Layers, Settings
from pfgmap.tables import TABLE_SUFFIXES, Table, locked, read_table, with_rows

_FIRST_YEAR = 1900
# Far above any real figure, and below what a slip of the finger gives.
_MOST = {"bag": 1_000, "shots": 10_000, "count": 200_000}
# A hide may stand this far outside the field that it is said to be on.
_BESIDE_FIELD_M = 300

_NEW_LOGS = {
    "hunts": b"date,team,field_id,lon,lat,bag,shots\n",
    "observations": b"date,field_id,lon,lat,count\n",
}
_SAME_PLACE_M = 1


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
    progress: Progress = no_progress,
) -> Logged:
    """Add a hunt to the log.

    A hunt that broke a rule is logged all the same, with a warning: the geese were shot.

    Parameters
    ----------
    folder
        The project's folder.
    bag
        The geese shot, also if none.
    team
        One of the settings. Leave it out for other hunters.
    day
        A date, a `Timestamp` or ISO text. Default: today.
    field_id
        The field, as the map names it.
    lon, lat
        The position, in degrees of WGS 84. Give these, or the field, or both.
    shots
        The shots fired.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Logged
        The line, and the season's bag.
    """
    project, numbers = Project(folder, progress=progress), {"bag": bag, "shots": shots}
    entry = checked_entry(
        project,
        "hunts",
        day=day,
        field_id=field_id,
        position=(lon, lat),
        numbers=numbers,
        team=team,
    )
    project.start = entry.day
    with _adding(project, entry) as logged:
        warnings = (
            *logged.warnings,
            *_broken_rules(project),
            *project.find_quota().ledger.warnings,
        )
        return replace(logged, ledger=project.find_quota().ledger, warnings=warnings)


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
    entry = checked_entry(
        project, "observations", day=day, field_id=field_id, position=(lon, lat), numbers=numbers
    )
    with _adding(project, entry) as logged:
        return logged


@dataclass(frozen=True)
class Entry:
    """A line to be logged. `values` get a column if they lack one; `extras` only fill one.

    `field` is a row of the landscape or -1, and `xy` the position in the landscape's coordinates.
    """

    layer: str
    day: date
    field: int
    xy: tuple[float, float]
    has_position: bool
    values: dict[str, str | int]
    extras: dict[str, str]


@contextmanager
def _adding(project: Project, entry: Entry) -> Iterator[Logged]:
    """Let the project see the new line, and write it last of all, so that an error adds nothing."""
    found = find_layer(project.folder, project.settings, entry.layer)
    path = found or project.folder / LAYERS_FOLDER / f"{entry.layer}.csv"
    with locked(path):
        data, logs = with_entry(path, entry, project.landscape, project.settings)
        rows = getattr(logs, entry.layer)
        if entry.layer == "hunts":
            project.logs = replace(project.logs, hunts=rows)
        new, warnings = rows.iloc[-1], tuple(_doubts(rows.drop(columns="row"), entry))
        yield Logged(path, int(new["row"]), entry.day, new["field_id"], warnings=warnings)
        write_whole(path.resolve(), data)


def _doubts(rows: pd.DataFrame, entry: Entry) -> Iterator[Message]:
    if rows[rows["date"] == rows["date"].iloc[-1]].duplicated().iloc[-1]:
        yield Message("log.twice", "The log has the same line already. Remove one if it is a slip.")
    if entry.field < 0:
        yield Message("log.no_field", "The position is on no field.")


def _broken_rules(project: Project) -> Iterator[Message]:
    area = Area(project.landscape, project.fit(), project.settings)
    log = logged_hunts(project.landscape, project.logs, project.settings)
    for breach in audit_log(area, log.iloc[-1:], log.iloc[:-1]).breaches:
        yield Message("log.breach", "The hunt broke a rule: {breach}.", breach=str(breach))


def checked_entry(
    project: Project,
    layer: str,
    *,
    day: Day | None,
    field_id: str | int | None,
    position: tuple[float | None, float | None],
    numbers: dict[str, int | None],
    team: str | None = None,
) -> Entry:
    """Make an entry of what the user gave, or raise all that is wrong with it."""
    today = datetime.now(project.settings.timezone).date()
    day = None if day is None else as_day(day, project.settings.timezone)
    field_id = None if field_id is None else as_id(field_id)
    values: dict[str, str | int] = {name: n for name, n in numbers.items() if n is not None}
    faults = [*_day_faults(day or today, today), *_number_faults(numbers)]
    if team is not None:
        values["team"] = team = team_names(pd.Series([team.strip()]), project.settings)[0]
        faults += _team_faults(team, [known.name for known in project.settings.teams])
    try:
        field, xy = _place(project, field_id, *position)
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    if faults:
        raise InputError(*faults)
    species = project.settings.layers.observations.species or PINK_FOOTED
    extras = {"species": species} | ({"presence_only": "true"} if numbers.get("count") != 0 else {})
    return Entry(layer, day or today, field, xy, position[0] is not None, values, extras)


def _day_faults(day: date, today: date) -> Iterator[Fault]:
    if day > today:
        yield Fault(f"{day} has not come yet.", "Log only what has happened.")
    if day.year < _FIRST_YEAR:
        yield Fault(f"{day} is too long ago.", "Check the year.")


def _number_faults(numbers: dict[str, int | None]) -> Iterator[Fault]:
    for name, number in numbers.items():
        if number is not None and number not in range(_MOST[name] + 1):
            remedy = f"Give a whole number from 0 to {_MOST[name]:,}."
            yield Fault(f"The {name} cannot be {number}.", remedy)


def _team_faults(team: str, known: list[str]) -> Iterator[Fault]:
    if known and team not in known:
        near = difflib.get_close_matches(team, known, n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"The teams are: {', '.join(known)}."
        remedy = f"{hint} For other hunters, leave the team out."
        yield Fault(f"There is no team {team!r} in pfgmap.toml.", remedy)


def _place(
    project: Project, field_id: str | None, lon: float | None, lat: float | None
) -> tuple[int, tuple[float, float]]:
    fields = project.landscape.fields
    if (lon is None) != (lat is None) or (field_id is None and lon is None):
        raise InputError(Fault("The place is missing.", "Give the field, or both lon and lat."))
    field = -1 if field_id is None else _named_field(fields, field_id)
    if lon is None or lat is None:
        return field, (float(fields["x"].iloc[field]), float(fields["y"].iloc[field]))
    xy = np.column_stack(to_map([lon], [lat], project.landscape.crs))
    if not np.hypot(fields["x"] - xy[0, 0], fields["y"] - xy[0, 1]).min() < FAR_M:
        cause = f"Longitude {lon}, latitude {lat} is far from every field."
        raise InputError(Fault(cause, "Give degrees, and check that the two are not swapped."))
    if field < 0:
        field = int(
            fields_at(xy, fields, radius_m=project.settings.layers.fields.match_radius_m)[0]
        )
    elif (away_m := fields.geometry.iloc[field].distance(Point(xy[0]))) > _BESIDE_FIELD_M:
        cause = f"The position is {away_m:,.0f} m from field {field_id}."
        raise InputError(Fault(cause, "Correct one of them, or give only one."))
    return field, (float(xy[0, 0]), float(xy[0, 1]))


def _named_field(fields: pd.DataFrame, field_id: str) -> int:
    rows = find_fields(pd.Series([field_id.strip()]), fields)["field"]
    if len(rows) == 1:
        return int(rows.iloc[0])
    if len(rows):
        remedy = f"Give one of {', '.join(fields['field_id'].iloc[rows])}, as the map shows them."
        raise InputError(Fault(f"Several fields have the id {field_id!r}.", remedy))
    remedy = "Use the id that the map shows, or give lon and lat."
    raise InputError(Fault(f"No field has the id {field_id!r}.", remedy))


def with_entry(
    path: Path, entry: Entry, landscape: Landscape, settings: Settings
) -> tuple[bytes, Logs]:
    """Give a log's bytes with the entry added, and the logs that they read as."""
    if path.suffix.lower() not in (*TABLE_SUFFIXES, ".gz"):
        cause = "Lines can be added only to a log that is a table."
        raise InputError(Fault(cause, "Save the log as CSV or xlsx.", path))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        try:
            copy.write_bytes(path.read_bytes() if _has_content(path) else _NEW_LOGS[entry.layer])
            return _tried(copy, entry, landscape, _reading_only(copy, entry.layer, settings))
        except InputError as error:
            raise InputError(*(replace(fault, file=path) for fault in error.faults)) from None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _reading_only(path: Path, layer: str, settings: Settings) -> Settings:
    own = layer_settings(settings, layer).model_copy(update={"path": path})
    layers = Layers(fields=settings.layers.fields).model_copy(update={layer: own})
    return settings.model_copy(update={"layers": layers})


def _tried(
    copy: Path, entry: Entry, landscape: Landscape, settings: Settings
) -> tuple[bytes, Logs]:
    """Try the log's own way to write a date and then ISO's, and take the first that reads back."""
    options, old = layer_settings(settings, entry.layer), copy.read_bytes()
    before = getattr(load_logs(copy.parent, settings, landscape), entry.layer)
    table = read_table(
        copy, sheet=options.layer, expect=options.columns.values(), encoding=options.encoding
    )
    headings = match_columns(entry.layer, table.cells.columns, options.columns)
    cells = entry.values | _place_cells(copy, entry, headings, landscape, settings)
    cells |= {name: text for name, text in entry.extras.items() if name in headings}
    for day in _spellings(entry.day, table, headings.get("date")):
        row = under_headings(pd.DataFrame([{"date": day} | cells]), table, entry.layer, settings)
        copy.write_bytes(old)
        copy.write_bytes(data := with_rows(copy, table, row, decimal=options.decimal))
        try:
            logs = load_logs(copy.parent, settings, landscape)
        except InputError:
            continue
        if _reads_back(before, getattr(logs, entry.layer), entry):
            return data, logs
    cause = "A line added at the end would not be read as it was meant, so nothing was logged."
    raise InputError(Fault(cause, "Remove any sum or remark below the rows, or add it by hand."))


def _spellings(day: date, table: Table, heading: str | None) -> Iterator[str | date]:
    written = table.cells[heading] if heading else pd.Series([""])
    last = "".join(written[written != ""].iloc[-1:])
    style = re.fullmatch(r"\d\d?([./-])\d\d?([./-])(\d\d|\d{4})( .*)?", last)
    if style and table.layout.kind == "text":
        year = day.year if len(style[3]) == 4 else f"{day:%y}"
        yield f"{day.day:02}{style[1]}{day.month:02}{style[2]}{year}"
        yield f"{day.month:02}{style[1]}{day.day:02}{style[2]}{year}"
    yield day


def _place_cells(
    path: Path, entry: Entry, headings: dict[str, str], landscape: Landscape, settings: Settings
) -> dict[str, str | float]:
    """Give the field and the position in whichever columns the log has for them."""
    has_columns = bool({"lon", "x", "wkt"} & set(headings))
    cells: dict[str, str | float] = {}
    if entry.field >= 0 and ("field_id" in headings or not has_columns):
        cells["field_id"] = landscape.fields["field_id"].iloc[entry.field]
    if cells and not entry.has_position:
        return cells
    raw = open_layer(path, entry.layer, settings)
    stated = stated_geometry(raw)
    crs = stated.crs if stated and stated.crs else WGS84
    x, y = move(np.array([entry.xy]), landscape.crs, crs)[0].tolist()
    x, y = (round(value, 7 if max(abs(x), abs(y)) <= 180 else 2) for value in (x, y))
    if "crs" in headings:
        cells["crs"] = str(crs)
    if "wkt" in raw.columns:
        return cells | {"wkt": f"POINT ({x} {y})"}
    return cells | dict(zip(stated.columns if stated else ("lon", "lat"), (x, y), strict=True))


def _reads_back(before: pd.DataFrame | None, after: pd.DataFrame | None, entry: Entry) -> bool:
    if after is None or len(after) != 1 + (0 if before is None else len(before)):
        return False
    new = after.iloc[-1]
    return (
        (before is None or after.iloc[:-1].equals(before))
        and new["date"].date() == entry.day
        and new["field"] == entry.field
        and np.hypot(new["x"] - entry.xy[0], new["y"] - entry.xy[1]) < _SAME_PLACE_M
        and all(new[name] == value for name, value in entry.values.items())
    )
