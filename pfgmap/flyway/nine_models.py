"""The nine population models that set the quota from 2013 to 2018, in thousands of birds.

Their survival, breeding and strategies follow Johnson and others (2014), and the weights that the
counts give them follow DCE Technical Report 40.

A model's number is 3 × its kind of breeding + its kind of survival. The year turns on 1 November.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import expit, softmax

from pfgmap.core import Fault, Floats, InputError
from pfgmap.flyway.dynamics import utility
from pfgmap.flyway.monitoring import Yearly, load_monitoring, require_years, with_autumn_counts
from pfgmap.flyway.optimisation import HarvestProblem, Policy, action_values, optimal_policy, spread
from pfgmap.settings import QuotaSettings

MODELS = tuple(f"M{number}" for number in range(9))
EQUAL_WEIGHTS = np.full(9, 1 / 9)

THAW_DAYS = np.arange(0.0, 29, 4)
THAW_CHANCES = np.array([0.0892, 0.3562, 0.3112, 0.1663, 0.0607, 0.0144, 0.0018, 0.0001])

_RANDOM_SURVIVAL = {0.90: 0.0159, 0.92: 0.0916, 0.94: 0.3201, 0.96: 0.4756, 0.98: 0.0967}
_RANDOM_SHARE = {0.05: 0.0691, 0.10: 0.3359, 0.15: 0.3542, 0.20: 0.1821, 0.25: 0.0587}

YOUNG_VULNERABILITY = 2
# Report 40's z: young per adult before the hunt, over the same after it.
_AGE_RATIO_BEFORE_HUNT = 1.1

PREDICTION_ERROR = 0.11116
# In thousands. A model that leaves no birds at all is as wrong as one that leaves a single bird.
_ONE_BIRD = 0.001

RATES = np.array([0, 0.04, 0.08, 0.12, 0.16])
QUOTAS = np.arange(0, 30.1, 2.5)
_MEAN_THAW_DAYS = np.array([THAW_DAYS @ THAW_CHANCES])
_USUAL_GOAL = 60

_PATHS = 400
_YEARS, _SETTLING_YEARS = 300, 100
# Models whose survival and breeding both ignore density grow without end.
_UNBOUNDED = (3, 4, 6, 7)

THAW_CHANCES /= THAW_CHANCES.sum()


class State(NamedTuple):
    """The young and the adults of one November, and the thaw days of the May that follows."""

    young: Floats
    adults: Floats
    thaw_days: Floats

    @property
    def total(self) -> Floats:
        """All the birds."""
        return self.young + self.adults

    def widened(self) -> "State":
        """Add a last axis, so that the state broadcasts against actions or events."""
        return State(*(np.asarray(part)[..., None] for part in self))


class Events(NamedTuple):
    """What a year may bring, along the last axis: natural survival and the share of young."""

    survival: Floats
    young_share: Floats
    chances: Floats


def observed_state(young: int | None, adults: int | None, thaw_days: float | None) -> State | None:
    """Check a state that a user gave in birds. None if they gave no birds."""
    if young is None and adults is None:
        return None
    if young is None or adults is None or thaw_days is None:
        remedy = "Give all of --young, --adults and --thaw-days."
        raise InputError(Fault("The nine models need last November's birds and this May.", remedy))
    if not (1000 <= adults <= 1_000_000 and 0 <= young <= adults):
        cause = f"{young} young and {adults} adults cannot be used."
        raise InputError(Fault(cause, "Give whole birds, such as 8968 young and 67032 adults."))
    return State(np.array(young / 1000), np.array(adults / 1000), np.array(float(thaw_days)))


def events(weights: Floats, state: State) -> Events:
    """List every way in which the weighted models let the year go, with its chance."""
    found = [
        (survives, share, weights[3 * breeding + survival] * of_survival * of_share)
        for survival, survives, of_survival in _survival(state)
        for breeding, share, of_share in _young_share(state)
        if weights[3 * breeding + survival] > 0
    ]
    shape = np.broadcast(*state).shape
    survives, shares = (
        np.stack([np.broadcast_to(event[part], shape) for event in found], axis=-1)
        for part in (0, 1)
    )
    chances = np.array([chance for *_, chance in found])
    return Events(survives, shares, chances / chances.sum())


def after_rate(total: Floats, rate: Floats, year: Events) -> tuple[Floats, Floats, Floats]:
    """Give next November's young and adults, and the harvest, at a harvest rate of adults."""
    adults = total * year.survival * (1 - rate)
    young = adults * year.young_share / (1 - year.young_share)
    of_young = YOUNG_VULNERABILITY * rate
    return young, adults, total * year.survival * rate + young * of_young / (1 - of_young)


