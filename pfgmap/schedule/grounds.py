"""The teams' grounds: the fields that the settings list, else what is drawn, else everywhere.

A field that the access table gives to some teams is theirs alone, wherever it lies.
"""

import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Fault, Floats, InputError, Ints
from pfgmap.layers import Landscape, find_fields
from pfgmap.schedule.hunts import team_names
from pfgmap.schedule.positions import points_around
from pfgmap.settings import SETTINGS_FILE, Settings, Team


def on_grounds(
    landscape: Landscape, settings: Settings, x: Floats, y: Floats, field: Ints
) -> dict[str, Ints]:
    """For each team, list which of some positions are on its ground.

    `field` is the row of each position's field. An id that no field has is an `InputError`.
    """
    drawn = _drawn(landscape, settings, x, y)
    everywhere = np.arange(len(x) if landscape.grounds is None else 0)
    listed = {team.name: _listed(landscape, team) for team in settings.teams if team.fields}
    if faults := [fault for _, found in listed.values() for fault in found]:
        raise InputError(*faults)
    grounds = {
        team.name: drawn.get(team.name, everywhere)
        if team.fields is None
        else np.flatnonzero(np.isin(field, listed[team.name][0] if team.fields else []))
        for team in settings.teams
    }
    if not (given := landscape.access.teams if landscape.access else {}):
        return grounds
    is_given = np.isin(field, np.concatenate(list(given.values())))
    return {
        team: np.union1d(rows[~is_given[rows]], np.flatnonzero(np.isin(field, given.get(team, []))))
        for team, rows in grounds.items()
    }


def _drawn(landscape: Landscape, settings: Settings, x: Floats, y: Floats) -> dict[str, Ints]:
    layer = landscape.grounds
    if layer is None:
        return {}
    parts: dict[str, list[Ints]] = {}
    around = points_around(x, y, layer.geometry.to_numpy())
    for team, (shape, rows) in zip(team_names(layer["team"], settings), around, strict=True):
        parts.setdefault(team, []).append(rows[shapely.contains_xy(shape, x[rows], y[rows])])
    return {team: np.unique(np.concatenate(rows)) for team, rows in parts.items()}


def _listed(landscape: Landscape, team: Team) -> tuple[Ints, list[Fault]]:
    listed = pd.Series(team.fields, dtype=str)
    rows = np.flatnonzero(landscape.fields["field_id"].isin(listed))
    if len(rows) == listed.nunique():
        return rows, []
    found = find_fields(listed, landscape.fields)
    unknown = listed.drop(found["at"])
    cause = f"No field has the id {', '.join(map(repr, unknown))}."
    remedy = "Use the ids of the fields layer, as the map shows them."
    fault = Fault(cause, remedy, SETTINGS_FILE, f"team {team.name!r}, fields")
    return found["field"].to_numpy(), [fault] if len(unknown) else []
