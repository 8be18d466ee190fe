"""Check what is to be logged, and report every fault in it at once."""

import difflib
from collections.abc import Iterator
from datetime import date, datetime

import numpy as np
import pandas as pd
from shapely import Point

from pfgmap._errors import Fault, InputError
from pfgmap._project._project import Project
from pfgmap._project.logs._file import Entry
from pfgmap.layers._field_ids import find_fields
from pfgmap.layers._placing import fields_at
from pfgmap.layers._whereabouts import FAR_M
from pfgmap.layers.vocabulary._species import PINK_FOOTED
from pfgmap.schedule._hunts import team_names
from pfgmap.schedule._spots import to_map

_FIRST_YEAR = 1900
# Far above any real figure, and below what a slip of the finger gives.
_MOST = {"bag": 1_000, "shots": 10_000, "count": 200_000}
# A hide may stand this far outside the field that it is said to be on.
_BESIDE_FIELD_M = 300


def checked_entry(
    project: Project,
    layer: str,
    *,
    day: date | None,
    field_id: str | None,
    position: tuple[float | None, float | None],
    numbers: dict[str, int | None],
    team: str | None = None,
) -> Entry:
    """Make an entry of what the user gave, or raise all that is wrong with it."""
    today = datetime.now(project.settings.timezone).date()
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
