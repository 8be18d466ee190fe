"""One week's choice, as arrays: all that the solver knows.

A *site* is a place to hunt. A *zone* is the sites that the same teams may use, and a *seat* is one
team's right to hunt in one zone on one day. Sites are chosen apart from teams, so that teams with
the same ground do not multiply the work. Days are counted from the first.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule._days import week_of
from pfgmap.schedule._pair_rules import PairRule
from pfgmap.schedule._spots import Spots
from pfgmap.schedule.bag._bag_limits import bag_within_limits, fill_limits


class Seats(NamedTuple):
    """A row for each team, zone and day that go together."""

    team: Ints
    zone: Ints
    day: Ints


class Choice(NamedTuple):
    """A row for each hunt of a plan."""

    site: Ints
    seat: Ints


@dataclass(frozen=True)
class Wishes:
    """Things that go before the bag. A wish is met by any seat that names it; -1 names none."""

    of_seat: Ints
    weights: Ints

    def score(self, seats: Ints) -> int:
        """Add up the weights of the wishes that some seats meet."""
        met = np.unique(self.of_seat[seats])
        return int(self.weights[met[met >= 0]].sum())

    def unmet(self, seats: Ints) -> Flags:
        """Tell which seats would meet a wish that some seats do not."""
        return (self.of_seat >= 0) & ~np.isin(self.of_seat, self.of_seat[seats])


@dataclass(frozen=True)
class Sites:
    """A row for each site, in order of zone, and a column for each day.

    `bag` is expected after the hunts known beforehand, and `undisturbed` after none. A bag limit
    lies from `least` to `most`. `disturbs_km2` is the quiet habitat that a hunt would take.
    """

    spots: Spots
    zone: Ints
    is_open: Flags
    bag: Floats
    undisturbed: Floats
    recovery_days: Floats
    least: Ints
    most: Ints
    disturbs_km2: Floats | None = None


@dataclass(frozen=True)
class Problem:
    """`room` is the hunts left to each team in each week, and `budget` the birds to share out.

    `wishes` are in order of rank. `spare_km2` is the quiet habitat that each day can lose.
    """

    days: Ints
    sites: Sites
    seats: Seats
    room: Ints
    rules: tuple[PairRule, ...]
    rest: PairRule
    wishes: tuple[Wishes, ...] = ()
    budget: int | None = None
    spare_km2: Floats | None = None

    @cached_property
    def week(self) -> Ints:
        """The column of `room` for each day."""
        weeks: Ints = week_of(self.days) - week_of(self.days[:1])
        return weeks

    @cached_property
    def zone_starts(self) -> Ints:
        """The first site of each zone, and the number of sites at the end."""
        return np.searchsorted(self.sites.zone, np.arange(self.sites.zone.max(initial=-1) + 2))

    @cached_property
    def most_hunts(self) -> int:
        """A number of hunts that no plan exceeds."""
        most = int(self.room.sum())
        return most if self.budget is None else min(most, self.budget)

    def bag_after(self, site: Ints, day: Ints, wait: Ints | Floats) -> Floats:
        """Give the bag of hunts that come `wait` days after the last planned one nearby."""
        sites = self.sites
        recovery = np.where(wait > day, 1, wait / sites.recovery_days[site])
        bag = np.minimum(sites.bag[site, day], sites.undisturbed[site, day] * recovery)
        capped: Floats = np.minimum(bag, sites.most[site])
        return capped

    def waits(self, site: Ints, day: Ints, choice: Choice) -> Floats:
        """Count back from each site and day to the last chosen hunt nearby."""
        near = self.rest.near(self.sites.spots[site], self.sites.spots[choice.site])
        since = day[:, None] - self.seats.day[choice.seat]
        waits: Floats = np.where(near & (since > 0), since, np.inf).min(axis=1, initial=np.inf)
        return waits

    def bags(self, choice: Choice) -> Floats:
        """Give each hunt's expected bag, were it to get the highest limit it may have."""
        day = self.seats.day[choice.seat]
        return self.bag_after(choice.site, day, self.waits(choice.site, day, choice))

    def scores(self, seats: Ints) -> tuple[int, ...]:
        """Give the score of some seats in each rank of wishes. Tuples compare as ranks do."""
        return tuple(wishes.score(seats) for wishes in self.wishes)

    def limits(self, choice: Choice) -> Ints:
        """Share the budget between the hunts."""
        least, most = self.sites.least[choice.site], self.sites.most[choice.site]
        team = self.seats.team[choice.seat]
        return fill_limits(self.bags(choice), team, least=least, most=most, budget=self.budget)

    def total(self, choice: Choice) -> float:
        """Give a plan's expected bag within its limits."""
        least = self.sites.least[choice.site]
        return bag_within_limits(self.bags(choice), least=least, budget=self.budget)
