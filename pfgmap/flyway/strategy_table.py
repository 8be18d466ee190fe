"""Lay a strategy out as a table and a chart: the one in use, or one of the nine models'."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pfgmap.core import Chart, Fault, InputError
from pfgmap.flyway.assessment import find_rates
from pfgmap.flyway.charts import nine_strategy_chart, strategy_chart
from pfgmap.flyway.nine_models import (
    Aim,
    NineStrategy,
    State,
    learn,
    named_weights,
    observed_state,
    one_year_strategy,
    rate_strategy,
    three_year_strategy,
)
from pfgmap.flyway.quota import national_split, not_official
from pfgmap.flyway.results import Result, Row, birds
from pfgmap.flyway.strategy import not_converged, solve_strategy
from pfgmap.settings import QuotaSettings

_BY_QUOTA = {"one-year": one_year_strategy, "three-year": three_year_strategy}
# The papers draw their strategies for this spring, which is near the average of their years.
_PAPERS_THAW_DAYS = 8
_NOT_ALWAYS_RISING = (
    "Only a harvest that leaves the population near the goal counts here, so far above the goal "
    "more birds may be given a smaller harvest."
)
_SUPERSEDED = (
    "The nine models set the quota from 2013 to 2018. The strategy in use has replaced them."
)


@dataclass(frozen=True, kw_only=True)
class StrategyTable(Result):
    """What a strategy prescribes.

    Attributes
    ----------
    model, goal, goal_tolerance
        The strategy, and the population in birds that it aims at.
    rows
        One for each state, with its quota in birds or its harvest rate.
    decision
        The answer for the one state that was asked about, if any. Under the quota strategies of the
        nine models it also tells whether an emergency closure is called for.
    chart
        For `pfgmap.write_chart`.
    """

    model: str
    goal: int
    goal_tolerance: int
    rows: tuple[Row, ...]
    decision: Row | None = None
    chart: Chart = field(repr=False)


def tabulate_strategy(
    settings: QuotaSettings | None = None,
    *,
    model: str = "current",
    young: int | None = None,
    adults: int | None = None,
) -> StrategyTable:
    """Solve a harvest strategy, and lay it out as a table.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table. The nine models' tables are for their thaw days.
    model
        `current`, `M0` to `M8`, `equal`, `one-year` or `three-year`.
    young, adults
        Last November's birds, to get one of the nine models' decision for that state.

    Returns
    -------
    StrategyTable
        A row for each state.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16. Johnson and others (2014), Ecological
    Modelling 273: 186–199, and DCE Technical Report 40.
    """
    settings = settings or QuotaSettings()
    names = {name.lower(): name for name in ("current", *named_weights(), *_BY_QUOTA)}
    if model.lower() not in names:
        remedy = f"Choose from {', '.join(names.values())}."
        raise InputError(Fault(f"There is no strategy called {model!r}.", remedy))
    asked = observed_state(young, adults, settings.thaw_days)
    if model.lower() != "current":
        return _nine(settings, names[model.lower()], asked)
    if asked is not None:
        cause = "The current strategy goes by the May population, not by young and adults."
        raise InputError(Fault(cause, "Use `pfgmap quota`, or add --model three-year."))
    return _current(settings)


def _current(settings: QuotaSettings) -> StrategyTable:
    rates = find_rates(settings, season=settings.season, folder=Path())
    strategy = solve_strategy(rates.parameters, settings)
    populations, days = strategy.populations_of_interest, np.arange(32)
    quotas = strategy.quota(populations[:, None], days)
    rows = tuple(
        {"population": int(populations[i]), "thaw_days": int(days[j])}
        | _shared(int(quota), settings)
        for (i, j), quota in np.ndenumerate(quotas)
    )
    return StrategyTable(
        model="current",
        goal=settings.goal,
        goal_tolerance=settings.goal_tolerance,
        rows=rows,
        chart=strategy_chart(strategy, settings),
        notes=tuple(map(str, (*rates.notes, not_official()))),
        warnings=tuple(map(str, rates.warnings + strategy.warnings)),
    )


def _nine(settings: QuotaSettings, name: str, asked: State | None) -> StrategyTable:
    aim, learnt = Aim.of(settings), learn(settings.monitoring) if name in _BY_QUOTA else None
    weights = learnt.latest if learnt else named_weights()[name]
    strategy = _BY_QUOTA.get(name, rate_strategy)(weights, aim)
    days = _PAPERS_THAW_DAYS if settings.thaw_days is None else settings.thaw_days
    grid = aim.grid(np.array([days], dtype=float))
    rows = tuple(_decide(strategy, grid, settings))
    decision, solved = _decide(strategy, asked, settings)[0] if asked else None, [strategy]
    if learnt and asked and decision:
        solved.append(strategy if name == "one-year" else one_year_strategy(weights, aim))
        yearly = birds(solved[-1].action(asked))
        decision |= {"one_year_quota": yearly, "emergency_closure": yearly == 0}
    unsolved = not all(each.solution.converged for each in solved)
    return StrategyTable(
        model=name,
        goal=settings.goal,
        goal_tolerance=settings.goal_tolerance,
        rows=rows,
        decision=decision,
        chart=nine_strategy_chart(rows, by_quota=strategy.by_quota),
        notes=(*(learnt.notes if learnt else ()), _NOT_ALWAYS_RISING, _SUPERSEDED),
        warnings=(learnt.warnings if learnt else ()) + (str(not_converged()),) * unsolved,
    )


def _decide(strategy: NineStrategy, state: State, settings: QuotaSettings) -> list[Row]:
    columns = (
        part.ravel().tolist() for part in np.broadcast_arrays(*state, strategy.action(state))
    )
    return [
        {"young": round(1000 * young), "adults": round(1000 * adults), "thaw_days": days}
        | (_shared(birds(action), settings) if strategy.by_quota else {"harvest_rate": action})
        for young, adults, days, action in zip(*columns, strict=True)
    ]


def _shared(quota: int, settings: QuotaSettings) -> Row:
    norway, denmark = national_split(quota, settings.norway_share)
    return {"quota": quota, "norway": norway, "denmark": denmark}
