"""One week's choice, as arrays: all that the solver knows.

A *candidate* is a place to hunt. A *zone* is the candidates that the same teams may use, and a
*slot* is one team's right to hunt in one zone on one day. Candidates are chosen apart from teams,
so that teams with the same ground do not multiply the work. Days are counted from the first.

A hunt's bag depends on how long its neighbourhood has been left alone. So a hunt comes as several
options, each with a `wait`: the longer it is, the higher the bag, and the more days before it are
closed to hunts nearby. That keeps recovery exact and the objective linear. Bags are those with
no limit, which is set afterwards.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pfgmap.core import Flags, Floats, Ints, week_of
from pfgmap.schedule.positions import Positions
from pfgmap.schedule.rules import PairRule


class TeamSlots(NamedTuple):
    """A row for each team, zone and day that go together."""

    team: Ints
    zone: Ints
    day: Ints


class Choice(NamedTuple):
    """A row for each hunt of a plan."""

    candidate: Ints
    slot: Ints


class Allowance(NamedTuple):
    """A plan takes at most `room[n]` of the slots that name n. -1 names none."""

    of_slot: Ints
    room: Ints


@dataclass(frozen=True)
class Priorities:
    """Things that go before the bag. A priority is met by any slot that names it; -1 names none."""

    of_slot: Ints
    weights: Ints

    def score(self, slots: Ints) -> int:
        """Add up the weights of the priorities that some slots meet."""
        met = np.unique(self.of_slot[slots])
        return int(self.weights[met[met >= 0]].sum())

    def unmet(self, slots: Ints) -> Flags:
        """Tell which slots would meet a priority that some slots do not."""
        return (self.of_slot >= 0) & ~np.isin(self.of_slot, self.of_slot[slots])


@dataclass(frozen=True)
class Candidates:
    """A row for each candidate, in order of zone, and a column for each day.

    `bag` is expected after the hunts known beforehand, and `undisturbed` after none.
    `disturbs_km2` is the quiet habitat that a hunt would take.
    """

    positions: Positions
    zone: Ints
    is_open: Flags
    bag: Floats
    undisturbed: Floats
    recovery_days: Floats
    disturbs_km2: Floats | None = None


@dataclass(frozen=True)
class WeekProblem:
    """`room` is the hunts left to each team in each week, and `allowances` hold it back further.

    `priorities` are in order of rank. `spare_km2` is the quiet habitat that each day can lose.
    """

    days: Ints
    candidates: Candidates
    slots: TeamSlots
    room: Ints
    rules: tuple[PairRule, ...]
    rest: PairRule
    priorities: tuple[Priorities, ...] = ()
    allowances: tuple[Allowance, ...] = ()
    spare_km2: Floats | None = None

    @cached_property
    def week(self) -> Ints:
        """The column of `room` for each day."""
        weeks: Ints = week_of(self.days) - week_of(self.days[:1])
        return weeks

    @cached_property
    def zone_starts(self) -> Ints:
        """The first candidate of each zone, and the number of candidates at the end."""
        return np.searchsorted(
            self.candidates.zone, np.arange(self.candidates.zone.max(initial=-1) + 2)
        )

    @cached_property
    def most_hunts(self) -> int:
        """A number of hunts that no plan exceeds."""
        whole = [each.room.sum() for each in self.allowances if (each.of_slot >= 0).all()]
        return int(min([self.room.sum(), *whole]))

    @cached_property
    def is_shared(self) -> bool:
        """Whether most teams may hunt in one and the same zone."""
        zones = np.unique(np.array([self.slots.zone, self.slots.team]), axis=1)[0]
        return bool(2 * np.bincount(zones).max(initial=0) > len(self.room))

    @cached_property
    def slot_limits(self) -> tuple[Ints, Ints]:
        """All allowances as one: a row for each with what the slots name, and then the room."""
        (team, _, day), (teams, weeks), days = self.slots, self.room.shape, len(self.days)
        every = (
            Allowance(team * days + day, np.ones(teams * days, dtype=np.int64)),
            Allowance(team * weeks + self.week[day], self.room.ravel()),
            *self.allowances,
        )
        firsts = np.cumsum([0, *(len(each.room) for each in every)])
        named = [
            np.where(of < 0, -1, of + first) for (of, _), first in zip(every, firsts, strict=False)
        ]
        return np.array(named, dtype=np.int64), np.concatenate([each.room for each in every])

    def room_left(self, slots: Ints) -> Ints:
        """Give the room in `slot_limits` that some slots leave, and last a 1 for those in none."""
        named, room = self.slot_limits
        taken = named[:, slots]
        return np.append(room - np.bincount(taken[taken >= 0], minlength=len(room)), 1)

    def around(self, candidate: int) -> tuple[Ints, Ints]:
        """List the candidates near one under any rule, and the days that each must lie from it."""
        if candidate not in self._around:
            positions = self.candidates.positions
            each = [rule.around(positions, candidate) for rule in self.rules]
            near = np.unique(np.concatenate(each))
            days = np.zeros(len(near), dtype=np.int64)
            for rule, rows in zip(self.rules, each, strict=True):
                np.maximum.at(days, near.searchsorted(rows), rule.days_on(positions.field[rows]))
            self._around[candidate] = near, days
        return self._around[candidate]

    @cached_property
    def _around(self) -> dict[int, tuple[Ints, Ints]]:
        return {}

    def bag_after(self, candidate: Ints, day: Ints, wait: Ints | Floats) -> Floats:
        """Give the bag of hunts that come `wait` days after the last planned one nearby."""
        candidates = self.candidates
        recovery = np.where(wait > day, 1, wait / candidates.recovery_days[candidate])
        bag: Floats = np.minimum(
            candidates.bag[candidate, day], candidates.undisturbed[candidate, day] * recovery
        )
        return bag

    def waits(self, candidate: Ints, day: Ints, choice: Choice) -> Floats:
        """Count back from each candidate and day to the last chosen hunt nearby."""
        near = self.rest.near(
            self.candidates.positions[candidate], self.candidates.positions[choice.candidate]
        )
        since = day[:, None] - self.slots.day[choice.slot]
        waits: Floats = np.where(near & (since > 0), since, np.inf).min(axis=1, initial=np.inf)
        return waits

    def bags(self, choice: Choice) -> Floats:
        """Give each hunt's expected bag."""
        day = self.slots.day[choice.slot]
        return self.bag_after(choice.candidate, day, self.waits(choice.candidate, day, choice))

    def scores(self, slots: Ints) -> tuple[int, ...]:
        """Give the score of some slots in each rank of priorities. Tuples compare as ranks do."""
        return tuple(priorities.score(slots) for priorities in self.priorities)

    def total(self, choice: Choice) -> float:
        """Give a plan's expected bag."""
        return float(self.bags(choice).sum())


