"""`flyway strategy` and `forecast`: what to shoot, and what follows from it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pfgmap_cli.flyway import options
from pfgmap_cli.flyway.options import print_notes, print_row, print_rows
from pfgmap_cli.terminal import AsJson, report_result

if TYPE_CHECKING:
    from pfgmap.flyway import Forecast, StrategyTable


app = typer.Typer()
_THAW_DAYS_PER_COLUMN = 3


@app.command()
def strategy(
    folder: options.AnyFolder = None,
    model: Annotated[
        str, typer.Option(metavar="NAME", help="current, M0 to M8, equal, one-year or three-year.")
    ] = "current",
    young: options.Young = None,
    adults: options.Adults = None,
    thaw_days: options.ThawDays = None,
    parameters: options.Parameters = None,
    data: options.Data = None,
    goal: options.Goal = None,
    goal_tolerance: options.Tolerance = None,
    norway_share: options.NorwayShare = None,
    season: options.Season = None,
    chart: options.ChartFile = None,
    as_json: AsJson = False,
) -> None:
    """Show the quota for each population and number of thaw days.

    M0 to M8 and equal give the harvest rates of the nine earlier models. one-year and three-year
    give their quotas, and with a state also the test for an emergency closure.

    \b
    Example:
      pfgmap flyway strategy --season 2023 --chart strategy.png
      pfgmap flyway strategy --model three-year --young 8968 --adults 67032 --thaw-days 9
    """
    from pfgmap.flyway import tabulate_strategy
    from pfgmap.project import flyway_settings

    settings = flyway_settings(
        folder,
        season=season,
        thaw_days=thaw_days,
        parameters=parameters,
        monitoring=data,
        goal=goal,
        goal_tolerance=goal_tolerance,
        norway_share=norway_share,
    )
    result = tabulate_strategy(settings, model=model, young=young, adults=adults)
    _draw(result, chart)
    report_result(result, _print_strategy, as_json=as_json)


@app.command()
def forecast(
    folder: options.AnyFolder = None,
    harvest: Annotated[
        int | None, typer.Option(metavar="N", help="Birds killed each year. Default: the quota.")
    ] = None,
    quota_met: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of each quota that is shot.")
    ] = 1.0,
    years: Annotated[int, typer.Option(metavar="N", help="How many years to forecast.")] = 10,
    population: options.Population = None,
    thaw_days: options.ThawDays = None,
    interval: options.Interval = None,
    season: options.Season = None,
    young: options.Young = None,
    adults: options.Adults = None,
    parameters: options.Parameters = None,
    data: options.Data = None,
    goal: options.Goal = None,
    goal_tolerance: options.Tolerance = None,
    chart: options.ChartFile = None,
    as_json: AsJson = False,
) -> None:
    """Forecast the population under the strategy, or under a given harvest.

    With --young and --adults, the nine earlier models make the forecast.

    \b
    Example:
      pfgmap flyway forecast --population 68400 --thaw-days 18 --harvest 13600
    """
    from pfgmap.flyway import forecast_population
    from pfgmap.project import flyway_settings

    settings = flyway_settings(
        folder,
        population=population,
        thaw_days=thaw_days,
        population_interval=interval,
        season=season,
        parameters=parameters,
        monitoring=data,
        goal=goal,
        goal_tolerance=goal_tolerance,
    )
    result = forecast_population(
        settings, harvest=harvest, quota_met=quota_met, years=years, young=young, adults=adults
    )
    _draw(result, chart)
    report_result(result, _print_forecast, as_json=as_json)


def _draw(result: "StrategyTable | Forecast", path: Path | None) -> None:
    if path:
        from pfgmap.publish import write_chart

        write_chart(result.chart, path)
        typer.echo(f"Wrote {path}", err=True)


def _print_strategy(result: "StrategyTable") -> None:
    action = "quota" if "quota" in result.rows[0] else "harvest_rate"
    if result.model == "current":
        down, across, title = "population", "thaw_days", "Quota by May population and thaw days"
        rows = [row for row in result.rows if int(row[across] or 0) % _THAW_DAYS_PER_COLUMN == 0]
    else:
        down, across, rows = "adults", "young", list(result.rows)
        what = "Quota" if action == "quota" else "Harvest rate of adults"
        title = f"{what} by last November's adults and young, at {rows[0]['thaw_days']:g} thaw days"
    lines: dict[object, dict[str, object]] = {row[down]: {down: row[down]} for row in rows}
    for row in rows:
        lines[row[down]][f"{row[across]:,}"] = row[action]
    print_rows(f"{title} ({result.model}; goal {result.goal:,})", list(lines.values()))
    print_row("For the state that you gave", result.decision)
    print_notes(result.notes)


def _print_forecast(result: "Forecast") -> None:
    start = f"{result.start:,} birds" + (f" in {result.season}" if result.season else "")
    print_rows(f"From {start}: medians and 95% intervals", result.years)
    reached = result.years_to_goal
    years = f"more than {len(result.years)}, if ever" if reached is None else reached
    typer.echo(f"Years until the median reaches the goal of {result.goal:,}: {years}.")
    typer.echo(f"Near the goal means within {result.goal_tolerance:,} birds of it.")
    print_notes(result.notes)
