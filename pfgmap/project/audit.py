"""Hold a project's plan, or its hunt log, against the rules."""

from dataclasses import replace
from pathlib import Path

from pfgmap.core import Fault, InputError, Progress, as_date, no_progress
from pfgmap.project.project import Project
from pfgmap.schedule import (
    Area,
    Audit,
    audit_log,
    audit_plan,
    in_season,
    joined,
    logged_hunts,
    possible_hunts,
    read_neighbours,
    read_plan,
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
    area = Area(project.landscape, project.fit(), project.settings)
    progress("Checking the rules")
    audit = _of_log(project, area, season) if plan is None else _of_plan(project, area, Path(plan))
    return replace(audit, warnings=(*project.logs.warnings, *audit.warnings))


def _of_plan(project: Project, area: Area, path: Path) -> Audit:
    plan = read_plan(path, area, source="plan")
    if len(plan):
        project.start = as_date(plan["day"].min())  # which decides whose quota it is
    log = logged_hunts(project.landscape, project.logs, project.settings)
    maybe = possible_hunts(project.landscape, project.logs, project.settings)
    known = joined(log, maybe, read_neighbours(area, project.folder))
    audit = audit_plan(area, plan, known, remaining=project.find_quota().quota.remaining)
    return replace(audit, warnings=project.find_quota().quota.warnings)


def _of_log(project: Project, area: Area, season: int | None) -> Audit:
    settings = project.settings
    log = logged_hunts(project.landscape, project.logs, settings)
    judged = log if season is None else in_season(log, settings, season)
    if year := season or settings.quota.season:
        project.start = settings.season.span(year)[0]
    elif len(log):
        project.start = as_date(log["day"].max())
    return audit_log(area, judged, log.drop(judged.index), project.find_quota().ledger)
