"""The rules of place, and those between two hunts, each with the words that name it.

A rule is declared here and nowhere else: the solver, the audit, the field table and the map all
read `PLACE_RULES` and `pair_rules`. docs/architecture.md tells how to add one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats, Ints, Message
from pfgmap.layers import Landscape, ploughed_crops
from pfgmap.schedule.positions import FEW_PAIRS, Positions, chord_m, near_many_shapes, near_shapes
from pfgmap.settings import Rules


@dataclass(frozen=True)
class PlaceRule:
    """A rule that closes places whatever the day.

    It closes all within `buffer_m` of the shapes of a `layer`, or whole `fields`. `title` names it
    as a cause, and `on_card` tells a reader of the map, who gets the buffer as `{distance}`. For
    hunts from the sources in `excuses` it is a remark, and no breach. A layer that `is_dense`
    has too many shapes to go through one by one.
    """

    name: str
    title: Message
    on_card: Message
    layer: Callable[[Landscape], pd.DataFrame | None] = lambda _: None
    buffer_m: Callable[[Rules], float] = lambda _: 0
    fields: Callable[[Landscape], pd.Series | Flags] | None = None
    excuses: tuple[str, ...] = ()
    is_dense: bool = False

    def closes(self, land: Landscape, rules: Rules, x: Floats, y: Floats, field: Ints) -> Flags:
        """Tell which positions are closed. `field` is the row of each one's field, or -1."""
        if self.fields is not None:
            closed: Flags = np.asarray(self.fields(land), dtype=bool)[field] & (field >= 0)
            return closed
        layer = self.layer(land)
        if self.is_dense:
            return near_many_shapes(x, y, layer, within_m=self.buffer_m(rules))
        shapes = [] if layer is None else layer.geometry.to_numpy()
        return near_shapes(x, y, shapes, land.crs, within_m=self.buffer_m(rules))


PLACE_RULES = (
    PlaceRule(
        "refuge",
        Message("rule.refuge", "a refuge"),
        Message("rule.closed_refuge", "It lies in or beside a refuge."),
        layer=lambda land: land.refuges,
        buffer_m=lambda rules: rules.refuge_buffer_m,
    ),
    PlaceRule(
        "roost",
        Message("rule.roost", "the buffer around a roost"),
        Message("rule.closed_roost", "It lies within {distance} of a roost."),
        layer=lambda land: land.roosts,
        buffer_m=lambda rules: rules.roost_buffer_m,
    ),
    PlaceRule(
        "crop",
        Message("rule.crop", "a crop that is never hunted"),
        Message("rule.closed_crop", "Its crop or land use is not one to hunt on."),
        fields=lambda land: ~land.fields["huntable"],
    ),
    # Whoever lives there may have agreed to a hunt that was held or locked.
    PlaceRule(
        "building",
        Message("rule.building", "the distance to buildings"),
        Message(
            "rule.closed_building",
            "It has no spot that is {distance} from all buildings and keeps the other distances.",
        ),
        layer=lambda land: land.buildings,
        buffer_m=lambda rules: rules.building_buffer_m,
        excuses=("log", "lock"),
        is_dense=True,
    ),
    PlaceRule(
        "road",
        Message("rule.road", "the distance to roads"),
        Message(
            "rule.closed_road",
            "It has no spot that is {distance} from all roads and keeps the other distances.",
        ),
        layer=lambda land: land.roads,
        buffer_m=lambda rules: rules.road_buffer_m,
        excuses=("log", "lock"),
        is_dense=True,
    ),
    # These two have no dates, so they cannot tell how things stood on the day of a logged hunt.
    PlaceRule(
        "joined",
        Message("rule.joined", "an owner who has not joined"),
        Message("rule.closed_joined", "It is not among the fields that have joined the hunt."),
        fields=lambda land: (
            ~land.access.joined if land.access else np.zeros(len(land.fields), bool)
        ),
        excuses=("log",),
    ),
    PlaceRule(
        "ploughed",
        Message("rule.ploughed", "ploughing"),
        Message("rule.closed_ploughed", "It is ploughed."),
        fields=lambda land: ploughed_crops(land.fields["crop"]),
        excuses=("log",),
    ),
)

CLOSED_ON_CARD = (
    *(rule.on_card for rule in PLACE_RULES),
    Message("rule.closed_unavailable", "It is not harvested yet, or is ploughed, on {day}."),
    Message("rule.closed_local_season", "Pink-footed geese are protected here on {day}."),
    Message("rule.closed_closure", "The owner has closed it on {day}."),
)
"""Why a field is closed. Each key is `rule.closed_` and a value of the column `closed`."""


