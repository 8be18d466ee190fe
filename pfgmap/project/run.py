"""The main job, and the steps of it that can be run alone."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from pfgmap.core import Finding, Progress, Written, no_progress, side_threads
from pfgmap.project.arguments import Day
from pfgmap.project.cache.encoding import decode
from pfgmap.project.cache.last_run import LastRun, asked_run, recall_run, remember_run
from pfgmap.project.delivery import (
    CALENDARS,
    MAP_PAGES,
    Delivery,
    deliver,
    map_pages,
    maps_outdated,
    one_publisher,
    republish,
)
from pfgmap.project.drafting import plan_for
from pfgmap.project.export import raster_patterns, start_gis_files
from pfgmap.project.project import Project
from pfgmap.project.results import (
    FitResult,
    RunResult,
    fit_result,
    flyway_findings,
    gather_results,
    run_result,
    site_findings,
    site_warnings,
)
from pfgmap.project.written_plan import handover_warnings, is_shown, written_plan
from pfgmap.publish import Results
from pfgmap.schedule import PLAN_PARTS, Plan, read_record


def run_project(
    folder: Path | str = ".",
    *,
    start: Day | None = None,
    days: int | None = None,
    keep: Path | str | None = None,
    afresh: bool = False,
    progress: Progress = no_progress,
) -> RunResult:
    """Fit the models, share the quota, plan the hunts, and write every page and file.

    If anything fails, the old outputs stay as they were. A file that would not change is left
    alone.

    Parameters
    ----------
    folder
        The project's folder.
    start
        The first day: a date, a `Timestamp` or ISO text. Default: `[plan] start`, or tomorrow.
    days
        How many days to plan. Default: `[plan] days`.
    keep
        A `plan.csv` that was sent out, and is therefore booked. The draft keeps as much of it as
        the rules allow, and the result's `plan.changes` lists the rest.
    afresh
        Whether to draft the booked days anew. The bookings stand until the draft is confirmed.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    RunResult
        With every finding, and the files that were written.
    """
    project = Project(folder, progress=progress, start=start)
    given = None if start is None else project.start
    asked = partial(
        asked_run, project.folder, project.settings, start=given, days=days, afresh=afresh
    )
    fingerprint = asked()
    if keep is None and (last := recall_run(project.folder, fingerprint)):
        return _recalled(project, last)

    project.load()
    project.fit()
    project.find_quota()
    replaces = (*CALENDARS, *MAP_PAGES, *raster_patterns("outputs"))
    with (
        ExitStack() as turn,
        deliver(project, replaces=replaces) as delivery,
        side_threads() as side,
    ):
        gis_warnings = start_gis_files(delivery, side)
        plan = plan_for(project, days=days, keep=keep, afresh=afresh)
        results = _gathered(project, plan, (*delivery.add_models(), *flyway_findings(project)))
        turn.enter_context(one_publisher(project))
        delivery.add_calendars(results)
        delivery.add_plan(results)
        delivery.add_map(results)
        delivery.warnings[:0] = gis_warnings()
        cached = side.submit(project.store_geometry)
        delivery.add_report(replace(results, warnings=delivery.all_warnings(results.warnings)))
        delivery.add_summary(results)
        cached.result()
    result = _caught_up(results, delivery)
    if keep is None and fingerprint == asked():
        remember_run(project.folder, fingerprint, result)
    return result


def plan_project(
    folder: Path | str = ".",
    *,
    start: Day | None = None,
    days: int | None = None,
    keep: Path | str | None = None,
    afresh: bool = False,
    progress: Progress = no_progress,
) -> RunResult:
    """Draft the hunts around the bookings, and write the plan's files. No booking is changed.

    Parameters
    ----------
    folder
        The project's folder.
    start
        The first day: a date, a `Timestamp` or ISO text. Default: `[plan] start`, or tomorrow.
    days
        How many days to plan. Default: `[plan] days`.
    keep
        A `plan.csv` that was sent out, and is therefore booked. The draft keeps as much of it as
        the rules allow, and the result's `plan.changes` lists the rest.
    afresh
        Whether to draft the booked days anew. The bookings stand until the draft is confirmed.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    RunResult
        With no findings.
    """
    project = Project(folder, progress=progress, start=start)
    return write_draft(project, days=days, keep=keep, afresh=afresh)


def write_draft(
    project: Project, *, days: int | None, keep: Path | str | None, afresh: bool
) -> RunResult:
    """Draft the hunts from the project's first day, and write the plan's files."""
    plan = plan_for(project, days=days, keep=keep, afresh=afresh)
    results, is_new = _gathered(project, plan), not is_shown(project, plan)
    with one_publisher(project), deliver(project, replaces=CALENDARS) as delivery:
        delivery.add_calendars(results)
        delivery.add_plan(results)
        delivery.add_summary(results)
    if is_new and map_pages(project):
        delivery.warnings.append(maps_outdated())
    return _caught_up(results, delivery)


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
    project.fit()
    with deliver(project) as delivery:
        findings = delivery.add_models()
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
        Write only this landowner's page, to `outputs/owners/`. Else those that are there are
        written again with the map.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Written
        The pages.
    """
    project = Project(folder, progress=progress)
    project.fit()
    with one_publisher(project):
        project.read_bookings()
        results = gather_results(project, plan=written_plan(project).plan)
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
    project = Project(folder, progress=progress)
    plan = written_plan(project).plan
    findings = (*site_findings(project), *flyway_findings(project))
    results = gather_results(project, plan=plan, findings=findings)
    with deliver(project) as delivery:
        delivery.add_report(results)
    return _run_result(results, delivery)


def _recalled(project: Project, last: LastRun) -> RunResult:
    project.progress("Nothing has changed since the last run")
    results = gather_results(project, plan=decode(last.plan, PLAN_PARTS), findings=last.findings)
    return run_result(project, results, last.warnings, [Path(file) for file in last.files])


def _gathered(project: Project, plan: Plan, findings: tuple[Finding, ...] = ()) -> Results:
    results = gather_results(project, plan=plan, findings=findings)
    return replace(results, warnings=(*results.warnings, *handover_warnings(project)))


def _caught_up(results: Results, delivery: Delivery) -> RunResult:
    """Bring the files up to date if a hunt was booked while the draft was being made."""
    result, project = _run_result(results, delivery), delivery.project
    if read_record(project.folder).revision == results.plan.revision:
        return result
    return replace(result, warnings=(*result.warnings, *republish(project).warnings))


def _run_result(results: Results, delivery: Delivery) -> RunResult:
    warnings = delivery.all_warnings(results.warnings)
    return run_result(delivery.project, results, warnings, delivery.files)
