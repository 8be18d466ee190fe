"""A landowner's fields as the access table leaves them, and the hunts on them."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pfgmap.core import fold_name
from pfgmap.layers import Landscape, owner_keys, ploughed_crops
from pfgmap.project.access import change_access
from pfgmap.project.project import Project

_PLOUGHED = {"nb": "pløyd", "da": "pløjet", "en": "ploughed"}


class Closure(NamedTuple):
    """Closed days, where None is an open end. `by` names an owner, or is "" for the coordinator."""

    first: date | None
    last: date | None
    by: str


@dataclass(frozen=True)
class OwnedField:
    """One field. `closures` are those that are not over, and `bag` is the season's.

    `is_closed` tells whether the access table keeps hunters off it today.
    """

    field_id: str
    name: str
    area_ha: float | None
    crop: str
    is_ploughed: bool
    has_joined: bool
    closures: tuple[Closure, ...]
    is_closed: bool
    bag: int


@dataclass(frozen=True)
class PastHunt:
    """A line of the hunt log. `team` is "" for other hunters."""

    date: date
    team: str
    field_id: str
    bag: int | None


@dataclass(frozen=True)
class Holding:
    """An owner's fields by id, and the season's hunts on them, the latest first."""

    fields: dict[str, OwnedField]
    hunts: tuple[PastHunt, ...]

    @property
    def bag(self) -> int:
        """The geese shot on these fields this season."""
        return sum(field.bag for field in self.fields.values())


def holding_of(project: Project, owner: str, today: date) -> Holding:
    """Gather what an owner's page shows."""
    land = project.landscape
    rows = np.flatnonzero(owner_keys(land.fields["owner"]) == fold_name(owner))
    own, hunts = land.fields.iloc[rows], _hunts(project, rows, today)
    closures, fields = closures_of(land, today), {}
    for field, is_ploughed in zip(own.itertuples(), ploughed_crops(own["crop"]), strict=True):
        has_joined = land.access is None or bool(land.access.joined[field.Index])
        periods = [
            days._replace(by=owner) if fold_name(days.by) == fold_name(owner) else days
            for days, ids in closures.items()
            if field.field_id in ids
        ]
        fields[field.field_id] = OwnedField(
            field.field_id,
            field.name,
            None if np.isnan(field.area_m2) else float(field.area_m2) / 1e4,
            field.crop,
            is_ploughed,
            has_joined,
            tuple(periods),
            is_ploughed or not has_joined or any((day or today) <= today for day, *_ in periods),
            sum(hunt.bag or 0 for hunt in hunts if hunt.field_id == field.field_id),
        )
    return Holding(fields, hunts)


def closures_of(land: Landscape, today: date) -> dict[Closure, list[str]]:
    """Give the closures that are not over, the earliest first, each with its fields' ids."""
    found: dict[Closure, list[str]] = {}
    if land.access is not None:
        ids = land.fields["field_id"].to_numpy()
        for row, *ends, by in land.access.closures.itertuples(index=False):
            first, last = (None if pd.isna(day) else day.date() for day in ends)
            if (last or date.max) >= today:
                closure = Closure(first, last, "" if pd.isna(by) else by)
                found.setdefault(closure, []).append(ids[row])
    return {days: found[days] for days in sorted(found, key=lambda days: days.first or date.min)}


def _hunts(project: Project, rows: np.ndarray, today: date) -> tuple[PastHunt, ...]:
    if (log := project.logs.hunts) is None:
        return ()
    year_of = project.settings.season.year_of
    own = log[log["field"].isin(rows)].sort_values("date", ascending=False)
    return tuple(
        PastHunt(h.date.date(), h.team, h.field_id, None if np.isnan(h.bag) else int(h.bag))
        for h in own.itertuples()
        if year_of(h.date.date()) == year_of(today)
    )


def mark_ploughed(project: Project, field_id: str, *, ploughed: bool) -> None:
    """Add to the access table that a field is ploughed, or take that back. Its crop there stays."""
    row = project.area.field_ids.get_loc(field_id)
    crop, on_map = (
        land.fields["crop"].iloc[row] for land in (project.landscape, project.bare_landscape)
    )
    parts = pd.Series([] if crop == on_map else crop.split(", "), dtype=str)
    kept = [*parts[~ploughed_crops(parts)], *[_PLOUGHED[project.settings.language]] * ploughed]
    change_access(project.folder, fields=[field_id], crop=", ".join(kept))
