"""Bring a project's stages together into what the pages and files show."""

from pathlib import Path

from pfgmap._findings import Finding
from pfgmap._messages import Message
from pfgmap._project._municipalities import sum_by_municipality
from pfgmap._project._project import Project
from pfgmap.publish._results import Results
from pfgmap.schedule._plan import Plan
from pfgmap.schedule._status import field_status


def gather(project: Project, *, plan: Plan | None = None, evidence: bool = False) -> Results:
    """Compute all that is to be published. With no `plan`, one is made as the settings say."""
    settings, landscape, logs = project.settings, project.landscape, project.logs
    habitat = project.habitat
    plan = plan or solve(project)
    sums = None
    if landscape.municipalities is not None:
        sums = sum_by_municipality(habitat.fields, logs.hunts, plan, settings.season)
    later = (*project.quota.warnings, *project.ledger.warnings, *plan.warnings)
    return Results(
        settings=settings,
        landscape=landscape,
        logs=logs,
        habitat=habitat,
        quota=project.quota,
        ledger=project.ledger,
        plan=plan,
        status=field_status(landscape, logs, habitat, settings, on=plan.start),
        municipalities=sums,
        findings=(*site_findings(project), *_flyway_findings(project)) if evidence else (),
        warnings=tuple(dict.fromkeys((*site_warnings(project), *later))),
    )


def solve(project: Project, *, days: int | None = None, keep: Path | str | None = None) -> Plan:
    """Plan from the project's first day, within what is left of its quota."""
    from pfgmap.schedule._planner import make_plan

    inputs = project.landscape, project.logs, project.habitat, project.settings
    remaining = project.quota.remaining
    project.progress("Planning the hunts")
    return make_plan(
        *inputs,
        start=project.start,
        days=project.settings.plan.days if days is None else days,
        remaining=remaining,
        folder=project.folder,
        keep=None if keep is None else Path(keep),
    )


def site_warnings(project: Project) -> tuple[Message, ...]:
    """Give the warnings about the layers, the logs and the models."""
    made_up = Message("project.made_up", "This project's data is made up. Do not hunt by it.")
    return (
        *([made_up] if project.settings.area.made_up else []),
        *project.landscape.warnings,
        *project.logs.warnings,
        *project.habitat.warnings,
    )


def site_findings(project: Project) -> tuple[Finding, ...]:
    """Run every analysis of the area's own data."""
    from pfgmap.habitat._evidence import analyse

    inputs = project.landscape, project.logs, project.habitat, project.settings
    return analyse(*inputs, progress=project.progress)


def _flyway_findings(project: Project) -> tuple[Finding, ...]:
    from pfgmap.flyway._evidence import flyway_findings

    project.progress("Assessing the flyway")
    return flyway_findings(project.quota, project.settings.quota, folder=project.folder)
