"""Turn an area, its teams and the hunts known so far into a week's `Problem`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pfgmap.schedule._area import Area
from pfgmap.schedule._arrays import Flags, Ints
from pfgmap.schedule._quiet import disturbed_km2, spare_km2
from pfgmap.schedule._spots import Spots
from pfgmap.schedule._teams import free_days, weekly_room, zones
from pfgmap.schedule.bag._bag import BagModel
from pfgmap.schedule.solver._problem import Problem, Seats, Sites
from pfgmap.schedule.solver._wishes import ranked_wishes


@dataclass(frozen=True)
class Week:
    """Some days that are planned together.

    `known` are the hunts to keep clear of. `pinned` are locked and kept hunts on these days, which
    become sites of their own after the fields. `moved` are kept hunts that must find another field.
    """

    model: BagModel
    days: Ints
    known: pd.DataFrame
    pinned: pd.DataFrame
    moved: pd.DataFrame
    budget: int | None

    @property
    def area(self) -> Area:
        """The area that is planned."""
        return self.model.area

    @cached_property
    def closures(self) -> dict[str, Flags]:
        """For each rule, the fields (rows) and days (columns) that it closes. They broadcast."""
        area, days = self.area, self.days
        return {
            **{name: closed[:, None] for name, closed in area.closed.items()},
            "unavailable": area.unavailable(area.centres.field[:, None], days),
            **{rule.name: rule.blocked(area.centres, days, self.known) for rule in area.pair_rules},
        }

    @cached_property
    def free(self) -> Flags:
        """The days (columns) on which each team (rows) can hunt."""
        return free_days(self.area, self.days, self.known)

    @cached_property
    def fields(self) -> tuple[Ints, Ints, Flags]:
        """The fields in play, in order of zone; their zones; and each zone's teams."""
        return zones(self.area, np.asarray(~self._closed.all(axis=1)))

    @cached_property
    def problem(self) -> Problem:
        """The week as the solver sees it."""
        area, seats, sites = self.area, self._seats, self._sites()
        return Problem(
            days=self.days,
            sites=sites,
            seats=seats,
            room=weekly_room(area, self.days, self.known),
            rules=area.pair_rules,
            rest=area.rest,
            wishes=ranked_wishes(area, self.days, seats, self.known, self.pinned, self.moved),
            budget=self.budget,
            spare_km2=spare_km2(area, self.days, self.known),
        )

    @cached_property
    def _closed(self) -> Flags:
        closed = np.tile(~self.free.any(axis=0), (len(self.area.centres), 1))
        for closure in self.closures.values():
            closed |= closure
        return closed

    @cached_property
    def _seats(self) -> Seats:
        """List the seats of the fields' zones, and then one for each pinned hunt."""
        teams_of_zone = self.fields[2]
        team, zone, day = np.nonzero(teams_of_zone.T[:, :, None] & self.free[:, None, :])
        return Seats(
            np.append(team, self.area.team_names.get_indexer(self.pinned["team"])),
            np.append(zone, len(teams_of_zone) + np.arange(len(self.pinned))),
            np.append(day, self.pinned["day"] - self.days[0]),
        )

    def _sites(self) -> Sites:
        (rows, zone, teams_of_zone), model, days = self.fields, self.model, self.days
        spots = self.area.centres[rows] + Spots.of(self.pinned)
        undisturbed = np.column_stack(
            [model.undisturbed(spots.field, np.full(len(spots), day)) for day in days]
        )
        since = model.days_since_hunt(spots, days, self.known)
        bag = undisturbed * model.recovery(spots.field[:, None], since)
        least, most = self._limits(len(rows))
        return Sites(
            spots=spots,
            zone=np.append(zone, len(teams_of_zone) + np.arange(len(self.pinned))),
            is_open=np.vstack([~self._closed[rows] & (bag[: len(rows)] > 0), self._pinned_open]),
            bag=bag,
            undisturbed=undisturbed,
            recovery_days=model.recovery_days(spots.field),
            least=least,
            most=most,
            disturbs_km2=disturbed_km2(self.area, spots, days, self.known),
        )

    @cached_property
    def _pinned_open(self) -> Flags:
        is_open: Flags = self.pinned["day"].to_numpy()[:, None] == self.days
        is_open &= self.free[self.area.team_names.get_indexer(self.pinned["team"])]
        for rule in self.area.pair_rules:
            is_open &= ~rule.blocked(Spots.of(self.pinned), self.days, self.known)
        return is_open

    def _limits(self, fields: int) -> tuple[Ints, Ints]:
        """Let kept hunts keep their bag limits, if the budget has room for them all."""
        highest = self.area.settings.rules.max_bag_per_hunt
        old = np.append(np.full(fields, np.nan), self.pinned["bag_limit"].clip(1, highest))
        if self.budget is None:
            old[:] = np.nan
        least, most = np.nan_to_num(old, nan=1).astype(np.int64), np.nan_to_num(old, nan=highest)
        # A team that has lost a hunt or has none should not go without for the sake of a limit.
        without = self.free.any(axis=1) & ~self.area.team_names.isin(self.pinned["team"])
        needed = least[fields:].sum() + min(len(self.moved), without.sum())
        fits = self.budget is None or needed <= self.budget
        return least if fits else np.ones_like(least), most.astype(np.int64)
