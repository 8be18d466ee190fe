"""The land as the rules see it: where a hunt may be held, when, and by which team."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from pfgmap._errors import Fault, InputError
from pfgmap._settings._schedule import Team
from pfgmap._settings._whole import Settings
from pfgmap.habitat._habitat import Habitat
from pfgmap.layers._field_ids import find_fields
from pfgmap.layers._landscape import Landscape
from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule._days import as_date, day_numbers
from pfgmap.schedule._hunts import team_names
from pfgmap.schedule._pair_rules import PairRule, pair_rules, rest_rule
from pfgmap.schedule._spots import Spots, near_shapes, points_around, to_lon_lat


@dataclass(frozen=True)
class Area:
    """A landscape with its habitat values and its settings. Slow answers are worked out once."""

    landscape: Landscape
    habitat: Habitat
    settings: Settings

    def column(self, name: str) -> Floats:
        """Give a number for each field."""
        values: Floats = self.habitat.fields[name].to_numpy(float)
        return values

    @cached_property
    def field_ids(self) -> pd.Index:
        """The fields' ids, for finding rows and naming them."""
        return pd.Index(self.landscape.fields["field_id"])

    @cached_property
    def team_names(self) -> pd.Index:
        """The teams' names, for finding their numbers."""
        return pd.Index([team.name for team in self.settings.teams], dtype=str)

    @cached_property
    def centres(self) -> Spots:
        """Where a hunt on each field is placed."""
        lon, lat = to_lon_lat(self.column("x"), self.column("y"), self.landscape.crs)
        return Spots(np.arange(len(lon)), lon, lat)

    @cached_property
    def pair_rules(self) -> tuple[PairRule, ...]:
        """The rules between two hunts."""
        return pair_rules(self.settings.rules, self.column("return_days"))

    @cached_property
    def rest(self) -> PairRule:
        """The rest rule."""
        return rest_rule(self.settings.rules)

    @cached_property
    def reach_days(self) -> int:
        """Hunts more days apart than this have no bearing on each other."""
        return max(7, *(int(np.max(rule.days)) for rule in self.pair_rules))

    @cached_property
    def closed(self) -> dict[str, Flags]:
        """For each rule of place, the fields whose centre it closes."""
        return self.closed_at(self.column("x"), self.column("y"), self.centres.field)

    def closed_at(self, x: Floats, y: Floats, field: Ints) -> dict[str, Flags]:
        """Apply the rules of place. One more is an entry here and one in `explain._titles`."""
        land, rules = self.landscape, self.settings.rules

        def near(layer: pd.DataFrame | None, within_m: float) -> Flags:
            shapes = [] if layer is None else layer.geometry.to_numpy()
            return near_shapes(x, y, shapes, land.crs, within_m=within_m)

        return {
            "refuge": near(land.refuges, rules.refuge_buffer_m),
            "roost": near(land.roosts, rules.roost_buffer_m),
            "crop": ~land.fields["huntable"].to_numpy(bool)[field] & (field >= 0),
        }

    def unavailable(self, field: Ints, day: Ints) -> Flags:
        """Tell where a field is not yet harvested, or already ploughed. The arrays broadcast."""
        first, last = self._available
        return ((day < first[field]) | (day > last[field])) & (field >= 0)

    def out_of_season(self, days: Ints) -> Flags:
        """Tell which days are closed."""
        distinct, back = np.unique(days, return_inverse=True)
        closed = [not self.settings.season.is_open(as_date(day)) for day in distinct]
        return np.array(closed, dtype=bool)[back]

    @cached_property
    def grounds(self) -> dict[str, Ints]:
        """For each team, the fields whose centre is on its ground."""
        return self.grounds_at(self.column("x"), self.column("y"), self.centres.field)

    def grounds_at(self, x: Floats, y: Floats, field: Ints) -> dict[str, Ints]:
        """For each team, list which of some positions are on its ground."""
        drawn = self._drawn_grounds(x, y)
        everywhere = np.arange(len(x) if self.landscape.grounds is None else 0)
        return {
            team.name: drawn.get(team.name, everywhere)
            if team.fields is None
            else np.flatnonzero(np.isin(field, self._listed_fields(team)))
            for team in self.settings.teams
        }

    @cached_property
    def _available(self) -> tuple[Floats, Floats]:
        fields = self.landscape.fields
        return day_numbers(fields["available_from"]), day_numbers(fields["available_to"])

    def _drawn_grounds(self, x: Floats, y: Floats) -> dict[str, Ints]:
        layer = self.landscape.grounds
        if layer is None:
            return {}
        parts: dict[str, list[Ints]] = {}
        around = points_around(x, y, layer.geometry.to_numpy())
        for team, (shape, rows) in zip(
            team_names(layer["team"], self.settings), around, strict=True
        ):
            parts.setdefault(team, []).append(rows[shapely.contains_xy(shape, x[rows], y[rows])])
        return {team: np.unique(np.concatenate(rows)) for team, rows in parts.items()}

    def _listed_fields(self, team: Team) -> Ints:
        listed = pd.Series(team.fields, dtype=str)
        found = self.fields_named(listed)
        if len(unknown := listed.drop(found["at"])):
            cause = f"No field has the id {', '.join(map(repr, unknown))}."
            remedy = "Use the ids of the fields layer, as the map shows them."
            raise InputError(Fault(cause, remedy, "pfgmap.toml", f"team {team.name!r}, fields"))
        rows: Ints = found["field"].to_numpy()
        return rows

    def fields_named(self, typed: pd.Series) -> pd.DataFrame:
        """Pair each typed id's position `at` with each `field` that it can mean."""
        exact = self.field_ids.get_indexer(typed)
        if ((exact < 0) & (typed != "")).any():
            return find_fields(typed, self.landscape.fields)
        return pd.DataFrame({"at": np.flatnonzero(exact >= 0), "field": exact[exact >= 0]})
