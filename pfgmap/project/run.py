"""The main job, and the steps of it that can be run alone."""

from dataclasses import replace
from pathlib import Path

from pfgmap.core import Message, Progress, Written, no_progress
from pfgmap.project.arguments import Day
from pfgmap.project.delivery import CALENDARS, MAP_PAGES, Delivery, deliver
from pfgmap.project.last_plan import handover_warnings, recall_plan
from pfgmap.project.project import Project
from pfgmap.project.results import (
    FitResult,
    RunResult,
    fit_result,
    gather_results,
    plan_for,
    run_result,
    site_findings,
    site_warnings,
)
from pfgmap.publish import Results
from pfgmap.schedule import Plan


def run_project(
    folder: Path | str = ".",
    *,
    start: Day | None = None,
    days: int | None = None,
    keep: Path | str | None = None,
    progress: Progress = no_progress,
) -> RunResult:
    """Fit the models, share the quota, plan the hunts, and write every page and file.

    If anything fails, the old outputs stay as they were.

    Parameters
    ----------
    folder
        The project's folder.
    start
        The first day: a date, a `Timestamp` or ISO text. Default: `[plan] start`, or tomorrow.
    days
        How many days to plan. Default: `[plan] days`.
    keep
        A `plan.csv` that was sent out. As much of it is kept as the rules allow, and the result's
        `plan.changes` lists the rest.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    RunResult
        With every finding, and the files that were written.
    """
    from pfgmap.project.export import add_gis_files, raster_patterns

    project = Project(folder, progress=progress, start=start)
    project.load()
    project.fit()
    project.find_quota()
    plan = plan_for(project, days=days, keep=keep)

    results = _gathered(project, plan, keep, evidence=True)
    replaces = (*CALENDARS, *MAP_PAGES, *raster_patterns("outputs"))
    with deliver(project, replaces=replaces) as delivery:
        delivery.add_models()
        add_gis_files(delivery, results)
        delivery.add_plan(results)
        delivery.add_map(results)
        delivery.add_report(replace(results, warnings=delivery.all_warnings(results.warnings)))
        delivery.add_summary(results)
    return _run_result(results, delivery)


def plan_project(
    folder: Path | str = ".",
    *,
    start: Day | None = None,
    days: int | None = None,
    keep: Path | str | None = None,
    progress: Progress = no_progress,
) -> RunResult:
    """Plan the hunts and write the plan's files, reusing the distances from the last run.

    Parameters
    ----------
    folder
        The project's folder.
    start
        The first day: a date, a `Timestamp` or ISO text. Default: `[plan] start`, or tomorrow.
    days
        How many days to plan. Default: `[plan] days`.
    keep
        A `plan.csv` that was sent out. As much of it is kept as the rules allow, and the result's
        `plan.changes` lists the rest.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    RunResult
        With no findings.
    """
    project = Project(folder, progress=progress, start=start)
    before = recall_plan(project)
    results = _gathered(project, plan_for(project, days=days, keep=keep), keep, evidence=False)
    with deliver(project, replaces=CALENDARS) as delivery:
        delivery.add_plan(results)
        delivery.add_summary(results)
    changed = before is None or before.hunts != results.plan.hunts
    if changed and (project.outputs / "index.html").exists():
        outdated = Message(
            "project.pages_outdated",
            "index.html and report.html still show the earlier plan. "
            "Run `pfgmap map` and `pfgmap report` before you send them out.",
        )
        delivery.warnings.append(outdated)
    return _run_result(results, delivery)


def fit_project(folder: Path | str = ".", *, progress: Progress = no_progress) -> FitResult:
    """Fit and store the models, and run every analysis of the area's own data.

    Parameters
    ----------
    folder
        The project's folder.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    FitResult
        With every finding. The models are written to `models/`.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapters 4 to 6.
    """
    project = Project(folder, progress=progress)
    findings = site_findings(project)
    with deliver(project) as delivery:
        delivery.add_models()
    warnings = delivery.all_warnings(site_warnings(project))
    return fit_result(project, findings, warnings, delivery.files)


def map_project(
    folder: Path | str = ".", *, owner: str | None = None, progress: Progress = no_progress
) -> Written:
    """Write the landowners' map, or one owner's page, showing the plan that was written last.

    Parameters
    ----------
    folder
        The project's folder.
    owner
        Write only this landowner's page, to `outputs/owners/`.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Written
        The pages.
    """
    project, results = _with_last_plan(folder, progress, evidence=False)
    with deliver(project, replaces=MAP_PAGES if owner is None else ()) as delivery:
        delivery.add_map(results, owner=owner)
    return Written(delivery.files, delivery.all_warnings(results.warnings))


def report_project(folder: Path | str = ".", *, progress: Progress = no_progress) -> RunResult:
    """Write the managers' report, showing the plan that was written last.

    Parameters
    ----------
    folder
        The project's folder.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    RunResult
        With every finding.
    """
    project, results = _with_last_plan(folder, progress, evidence=True)
    with deliver(project) as delivery:
        delivery.add_report(results)
    return _run_result(results, delivery)


def _gathered(project: Project, plan: Plan, keep: Path | str | None, *, evidence: bool) -> Results:
    results = gather_results(project, plan=plan, evidence=evidence)
    lost = handover_warnings(project, kept=keep is not None)
    return replace(results, warnings=(*results.warnings, *lost))


def _with_last_plan(
    folder: Path | str, progress: Progress, *, evidence: bool
) -> tuple[Project, Results]:
    project = Project(folder, progress=progress)
    plan = recall_plan(project)
    if plan:
        project.start = plan.start
    return project, gather_results(project, plan=plan, evidence=evidence)


def _run_result(results: Results, delivery: Delivery) -> RunResult:
    warnings = delivery.all_warnings(results.warnings)
    return run_result(delivery.project, results, warnings, delivery.files)
