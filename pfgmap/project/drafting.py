"""Make a draft around the bookings, after booking a file that was sent out."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap import schedule
from pfgmap.core import Fault, InputError, Message
from pfgmap.project.project import Project, user_name
from pfgmap.project.written_plan import drafted_on, last_changed, read_plan_file
from pfgmap.schedule import Changes, Key, Plan, PlanFile, changing, compare, joined, keys_of


def plan_for(
    project: Project,
    *,
    days: int | None = None,
    keep: Path | str | None = None,
    afresh: bool = False,
) -> Plan:
    """Plan from the project's first day, within what is left of its quota."""
    if keep is not None and afresh:
        cause = "A plan cannot both keep to a file and be made afresh."
        raise InputError(Fault(cause, "Give --keep or --afresh, not both."))
    days = project.settings.plan.days if days is None else int(days)
    schedule.plan_days(project.start, days)  # before anything is booked
    if keep is None:
        plan = _around_bookings(project, days, afresh=afresh)
        # All of a new week's hunts are new, which is no news.
        plan = replace(plan, changes=tuple(c for c in plan.changes if c.key != "change.added"))
    else:
        plan = _kept(project, days, read_plan_file(project, Path(keep)))
    return replace(plan, changed=last_changed(project, plan, drafted_on(project, plan)))


def book_as_written(project: Project, file: PlanFile) -> None:
    """Book the hunts that went out in calendars, and that a hand has since moved or deleted.

    The edits are then changes like any other, which the teams are told of.
    """
    standing, rows = project.standing, file.rows
    typed = dict(
        zip(keys_of(rows), zip(rows["field_id"], rows["bag_limit"], strict=True), strict=True)
    )
    lost = {
        key: place
        for key, place in file.written.items()
        if place.field_id != typed.get(key, [None])[0] and key not in standing.entries
    }
    if project.record.confirms or not lost:
        return
    hunts = schedule.hunt_table(
        (day.toordinal() for day, _ in lost),
        team=[team for _, team in lost],
        bag_limit=[typed.get(key, ("", np.nan))[1] for key in lost],
        **pd.DataFrame(list(lost.values())),
    )
    with changing(project.folder) as transaction:
        standing = project.at(transaction.record)
        draft = compare(standing, PlanFile(hunts, file.revision, file.start, 0, lost), is_sent=True)
        Changes(standing, transaction, user_name(), "keep").keep(draft, lost)
    project.read_bookings()


def _kept(project: Project, days: int, file: PlanFile) -> Plan:
    book_as_written(project, file)
    with changing(project.folder) as transaction:
        standing = project.at(transaction.record)
        changes = Changes(standing, transaction, user_name(), "keep")
        draft = compare(standing, file, is_sent=True)
        unbooked = changes.keep(draft, file.written)
        if changes.made:
            transaction.set_span(file.start, file.days)
    project.read_bookings()
    is_edited = bool(file.written or draft.replaced)
    edits = [
        sentence
        for key, sentence in sorted(changes.made.items())
        if sentence.key != "booking.added" or (is_edited and key not in file.written)
    ]
    deleted = {key: standing.bookings[key].field_id for key in draft.replaced}
    deleted |= {key: place.field_id for key, place in draft.deleted.items()}
    plan = _around_bookings(project, days, unbooked=unbooked)
    # A row is deleted so that the team can follow the geese. If they are where they were, the
    # hunt was meant to go.
    while back := [h for h in plan.hunts if deleted.pop((h.date, h.team), None) == h.field_id]:
        with changing(project.folder) as transaction:
            for hunt in back:
                transaction.call_off(hunt.date, hunt.team, who=user_name())
        project.read_bookings()
        plan = _around_bookings(project, days, unbooked=unbooked)
    hunts = {(hunt.date, hunt.team) for hunt in plan.hunts}
    gone = {key for key in draft.replaced if key not in hunts}
    return replace(
        plan,
        changes=(*edits, *plan.changes),
        warnings=(*draft.skipped, *plan.warnings),
        called_off=tuple(sorted({*plan.called_off, *gone})),
    )


def _around_bookings(
    project: Project, days: int, *, afresh: bool = False, unbooked: pd.DataFrame | None = None
) -> Plan:
    standing, start, year_of = project.standing, project.start, project.settings.season.year_of
    booked = [
        booking
        for booking in map(standing.bookings.__getitem__, keys_of(standing.open))
        if start <= booking.date < start + timedelta(days)
    ]
    # The planner neither moves a guest's hunt, nor plans the days of another season.
    fixed = [b for b in booked if b.guest or year_of(b.date) != year_of(start)]
    replaced = {(b.date, b.team) for b in booked if afresh and b not in fixed}
    sent = schedule.without(standing.open, replaced)
    sent = sent if unbooked is None else joined(sent, unbooked)
    inputs = project.landscape, project.logs, project.fit(), standing.settings_for_draft()
    remaining = project.find_quota().quota.remaining
    project.progress("Planning the hunts")
    plan = schedule.make_plan(
        *inputs,
        start=start,
        days=days,
        remaining=remaining,
        folder=project.folder,
        keep=sent.assign(row=np.arange(len(sent))) if len(sent) or unbooked is not None else None,
    )
    hunts = [replace(h, state="booked") if standing.has_booked(h) else h for h in plan.hunts]
    hunts += [schedule.booked_hunt(standing, booking) for booking in fixed]
    return replace(
        plan,
        hunts=tuple(sorted(hunts, key=lambda hunt: (hunt.date, hunt.team))),
        expected_bag=round(sum(hunt.expected_bag for hunt in hunts), 2),
        warnings=(*_afresh_warning(replaced), *plan.warnings),
        revision=standing.record.revision,
    )


def _afresh_warning(replaced: Collection[Key]) -> list[Message]:
    warning = Message(
        "draft.afresh",
        "This draft would replace {count:one booked hunt|# booked hunts}. The bookings stand until "
        "it is confirmed.",
        count=len(replaced),
    )
    return [warning] if replaced else []