class Options(NamedTuple):
    """A row for each option."""

    candidate: Ints
    day: Ints
    wait: Ints
    bag: Floats

    def covers(self, rule: PairRule, problem: WeekProblem) -> Flags:
        """Tell which days each option holds. Near options clash if they hold the same day."""
        own = rule.days_on(problem.candidates.positions.field[self.candidate])
        back = self.day[:, None] - np.arange(len(problem.days))
        held: Flags = (back >= 0) & (
            back < (self.wait if rule.name == problem.rest.name else own)[:, None]
        )
        return held


@dataclass(frozen=True)
class Catalogue:
    """Gives every option a number."""

    problem: WeekProblem

    @cached_property
    def kinds(self) -> Ints:
        """List each day and wait that an option can have."""
        problem, shortest = self.problem, self._shortest_wait
        longest = int(np.ceil(problem.candidates.recovery_days.max(initial=0)))
        return np.array(
            [
                (day, wait)
                for day in range(len(problem.days))
                for wait in range(shortest, max(shortest, min(day + 1, longest)) + 1)
            ]
        )

    @property
    def _shortest_wait(self) -> int:
        return int(np.max(self.problem.rest.days))

    @cached_property
    def square_of_candidate(self) -> Ints:
        """Give candidates the same number if they share a zone and a square kilometre."""
        candidates = self.problem.candidates
        table = pd.DataFrame(np.column_stack([candidates.zone, candidates.positions.xyz // 1000]))
        return np.asarray(table.groupby(list(table), sort=False).ngroup(), dtype=np.int64)

    def candidates_and_days(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Tell where and when some options are, which is quicker than working out their bags."""
        kind, candidate = np.divmod(numbers, len(self.problem.candidates.zone))
        return candidate, self.kinds[kind, 0]

    def __getitem__(self, numbers: Ints) -> Options:
        kind, candidate = np.divmod(numbers, len(self.problem.candidates.zone))
        day, wait = self.kinds[kind].T
        return Options(candidate, day, wait, self.problem.bag_after(candidate, day, wait))

    def among(self, wanted: Flags) -> Ints:
        """List the options of some candidates and days, but for those that wait in vain."""
        found = []
        for kind, (day, wait) in enumerate(self.kinds):
            candidate = np.flatnonzero(wanted[:, day] & self.problem.candidates.is_open[:, day])
            if wait > self._shortest_wait:
                after = self.problem.bag_after
                candidate = candidate[after(candidate, day, wait) > after(candidate, day, wait - 1)]
            found.append(kind * len(wanted) + candidate)
        return np.concatenate(found)

    def of(self, choice: Choice) -> Ints:
        """List the options that make up a plan."""
        problem, day = self.problem, self.problem.slots.day[choice.slot]
        waits = np.maximum(problem.waits(choice.candidate, day, choice), self._shortest_wait)
        days, wait = self.kinds.T
        fits = (days == day[:, None]) & (wait <= waits[:, None])
        kind = np.where(fits, np.arange(len(days)), 0).max(axis=1)
        numbers: Ints = kind * len(problem.candidates.zone) + choice.candidate
        return numbers
