"""Hold a project's plan, or its hunt log, against the rules."""

from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

from pfgmap.core import Fault, InputError, Progress, as_date, no_progress
from pfgmap.project.project import Project
from pfgmap.project.written_plan import read_plan_file
from pfgmap.schedule import (
    Area,
    Audit,
    audit_log,
    audit_plan,
    compare,
    in_season,
    is_guests,
    joined,
    keys_of,
    logged_hunts,
    placed_rows,
    without,
)


def audit_project(
    folder: Path | str = ".",
    *,
    plan: Path | str | None = None,
    season: int | None = None,
    progress: Progress = no_progress,
) -> Audit:
    """List every broken rule in a plan, or in the hunt log. Nothing is written.

    Parameters
    ----------
    folder
        The project's folder.
    plan
        A `plan.csv`. Default: the hunt log.
    season
        Audit only the log of the season that opens in this year.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Audit
        Whose `ok` is true if every rule is kept.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapter 5. It gives the rest and the spacing.
    """
    if plan is not None and season is not None:
        remedy = "Give a plan or a season of the log, not both."
        raise InputError(Fault("A plan is always audited whole.", remedy))
    project = Project(folder, progress=progress)
    area = project.area
    progress("Checking the rules")
    audit = _of_log(project, area, season) if plan is None else _of_plan(project, area, Path(plan))
    return replace(audit, warnings=(*project.alerts(), *project.logs.warnings, *audit.warnings))


def _of_plan(project: Project, area: Area, path: Path) -> Audit:
    standing, file = project.standing, read_plan_file(project, path)
    plan = placed_rows(standing, file)
    if len(plan):
        project.start = as_date(plan["day"].min())  # which decides whose quota it is
    booked = without(standing.open, {*keys_of(plan), *compare(standing, file).replaced})
    remaining = project.find_quota().quota.remaining
    if remaining is not None:
        held = in_season(booked, project.settings, project.season)["bag_limit"].sum()
        remaining = max(remaining - int(held), 0)
    audit = audit_plan(area, plan, joined(standing.conditions.others, booked), remaining=remaining)
    audit = replace(audit, breaches=tuple(filterfalse(is_guests, audit.breaches)))
    return replace(audit, warnings=project.find_quota().quota.warnings)


def _of_log(project: Project, area: Area, season: int | None) -> Audit:
    settings = project.settings
    log = logged_hunts(project.landscape, project.logs, settings).assign(bag_limit=float("nan"))
    judged = log if season is None else in_season(log, settings, season)
    if year := season or settings.quota.season:
        project.start = settings.season.span(year)[0]
    elif len(log):
        project.start = as_date(log["day"].max())
    return audit_log(area, judged, log.drop(judged.index), project.find_quota().ledger)
