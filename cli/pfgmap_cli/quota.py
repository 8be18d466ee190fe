"""`quota`."""

from typing import TYPE_CHECKING

import typer

from pfgmap_cli.flyway import options
from pfgmap_cli.terminal import AsJson, progress, report_result

if TYPE_CHECKING:
    from pfgmap.flyway import Quota


app = typer.Typer()

_LABELS = {
    "season": "Season",
    "population": "Population in May",
    "thaw_days": "Thaw days",
    "total": "Quota for the flyway",
    "norway": "  Norway",
    "denmark": "  Denmark",
    "local": "Quota for the area",
    "remaining": "  left after the logged bag",
}


@app.command()
def quota(
    folder: options.AnyFolder = None,
    population: options.Population = None,
    thaw_days: options.ThawDays = None,
    interval: options.Interval = None,
    season: options.Season = None,
    parameters: options.Parameters = None,
    goal: options.Goal = None,
    goal_tolerance: options.Tolerance = None,
    norway_share: options.NorwayShare = None,
    as_json: AsJson = False,
) -> None:
    """Compute the quota, and Norway's, Denmark's and the area's part.

    It needs no project. With one, it is for the season being planned, less the logged bag.

    \b
    Example:
      pfgmap quota --season 2023
      pfgmap quota --season 2024 --population 65000 --thaw-days 12
    """
    from pfgmap.project import project_quota

    with progress() as step:
        result = project_quota(
            folder,
            progress=step,
            population=population,
            thaw_days=thaw_days,
            population_interval=interval,
            season=season,
            parameters=parameters,
            goal=goal,
            goal_tolerance=goal_tolerance,
            norway_share=norway_share,
        )
    report_result(result, _print_quota, as_json=as_json)


def _print_quota(result: "Quota") -> None:
    for name, value in result.figures().items():
        if name == "local":
            _print_other_totals(result)
        if value is not None or name == "total":
            _print_line(_LABELS[name], "not known" if value is None else options.cell(name, value))
    typer.echo()
    rows = [{"population": birds, "quota": total} for birds, total in result.across_interval]
    options.print_rows("Across the population's 95% interval", rows)
    options.print_notes(result.notes)


def _print_other_totals(result: "Quota") -> None:
    if result.nearly_as_good:
        low, high = result.nearly_as_good
        _print_line("  nearly as good", f"{low:,} to {high:,}")
    if result.newest_rates_total is not None:
        label = f"  under the rates of {result.newest_rates_year}"
        _print_line(label, f"{result.newest_rates_total:,}")


def _print_line(label: str, shown: object) -> None:
    typer.echo(f"{label}{shown!s:>{37 - len(label)}}")
