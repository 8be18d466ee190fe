"""`confirm`, `bookings`, `options`, `book` and `cancel`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import pfgmap
from pfgmap.core import Progress, Refusal
from pfgmap_cli.terminal import (
    HERE,
    AsJson,
    Folder,
    parse_day,
    print_json,
    print_table,
    progress,
    report_result,
)

if TYPE_CHECKING:
    from pfgmap import BookingResult, Bookings, Options

app = typer.Typer()

Day = Annotated[date, typer.Option("--date", metavar="DATE", parser=parse_day, help="The day.")]
Team = Annotated[str, typer.Option(metavar="NAME", help="A team, or a guest.")]
From = Annotated[
    date | None,
    typer.Option("--from", metavar="DATE", parser=parse_day, help="The day of the hunt to move."),
]
Guest = Annotated[bool, typer.Option("--guest", help="The name is no team of the settings.")]

_OPTIONS_SHOWN = 15


@app.command()
def confirm(folder: Folder = HERE, as_json: AsJson = False) -> None:
    """Book the draft in outputs/plan.csv. Exits 1, and books nothing, if it breaks a rule.

    \b
    Example:
      pfgmap confirm demo
    """
    with _refusable(as_json=as_json) as step:
        result = pfgmap.confirm_plan(folder, progress=step)
    report_result(result, show_changes, as_json=as_json)


@app.command()
def bookings(
    folder: Folder = HERE,
    season: Annotated[
        int | None, typer.Option(metavar="YEAR", min=1900, max=2199, help="Default: this season.")
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="Who changed what, and when.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the season's bookings, and those that are unsafe or not reported.

    \b
    Example:
      pfgmap bookings demo
    """
    with progress() as step:
        result = pfgmap.list_bookings(folder, season=season, history=history, progress=step)
    report_result(result, show_history if history else show_bookings, as_json=as_json)


@app.command()
def options(
    day: Day,
    team: Team,
    folder: Folder = HERE,
    moving_from: From = None,
    guest: Guest = False,
    as_json: AsJson = False,
) -> None:
    """List the fields that are open to a team on a day, best first.

    \b
    Example:
      pfgmap options demo --date 2020-10-15 --team Sør
    """
    with progress() as step:
        result = pfgmap.hunt_options(
            folder, day=day, team=team, moving_from=moving_from, guest=guest, progress=step
        )
    report_result(result, show_options, as_json=as_json)


@app.command()
def book(
    day: Day,
    team: Team,
    field: Annotated[str, typer.Option("--field", "--field-id", metavar="ID", help="The field.")],
    folder: Folder = HERE,
    moving_from: From = None,
    guest: Guest = False,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The bag limit, if not the usual.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Book a hunt, or move the team's hunt of that day. Exits 1 if it would break a rule.

    \b
    Example:
      pfgmap book demo --date 2020-10-15 --team Sør --field 1874 --from 2020-10-16
    """
    with _refusable(as_json=as_json) as step:
        result = pfgmap.book_hunt(
            folder,
            day=day,
            team=team,
            field_id=field,
            moving_from=moving_from,
            guest=guest,
            bag_limit=limit,
            progress=step,
        )
    report_result(result, show_changes, as_json=as_json)


@app.command()
def cancel(
    day: Day,
    folder: Folder = HERE,
    team: Annotated[str | None, typer.Option(metavar="NAME", help="Default: all teams.")] = None,
    as_json: AsJson = False,
) -> None:
    """Call off a hunt, or the whole day. Later drafts leave that day free.

    \b
    Example:
      pfgmap cancel demo --date 2020-10-17
    """
    with _refusable(as_json=as_json) as step:
        result = pfgmap.cancel_hunt(folder, day=day, team=team, progress=step)
    unchanged = f"No booking was cancelled. Later drafts leave {day} free."
    report_result(result, partial(show_changes, unchanged=unchanged), as_json=as_json)


@contextmanager
def _refusable(*, as_json: bool) -> Iterator[Progress]:
    try:
        with progress() as step:
            yield step
    except Refusal as refusal:
        reasons = [str(reason) for reason in refusal.reasons]
        typer.echo("\n  ".join(["Refused, and nothing was changed:", *reasons]), err=as_json)
        if as_json:
            print_json({"ok": False, "refusals": reasons})
        raise typer.Exit(1) from None


def show_changes(
    result: BookingResult, *, unchanged: str = "The bookings are as they were."
) -> None:
    """Print each change, and whom to tell."""
    typer.echo("\n".join(map(str, result.changes)) or unchanged)
    folders = [path.parent for path in result.files if path.parent.name == "messages"]
    if result.teams:
        where = f" Their messages are in {folders[0]}." if folders else ""
        typer.echo(f"\nTell {', '.join(result.teams)}.{where}")


def show_bookings(result: Bookings) -> None:
    """Print a line for each booking, and how much of the quota is free."""
    marks = dict.fromkeys(result.owed, "booked, not reported")
    marks |= {unsafe.booking: "booked, UNSAFE" for unsafe in result.unsafe}
    ledger = result.ledger
    if not result.bookings:
        typer.echo(f"Nothing is booked in {ledger.season}. `pfgmap confirm` books a draft.")
        return
    print_table(
        ("Day", "Team", "Field", "Limit", "Bag", "State"),
        (
            (f"{b.date:%a} {b.date}", b.team, b.field_id, b.bag_limit, b.bag, marks.get(b, b.state))
            for b in result.bookings
        ),
    )
    quota = "No quota is set." if ledger.quota is None else f"The quota is {ledger.quota:,}."
    typer.echo(f"\nThe bag is {ledger.bag:,}, and open bookings hold {result.held:,}. {quota}")
    if result.unsafe:
        typer.echo("Mend unsafe bookings with `pfgmap book` (--from, --limit) or `pfgmap cancel`.")


def show_history(result: Bookings) -> None:
    """Print who changed what, and when."""
    lines = ((f"{at:%Y-%m-%d %H:%M}", who, what) for at, who, what in result.history)
    print_table(("When", "Who", "What"), lines)


def show_options(result: Options) -> None:
    """Print the best fields, or why there are none."""
    if not result.options:
        none = "Every field on the team's ground is closed, resting or too near another hunt."
        typer.echo("\n".join(map(str, result.refusals)) or none)
        return
    print_table(
        ("Field", "Name", "Expected", "Position"),
        (
            (o.field_id, o.name or None, f"{o.expected_bag:.1f}", f"{o.lat:.5f}, {o.lon:.5f}")
            for o in result.options[:_OPTIONS_SHOWN]
        ),
    )
    typer.echo(f"\nThe bag limit would be {result.bag_limit}.")
    if (more := len(result.options) - _OPTIONS_SHOWN) > 0:
        typer.echo(f"--json lists these and {more:,} more.")
