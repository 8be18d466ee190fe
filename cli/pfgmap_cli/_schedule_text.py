"""Plans, audits and the ledger as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from pfgmap_cli._terminal import print_table

if TYPE_CHECKING:
    from pfgmap import Audit, Hunt, Ledger, Logged, Plan, RunResult

_HEADINGS = ("Day", "Team", "Field", "Sunrise", "Expected", "Limit", "Quiet", "Alternatives")


def show_plan(result: RunResult, *, kept: bool) -> None:
    """Print the hunts, what changed, the season's bag, and where the files are."""
    plan = result.plan
    if plan.hunts:
        quiet = {day.date: day.share for day in plan.quiet}
        print_table(_HEADINGS, (_row(hunt, quiet[hunt.date]) for hunt in plan.hunts))
        typer.echo()
    typer.echo("\n".join([_totals(plan), *map(str, plan.notes)]))
    if kept:
        typer.echo("\nChanges:" if plan.changes else "\nNothing has changed.")
        for change in plan.changes:
            typer.echo(f"  {change}")
    typer.echo()
    _show_ledger(result.ledger)
    for page in (path for path in result.files if path.name == "plan.html"):
        typer.echo(f"\nOpen {page}. The table, calendars and waypoints are beside it.")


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
