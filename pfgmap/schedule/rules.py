"""The rules that hold between two hunts: spacing, rest and return.

Each says that hunts which are *near* must be some *days* apart. The solver, the audit and the map
all read `pair_rules`, so one more rule of this kind is one more line there, and a name in
`explain._titles`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pfgmap.core import Flags, Floats, Ints, Message
from pfgmap.schedule.positions import Positions, chord_m
from pfgmap.settings import Rules

TITLES = {
    "spacing": Message("rule.spacing", "the spacing between hunts on one day"),
    "rest": Message("rule.rest", "the rest after a hunt nearby"),
    "return": Message("rule.return", "the time that geese take to return to the field"),
    "team": Message("rule.team", "a team that is not in the settings"),
    "one_a_day": Message("rule.one_a_day", "the team's other hunt that day"),
    "day_off": Message("rule.day_off", "the team's days off"),
    "weekly_limit": Message("rule.weekly_limit", "the team's weekly limit"),
    "ground": Message("rule.ground", "the bounds of the team's ground"),
    "season": Message("rule.season", "the closed season"),
    "unavailable": Message("rule.unavailable", "the harvest and ploughing dates"),
    "field": Message("rule.field", "a field that is not on the map"),
    "position": Message(
        "rule.position", "a position outside the field (empty lon and lat when you change field_id)"
    ),
    "refuge": Message("rule.refuge", "a refuge"),
    "roost": Message("rule.roost", "the buffer around a roost"),
    "crop": Message("rule.crop", "a crop that is never hunted"),
    "quiet": Message("rule.quiet", "the minimum of quiet habitat"),
    "quota": Message("rule.quota", "the quota"),
}


@dataclass(frozen=True)
class PairRule:
    """Hunts less than `radius_m` apart need `days` between their dates: 1 is the next day.

    `days` may have a number for each field. A rule that `is_rest` also holds on one field of any
    size, and not after a hunt that needs no rest. One that `is_predicted` rests on a model.
    """

    name: str
    radius_m: float
    days: int | Ints
    is_rest: bool = False
    is_predicted: bool = False

    def days_on(self, field: Ints) -> Ints:
        """Give the days that the rule asks for on each of some fields."""
        return np.full(len(field), self.days) if isinstance(self.days, int) else self.days[field]

    def near(self, first: Positions, second: Positions) -> Flags:
        """Tell for every position of `first` and every one of `second` whether they are near."""
        near: Flags = cdist(first.xyz, second.xyz) < chord_m(self.radius_m)
        if self.is_rest:
            near |= (first.field[:, None] == second.field) & (second.field >= 0)
        return near

    def around(self, positions: Positions, row: int) -> Ints:
        """List the positions near one of them. It is near itself, unless the rule is idle."""
        chord = chord_m(self.radius_m)
        near = positions.tree.query_ball_point(positions.xyz[row], chord) if chord else []
        same = positions.on_field(positions.field[row]) if self.is_rest else np.zeros(0)
        return np.union1d(near, same).astype(np.int64)

    def near_pairs(self, many: Positions, few: Positions) -> tuple[Ints, Ints]:
        """List the near pairs, as rows of `many` and of `few`. A pair may come twice."""
        pairs = many.tree.sparse_distance_matrix(few.tree, self.radius_m, output_type="ndarray")
        pairs = pairs[pairs["v"] < chord_m(self.radius_m)]
        if not self.is_rest:
            return pairs["i"], pairs["j"]
        placed = np.flatnonzero(few.field >= 0)
        same = [many.on_field(field) for field in few.field[placed]]
        rows = np.repeat(placed, np.fromiter(map(len, same), dtype=np.int64))
        return np.concatenate([pairs["i"], *same]), np.append(pairs["j"], rows)

    def near_matrix(self, many: Positions, few: Positions) -> sparse.csr_array:
        """Give `near` as a sparse matrix, for more positions than a full one could hold."""
        pairs = self.near_pairs(many, few)
        return sparse.csr_array((np.ones(len(pairs[0]), bool), pairs), shape=(len(many), len(few)))

    def blocked(self, positions: Positions, days: Ints, hunts: pd.DataFrame) -> Flags:
        """Tell for each position and day whether a hunt then would clash with one of `hunts`."""
        reach = np.max(self.days)
        hunts = hunts[
            hunts["lon"].notna() & hunts["day"].between(days[0] - reach, days[-1] + reach)
        ]
        position, hunt = self.near_pairs(positions, Positions.of(hunts))
        needed, held = self.days_on(positions.field[position]), hunts["day"].to_numpy()[hunt]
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
        PairRule("spacing", rules.spacing_m, days=1),
        rest_rule(rules),
        PairRule("return", 0, days=returns, is_rest=True, is_predicted=True),
    )


def rest_rule(rules: Rules) -> PairRule:
    """Give the rest rule, whose neighbourhood is also the one that a hunt disturbs."""
    return PairRule("rest", rules.rest_radius_m, days=rules.rest_days + 1, is_rest=True)


def _in_unit_box(points: Floats) -> Ints:
    pairs: Ints = KDTree(points).query_pairs(1, p=np.inf, output_type="ndarray")
    return pairs
