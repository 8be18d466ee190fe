"""The nine models' strategies: harvest rates, a quota for one year, and a quota for three."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import sparse

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._dynamics import utility
from pfgmap.flyway._grid import spread
from pfgmap.flyway._nine._models import (
    EQUAL_WEIGHTS,
    MODELS,
    THAW_CHANCES,
    THAW_DAYS,
    State,
    after_quota,
    after_rate,
    events,
    expected_after,
)
from pfgmap.flyway._solver import Floats, Problem, Solution, action_values, solve

RATES = np.array([0, 0.04, 0.08, 0.12, 0.16])
QUOTAS = np.arange(0, 30.1, 2.5)
_MEAN_THAW_DAYS = np.array([THAW_DAYS @ THAW_CHANCES])
_USUAL_GOAL = 60

_Step: TypeAlias = Callable[[State], tuple[Floats, sparse.csr_array]]


@dataclass(frozen=True)
class Aim:
    """The goal and its tolerance in thousands, and a grid that is wide enough for them."""

    goal: float
    tolerance: float

    @classmethod
    def of(cls, settings: QuotaSettings) -> "Aim":
        """Take the goal from the settings."""
        return cls(settings.goal / 1000, settings.goal_tolerance / 1000)

    @property
    def axes(self) -> tuple[Floats, Floats]:
        """Young and adults. No adults is left out, or interpolation would make up extinction."""
        step = 2 * max(1, self.goal / _USUAL_GOAL)
        return step * np.arange(11.0), step * np.arange(1.0, 61)

    def grid(self, thaw_days: Floats) -> State:
        """Give every state: stocks down the rows, thaw days across."""
        young, adults = np.meshgrid(*self.axes, indexing="ij")
        return State(young.reshape(-1, 1), adults.reshape(-1, 1), thaw_days)

    def bell(self, total: Floats) -> Floats:
        """Give what a harvest is worth for each bird, in the paper of 2014."""
        return np.exp(-0.5 * ((total - self.goal) / self.tolerance) ** 2)

    def plateau(self, total: Floats) -> Floats:
        """Give the same in Report 40."""
        return utility(total, goal=self.goal, tolerance=self.tolerance)


@dataclass(frozen=True)
class NineStrategy:
    """A solved strategy, whose `actions` are harvest rates or quotas in thousands."""

    step: _Step
    actions: Floats
    solution: Solution

    @property
    def by_quota(self) -> bool:
        """Whether the actions are quotas."""
        return self.actions is QUOTAS

    def action(self, state: State) -> Floats:
        """Give the best action in any state, also between the points of the grid."""
        worth = action_values(*self.step(state), self.solution.values)
        return np.asarray(self.actions[worth.argmax(axis=-1)])


def named_weights() -> dict[str, Floats]:
    """Give the weights behind the ten strategies: each model alone, and all alike."""
    return dict(zip(MODELS, np.eye(9), strict=True)) | {"equal": EQUAL_WEIGHTS}


def rate_problem(weights: Floats, aim: Aim) -> Problem:
    """Pose the choice of a harvest rate, as in Ecological Modelling 273."""
    return Problem(*_rate_step(weights, aim, aim.grid(THAW_DAYS)), THAW_CHANCES)


def rate_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for the harvest rate of adults."""
    return NineStrategy(partial(_rate_step, weights, aim), RATES, solve(rate_problem(weights, aim)))


def one_year_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for a quota set each year, with all of the models' randomness."""
    step = partial(_one_year_step, weights, aim)
    return NineStrategy(step, QUOTAS, solve(Problem(*step(aim.grid(THAW_DAYS)), THAW_CHANCES)))


def three_year_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for a quota that stands for three years, with every later spring an average one."""
    step = partial(_three_year_step, weights, aim)
    return NineStrategy(step, QUOTAS, solve(Problem(*step(aim.grid(_MEAN_THAW_DAYS)), np.ones(1))))


def _rate_step(weights: Floats, aim: Aim, state: State) -> tuple[Floats, sparse.csr_array]:
    year = events(weights, state.widened())
    young, adults, harvest = after_rate(state.widened().widened().total, RATES[:, None], year)
    rewards = (harvest * aim.bell(young + adults)) @ year.chances
    return rewards, spread(aim.axes, (young, adults), year.chances)


def _one_year_step(weights: Floats, aim: Aim, state: State) -> tuple[Floats, sparse.csr_array]:
    year = events(weights, state.widened())
    young, adults, harvest = after_quota(state.widened().widened().total, QUOTAS[:, None], year)
    rewards = (harvest * aim.plateau(young + adults)) @ year.chances
    return rewards, spread(aim.axes, (young, adults), year.chances)


def _three_year_step(weights: Floats, aim: Aim, state: State) -> tuple[Floats, sparse.csr_array]:
    state, rewards = state.widened(), np.zeros(1)
    for _ in range(3):
        young, adults, harvest = expected_after(weights, state, QUOTAS)
        rewards = rewards + harvest * aim.plateau(young + adults)
        state = State(young, adults, _MEAN_THAW_DAYS)
    return rewards, spread(aim.axes, state.widened()[:2], np.ones(1))
