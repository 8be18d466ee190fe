"""The desk where hunts are booked, for one command or for a server's whole life."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pfgmap import schedule
from pfgmap.core import Fault, InputError, Message, Progress, Refusal, Written, no_progress
from pfgmap.layers import find_layer
from pfgmap.project.arguments import Day, as_day
from pfgmap.project.cache.fingerprints import input_places
from pfgmap.project.names import named_field, named_team
from pfgmap.project.project import Project
from pfgmap.project.written_plan import PLAN_FILE, read_draft
from pfgmap.schedule import Booking as Booking
from pfgmap.schedule import (
    Changes,
    Ledger,
    Option,
    Request,
    Standing,
    Unsafe,
    changing,
    keys_of,
    read_record,
)
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE

_Stamp: TypeAlias = tuple[str, int, int, int]


@dataclass(frozen=True)
class Bookings:
    """A season's bookings.

    Attributes
    ----------
    bookings
        Booked, reported and cancelled ones, in order of day and team.
    unsafe
        Those that now break a rule, each with its `reasons` and the smallest `repair`.
    owed
        Those whose day is past, and that have not been reported.
    ledger
        The season's bag against its quota.
    held
        The sum of the open bookings' limits.
    history
        When, who and what for each change, if that was asked for.
    changed
        When a booking last changed, or None if there is none.
    warnings
        What the coordinator should act on.
    """

    bookings: tuple[Booking, ...]
    unsafe: tuple[Unsafe, ...]
    owed: tuple[Booking, ...]
    ledger: Ledger
    held: int
    changed: datetime | None
    history: tuple[tuple[datetime, str, str], ...] = ()
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        lists = {name: getattr(self, name) for name in ("bookings", "unsafe", "owed")}
        return {name: [each.to_dict() for each in found] for name, found in lists.items()} | {
            "ledger": self.ledger.to_dict(),
            "held": self.held,
            "changed": self.changed and self.changed.isoformat(),
            "history": [{"at": at.isoformat(), "who": by, "what": s} for at, by, s in self.history],
            "warnings": [str(warning) for warning in self.warnings],
        }


@dataclass(frozen=True)
class Options:
    """Where a team could hunt on a day.

    Attributes
    ----------
    options
        Each open field with its `field_id`, `name`, `lon`, `lat` and `expected_bag`, best first.
        The first five lie at least 1 km apart, where there are so many.
    bag_limit
        The limit that the hunt would have, or 0 if it is refused.
    refusals
        Why the team cannot hunt anywhere that day.
    warnings
        What the reader should know before acting.
    """

    options: tuple[Option, ...]
    bag_limit: int = 0
    refusals: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "options": [dict(vars(option)) for option in self.options],
            "bag_limit": self.bag_limit,
            "refusals": [str(refusal) for refusal in self.refusals],
            "warnings": [str(warning) for warning in self.warnings],
        }


class Desk:
    """Keeps a project loaded, and loads it again when a file changes. Threads may share it.

    A change is safe in the record when its method returns, and reaches the files at `publish`.
    `last_changes` and `last_skipped` tell one caller what its last change did, and left out.
    """

    def __init__(
        self, folder: Path | str, today: date | None = None, *, progress: Progress = no_progress
    ) -> None:
        self.folder, self._today, self._progress = Path(folder), today, progress
        self.last_changes: tuple[Message, ...] = ()
        self.last_skipped: tuple[Message, ...] = ()
        self._revision = 0
        self._lock = threading.RLock()
        self._loaded: tuple[set[_Stamp], Project] | None = None
        self._inputs = [self.folder / LAYERS_FOLDER]

    def today(self) -> date:
        """Give the area's day."""
        return self._today or self.project().today

    def project(self) -> Project:
        """Give the project as its files and its bookings now are, with the models fitted."""
        with self._lock:
            last = self._loaded and self._loaded[1]
            return self._at(read_record(self.folder, known=last.record if last else None))

    def state(self, season: int | None = None) -> Bookings:
        """List a season's bookings. Default: today's season, or the last that has any."""
        with self._lock:
            project = self.project()
            standing, changed = project.standing, project.record.changed
            if season is None:
                season = standing.season if standing.entries else project.season
            found, ledger = standing.of_season(season), project.quota_of(season).ledger
            return Bookings(
                bookings=tuple(found),
                unsafe=project.unsafe,
                owed=tuple(b for b in found if b.state == "booked" and b.date < standing.today),
                ledger=ledger,
                held=sum(booking.bag_limit for booking in found if booking.state == "booked"),
                changed=changed and changed.astimezone(project.settings.timezone),
                warnings=(*project.alerts(), *ledger.warnings),
            )

    def options(
        self,
        day: Day,
        team: str,
        moving_from: Day | None = None,
        *,
        guest: bool = False,
        most: int | None = None,
    ) -> Options:
        """Rank all that a team could take on a day, or the `most` best."""
        return self.choices(day, team, moving_from, guest=guest, most=most)[0]

    def choices(
        self,
        day: Day,
        team: str,
        moving_from: Day | None = None,
        *,
        guest: bool = False,
        most: int | None = None,
    ) -> tuple[Options, dict[str, float]]:
        """Give the options, and for a map every open field's bag if there were no limit."""
        with self._lock:
            request = _request(self.project(), day, team, moving_from, guest=guest)
            try:
                limit, opening = request.limit(), request.opening
            except Refusal as refusal:
                return Options((), refusals=refusal.reasons), {}
            found = opening.ranked(limit=limit, most=most)
            options = Options(found, 0 if opening.refusals else limit, opening.refusals)
            return options, opening.open_fields()

    def why_closed(
        self,
        day: Day,
        team: str,
        field_id: str,
        moving_from: Day | None = None,
        *,
        guest: bool = False,
    ) -> tuple[Message, ...]:
        """Say what keeps a team from a field, and when it is free. An open field gives nothing."""
        with self._lock:
            project = self.project()
            request = _request(project, day, team, moving_from, guest=guest)
            place = project.area.stands[np.array([_row(project, field_id)])]
            try:
                request.limit()
            except Refusal as refusal:
                return refusal.reasons
            return request.opening.why_closed(place)

    def book(
        self,
        day: Day,
        team: str,
        field_id: str | int,
        *,
        moving_from: Day | None = None,
        guest: bool = False,
        limit: int | None = None,
        who: str,
    ) -> Booking:
        """Book a hunt, or move the team's hunt of that day or of `moving_from`."""
        with self._lock:
            with self._changes(who, "book") as (project, changes):
                request = _request(project, day, team, moving_from, guest=guest)
                changes.book(request, _row(project, field_id), limit=limit)
            return self._after_safe_change(project).bookings[request.key]

    def cancel(self, day: Day, team: str | None = None, *, who: str) -> tuple[Booking, ...]:
        """Call off a team's hunt, or the whole day, and give the bookings that went."""
        with self._lock:
            self._book_if_sent(day, team)
            with self._changes(who, "cancel") as (project, changes):
                day = as_day(day, project.settings.timezone)
                if team is None:
                    changes.cancel_day(day)
                else:
                    changes.cancel(self._to_cancel(project, (day, named_team(project, team))))
            standing = self._after_safe_change(project)
            return tuple(standing.bookings[key] for key in changes.made)

    def confirm(self, *, who: str) -> tuple[Booking, ...]:
        """Book the draft in `outputs/plan.csv`, and give the bookings that this made or changed."""
        from pfgmap.project.drafting import book_as_written

        with self._lock:
            file, _ = read_draft(self.project())
            if file is None:
                remedy = "Make one with `pfgmap plan`."
                raise InputError(Fault("There is no draft.", remedy, self.folder / PLAN_FILE))
            if file.is_released:
                book_as_written(self.project(), file)
            with self._changes(who, "confirm") as (project, changes):
                draft = schedule.compare(project.standing, file, is_sent=file.is_released)
                changes.confirm(draft)
                if changes.made:
                    changes.transaction.set_span(file.start, file.days)
            self.last_skipped = draft.skipped
            return tuple(self.project().standing.bookings[key] for key in sorted(changes.made))

    def draft(self) -> tuple[Booking, ...]:
        """List the hunts of `outputs/plan.csv` that are not booked as they stand there."""
        with self._lock:
            project = self.project()
            hunts = schedule.with_limits(project.standing, read_draft(project)[1])
            return tuple(
                Booking(
                    *key,
                    *(row.field_id, row.lon, row.lat, int(row.bag_limit)),
                    state="draft",
                    guest=row.source == "guest",
                    field_name=project.standing.conditions.names[1][row.field] * (row.field >= 0),
                )
                for key, row in zip(keys_of(hunts), hunts.itertuples(), strict=True)
            )

    def replaced(self) -> tuple[Booking, ...]:
        """List the bookings that confirming the draft would cancel."""
        with self._lock:
            project = self.project()
            return tuple(project.standing.bookings[key] for key in read_draft(project)[1].replaced)

    def edit_draft(self, day: Day, team: str, field_id: str | None) -> Written:
        """Put a team on a field in the draft, or with None take it out. Write the plan."""
        from pfgmap.project.delivery import republish

        def edited(project: Project, draft: schedule.Draft) -> schedule.Draft:
            key = as_day(day, project.settings.timezone), named_team(project, team)
            row = None if field_id is None else _row(project, field_id)
            return schedule.edited_draft(project.standing, draft, key, row)

        return republish(self._fresh(), edit=edited, pages=False)

    def report(
        self,
        day: Day,
        team: str,
        *,
        bag: int,
        shots: int | None = None,
        field_id: str | None = None,
        key: str,
        who: str,
    ) -> None:
        """Take a team's report, which counts at once. A `key` that has come before does nothing."""
        from pfgmap.project.waiting_reports import checked_report

        with self._lock, changing(self.folder, known=self.project().record) as transaction:
            if not transaction.has_report(key):
                project, numbers = self._at(transaction.record), {"bag": bag, "shots": shots}
                report = checked_report(project, key, day, team, field_id, numbers)
                what = f"{report.date}, {report.team}: reported {bag} on field {report.field_id}."
                transaction.add_report(report, who=who, what=what)

    def flush_reports(self) -> tuple[Message, ...]:
        """Write the waiting reports to the hunt log, and say why if any must go on waiting."""
        from pfgmap.project.waiting_reports import flush_reports

        return flush_reports(self._fresh()) if read_record(self.folder).reports else ()

    def message(self, team: str) -> str:
        """Give the text to send a team."""
        from pfgmap.publish import team_message

        with self._lock:
            project = self.project()
            return team_message(project.fitted_area(), project.standing, named_team(project, team))

    def mark_told(self, team: str, *, who: str = "coordinator") -> None:
        """Note that a team has had its message, so that the next marks only later changes."""
        with self._lock:
            project = self.project()
            standing, team = project.standing, named_team(project, team)
            if told := {e.team for key, e in standing.entries.items() if key[1] == team and e.news}:
                with changing(self.folder, known=standing.record) as transaction:
                    for name in told:
                        transaction.mark_told(name)
                    transaction.note(who, f"{team} has been sent its message.")
                self._revision = standing.record.revision + 1
                self._after_safe_change(project)

    def calendar(self, team: str) -> bytes:
        """Give a team's calendar of bookings. Nothing is written."""
        from pfgmap.project.calendars import shown_events
        from pfgmap.publish import calendar_file

        with self._lock:
            project = self.project()
            team = named_team(project, team)
            events = shown_events(project, team)
            return calendar_file(project.fitted_area(), events, team=team)

    def number_events(self, team: str | None = None) -> None:
        """Store the numbers of the events that a change has touched, ahead of `publish`."""
        from pfgmap.project.calendars import booked_events

        with self._lock:
            if (project := self.project()).record.confirms:
                booked_events(project, None, team=team and named_team(project, team))

    def publish(self, *, including: date | None = None, shared: bool = True) -> Written:
        """Write the plan's files, the messages and the maps again, as the bookings now are.

        While the desk is `shared` this loads the project anew, so that nobody waits for it.
        """
        from pfgmap.project.delivery import republish

        return republish(self._fresh() if shared else self.project(), including=including)

    def _fresh(self) -> Project:
        return Project(self.folder, progress=self._progress, today=self._today)

    def _at(self, record: schedule.Record) -> Project:
        # The files are stamped before they are read, so that a change in between is seen later.
        stamps = _stamps([self.folder / SETTINGS_FILE, *self._inputs])
        before, project = self._loaded or (set(), None)
        if project is None or before != stamps or project.record.reports != record.reports:
            self._loaded, earlier, project = None, project, self._fresh()
            if (inputs := input_places(self.folder, project.settings)) != self._inputs:
                self._inputs = inputs
                return self._at(record)
            project.record = record
            hunts = find_layer(self.folder, project.settings, "hunts")
            if earlier and before == stamps:
                project.bare_logs = earlier.bare_logs
            if earlier and all(Path(path) == hunts for path, *_ in before ^ stamps):
                project.take_land(earlier)
            elif earlier:
                project.take_geometry(earlier)
            project.fit()
            project.store_geometry()
            self._loaded = stamps, project
        project.move_to(record)
        return project

    @contextmanager
    def _changes(self, who: str, origin: str) -> Iterator[tuple[Project, Changes]]:
        known = self.project().record  # the slow loading is done before others are shut out
        with changing(self.folder, known=known) as transaction:
            project = self._at(transaction.record)
            changes = Changes(project.standing, transaction, who, origin)
            yield project, changes
            if not known.confirms:
                transaction.set_confirms(who=who)
        self.last_changes = tuple(changes.made[key] for key in sorted(changes.made))
        self._revision = transaction.revision

    def _after_safe_change(self, before: Project) -> Standing:
        """Spare the audit after a change that kept the rules, where all was safe before it."""
        was_safe = vars(before).get("unsafe") == ()
        project = self.project()
        if was_safe and project is before and project.record.revision == self._revision:
            project.unsafe = ()
        return project.standing

    def _book_if_sent(self, day: Day, team: str | None) -> None:
        """Book the drafts that are to be cancelled if they are in calendars, to tell those."""
        project = self.project()
        if project.record.confirms:
            return
        from pfgmap.project.drafting import book_as_written

        day, name = as_day(day, project.settings.timezone), team and named_team(project, team)
        with suppress(InputError):
            if file := read_draft(project)[0]:
                gone = {
                    k: at for k, at in file.written.items() if k[0] == day and name in {None, k[1]}
                }
                rows = file.rows.assign(field_id="")  # which leaves only their limits
                book_as_written(project, replace(file, rows=rows, written=gone))

    def _to_cancel(self, project: Project, key: schedule.Key) -> schedule.Key:
        standing = project.standing
        if standing.is_logged(key):
            raise Refusal(
                Message(
                    "refusal.reported",
                    "The hunt of {team} on {day} has been reported, so it cannot be called off.",
                    team=key[1],
                    day=key[0],
                )
            )
        if standing.is_decided(key) or key in keys_of(standing.conditions.locks):
            return key
        with suppress(InputError):
            if key in keys_of(read_draft(project)[1].hunts):
                return key
        days = [str(day) for day, team in keys_of(standing.open) if team == key[1]]
        remedy = f"It is booked on {', '.join(days)}." if days else "It has no open booking."
        raise InputError(Fault(f"{key[1]} has no hunt on {key[0]}.", remedy))


def _request(
    project: Project, day: Day, team: str, moving_from: Day | None, *, guest: bool = False
) -> Request:
    zone, name = project.settings.timezone, named_team(project, team, guest=guest)
    origin = None if moving_from is None else as_day(moving_from, zone)
    return Request(project.standing, as_day(day, zone), name, origin)


def _row(project: Project, field_id: str | int) -> int:
    ids = project.area.field_ids
    return int(ids.get_loc(field_id)) if field_id in ids else named_field(project, field_id)


def _stamps(paths: list[Path]) -> set[_Stamp]:
    """Give the size and the times of some files, and of all in some folders."""
    return {stamp for path in paths for stamp in _stamped(str(path))}


def _stamped(path: str) -> Iterator[_Stamp]:
    with suppress(OSError):
        if os.path.isdir(path):  # noqa: PTH112 (this runs at every request, and pathlib is slower)
            for entry in os.scandir(path):
                if not entry.name.startswith((".", "~$")):
                    yield from _stamped(entry.path)
        else:
            found = os.stat(path)  # noqa: PTH116
            yield path, found.st_size, found.st_mtime_ns, found.st_ctime_ns
