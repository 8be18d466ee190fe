"""Find hunts of different areas that break a rule between two hunts.

Each area's rules are held against its neighbours' hunts in turn, so the stricter one decides.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pfgmap.core import Message, as_date, fold_name
from pfgmap.schedule.area import Area, with_fields
from pfgmap.schedule.hunts import joined
from pfgmap.schedule.positions import Positions, distances_m
from pfgmap.schedule.rules import PairRule

LOGGED = "logged"
# Two logs put one hunt on the same field, but perhaps not on the same spot.
_SAME_HUNT_M = 200


@dataclass(frozen=True)
class BorderHunt:
    """A hunt of the `area` at that place in the list. `state` is logged, booked or planned."""

    area: int
    date: date
    team: str
    field_id: str
    lon: float
    lat: float
    state: str


@dataclass(frozen=True)
class Clash:
    """Two hunts, the earlier first, and the rule that they break, as the area `rule_of` has it.

    That rule keeps hunts within `radius_m`, or on one field, `days_needed` apart.
    """

    hunts: tuple[BorderHunt, BorderHunt]
    rule: str
    rule_of: int
    radius_m: float
    days_needed: int
    distance_m: int

    @property
    def days_apart(self) -> int:
        """The days from the first hunt to the second."""
        return (self.hunts[1].date - self.hunts[0].date).days

    @property
    def is_held(self) -> bool:
        """Whether both hunts are logged, so that nothing can be done about it."""
        return all(hunt.state == LOGGED for hunt in self.hunts)

    @property
    def is_one_hunt(self) -> bool:
        """Whether it is one hunt that both areas have logged."""
        is_same_team = len({fold_name(hunt.team) for hunt in self.hunts}) == 1
        is_together = not self.days_apart and self.distance_m < _SAME_HUNT_M
        return self.is_held and is_same_team and is_together

    def in_words(self, names: Sequence[str]) -> Message:
        """Say how near the hunts are, and what the rule asks."""
        values: dict[str, Any] = {"metres": self.distance_m, "area": names[self.rule_of]}
        if self.rule == "spacing":
            return Message(
                "region.clash_spacing",
                "They are {metres:,} m apart on the same day. {area} keeps {radius:,.0f} m between "
                "hunts on one day.",
                radius=self.radius_m,
                **values,
            )
        when = Message("region.same_day", "on the same day")
        if self.days_apart:
            when = Message("region.days_apart", "{days:one day|# days} apart", days=self.days_apart)
        values |= {"when": when, "needed": self.days_needed}
        if self.distance_m < self.radius_m:
            return Message(
                "region.clash_rest",
                "They are {metres:,} m from each other, {when}. {area} keeps hunts within "
                "{radius:,.0f} m at least {needed:one day|# days} apart.",
                radius=self.radius_m,
                **values,
            )
        return Message(
            "region.clash_field",
            "They are on the same field, {when}. {area} keeps hunts there at least "
            "{needed:one day|# days} apart.",
            **values,
        )


def border_clashes(areas: Sequence[Area], hunts: Sequence[pd.DataFrame]) -> list[Clash]:
    """List each clashing pair once, in order of date. Each area's `hunts` have a `state`."""
    every = joined(*(table.assign(area=at) for at, table in enumerate(hunts)))
    every = every[every["lon"].notna()].reset_index(drop=True)
    worst: dict[frozenset[int], Clash] = {}
    for at, area in enumerate(areas):
        for pair, clash in _under_rules_of(at, area, every):
            worst[pair] = max(worst.get(pair, clash), clash, key=_gravity)
    return sorted(worst.values(), key=lambda clash: [(h.date, h.area) for h in clash.hunts[::-1]])


def _gravity(clash: Clash) -> tuple[bool, bool, int, float]:
    return clash.rule == "spacing", clash.rule == "rest", clash.days_needed, clash.radius_m


def _under_rules_of(
    at: int, area: Area, every: pd.DataFrame
) -> Iterator[tuple[frozenset[int], Clash]]:
    is_own = (every["area"] == at).to_numpy()
    if is_own.all() or not is_own.any():
        return
    # Where areas overlap, a neighbour's hunt may lie on a field of this one, under another id.
    theirs = with_fields(area, every[~is_own].assign(field_id=""))["field"]
    rests = every["needs_rest"] | (not area.settings.rules.no_rest_after_few_shots)
    hunts = every.assign(field=theirs.reindex(every.index).fillna(every["field"]), needs_rest=rests)
    hunts = hunts.astype({"field": np.int64})
    for rule in area.pair_rules:
        pairs = np.array(rule.clashes(hunts))
        for pair, clash in _described(rule, at, hunts, *pairs[:, is_own[pairs].sum(axis=0) == 1]):
            # A return time is a prediction, which changes, so the past is not judged by it.
            if not (rule.is_predicted and clash.is_held):
                yield pair, clash


def _described(
    rule: PairRule, at: int, hunts: pd.DataFrame, early: np.ndarray, late: np.ndarray
) -> Iterator[tuple[frozenset[int], Clash]]:
    positions = Positions.of(hunts)
    metres = distances_m(positions[early], positions[late])
    needed = rule.days_on(positions.field[late]).tolist()
    both = zip(_listed(hunts.iloc[early]), _listed(hunts.iloc[late]), strict=True)
    for n, pair in enumerate(both):
        first, second = sorted(pair, key=lambda hunt: (hunt.date, hunt.area))
        clash = Clash(
            (first, second), rule.name, at, rule.radius_m, needed[n], math.floor(metres[n])
        )
        yield frozenset((early[n], late[n])), clash


def _listed(hunts: pd.DataFrame) -> list[BorderHunt]:
    others = (hunts[name].tolist() for name in ("team", "field_id", "lon", "lat", "state"))
    return list(map(BorderHunt, hunts["area"].tolist(), map(as_date, hunts["day"]), *others))