def after_quota(total: Floats, quota: Floats, year: Events) -> tuple[Floats, Floats, Floats]:
    """Give the same when a number of birds is shot, or all of them if there are fewer."""
    ratio = _AGE_RATIO_BEFORE_HUNT * year.young_share / (1 - year.young_share)
    before = total * year.survival * (1 + ratio)
    harvest = np.minimum(quota, before)
    left = before - harvest
    return left * year.young_share, left * (1 - year.young_share), harvest


def expected_after(weights: Floats, state: State, quota: Floats) -> tuple[Floats, Floats, Floats]:
    """Average `after_quota` over the models and over chance."""
    year = events(weights, state)
    young, adults, harvest = after_quota(state.widened().total, np.asarray(quota)[..., None], year)
    return young @ year.chances, adults @ year.chances, harvest @ year.chances


def _survival(state: State) -> list[tuple[int, Floats | float, float]]:
    return [
        *((0, value, chance) for value, chance in _RANDOM_SURVIVAL.items()),
        (1, expit(2.738 + 0.049 * state.thaw_days), 1.0),
        (2, expit(4.293 + 0.053 * state.thaw_days - 0.044 * state.total), 1.0),
    ]


def _young_share(state: State) -> list[tuple[int, Floats | float, float]]:
    return [
        (0, expit(-1.687 + 0.048 * state.thaw_days - 0.014 * state.adults), 1.0),
        (1, expit(-1.989 + 0.027 * state.thaw_days), 1.0),
        *((2, value, chance) for value, chance in _RANDOM_SHARE.items()),
    ]


@dataclass(frozen=True)
class Learnt:
    """The models' weights after each year of a table."""

    data: Yearly
    weights: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def latest(self) -> Floats:
        """The weights after the last year."""
        return np.asarray(self.weights[-1])


def learn(path: str | None) -> Learnt:
    """Weigh the models by a user's table, or else by that of Report 40."""
    table, warnings = load_monitoring(path, published="monitoring_1991_2013")
    data = with_autumn_counts(table)
    weights, skipped = yearly_weights(data)
    taught = sorted(set(data["year"][1:].astype(int).tolist()) - set(skipped))
    require_years(
        len(taught), 1, "thaw days, both harvests, and that and last autumn's count", path
    )
    notes = [f"The models are weighted by the counts up to {taught[-1]}."]
    if skipped:
        notes.append(
            f"For lack of data, the weights stand still in {', '.join(map(str, skipped))}."
        )
    if (np.isnan(table["population"]) & ~np.isnan(table["nov_count"])).any():
        notes.append("November counts stand in for the population. They tend to be too low.")
    return Learnt(data, weights, tuple(notes), warnings)


def yearly_weights(data: Yearly) -> tuple[Floats, list[int]]:
    """Give the weights after each year, equal in the first, and the years that taught nothing.

    Each count is foretold from the last one, that year's thaw days and that year's own harvest.
    A year that lacks one of them leaves the weights as they were.
    """
    total, young = data["population"] / 1000, data["young"] / 1000
    harvest = (data["harvest_denmark"] + data["harvest_norway"])[1:] / 1000
    state = State(young[:-1], (total - young)[:-1], data["thaw_days"][1:])
    foretold = np.array([np.add(*expected_after(w, state, harvest)[:2]) for w in np.eye(9)]).T
    misses = np.log(total[1:, None] / np.maximum(foretold, _ONE_BIRD)) / PREDICTION_ERROR
    usable = ~np.isnan(misses).any(axis=1)
    evidence = np.vstack([np.zeros(9), np.where(usable[:, None], -0.5 * misses**2, 0)])
    return softmax(evidence.cumsum(axis=0), axis=1), data["year"][1:][~usable].astype(int).tolist()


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
    solution: Policy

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


def rate_problem(weights: Floats, aim: Aim) -> HarvestProblem:
    """Pose the choice of a harvest rate, as in Ecological Modelling 273."""
    return HarvestProblem(*_rate_step(weights, aim, aim.grid(THAW_DAYS)), THAW_CHANCES)


def rate_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for the harvest rate of adults."""
    return NineStrategy(
        partial(_rate_step, weights, aim), RATES, optimal_policy(rate_problem(weights, aim))
    )


def one_year_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for a quota set each year, with all of the models' randomness."""
    step = partial(_one_year_step, weights, aim)
    return NineStrategy(
        step, QUOTAS, optimal_policy(HarvestProblem(*step(aim.grid(THAW_DAYS)), THAW_CHANCES))
    )


