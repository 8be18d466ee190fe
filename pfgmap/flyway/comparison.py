"""Compare the nine models: what each implies, which the counts favour, and how much it matters."""

from dataclasses import dataclass

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import published_years
from pfgmap.flyway.nine_models import (
    MODELS,
    Aim,
    carrying_capacity,
    learn,
    maximin,
    named_weights,
    objective_values,
    rate_strategy,
    value_of_information,
    worst_regrets,
)
from pfgmap.flyway.results import Result, Row, birds, figure
from pfgmap.flyway.strategy import not_converged
from pfgmap.settings import QuotaSettings

_SURVIVAL = ("random", "thaw days", "thaw days, density")
_BREEDING = ("thaw days, density", "thaw days", "random")


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """The nine models side by side.

    Attributes
    ----------
    models
        What each one implies.
    weights
        For each year, how far the counts favour each.
    objective_values
        For each strategy, its mean reward under each model, in thousands of birds a year.
    maximin_strategy, least_regret_strategy
        The strategy with the best worst case, and that with the smallest worst loss.
    value_of_information
        What knowing the true model would gain, in thousands of birds a year.
    """

    models: tuple[Row, ...]
    weights: tuple[Row, ...]
    objective_values: tuple[Row, ...]
    maximin_strategy: str
    least_regret_strategy: str
    value_of_information: dict[str, float]


def compare_models(settings: QuotaSettings | None = None) -> Comparison:
    """Solve the ten strategies, play each under each model, and weigh the models by the counts.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table.

    Returns
    -------
    Comparison
        The models, their weights and their strategies.

    References
    ----------
    Johnson and others (2014), Ecological Modelling 273: 186–199, and DCE Technical Report 40.
    """
    settings = settings or QuotaSettings()
    aim, learnt, names = Aim.of(settings), learn(settings.monitoring), list(named_weights())
    strategies = [rate_strategy(weights, aim) for weights in named_weights().values()]
    values = np.column_stack([objective_values(model, strategies, aim) for model in range(9)])
    regrets, years = worst_regrets(values), learnt.data["year"].astype(int).tolist()
    unsolved = not all(strategy.solution.converged for strategy in strategies)
    return Comparison(
        models=tuple(_model(number, weight) for number, weight in enumerate(learnt.latest)),
        weights=tuple(
            {"year": year} | _by_model(row, 4)
            for year, row in zip(years, learnt.weights, strict=True)
        ),
        objective_values=tuple(map(_strategy, names, values, regrets)),
        maximin_strategy=names[maximin(values)],
        least_regret_strategy=names[regrets.argmin()],
        value_of_information={k: round(v, 3) for k, v in value_of_information(values).items()},
        notes=learnt.notes + (() if settings.monitoring else (_difference(learnt.weights),)),
        warnings=learnt.warnings + (str(not_converged()),) * unsolved,
    )


def _model(number: int, weight: float) -> Row:
    capacity = carrying_capacity(number)
    return {
        "model": MODELS[number],
        "survival": _SURVIVAL[number % 3],
        "breeding": _BREEDING[number // 3],
        "capacity": birds(capacity[0]) if capacity else None,
        "capacity_sd": birds(capacity[1]) if capacity else None,
        "weight": figure(weight, 4),
    }


def _strategy(name: str, values: Floats, regret: float) -> Row:
    summary = {"worst": figure(values.min(), 2), "worst_regret": figure(regret, 2)}
    return {"strategy": name, **_by_model(values, 2), **summary}


def _by_model(values: Floats, digits: int) -> Row:
    return {model: figure(value, digits) for model, value in zip(MODELS, values, strict=True)}


def _difference(weights: Floats) -> str:
    published = published_years("model_weights_1991_2013")
    largest = np.abs(weights - np.column_stack([published[model] for model in MODELS])).max()
    return (
        f"Our weights differ from those of DCE Report 40 by up to {largest:.2f}. We predict each "
        "count with that year's own harvest."
    )
