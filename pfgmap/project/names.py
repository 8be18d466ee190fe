"""Teams and fields as a user names them."""

import difflib

import pandas as pd

from pfgmap.core import Fault, InputError, fold_name
from pfgmap.layers import find_fields
from pfgmap.project.arguments import as_id
from pfgmap.project.project import Project

_LONGEST_NAME = 60
_FOR_GUESTS = "Add --guest for someone who is no team."


def named_team(
    project: Project, typed: str, *, guest: bool = False, hint: str = _FOR_GUESTS
) -> str:
    """Give the spelling of a team, of a guest who has been booked, or of a new `guest`."""
    teams = [team.name for team in project.settings.teams]
    booked = {team for _, team in project.record.entries}
    if typed in teams and not guest:
        return typed
    name = next((n for n in (*teams, *sorted(booked)) if fold_name(n) == fold_name(typed)), None)
    if guest and name in teams:
        raise InputError(Fault(f"{name} is a team, and no guest.", "Leave out --guest."))
    if name is None and guest:
        name = " ".join(typed.split())
        if not (name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
            remedy = f"Give a name of 1 to {_LONGEST_NAME} letters."
            raise InputError(Fault(f"A guest cannot be called {typed!r}.", remedy))
    if name is None:
        near = difflib.get_close_matches(typed.strip(), teams, n=1)
        known = f"The teams are: {', '.join(teams) or 'none'}."
        remedy = f"Did you mean {near[0]!r}?" if near else known
        cause = f"There is no team {typed.strip()!r} in pfgmap.toml."
        raise InputError(Fault(cause, f"{remedy} {hint}"))
    return name


def named_field(project: Project, typed: str | int) -> int:
    """Give a field's row in the landscape."""
    fields, field_id = project.landscape.fields, as_id(typed)
    rows = find_fields(pd.Series([field_id]), fields)["field"]
    if len(rows) == 1:
        return int(rows.iloc[0])
    if len(rows):
        remedy = f"Give one of {', '.join(fields['field_id'].iloc[rows])}, as the map shows them."
        raise InputError(Fault(f"Several fields have the id {field_id!r}.", remedy))
    raise InputError(Fault(f"No field has the id {field_id!r}.", "Use the id that the map shows."))
