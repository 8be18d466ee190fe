"""The solver's yes-or-no choices: a hunt at a site on a day.

A hunt's bag depends on how long its neighbourhood has been left alone. So a hunt comes as several
options, each with a `wait`: the longer it is, the higher the bag, and the more days before it are
closed to hunts nearby. That keeps recovery exact and the objective linear. Where the budget is
tight an option also comes `rounded_down`: with a bag limit just below its bag, not just above.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pfgmap.schedule._arrays import Flags, Floats, Ints
from pfgmap.schedule._pair_rules import PairRule
from pfgmap.schedule.solver._problem import Choice, Problem


class Options(NamedTuple):
    """A row for each option. `birds` is what it takes of the budget, `slack` what it can return."""

    site: Ints
    day: Ints
    wait: Ints
    bag: Floats
    birds: Ints
    slack: Ints

    def covers(self, rule: PairRule, problem: Problem) -> Flags:
        """Tell which days each option holds. Near options clash if they hold the same day."""
        own = rule.days_on(problem.sites.spots.field[self.site])
        back = self.day[:, None] - np.arange(len(problem.days))
        held: Flags = (back >= 0) & (
            back < (self.wait if rule.name == problem.rest.name else own)[:, None]
        )
        return held


@dataclass(frozen=True)
class Catalogue:
    """Gives every option a number. Without `counts_birds`, a hunt takes only its lowest limit."""

    problem: Problem
    counts_birds: bool = False

    @cached_property
    def _kinds(self) -> Ints:
        """List each day, wait and rounding that an option can have."""
        problem, shortest = self.problem, self._shortest_wait
        longest = int(np.ceil(problem.sites.recovery_days.max(initial=0)))
        return np.array(
            [
                (day, wait, rounded_down)
                for day in range(len(problem.days))
                for wait in range(shortest, max(shortest, min(day + 1, longest)) + 1)
                for rounded_down in range(1 + self.counts_birds)
            ]
        )

    @property
    def _shortest_wait(self) -> int:
        return int(np.max(self.problem.rest.days))

    @cached_property
    def square_of_site(self) -> Ints:
        """Give sites the same number if they share a zone and a square kilometre."""
        sites = self.problem.sites
        table = pd.DataFrame(np.column_stack([sites.zone, sites.spots.xyz // 1000]))
        return np.asarray(table.groupby(list(table), sort=False).ngroup(), dtype=np.int64)

    def sites_and_days(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Tell where and when some options are, which is quicker than working out their bags."""
        kind, site = np.divmod(numbers, len(self.problem.sites.zone))
        return site, self._kinds[kind, 0]

    def __getitem__(self, numbers: Ints) -> Options:
        kind, site = np.divmod(numbers, len(self.problem.sites.zone))
        day, wait, rounded_down = self._kinds[kind].T
        bag, least = self.problem.bag_after(site, day, wait), self.problem.sites.least[site]
        if not self.counts_birds:
            return Options(site, day, wait, bag, least, np.zeros_like(least))
        below = np.maximum(np.floor(bag), least).astype(np.int64)
        birds = np.where(rounded_down | (bag <= below), below, below + 1)
        return Options(site, day, wait, np.minimum(bag, birds), birds, below - least)

    def among(self, wanted: Flags) -> Ints:
        """List the options of some sites and days, but for those that wait in vain."""
        found = []
        for kind, (day, wait, _) in enumerate(self._kinds):
            site = np.flatnonzero(wanted[:, day] & self.problem.sites.is_open[:, day])
            if wait > self._shortest_wait:
                after = self.problem.bag_after
                site = site[after(site, day, wait) > after(site, day, wait - 1)]
            found.append(kind * len(wanted) + site)
        return np.concatenate(found)

    def of(self, choice: Choice) -> Ints:
        """List the options that make up a plan."""
        problem, day = self.problem, self.problem.seats.day[choice.seat]
        waits = np.maximum(problem.waits(choice.site, day, choice), self._shortest_wait)
        down = (problem.limits(choice) < problem.bags(choice)) & self.counts_birds
        days, wait, rounded_down = self._kinds.T
        fits = (days == day[:, None]) & (wait <= waits[:, None]) & (rounded_down == down[:, None])
        kind = np.where(fits, np.arange(len(days)), 0).max(axis=1)
        numbers: Ints = kind * len(problem.sites.zone) + choice.site
        return numbers
