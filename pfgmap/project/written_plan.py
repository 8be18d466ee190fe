"""The plan as it stands in `outputs/plan.csv` and the bookings. Pages show this, and solve nothing.

`outputs/draft.json` keeps the plan's days and its rows as we wrote them, by which a hand's edits
are known. The cache keeps the reasons and notes, and can be lost.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from pfgmap import schedule
from pfgmap.core import MAX_PLAN_DAYS, Fault, InputError, Message, as_date
from pfgmap.project.cache import CACHE, DAMAGE
from pfgmap.project.cache.encoding import decode, encode
from pfgmap.project.cache.fingerprints import plan_fingerprint
from pfgmap.project.project import Project
from pfgmap.schedule import Draft, Hunt, Key, Place, Plan, PlanFile, compare, keys_of, read_record

PLAN_FILE = Path("outputs") / "plan.csv"

_NOTES = Path("outputs") / "draft.json"
_NOTES_FORMAT = 1
_MEMORY = CACHE / "plan.json"
_WEEK_DAYS = 7


@dataclass(frozen=True)
class _Memory:
    """A plan, a digest of its inputs, and earlier plans' hunts that the log still lacked."""

    plan: Plan
    made_from: str
    unlogged: tuple[Hunt, ...]


def remember_plan(project: Project, plan: Plan, stage: Path, deleted: Mapping[Key, Place]) -> None:
    """Store the plan among the files being staged, with the rows that were `deleted` by hand."""
    last = _memory(project)
    unlogged = _unlogged(project, last.unlogged + last.plan.hunts) if last else ()
    (stage / CACHE).mkdir(parents=True, exist_ok=True)
    text = encode(_Memory(plan, _made_from(project), unlogged))
    (stage / _MEMORY).write_text(text, encoding="utf-8")
    rows = {(h.date, h.team): Place(h.field_id, h.lon, h.lat) for h in plan.hunts} | dict(deleted)
    notes = {
        "format": _NOTES_FORMAT,
        "start": plan.start,
        "days": plan.days,
        "revision": plan.revision,
        "changed": plan.changed,
        "rows": [[*key, *place] for key, place in rows.items()],
    }
    text = json.dumps(notes, default=lambda day: day.isoformat()) + "\n"
    (stage / _NOTES).write_text(text, encoding="utf-8", newline="\n")


def read_plan_file(project: Project, path: Path) -> PlanFile:
    """Read a plan, with what is known of how it was written."""
    rows, revision = schedule.read_rows(path, project.area)
    keys, notes = keys_of(rows), _notes(project)
    days = [day for day, _ in keys] or [project.start]
    found = PlanFile(rows, revision or 0, min(days), (max(days) - min(days)).days + 1)
    own = project.folder / PLAN_FILE
    is_own = own.exists() and path.samefile(own)
    if "revision" not in notes:
        return (
            replace(found, **notes, written=_in_calendar(project), is_released=True)
            if is_own
            else found
        )
    # A copy that was sent out and then edited is still the plan that we wrote.
    is_ours = is_own or 2 * len(set(keys) & set(notes["written"])) > max(
        len(keys), len(notes["written"])
    )
    if is_ours and revision in {None, notes["revision"]}:
        return replace(found, **{name: value for name, value in notes.items() if name != "changed"})
    return found


def read_draft(project: Project) -> tuple[PlanFile | None, Draft]:
    """Read the project's own `plan.csv`, if any, and find how it differs from the bookings."""
    path = project.folder / PLAN_FILE
    if not path.is_file():
        return None, Draft()
    file = read_plan_file(project, path)
    return file, compare(project.standing, file)


def plan_start(project: Project) -> date:
    """Give the first day of the plan that was written last, or else of the next."""
    start: date = _notes(project).get("start") or (project.record.span or [project.start])[0]
    return start


@dataclass(frozen=True)
class WrittenPlan:
    """The plan, and the draft in it. If `plan.csv` is not `is_read`, the plan has only bookings."""

    plan: Plan
    draft: Draft
    is_read: bool = True