@dataclass(frozen=True)
class PairRule:
    """Hunts less than `radius_m` apart need `days` between their dates: 1 is the next day.

    `days` may have a number for each field. A rule that `is_rest` also holds on one field of any
    size, and not after a hunt that needs no rest. One that `is_predicted` rests on a model.
    """

    name: str
    title: Message
    radius_m: float
    days: int | Ints
    is_rest: bool = False
    is_predicted: bool = False

    def days_on(self, field: Ints) -> Ints:
        """Give the days that the rule asks for on each of some fields."""
        return np.full(len(field), self.days) if isinstance(self.days, int) else self.days[field]

    def near(self, first: Positions, second: Positions) -> Flags:
        """Tell for every position of `first` and every one of `second` whether they are near."""
        near = first.closer(second, self.radius_m)
        if self.is_rest:
            near |= (first.field[:, None] == second.field) & (second.field >= 0)
        return near

    def around(self, positions: Positions, row: int) -> Ints:
        """List the positions near one of them. It is near itself, unless the rule is idle."""
        near = positions.around(row, self.radius_m)
        same = positions.on_field(positions.field[row]) if self.is_rest else np.zeros(0)
        return np.union1d(near, same).astype(np.int64)

    def near_pairs(self, many: Positions, few: Positions) -> tuple[Ints, Ints]:
        """List the near pairs, as rows of `many` and of `few`. A pair may come twice."""
        ours, theirs = many.pairs_closer(few, self.radius_m)
        if not self.is_rest:
            return ours, theirs
        placed = np.flatnonzero(few.field >= 0)
        same, which = many.on_fields(few.field[placed])
        return np.append(ours, same), np.append(theirs, placed[which])

    def blocked(self, positions: Positions, days: Ints, hunts: pd.DataFrame) -> Flags:
        """Tell for each position and day whether a hunt then would clash with one of `hunts`."""
        reach, places, held = np.max(self.days), Positions.of(hunts), hunts["day"].to_numpy()
        is_within = (held > days[0] - reach) & (held < days[-1] + reach)
        rows = np.flatnonzero(is_within & ~np.isnan(places.lon))
        position, near = self.near_pairs(positions, places[rows])
        hunt = rows[near]
        needed, held = self.days_on(positions.field[position]), held[hunt]
        excused = ~hunts["needs_rest"].to_numpy()[hunt] & self.is_rest
        blocked = np.zeros((len(positions), len(days)), dtype=bool)
        for column, day in enumerate(days):
            blocked[position[(abs(day - held) < needed) & ~(excused & (held <= day))], column] = (
                True
            )
        return blocked

    def clashes(self, hunts: pd.DataFrame) -> tuple[Ints, Ints]:
        """List the pairs of rows of `hunts` that break the rule, the earlier hunt first."""
        placed = np.flatnonzero(hunts["lon"].notna())
        day, rests = hunts["day"].to_numpy(), hunts["needs_rest"].to_numpy()
        placed = placed[np.lexsort((rests[placed], day[placed]))]
        positions = Positions.of(hunts)[placed]
        early, late = placed[self.pairs_within(positions, day[placed], int(np.max(self.days)))]
        broken = day[late] - day[early] < self.days_on(hunts["field"].to_numpy()[late])
        broken &= rests[early] | (not self.is_rest)
        return early[broken], late[broken]

    def pairs_within(self, positions: Positions, day: Ints, days: int) -> Ints:
        """Give two rows of indices: the near pairs under `days` apart, the lower one first."""
        # Time is one more axis of the index, so that years of logs on one spot stay quick.
        time = day / (days - 0.5)
        pairs = _in_unit_box(np.column_stack([positions.xyz / max(self.radius_m, 1), time]))
        apart_m = np.linalg.norm(positions.xyz[pairs[:, 0]] - positions.xyz[pairs[:, 1]], axis=1)
        pairs = pairs[apart_m < chord_m(self.radius_m)]
        if self.is_rest:
            rows = np.flatnonzero(positions.field >= 0)
            same = rows[_in_unit_box(np.column_stack([2 * positions.field[rows], time[rows]]))]
            pairs = np.vstack([pairs, same])
        codes = np.unique(pairs[:, 0] * len(positions) + pairs[:, 1])
        return np.array(np.divmod(codes, max(len(positions), 1)))


def pair_rules(rules: Rules, return_days: Floats) -> tuple[PairRule, ...]:
    """List the rules between two hunts."""
    returns = np.ceil(return_days).astype(np.int64)
    return (
        PairRule(
            "spacing",
            Message("rule.spacing", "the spacing between hunts on one day"),
            rules.spacing_m,
            days=1,
        ),
        rest_rule(rules),
        PairRule(
            "return",
            Message("rule.return", "the time that geese take to return to the field"),
            0,
            days=returns,
            is_rest=True,
            is_predicted=True,
        ),
    )


def rest_rule(rules: Rules) -> PairRule:
    """Give the rest rule, whose neighbourhood is also the one that a hunt disturbs."""
    title = Message("rule.rest", "the rest after a hunt nearby")
    return PairRule("rest", title, rules.rest_radius_m, days=rules.rest_days + 1, is_rest=True)


def _in_unit_box(points: Floats) -> Ints:
    if len(points) ** 2 <= FEW_PAIRS:
        is_near = np.all([abs(axis[:, None] - axis) <= 1 for axis in points.T], axis=0)
        return np.argwhere(np.triu(is_near, 1))
    from scipy.spatial import KDTree

    pairs: Ints = KDTree(points).query_pairs(1, p=np.inf, output_type="ndarray")
    return pairs


TITLES = {
    **{rule.name: rule.title for rule in PLACE_RULES},
    **{rule.name: rule.title for rule in pair_rules(Rules(), np.zeros(0))},
    "team": Message("rule.team", "a team that is not in the settings"),
    "one_a_day": Message("rule.one_a_day", "the team's other hunt that day"),
    "day_off": Message("rule.day_off", "the team's days off"),
    "weekly_limit": Message("rule.weekly_limit", "the team's weekly limit"),
    "ground": Message("rule.ground", "the bounds of the team's ground"),
    "season": Message("rule.season", "the closed season"),
    "unavailable": Message("rule.unavailable", "the harvest and ploughing dates"),
    "local_season": Message("rule.local_season", "the closed season in this part of the map"),
    "closure": Message("rule.closure", "days that the owner has closed"),
    "field": Message("rule.field", "a field that is not on the map"),
    "position": Message(
        "rule.position", "a position outside the field (empty lon and lat when you change field_id)"
    ),
    "quiet": Message("rule.quiet", "the minimum of quiet habitat"),
    "quota": Message("rule.quota", "the quota"),
}
"""What each rule is called where a plan names it as a cause. The keys are the audit's rules."""
