"""Remember the plan that was written last, so that the map and the report show that very plan."""

from dataclasses import is_dataclass, replace
from pathlib import Path

from pfgmap._messages import Message
from pfgmap._project._project import Project
from pfgmap._project.cache._encoding import decode, encode
from pfgmap._project.cache._fingerprints import plan_fingerprint
from pfgmap._project.cache._geometry import CACHE, DAMAGE
from pfgmap.schedule import _plan
from pfgmap.schedule._plan import Plan

_FILE = CACHE / "plan.json"


def remember_plan(project: Project, plan: Plan, stage: Path) -> None:
    """Store the plan among the files being staged, with a digest of what it was made from."""
    (stage / CACHE).mkdir(parents=True, exist_ok=True)
    (stage / _FILE).write_text(encode((plan, _made_from(project))), encoding="utf-8")


def recall_plan(project: Project) -> Plan | None:
    """Give the last plan, with a warning if its inputs have changed since.

    There is none to give if `plan.csv` is gone, or if a team or field of the plan is.
    """
    classes = [
        kind for kind in vars(_plan).values() if isinstance(kind, type) and is_dataclass(kind)
    ]
    try:
        stored: tuple[Plan, str] = decode(
            (project.folder / _FILE).read_text(encoding="utf-8"), classes
        )
    except DAMAGE:
        return None
    plan, made_from = stored
    if not (project.outputs / "plan.csv").is_file() or not _still_applies(plan, project):
        return None
    if made_from == _made_from(project):
        return plan
    outdated = Message(
        "project.plan_outdated",
        "The layers, logs or settings have changed since this plan was made. "
        "Run `pfgmap plan` to plan again, or `pfgmap audit --plan outputs/plan.csv` to check it.",
    )
    return replace(plan, warnings=(outdated, *plan.warnings))


def _made_from(project: Project) -> str:
    return plan_fingerprint(project.folder, project.settings, project.fingerprint)


def _still_applies(plan: Plan, project: Project) -> bool:
    fields = {hunt.field_id for hunt in plan.hunts}
    fields |= {other.field_id for hunt in plan.hunts for other in hunt.alternatives}
    teams = {team.name for team in project.settings.teams}
    found = project.landscape.fields["field_id"].isin(fields).sum()
    return found == len(fields) and {hunt.team for hunt in plan.hunts} <= teams