def written_plan(
    project: Project,
    *,
    including: date | None = None,
    edit: Callable[[Project, Draft], Draft] | None = None,
) -> WrittenPlan:
    """Give the bookings and the draft of the written plan's days, and move the project to them.

    The days grow to take in `including`, and hunts that were booked after it was written. An
    `edit` changes the draft first.
    """
    file, draft, warnings = None, Draft(), []
    try:
        file, draft = read_draft(project)
        _refuse_unplaced(draft)
    except InputError as error:
        if edit:
            raise
        draft = Draft()
        warnings.append(
            Message(
                "project.plan_unread",
                "plan.csv cannot be read, so only booked hunts are shown. {fault}",
                fault=str(error.faults[0]),
            )
        )
    if edit:
        draft = edit(project, draft)
    drafted_days = [day for day, _ in keys_of(draft.hunts)]
    project.start, days = _span(project, file, [*drafted_days, *filter(None, [including])])
    last = None if edit else _memory(project)
    if last and file and not warnings and _is_current(last.plan, file, project):
        is_same = last.made_from == _made_from(project)
        plan = replace(
            last.plan, warnings=(*([] if is_same else [_outdated()]), *last.plan.warnings)
        )
        if (plan.start, plan.days) == (project.start, days):
            return WrittenPlan(plan, draft)
    plan = schedule.settled_plan(project.standing, draft, start=project.start, days=days)
    is_edited = edit or (file and draft and _is_edited(file))
    drafted = project.today if is_edited else _notes(project).get("changed")
    changed = last_changed(project, plan, drafted) if file or project.record.changed else None
    plan = replace(
        plan, changed=changed, warnings=(*_lost_bookings(project), *warnings, *plan.warnings)
    )
    return WrittenPlan(plan, draft, is_read=not warnings)


def last_changed(project: Project, plan: Plan, drafted: date | None) -> date | None:
    """Give the moment at which a booking last changed, or the day of a draft that is later."""
    booked = project.record.changed and project.record.changed.astimezone(project.settings.timezone)
    drafted = drafted.date() if isinstance(drafted, datetime) else drafted
    has_draft = any(hunt.state == "draft" for hunt in plan.hunts)
    if booked and not (has_draft and drafted and drafted > booked.date()):
        return booked
    return drafted


def drafted_on(project: Project, plan: Plan) -> date:
    """Give today, unless the last plan had just these hunts."""
    last = _memory(project)
    return (last and last.plan.hunts == plan.hunts and last.plan.changed) or project.today


def is_shown(project: Project, plan: Plan) -> bool:
    """Tell whether the plan that was written last has the same hunts."""
    last = _memory(project)
    return last is not None and last.plan.hunts == plan.hunts


def handover_warnings(project: Project) -> Iterator[Message]:
    """Say what a new plan loses of the last, if it was not booked or the record is lost."""
    yield from _lost_bookings(project)
    if (last := _memory(project)) is None or project.record.confirms:
        return
    if unlogged := _unlogged(project, last.unlogged + last.plan.hunts):
        yield Message(
            "project.not_logged",
            "{count:One hunt|# hunts} planned before {start} {count:is|are} neither booked nor "
            "logged, so this plan holds no rest or quota for {count:it|them}. Log what was held. "
            "From now on, run `pfgmap confirm` when you send a plan out.",
            start=project.start,
            count=len(unlogged),
        )
    if last.plan.start > project.start and any(h.state == "draft" for h in last.plan.hunts):
        yield Message(
            "project.plan_replaced",
            "This plan replaces one that started later, on {start}. If you meant those days, "
            "plan again with --start.",
            start=last.plan.start,
        )


def _lost_bookings(project: Project) -> Iterator[Message]:
    if (
        _notes(project).get("revision", 0)
        > read_record(project.folder, known=project.record).revision
    ):
        yield Message(
            "draft.record_lost",
            "data/bookings.sqlite is missing, or older than the last plan, so teams may have been "
            "given hunts that this plan does not know of. Put back the newest copy.",
        )


def _outdated() -> Message:
    return Message(
        "project.plan_outdated",
        "The layers, logs or settings have changed since this plan was made. "
        "Run `pfgmap plan` to plan again, or `pfgmap audit --plan outputs/plan.csv` to check it.",
    )


def _refuse_unplaced(draft: Draft) -> None:
    for row in draft.hunts[draft.hunts["lon"].isna()].itertuples():
        cause, remedy = f"No field has the id {row.field_id!r}.", "Use the id that the map shows."
        raise InputError(Fault(cause, remedy, row.file, f"row {row.row}"))


def _span(project: Project, file: PlanFile | None, including: list[date]) -> tuple[date, int]:
    standing, year_of = project.standing, project.settings.season.year_of
    first, days = project.record.span or (project.start, project.settings.plan.days)
    if file:
        first, days = file.start, file.days
    if including and not any(year_of(day) == year_of(first) for day in including):
        first = min(including)
    ends = [first, first + timedelta(days - 1), *including]
    if file is None or file.revision != project.record.revision:
        booked = (day for day, _ in keys_of(standing.open) if day >= min(first, standing.today))
        ends += [day for day in booked if year_of(day) == year_of(first)]
    return min(ends), min((max(ends) - min(ends)).days + 1, MAX_PLAN_DAYS)


