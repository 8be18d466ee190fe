"""`flyway compare`, `harvest-rates`, `breeding` and `reproduce`: the published studies, redone."""

from typing import TYPE_CHECKING, Annotated

import typer

from pfgmap_cli.flyway import options
from pfgmap_cli.flyway.options import print_notes, print_row, print_rows
from pfgmap_cli.terminal import AsJson, progress, report_result, warn

if TYPE_CHECKING:
    from pfgmap.flyway import Breeding, Comparison, HarvestRates, Reproduction


app = typer.Typer()


@app.command()
def compare(
    folder: options.AnyFolder = None,
    data: options.Data = None,
    goal: options.Goal = None,
    goal_tolerance: options.Tolerance = None,
    as_json: AsJson = False,
) -> None:
    """Compare the nine models of 2014 and their strategies.

    \b
    Example:
      pfgmap flyway compare
    """
    from pfgmap.flyway import compare_models
    from pfgmap.project import flyway_settings

    settings = flyway_settings(folder, monitoring=data, goal=goal, goal_tolerance=goal_tolerance)
    with progress() as step:
        step("Playing ten strategies under nine models")
        result = compare_models(settings)
    report_result(result, _print_comparison, as_json=as_json)


@app.command("harvest-rates")
def harvest_rates(
    folder: options.AnyFolder = None,
    data: options.Data = None,
    until: Annotated[int | None, typer.Option(metavar="YEAR", help="The last season.")] = None,
    norway_share: options.NorwayShare = None,
    as_json: AsJson = False,
) -> None:
    """Estimate harvest rates by year, country and age, and their effects.

    \b
    Example:
      pfgmap flyway harvest-rates --until 2015
    """
    from pfgmap.flyway import estimate_harvest_rates
    from pfgmap.project import flyway_settings

    settings = flyway_settings(folder, monitoring=data, norway_share=norway_share)
    report_result(estimate_harvest_rates(settings, until=until), _print_rates, as_json=as_json)


@app.command()
def breeding(
    folder: options.AnyFolder = None,
    data: options.Data = None,
    predictor: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A further column of the table. May be repeated."),
    ] = None,
    season: options.Season = None,
    thaw_days: options.ThawDays = None,
    as_json: AsJson = False,
) -> None:
    """Rank the models of the share of young, and predict this year's.

    \b
    Example:
      pfgmap flyway breeding --season 2021 --thaw-days 3
    """
    from pfgmap.flyway import model_breeding
    from pfgmap.project import flyway_settings

    settings = flyway_settings(folder, monitoring=data, season=season, thaw_days=thaw_days)
    result = model_breeding(settings, predictors=predictor or ())
    report_result(result, _print_breeding, as_json=as_json)


@app.command()
def reproduce(
    mcmc: Annotated[bool, typer.Option(help="Without it, the ipm_ keys are skipped.")] = True,
    as_json: AsJson = False,
) -> None:
    """Compute every published result afresh. The exit status is 1 on a miss.

    It needs the extra named ipm, unless you give --no-mcmc.

    \b
    Example:
      pfgmap flyway reproduce
    """
    from pfgmap import flyway

    with progress() as step:
        result = flyway.reproduce(mcmc=mcmc, progress=step)
    report_result(result, _print_reproduction, as_json=as_json)
    if result.misses:
        warn([f"Outside their ranges: {', '.join(result.misses)}."])
        raise typer.Exit(1)


def _print_comparison(result: "Comparison") -> None:
    print_rows("The models, their carrying capacities and their latest weights", result.models)
    print_rows("Weights after each year", result.weights)
    title = "Objective values, in thousands a year: each strategy under each model"
    print_rows(title, result.objective_values)
    typer.echo(f"Best in the worst case (maxi-min): {result.maximin_strategy}")
    typer.echo(f"Least worst regret: {result.least_regret_strategy}\n")
    print_row("The value of information, in thousands a year", result.value_of_information)
    print_notes(result.notes)


def _print_rates(result: "HarvestRates") -> None:
    print_rows("The birds on 1 September, and the share of them shot", result.years)
    print_row("The turn in the harvest rate (95% interval; Davies's test)", result.breakpoint)
    print_row("Yearly growth against the harvest rate, and before and from 2007", result.growth)
    print_row(
        "Juvenile bias: odds of young in the bag over those in the flocks", result.juvenile_bias
    )
    print_rows("The same harvest, shared in other ways", result.moving_quota)
    print_notes(result.notes)


def _print_breeding(result: "Breeding") -> None:
    print_rows("Models of the share of young, best first", result.models)
    print_row("The best model, on the logit scale; adults in thousands", result.coefficients)
    print_rows("A change in the slope on adults, best first", result.breakpoints)
    print_row("The expected share of young, with its 95% interval", result.expected)
    print_notes(result.notes)


def _print_reproduction(result: "Reproduction") -> None:
    print_rows("Our results against the published ones", result.rows)
    matches = sum(row["verdict"] == "match" for row in result.rows)
    typer.echo(f"Inside their ranges: {matches} of {len(result.rows)}.")
