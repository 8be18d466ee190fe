"""Forecast the population under a fixed harvest or under the strategy."""

from dataclasses import dataclass, field
from pathlib import Path

from pfgmap.core import Chart, Fault, InputError
from pfgmap.flyway.assessment import find_rates, find_spring, no_figures, season_at_hand
from pfgmap.flyway.charts import forecast_chart
from pfgmap.flyway.nine_models import learn, observed_state, project
from pfgmap.flyway.results import Result, Row
from pfgmap.flyway.simulation import PATHS, SimulatedYears, simulate, summarise_years
from pfgmap.flyway.strategy import solve_strategy
from pfgmap.settings import QuotaSettings

_MOST_YEARS = 50


@dataclass(frozen=True, kw_only=True)
class Forecast(Result):
    """The population of each year ahead, in birds.

    Attributes
    ----------
    model, season, start
        The model used, and the season and population that it starts from.
    goal, goal_tolerance
        The population aimed at, and how far from it is near.
    years
        A row for each, with the median, its 95% interval, and `chance_near_goal`.
    years_to_goal
        Until the median, to the nearest thousand, reaches the goal. None if that is not in sight.
    chart
        For `pfgmap.write_chart`.
    """

    model: str
    season: int | None
    start: int
    goal: int
    goal_tolerance: int
    years: tuple[Row, ...]
    years_to_goal: int | None
    chart: Chart = field(repr=False)


def forecast_population(
    settings: QuotaSettings | None = None,
    *,
    harvest: int | None = None,
    quota_met: float = 1.0,
    years: int = 10,
    young: int | None = None,
    adults: int | None = None,
) -> Forecast:
    """Simulate the population under a fixed harvest, or under the strategy.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table. It starts from their season's May population.
    harvest
        The birds killed each year. Default: the strategy's quota.
    quota_met
        The share of each quota that is shot.
    years
        How far ahead.
    young, adults
        Last November's birds. Given these, it forecasts November counts by the weighted nine models
        instead.

    Returns
    -------
    Forecast
        With 95% intervals.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16.
    """
    settings = settings or QuotaSettings()
    _check(harvest, quota_met, years)
    state = observed_state(young, adults, settings.thaw_days)
    if state is None:
        return _current(settings, harvest, quota_met, years)
    if harvest is None:
        raise InputError(Fault("The nine models forecast a fixed harvest.", "Give --harvest."))
    learnt = learn(settings.monitoring)
    paths = project(learnt.latest, state, harvest / 1000, years=years, paths=PATHS)
    ahead = summarise_years(*paths, start=float(state.total), settings=settings)
    notes = ("These are November counts, from the nine models of 2014.", *learnt.notes)
    return _forecast("nine", None, ahead, settings, notes, learnt.warnings)


def _current(
    settings: QuotaSettings, harvest: int | None, quota_met: float, years: int
) -> Forecast:
    season = season_at_hand(settings)
    rates = find_rates(settings, season=season, folder=Path())
    spring = find_spring(settings, rates.parameters, season)
    if spring is None:
        raise InputError(no_figures(season))
    strategy = solve_strategy(rates.parameters, settings) if harvest is None else None
    rule = strategy or (harvest or 0)
    paths = simulate(rates.parameters, spring, rule, years=years, quota_met=quota_met)
    ahead = summarise_years(*paths, start=spring.population / 1000, settings=settings)
    warnings = rates.warnings + (strategy.warnings if strategy else ())
    units = "These are May populations. A harvest includes birds that are crippled and lost."
    notes = (units, *map(str, spring.notes + rates.notes))
    return _forecast("current", season, ahead, settings, notes, tuple(map(str, warnings)))


def _forecast(
    model: str,
    season: int | None,
    ahead: SimulatedYears,
    settings: QuotaSettings,
    notes: tuple[str, ...],
    warnings: tuple[str, ...],
) -> Forecast:
    return Forecast(
        model=model,
        season=season,
        start=ahead.start,
        goal=settings.goal,
        goal_tolerance=settings.goal_tolerance,
        years=ahead.rows(season),
        years_to_goal=ahead.years_to_goal,
        chart=forecast_chart({None: ahead}, season, settings),
        notes=notes,
        warnings=warnings,
    )


def _check(harvest: int | None, quota_met: float, years: int) -> None:
    faults = []
    if harvest is not None and not (harvest == 0 or 100 <= harvest <= 1_000_000):
        faults.append(Fault(f"A harvest of {harvest} cannot be used.", "Give birds, as in 15000."))
    if not 0 <= quota_met <= 2:
        faults.append(
            Fault(f"{quota_met} of the quota cannot be met.", "Give a share, as in 0.62.")
        )
    if harvest is not None and quota_met != 1:
        faults.append(Fault("A fixed harvest has no quota.", "Give --harvest or --quota-met."))
    if not 1 <= years <= _MOST_YEARS:
        faults.append(Fault(f"{years} years cannot be forecast.", f"Give 1 to {_MOST_YEARS}."))
    if faults:
        raise InputError(*faults)