def _notes(project: Project) -> dict[str, Any]:
    """Read `draft.json`. The first release wrote none, and its days are in `summary.json`."""
    day = date.fromisoformat
    with suppress(*DAMAGE):
        notes = json.loads((project.folder / _NOTES).read_text(encoding="utf-8"))
        if notes["format"] == _NOTES_FORMAT:
            return {
                "start": day(notes["start"]),
                "days": int(notes["days"]),
                "revision": int(notes["revision"]),
                "changed": notes["changed"] and day(notes["changed"][:10]),
                "written": {(day(d), team): Place(*place) for d, team, *place in notes["rows"]},
            }
    with suppress(*DAMAGE):
        plan = json.loads((project.outputs / "summary.json").read_text(encoding="utf-8"))["plan"]
        return {"start": day(plan["start"]), "days": int(plan["days"])}
    return {}


def _in_calendar(project: Project) -> dict[Key, Place]:
    """Find the hunts that the first release wrote, which only its calendar keeps from edits."""
    from icalendar import Calendar

    from pfgmap.publish import event_uid

    keys, positions = [], []
    with suppress(*DAMAGE):
        for event in Calendar.from_ical((project.outputs / "plan.ics").read_bytes()).walk("VEVENT"):
            for team in project.settings.teams:
                key = (event.decoded("dtstart"), team.name)
                if "geo" in event and event_uid(project.settings, key) == event["uid"]:
                    keys.append(key)
                    positions.append((event.decoded("geo")[1], event.decoded("geo")[0]))
    places = pd.DataFrame(positions, columns=["lon", "lat"])
    hunts = schedule.by_position(project.area, schedule.hunt_table([0] * len(keys), **places))
    found = hunts[["field_id", "lon", "lat"]].itertuples(index=False)
    return {key: Place(*place) for key, place in zip(keys, found, strict=True)}


def _is_edited(file: PlanFile) -> bool:
    typed = dict(zip(keys_of(file.rows), file.rows["field_id"], strict=True))
    return typed != {key: place.field_id for key, place in file.written.items()}


def _is_current(plan: Plan, file: PlanFile, project: Project) -> bool:
    """Tell whether the file, the bookings and the plan's fields are as they were."""
    columns = ["day", "team", "field_id", "lon", "lat", "bag_limit"]
    typed = [(as_date(day), *rest) for day, *rest in file.rows[columns].itertuples(index=False)]
    if typed != [(h.date, h.team, h.field_id, h.lon, h.lat, h.bag_limit) for h in plan.hunts]:
        return False
    standing, area = project.standing, project.area
    is_settled = (not standing.is_open((h.date, h.team)) for h in plan.hunts if h.state == "booked")
    if plan.revision != project.record.revision or any(is_settled):
        return False
    if any(standing.is_called_off((hunt.date, hunt.team)) for hunt in plan.hunts):
        return False
    others = [other.field_id for hunt in plan.hunts for other in hunt.alternatives]
    placed = schedule.by_position(area, file.rows)
    is_there = (placed["field_id"] == file.rows["field_id"]) & (placed["field"] >= 0)
    return bool(is_there.all() and (area.field_ids.get_indexer(others) >= 0).all())


def _memory(project: Project) -> _Memory | None:
    try:
        text = (project.folder / _MEMORY).read_text(encoding="utf-8")
        memory = decode(text, [_Memory, *schedule.PLAN_PARTS])
    except DAMAGE:
        return None
    is_written = (project.folder / PLAN_FILE).is_file()
    return memory if is_written and isinstance(memory, _Memory) else None


def _unlogged(project: Project, hunts: tuple[Hunt, ...]) -> tuple[Hunt, ...]:
    """Pick the hunts of the last days before the start that nothing is known of."""
    reach, standing = max(_WEEK_DAYS, project.settings.rules.rest_days), project.standing
    recent = {(h.date, h.team): h for h in hunts if 0 < (project.start - h.date).days <= reach}
    unknown = (key for key in recent if not (standing.is_decided(key) or key in standing.entries))
    return tuple(recent[key] for key in unknown)


def _made_from(project: Project) -> str:
    return plan_fingerprint(project.folder, project.settings, project.fingerprint)
