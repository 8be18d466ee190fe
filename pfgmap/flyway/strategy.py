"""The strategy in use since 2019: a quota for each May population and number of thaw days."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pfgmap.core import Floats, Ints, Message
from pfgmap.flyway.dynamics import age_ratio, next_may, past_thaw_days, survival, utility
from pfgmap.flyway.optimisation import HarvestProblem, Policy, action_values, optimal_policy, spread
from pfgmap.flyway.parameters import Parameters
from pfgmap.settings import QuotaSettings

# Report 16 offers quotas of up to 50,000 for a goal of 60,000.
_LARGEST_QUOTA = 50
_USUAL_GOAL = 60
_GRID_POINTS = 120
# Standard normal deviates. The rare years of high mortality decide how cautious the quota is, so
# they get even steps, which Gauss's rule would not give them, and more as survival varies more.
_DYING_RANGE = (-3.5, 4.5)
_DYING_STEPS_PER_SD, _FEWEST_STEPS, _MOST_STEPS = 650, 9, 41
_BREEDING = np.array([-1.0, 1.0])
# Far from the goal every quota is worth nothing. This breaks such ties towards the goal.
_PULL = 1e-9
# Our choice: a quota is nearly as good if it costs, over all years to come, less than this part of
# what one year at the goal is worth.
_NEARLY = 0.001


@dataclass(frozen=True)
class _Model:
    """The decision, in thousands of birds."""

    rates: Parameters
    goal: float
    tolerance: float

    @property
    def stocks(self) -> Floats:
        # The grid stops short of zero, or interpolation would make up an extinction.
        top = max(2 * self.goal, self.goal + 4 * self.tolerance)
        return np.linspace(top / _GRID_POINTS, top, _GRID_POINTS)

    @property
    def quotas(self) -> Floats:
        return np.arange(_LARGEST_QUOTA + 1.0) * max(1, round(self.goal / _USUAL_GOAL))

    def year(self, may: Floats, thaw_days: Floats) -> tuple[Floats, sparse.csr_array]:
        """Give the reward and the chances of next May's stocks, for each state and quota."""
        steps = np.clip(_DYING_STEPS_PER_SD * self.rates.survival_sd, _FEWEST_STEPS, _MOST_STEPS)
        events = np.meshgrid(np.linspace(*_DYING_RANGE, round(steps)), _BREEDING)
        dying, breeding = (part.ravel() for part in events)
        chances = np.exp(-(dying**2) / 2) / np.exp(-(dying**2) / 2).sum()
        survives = survival(self.rates, dying)
        young = age_ratio(self.rates, thaw_days[..., None, None], breeding)
        outcomes = next_may(may[..., None, None], self.quotas[:, None], survives, young)
        expected = outcomes @ chances
        rewards = utility(expected, goal=self.goal, tolerance=self.tolerance)
        rewards -= _PULL * np.abs(expected - self.goal)
        return rewards, spread([self.stocks], [outcomes], chances)


@dataclass(frozen=True)
class Strategy:
    """A solved strategy. It answers for any state, also between the points of its grid."""

    model: _Model
    springs: Floats
    solution: Policy

    def quota(self, population: ArrayLike, thaw_days: ArrayLike) -> Ints:
        """Give the best quota for May populations, both in birds. The arguments broadcast."""
        may, days = np.asarray(population, float) / 1000, np.asarray(thaw_days, float)
        worth = action_values(*self.model.year(may, days), self.solution.values)
        return np.asarray(1000 * self.model.quotas[worth.argmax(axis=-1)], dtype=np.int64)

    def nearly_as_good(self, population: int, thaw_days: float) -> tuple[int, int] | None:
        """Give the least and the largest quota that are worth almost as much as the best, in birds.

        None where the best does not bring next May near the goal. All quotas are then worth about
        the same, nothing, and that does not make them all safe.
        """
        rewards, chances = self.model.year(np.array(population / 1000), np.array(thaw_days, float))
        worth = action_values(rewards, chances, self.solution.values)
        if rewards[worth.argmax()] < 0.5:
            return None
        near = self.model.quotas[worth >= worth.max() - _NEARLY]
        return int(1000 * near[0]), int(1000 * near[-1])

    def looked_up(self, may: Floats, thaw_days: Floats) -> Floats:
        """Read the quota off the grid, all in thousands. This is for simulating many years fast."""
        stocks = self.model.stocks
        spring = np.abs(thaw_days[:, None] - self.springs).argmin(axis=1)
        row = np.rint(np.interp(may, stocks, np.arange(len(stocks)))).astype(int)
        return np.asarray(self.model.quotas[self.solution.policy[row, spring]])

    @property
    def populations_of_interest(self) -> Ints:
        """Round numbers of birds that span the change from no quota to a large one."""
        goal, reach = self.model.goal, self.model.tolerance + self.model.goal / 4
        step = max(1, round(goal / _USUAL_GOAL))
        first = max(step, step * round((goal - reach) / step))
        return 1000 * np.arange(first, round(goal + 1.4 * reach) + 1, step, dtype=np.int64)

    @property
    def largest_quota(self) -> int:
        """The largest quota on offer, in birds."""
        return int(1000 * self.model.quotas[-1])

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Say so if the solver did not converge."""
        return () if self.solution.converged else (not_converged(),)


def solve_strategy(rates: Parameters, settings: QuotaSettings) -> Strategy:
    """Solve for the quotas that keep the population near the goal for ever (EGMP Report 16)."""
    return _solved(_Model(rates, settings.goal / 1000, settings.goal_tolerance / 1000))


@lru_cache(maxsize=8)  # the app asks again whenever a file changes
def _solved(model: _Model) -> Strategy:
    days, years = np.unique(np.round(past_thaw_days(model.rates)), return_counts=True)
    solution = optimal_policy(
        HarvestProblem(*model.year(model.stocks[:, None], days), years / years.sum())
    )
    return Strategy(model, days, solution)


def not_converged() -> Message:
    """Word the warning for a solver that ran out of rounds."""
    return Message(
        "quota.not_converged",
        "The search for the best strategy did not converge, so a better quota may exist. "
        "Check the rates and the goal.",
    )
