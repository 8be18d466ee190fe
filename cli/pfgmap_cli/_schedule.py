"""`plan`, `audit` and `log`."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import pfgmap
from pfgmap_cli._schedule_text import show_audit, show_logged, show_plan
from pfgmap_cli._terminal import (
    HERE,
    AsJson,
    Days,
    Folder,
    Keep,
    Start,
    parse_day,
    progress,
    report_result,
)

app = typer.Typer()
log = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Day = Annotated[
    date | None,
    typer.Option("--date", metavar="DATE", parser=parse_day, help="The day. Default: today."),
]
FieldId = Annotated[
    str | None, typer.Option("--field", "--field-id", metavar="ID", help="The field's id.")
]
Lon = Annotated[float | None, typer.Option(metavar="DEGREES", help="Longitude, if known.")]
Lat = Annotated[float | None, typer.Option(metavar="DEGREES", help="Latitude, if known.")]


@app.command()
def plan(
    folder: Folder = HERE,
    start: Start = None,
    days: Days = None,
    keep: Keep = None,
    as_json: AsJson = False,
) -> None:
    """Plan the hunts, and write the plan's page, table, calendars and waypoints.

    \b
    Example:
      pfgmap plan demo --start 2020-10-15 --days 4 --keep demo/outputs/plan.csv
    """
    with progress() as step:
        result = pfgmap.plan_project(folder, start=start, days=days, keep=keep, progress=step)
    report_result(result, partial(show_plan, kept=keep is not None), as_json=as_json)


@app.command()
def audit(
    folder: Folder = HERE,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan.csv. Default: the hunt log.")
    ] = None,
    season: Annotated[
        int | None,
        typer.Option(metavar="YEAR", min=1900, max=2199, help="Only this season of the log."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Hold a plan, or the hunt log, against the rules. Exits 1 if one is broken.

    \b
    Example:
      pfgmap audit demo --plan demo/outputs/plan.csv
    """
    with progress() as step:
        result = pfgmap.audit_project(folder, plan=plan, season=season, progress=step)
    report_result(result, show_audit, as_json=as_json)
    raise typer.Exit(0 if result.ok else 1)


@log.callback()
def _log() -> None:
    """Add a hunt or a flock to the log.

    \b
    Example:
      pfgmap log flock demo --date 2020-10-13 --field 1369 --count 400
    """


@log.command()
def hunt(
    bag: Annotated[int, typer.Option(metavar="N", help="Geese shot, also if none.")],
    folder: Folder = HERE,
    day: Day = None,
    team: Annotated[
        str | None, typer.Option(metavar="NAME", help="Leave out for other hunters.")
    ] = None,
    field: FieldId = None,
    lon: Lon = None,
    lat: Lat = None,
    shots: Annotated[int | None, typer.Option(metavar="N", help="Shots fired.")] = None,
    as_json: AsJson = False,
) -> None:
    """Log a hunt, and show the season's bag. A hunt that broke a rule is logged with a warning.

    \b
    Example:
      pfgmap log hunt demo --date 2020-10-12 --team Sør --field 1874 --bag 7 --shots 18
    """
    with progress() as step:
        result = pfgmap.log_hunt(
            folder,
            bag=bag,
            day=day,
            team=team,
            field_id=field,
            lon=lon,
            lat=lat,
            shots=shots,
            progress=step,
        )
    report_result(result, show_logged, as_json=as_json)


@log.command()
def flock(
    folder: Folder = HERE,
    day: Day = None,
    field: FieldId = None,
    lon: Lon = None,
    lat: Lat = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="How many geese; 0 if you looked in vain.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Log a flock. The next plan favours its field for two days.

    \b
    Example:
      pfgmap log flock demo --date 2020-10-13 --lon 11.0312 --lat 63.7389 --count 400
    """
    with progress() as step:
        result = pfgmap.log_flock(
            folder, day=day, field_id=field, lon=lon, lat=lat, count=count, progress=step
        )
    report_result(result, show_logged, as_json=as_json)


app.add_typer(log, name="log")
