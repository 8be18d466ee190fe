"""Hold the teams of the settings against the fields, the grounds and the hunt log."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from pfgmap._errors import Fault
from pfgmap._messages import Message
from pfgmap._settings._load import SETTINGS_FILE
from pfgmap._settings._schedule import Team
from pfgmap._settings._whole import Settings
from pfgmap.layers._field_ids import find_fields
from pfgmap.layers._landscape import Landscape, Logs
from pfgmap.layers._sheet import some
from pfgmap.schedule._hunts import team_names


def check_teams(
    settings: Settings, landscape: Landscape | None, logs: Logs
) -> tuple[dict[str, int], list[Message], list[Fault]]:
    """Count the fields on each team's ground, and give the warnings and faults."""
    if landscape is None or not settings.teams:
        return {}, [], []
    counts = _drawn_counts(settings, landscape)
    faults: list[Fault] = []
    for team in (team for team in settings.teams if team.fields is not None):
        pairs = find_fields(pd.Series(team.fields, dtype=str), landscape.fields)
        counts[team.name] = pairs["field"].nunique()
        faults += _unknown_fields(team, pairs)
    warnings = [
        Message(
            "layers.team_without_ground",
            "Team {team} has no field on its ground, so it gets no hunts. Give it fields in "
            "pfgmap.toml, or a ground of its name.",
            team=name,
        )
        for name, count in counts.items()
        if not count
    ]
    return counts, [*warnings, *_strangers(settings, landscape, logs)], faults


def _drawn_counts(settings: Settings, landscape: Landscape) -> dict[str, int]:
    fields, grounds = landscape.fields, landscape.grounds
    if grounds is None:
        return {team.name: len(fields) for team in settings.teams}
    tree = shapely.STRtree(shapely.points(fields["x"], fields["y"]))
    ground, field = tree.query(grounds.geometry.array, predicate="contains")
    holder = np.asarray(team_names(grounds["team"], settings))[ground]
    return {team.name: len(np.unique(field[holder == team.name])) for team in settings.teams}


def _unknown_fields(team: Team, pairs: pd.DataFrame) -> Iterator[Fault]:
    found = set(pairs["at"])
    if unknown := [repr(name) for at, name in enumerate(team.fields or ()) if at not in found]:
        cause = f"No field has the id {', '.join(unknown)}."
        remedy = "Use the ids of the fields layer, as the map shows them."
        yield Fault(cause, remedy, SETTINGS_FILE, f"team {team.name!r}, fields")


def _strangers(settings: Settings, landscape: Landscape, logs: Logs) -> Iterator[Message]:
    known = {"", *(team.name for team in settings.teams)}
    for layer, frame in (("grounds", landscape.grounds), ("hunts", logs.hunts)):
        names = [] if frame is None else team_names(frame["team"].drop_duplicates(), settings)
        if unknown := sorted(set(names) - known):
            yield Message(
                "layers.unknown_teams",
                "The {layer} layer names teams that are not in pfgmap.toml: {names}. Check the "
                "spelling.",
                layer=layer,
                names=some(unknown),
            )