def three_year_strategy(weights: Floats, aim: Aim) -> NineStrategy:
    """Solve for a quota that stands for three years, with every later spring an average one."""
    step = partial(_three_year_step, weights, aim)
    return NineStrategy(
        step, QUOTAS, optimal_policy(HarvestProblem(*step(aim.grid(_MEAN_THAW_DAYS)), np.ones(1)))
    )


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


def carrying_capacity(model: int) -> tuple[float, float] | None:
    """Give the mean and the spread of an unhunted population, if it levels off."""
    if model in _UNBOUNDED:
        return None
    random = np.random.default_rng(0)
    young, adults, totals = np.full(_PATHS, 8.0), np.full(_PATHS, 52.0), []
    for _ in range(_YEARS):
        state = State(young, adults, random.choice(THAW_DAYS, _PATHS, p=THAW_CHANCES))
        young, adults, _ = after_rate(state.total, np.zeros(1), _draw(model, state, random))
        totals.append(young + adults)
    settled = np.array(totals[_SETTLING_YEARS:])
    return float(settled.mean()), float(settled.std())


def objective_values(model: int, strategies: Sequence[NineStrategy], aim: Aim) -> Floats:
    """Give each strategy's mean yearly reward if `model` is true. All meet the same years."""
    random, (of_young, of_adults) = np.random.default_rng(0), aim.axes
    shape = (len(strategies), len(of_young), len(of_adults), len(THAW_DAYS))
    rates = RATES[np.array([strategy.solution.policy for strategy in strategies])].reshape(shape)
    each = np.arange(len(strategies))[:, None]
    young = np.full((len(strategies), _PATHS), 0.14 * aim.goal)
    adults, rewards = aim.goal - young, []
    for _ in range(_YEARS):
        spring = random.choice(len(THAW_DAYS), _PATHS, p=THAW_CHANCES)
        rate = rates[each, _nearest(of_young, young), _nearest(of_adults, adults), spring]
        state = State(young, adults, THAW_DAYS[spring])
        young, adults, harvest = after_rate(state.total, rate, _draw(model, state, random))
        rewards.append((harvest * aim.bell(young + adults)).mean(axis=1))
    return np.asarray(np.mean(rewards[_SETTLING_YEARS:], axis=0))


def project(
    weights: Floats, start: State, harvest: float, *, years: int, paths: int
) -> tuple[Floats, Floats]:
    """Give populations and harvests by year and path, with Report 40's error of prediction.

    The first spring is that of `start`, or a random one if its thaw days are NaN.
    """
    random = np.random.default_rng(0)
    young, adults, totals, bags = start.young, start.adults, [], []
    for year in range(years):
        days = random.choice(THAW_DAYS, paths, p=THAW_CHANCES)
        if year == 0 and not np.isnan(start.thaw_days):
            days[:] = start.thaw_days
        young, adults, bag = expected_after(weights, State(young, adults, days), np.array(harvest))
        error = random.lognormal(0, PREDICTION_ERROR, paths)
        young, adults = young * error, adults * error
        totals.append(young + adults)
        bags.append(bag)
    return np.array(totals), np.array(bags)


def _draw(model: int, state: State, random: np.random.Generator) -> Events:
    """Pick one of the year's events for each path, which is the state's last axis."""
    year = events(np.eye(9)[model], state)
    picked = (..., np.arange(_PATHS), random.choice(len(year.chances), _PATHS, p=year.chances))
    return Events(year.survival[picked], year.young_share[picked], np.ones(1))


def _nearest(axis: Floats, values: Floats) -> np.ndarray:
    places = np.rint((values - axis[0]) / (axis[1] - axis[0])).astype(int)
    return np.asarray(np.clip(places, 0, len(axis) - 1))


def maximin(values: Floats) -> int:
    """Find the strategy (row) whose worst value over the models (columns) is the highest."""
    return int(values.min(axis=1).argmax())


def worst_regrets(values: Floats) -> Floats:
    """Give each strategy's largest loss against the best one for a model."""
    return np.asarray((values.max(axis=0) - values).max(axis=1))


def value_of_information(values: Floats) -> dict[str, float]:
    """Give the expected value of perfect and of partial information, at equal weights."""
    knowing, not_knowing = values.max(axis=0).mean(), values.mean(axis=1).max()
    by_kind = values.reshape(-1, 3, 3)
    found = {
        "evpi": knowing - not_knowing,
        "evpi_percent": 100 * (knowing - not_knowing) / not_knowing,
        "evpxi_survival": by_kind.mean(axis=1).max(axis=0).mean() - not_knowing,
        "evpxi_reproduction": by_kind.mean(axis=2).max(axis=0).mean() - not_knowing,
        "evpi_against_maximin": knowing - values[maximin(values)].mean(),
    }
    return {name: float(value) for name, value in found.items()}
