"""The report's flyway section: the population, the harvest, the strategy and the forecast."""

from pathlib import Path

import numpy as np

from pfgmap.core import Finding, FindingTable, Message
from pfgmap.flyway.assessment import Spring, find_rates, population_interval
from pfgmap.flyway.charts import forecast_chart, harvest_chart, population_chart, strategy_chart
from pfgmap.flyway.monitoring import OFFICIAL_QUOTAS, Yearly, load_monitoring
from pfgmap.flyway.parameters import MayEstimate, Parameters
from pfgmap.flyway.published import Assessment, assessment_for
from pfgmap.flyway.quota import Quota
from pfgmap.flyway.results import birds
from pfgmap.flyway.simulation import SimulatedYears, simulate, summarise_years
from pfgmap.flyway.strategy import Strategy, solve_strategy
from pfgmap.settings import QuotaSettings

_RECENT_YEARS = 5
_FORECAST_YEARS = 5
# EGMP Report 16: the mean harvest of 2015–2019 over the quota of 2020.
_USUALLY_MET = 0.62


def flyway_findings(quota: Quota, settings: QuotaSettings, *, folder: Path) -> tuple[Finding, ...]:
    """Show what lies behind a season's quota. Nothing here runs MCMC."""
    rates = find_rates(settings, season=quota.season, folder=folder).parameters
    data, _ = load_monitoring(folder / settings.monitoring if settings.monitoring else None)
    agreed = [OFFICIAL_QUOTAS.get(int(year), np.nan) for year in data["year"]]
    data |= {"quota": np.where(np.isnan(data["quota"]), agreed, data["quota"])}
    strategy, source = solve_strategy(rates, settings), _source(settings)
    published = assessment_for(quota.season)
    estimates, sources = rates.may, [source]
    if not (settings.parameters and estimates):
        estimates = published.parameters.may
        credit = Message(
            "flyway.published_estimates",
            "The estimates are from {source}.",
            source=published.source,
        )
        sources.append(credit)
    return (
        _population(data, estimates, quota.season, settings, sources),
        _harvest(data, published, source),
        _strategy(strategy, quota, settings),
        _forecast(rates, strategy, quota, settings),
    )


def _source(settings: QuotaSettings) -> Message:
    if settings.monitoring:
        file = Path(settings.monitoring).name
        return Message("flyway.own_counts", "The counts are from {file}.", file=file)
    return Message("flyway.published_counts", "The counts are from AEWA EGMP Technical Report 16.")


def _population(
    data: Yearly,
    estimates: tuple[MayEstimate, ...],
    season: int | None,
    settings: QuotaSettings,
    sources: list[Message],
) -> Finding:
    last = max(estimates, key=lambda estimate: (estimate.year == season, estimate.year))
    sentence = Message(
        "flyway.population",
        "The Svalbard population was estimated at {population:,} birds in May {year} ({low:,} to "
        "{high:,}), against a goal of {goal:,}.",
        population=last.population,
        year=last.year,
        low=last.low,
        high=last.high,
        goal=settings.goal,
    )
    undercount = Message("flyway.undercount", "Counts in November miss some of the birds.")
    return Finding(
        "flyway_population",
        "flyway",
        Message("flyway.population_title", "The flyway's population"),
        (sentence, undercount, *sources),
        (population_chart(data, estimates, settings.goal),),
        values=last.model_dump() | {"goal": settings.goal},
    )


def _harvest(data: Yearly, published: Assessment, source: Message) -> Finding:
    title = Message("flyway.harvest_title", "The flyway's harvest")
    total = data["harvest_denmark"] + data["harvest_norway"]
    recent = np.flatnonzero(~np.isnan(total))[-_RECENT_YEARS:]
    if not recent.size:
        needs = Message(
            "flyway.needs_harvest",
            "To show this, the table needs both countries' harvests for at least one year.",
        )
        return Finding("flyway_harvest", "flyway", title, needs=needs)
    years, mean = data["year"][recent].astype(int).tolist(), birds(total[recent].mean() / 1000)
    sentence = Message(
        "flyway.recent_harvest",
        "From {first} to {last}, Norway and Denmark together shot {mean:,} birds a year.",
        first=years[0],
        last=years[-1],
        mean=mean,
    )
    known = Message("flyway.known_quotas", "The agreed quota is shown where we know it.")
    sentences = (sentence, *_later_harvest(published, years[-1]), known, source)
    values = {"years": years, "mean_harvest": mean}
    return Finding("flyway_harvest", "flyway", title, sentences, (harvest_chart(data),), (), values)


