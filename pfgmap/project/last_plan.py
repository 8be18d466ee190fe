"""Remember the plan that was written last.

The map and the report then show that very plan, and the next plan can tell what it is missing.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pfgmap.core import Message
from pfgmap.project.cache import CACHE, DAMAGE, decode, encode, plan_fingerprint
from pfgmap.project.project import Project
from pfgmap.schedule import Alternative, Hunt, Plan, QuietDay, logged_hunts

_FILE = CACHE / "plan.json"
_WEEK_DAYS = 7


@dataclass(frozen=True)
class _Memory:
    """A plan, a digest of its inputs, and earlier plans' hunts that the log still lacked."""

    plan: Plan
    made_from: str
    unlogged: tuple[Hunt, ...]


def remember_plan(project: Project, plan: Plan, stage: Path) -> None:
    """Store the plan among the files being staged."""
    last = _memory(project)
    unlogged = _unlogged(project, last.unlogged + last.plan.hunts) if last else ()
    (stage / CACHE).mkdir(parents=True, exist_ok=True)
    text = encode(_Memory(plan, _made_from(project), unlogged))
    (stage / _FILE).write_text(text, encoding="utf-8")


def recall_plan(project: Project) -> Plan | None:
    """Give the last plan, with a warning if its inputs have changed since.

    There is none to give if `plan.csv` is gone, or if a team or field of the plan is.
    """
    last = _memory(project)
    if last is None or not _still_applies(last.plan, project):
        return None
    if last.made_from == _made_from(project):
        return last.plan
    outdated = Message(
        "project.plan_outdated",
        "The layers, logs or settings have changed since this plan was made. "
        "Run `pfgmap plan` to plan again, or `pfgmap audit --plan outputs/plan.csv` to check it.",
    )
    return replace(last.plan, warnings=(outdated, *last.plan.warnings))


def handover_warnings(project: Project, *, kept: bool) -> Iterator[Message]:
    """Say what a new plan loses of the last one. A `kept` plan answers for its own hunts."""
    if (last := _memory(project)) is None:
        return
    if unlogged := _unlogged(project, last.unlogged + (() if kept else last.plan.hunts)):
        yield Message(
            "project.not_logged",
            "Hunts that were planned before {start} and are not in the log: {count:,}. This plan "
            "holds neither rest nor quota for them. Log those that were held, and plan again. For "
            "any still to come, plan with --keep and the file that was sent out.",
            start=project.start,
            count=len(unlogged),
        )
    if last.plan.hunts and last.plan.start > project.start:
        yield Message(
            "project.plan_replaced",
            "This plan replaces one that started later, on {start}. If you meant those days, "
            "plan again with --start.",
            start=last.plan.start,
        )


def _memory(project: Project) -> _Memory | None:
    try:
        text = (project.folder / _FILE).read_text(encoding="utf-8")
        memory = decode(text, [_Memory, Plan, Hunt, Alternative, QuietDay])
    except DAMAGE:
        return None
    is_sent = (project.outputs / "plan.csv").is_file()
    return memory if is_sent and isinstance(memory, _Memory) else None


def _unlogged(project: Project, hunts: tuple[Hunt, ...]) -> tuple[Hunt, ...]:
    """Pick the hunts of the last days before the start whose team has logged nothing that day."""
    reach = max(_WEEK_DAYS, project.settings.rules.rest_days)
    recent = [hunt for hunt in hunts if 0 < (project.start - hunt.date).days <= reach]
    if not recent:
        return ()
    log = logged_hunts(project.landscape, project.logs, project.settings)
    logged = set(zip(log["day"], log["team"], strict=True))
    return tuple(hunt for hunt in recent if (hunt.date.toordinal(), hunt.team) not in logged)


def _made_from(project: Project) -> str:
    return plan_fingerprint(project.folder, project.settings, project.fingerprint)


def _still_applies(plan: Plan, project: Project) -> bool:
    fields = {hunt.field_id for hunt in plan.hunts}
    fields |= {other.field_id for hunt in plan.hunts for other in hunt.alternatives}
    teams = {team.name for team in project.settings.teams}
    found = project.landscape.fields["field_id"].isin(fields).sum()
    return found == len(fields) and {hunt.team for hunt in plan.hunts} <= teams
