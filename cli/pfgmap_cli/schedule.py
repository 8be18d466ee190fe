"""`plan`, `audit` and `log`."""

from __future__ import annotations

from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import pfgmap
from pfgmap_cli.terminal import (
    HERE,
    Afresh,
    AsJson,
    Days,
    Folder,
    Keep,
    Start,
    parse_day,
    print_table,
    progress,
    report_result,
)

if TYPE_CHECKING:
    from pfgmap import Audit, Hunt, Ledger, Logged, Plan, RunResult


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

_HEADINGS = (
    "Day",
    "Team",
    "Field",
    "Sunrise",
    "Expected",
    "Limit",
    "Quiet",
    "State",
    "Alternatives",
)


@app.command()
def plan(
    folder: Folder = HERE,
    start: Start = None,
    days: Days = None,
    keep: Keep = None,
    afresh: Afresh = False,
    as_json: AsJson = False,
) -> None:
    """Draft the hunts around those that are booked. `pfgmap confirm` books the draft.

    \b
    Example:
      pfgmap plan demo --start 2020-10-15 --days 4
    """
    with progress() as step:
        result = pfgmap.plan_project(
            folder, start=start, days=days, keep=keep, afresh=afresh, progress=step
        )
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
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: pink-footed goose.")
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="Replace the team's line of that day.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Log a hunt, and show the season's bag. A hunt that broke a rule is logged with a warning.

    A booked hunt needs no --field, and logging it again corrects it.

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
            species=species,
            correct=correct,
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


def show_plan(result: RunResult, *, kept: bool) -> None:
    """Print the hunts, what changed, the season's bag, and where the files are."""
    plan = result.plan
    if plan.hunts:
        quiet = {day.date: day.share for day in plan.quiet}
        print_table(_HEADINGS, (_row(hunt, quiet[hunt.date]) for hunt in plan.hunts))
        typer.echo()
    typer.echo("\n".join([_totals(plan), *map(str, plan.notes)]))
    if kept or plan.changes:
        typer.echo("\nChanges:" if plan.changes else "\nNothing has changed.")
        for change in plan.changes:
            typer.echo(f"  {change}")
    typer.echo()
    _show_ledger(result.ledger)
    if result.outlook:
        typer.echo(" ".join(map(str, result.outlook.sentences)))
    for page in (path for path in result.files if path.name == "plan.html"):
        typer.echo(f"\nOpen {page}. The table, calendars and waypoints are beside it.")
    if plan.changes or any(hunt.state == "draft" for hunt in plan.hunts):
        typer.echo("A draft binds nobody. Run `pfgmap confirm` to book it, and then send it out.")


def show_audit(audit: Audit) -> None:
    """Print each remark and breach with its hunts, and the verdict last."""
    lines = []
    for kind, found in (("Remark", audit.remarks), ("Breach", audit.breaches)):
        for breach in found:
            lines.append(f"{kind} ({breach.rule}): {breach.text}")
            lines += [f"  {hunt}" for hunt in breach.hunts]
    verdict = "No rule is broken." if audit.ok else f"Breaches: {len(audit.breaches):,}."
    typer.echo("\n".join([*lines, f"Hunts checked: {audit.hunts:,}. {verdict}"]))


def show_logged(logged: Logged) -> None:
    """Print where the line went and, for a hunt, the season's bag."""
    where = f"field {logged.field_id}" if logged.field_id else "no field"
    typer.echo(f"Logged {logged.date}, {where}, as row {logged.row} of {logged.file}.")
    if logged.ledger:
        _show_ledger(logged.ledger)


def _row(hunt: Hunt, quiet: float) -> tuple[object, ...]:
    return (
        f"{hunt.date:%a} {hunt.date}",
        hunt.team,
        hunt.field_id + " (locked)" * hunt.locked,
        hunt.sunrise and f"{hunt.sunrise:%H:%M %Z}",
        f"{hunt.expected_bag:.1f}",
        hunt.bag_limit,
        f"{quiet:.0%}",
        hunt.state,
        ", ".join(other.field_id for other in hunt.alternatives) or None,
    )


def _totals(plan: Plan) -> str:
    if not plan.hunts:
        return "The plan has no hunts."
    bag = f"Expected bag: {plan.expected_bag:,.1f}"
    return f"Hunts: {len(plan.hunts):,}. {bag}, within {plan.gap:.2%} of the best fair plan."


def _show_ledger(ledger: Ledger) -> None:
    quota = (
        "no quota is set"
        if ledger.quota is None
        else f"{ledger.remaining:,} left of {ledger.quota:,}"
    )
    typer.echo(f"Bag in {ledger.season}: {ledger.bag:,}; {quota}.")
    if ledger.bag:
        teams = (f"{team or 'no team'} {bag:,}" for team, bag in ledger.by_team.items())
        typer.echo(f"By team: {', '.join(teams)}.")