def _later_harvest(published: Assessment, counted_until: int) -> tuple[Message, ...]:
    years, total = published.years["year"], published.harvest
    later = np.flatnonzero((years > counted_until) & ~np.isnan(total))
    return tuple(
        Message(
            "flyway.later_harvest",
            "For {year}, the harvest is estimated at {harvest:,} birds ({source}).",
            year=int(years[row]),
            harvest=birds(total[row] / 1000),
            source=published.source,
        )
        for row in later[-1:]
    )


def _strategy(strategy: Strategy, quota: Quota, settings: QuotaSettings) -> Finding:
    sentence = Message(
        "flyway.strategy",
        "The strategy picks the quota that best keeps the population within {tolerance:,} birds "
        "of the goal. A warm May in Svalbard brings more young, and so a larger quota.",
        tolerance=settings.goal_tolerance,
    )
    edge = Message("flyway.knife_edge", "Even a small change in the count changes the quota a lot.")
    headings = (
        Message("flyway.may_axis", "Population in May (birds)"),
        Message("flyway.quota_axis", "Quota (birds)"),
    )
    return Finding(
        "flyway_strategy",
        "flyway",
        Message("flyway.strategy_title", "The harvest strategy"),
        (sentence, edge, *strategy.warnings),
        (strategy_chart(strategy, settings, quota),),
        (FindingTable(headings, quota.across_interval),) if quota.across_interval else (),
        {"across_interval": quota.to_dict()["across_interval"]},
    )


def _forecast(
    rates: Parameters, strategy: Strategy, quota: Quota, settings: QuotaSettings
) -> Finding:
    title = Message("flyway.forecast_title", "The years ahead")
    if quota.population is None or quota.thaw_days is None:
        needs = Message(
            "flyway.needs_spring",
            "To get a forecast, give the season's population and thaw_days under [quota].",
        )
        return Finding("flyway_forecast", "flyway", title, needs=needs)
    interval, _ = population_interval(quota.population, quota.population_interval)
    spring = Spring(quota.population, interval, quota.thaw_days, ())

    def ahead(share: float) -> SimulatedYears:
        paths = simulate(
            rates, spring, strategy, years=_FORECAST_YEARS, quota_met=share, first=quota.total
        )
        return summarise_years(*paths, start=spring.population / 1000, settings=settings)

    met, short = ahead(1), ahead(_USUALLY_MET)
    outlooks: dict[Message | None, SimulatedYears] = {
        Message("flyway.quota_met", "Each quota is met"): met,
        Message("flyway.quota_short", "62% of each quota is shot"): short,
    }
    chart = forecast_chart(outlooks, quota.season, settings)
    values = {"quota_met": list(met.rows(quota.season)), "short": list(short.rows(quota.season))}
    return Finding("flyway_forecast", "flyway", title, _next_may(met, short), (chart,), (), values)


def _next_may(met: SimulatedYears, short: SimulatedYears) -> tuple[Message, ...]:
    return (
        Message(
            "flyway.forecast",
            "If the quota is met, next May's population will be about {population:,} ({low:,} to "
            "{high:,}), with a {percent}% chance of being near the goal.",
            population=met.median[0],
            low=met.low[0],
            high=met.high[0],
            percent=round(100 * met.near_goal[0]),
        ),
        Message(
            "flyway.forecast_short",
            "From 2015 to 2019, hunters shot on average only 62% of what the 2020 quota allowed. "
            "If they shoot that share now, the population will be about {population:,}.",
            population=short.median[0],
        ),
    )
