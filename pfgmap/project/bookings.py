"""The commands on bookings: confirm a draft, list, look for a field, book and cancel."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from pfgmap.core import InputError, Message, Progress, Written, no_progress
from pfgmap.project.arguments import Day
from pfgmap.project.desk import Bookings, Desk, Options
from pfgmap.project.project import user_name
from pfgmap.schedule import Booking, read_history


@dataclass(frozen=True, kw_only=True)
class BookingResult(Written):
    """What a command did to the bookings.

    Attributes
    ----------
    bookings
        Those that it made, changed or cancelled.
    changes
        A sentence for each change.
    files, warnings
        As in `Written`.
    """

    bookings: tuple[Booking, ...]
    changes: tuple[Message, ...]

    @property
    def teams(self) -> list[str]:
        """The teams to tell."""
        return sorted({booking.team for booking in self.bookings}) if self.changes else []

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "ok": True,
            "bookings": [booking.to_dict() for booking in self.bookings],
            "changes": [str(change) for change in self.changes],
        } | super().to_dict()


def confirm_plan(folder: Path | str = ".", *, progress: Progress = no_progress) -> BookingResult:
    """Book the draft in `outputs/plan.csv`, with any edits, and write what goes out.

    Parameters
    ----------
    folder
        The project's folder.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    BookingResult
        With the bookings that the draft made, and those that it replaced.

    Raises
    ------
    Refusal
        If the draft breaks a rule. None of it is then booked.
    """
    desk = Desk(folder, progress=progress)
    return _published(desk, desk.confirm(who=user_name()))


def list_bookings(
    folder: Path | str = ".",
    *,
    season: int | None = None,
    history: bool = False,
    progress: Progress = no_progress,
) -> Bookings:
    """List a season's bookings, and which of them are unsafe or not reported.

    Parameters
    ----------
    folder
        The project's folder.
    season
        The year in which it opens. Default: today's season, or the last that has a booking.
    history
        Whether to list every change that has been made, in any season.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Bookings
        With the season's bag and the limits that are still open.
    """
    desk = Desk(folder, progress=progress)
    found, zone = desk.state(season), desk.project().settings.timezone
    lines = read_history(desk.folder) if history else []
    over = filter(None, (booking.over_limit for booking in found.bookings))
    return replace(
        found,
        history=tuple((at.astimezone(zone), who, what) for at, who, what in lines),
        warnings=(*found.warnings, *over, *desk.project().logs.warnings),
    )


def hunt_options(
    folder: Path | str = ".",
    *,
    day: Day,
    team: str,
    moving_from: Day | None = None,
    guest: bool = False,
    progress: Progress = no_progress,
) -> Options:
    """Rank every field that a team could book on a day. Fresh flocks count.

    Parameters
    ----------
    folder
        The project's folder.
    day
        A date, a `Timestamp` or ISO text. The team's own booking that day is taken to move.
    team
        One of the settings, or a guest.
    moving_from
        The day of a booking that would move here.
    guest
        Whether `team` names a new guest, who may hunt on any field.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    Options
        Best first, or with the reason why there are none.

    References
    ----------
    Jensen (2014), PhD thesis, Aarhus University, chapter 5. It advises scouting the evening before.
    """
    desk = Desk(folder, progress=progress)
    found = desk.options(day, team, moving_from, guest=guest)
    return replace(found, warnings=desk.project().alerts())


def book_hunt(
    folder: Path | str = ".",
    *,
    day: Day,
    team: str,
    field_id: str | int,
    moving_from: Day | None = None,
    guest: bool = False,
    bag_limit: int | None = None,
    progress: Progress = no_progress,
) -> BookingResult:
    """Book a hunt, or move one, and write what goes out. No other hunt is touched.

    Parameters
    ----------
    folder
        The project's folder.
    day
        A date, a `Timestamp` or ISO text. If the team has a booking that day, it moves.
    team
        One of the settings, or a guest.
    field_id
        The field, as the map names it.
    moving_from
        The day of the booking to move, if it is another.
    guest
        Whether `team` names a new guest, who may hunt on any field.
    bag_limit
        In geese. Default: a moved hunt keeps its own, and a new one gets that of the week.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    BookingResult
        With the booking.

    Raises
    ------
    Refusal
        If it would break a rule.
    """
    desk = Desk(folder, progress=progress)
    booking = desk.book(
        day, team, field_id, moving_from=moving_from, guest=guest, limit=bag_limit, who=user_name()
    )
    return _published(desk, (booking,), including=booking.date)


def cancel_hunt(
    folder: Path | str = ".", *, day: Day, team: str | None = None, progress: Progress = no_progress
) -> BookingResult:
    """Call off a hunt, or a whole day, and write what goes out. Later drafts leave the day free.

    Parameters
    ----------
    folder
        The project's folder.
    day
        A date, a `Timestamp` or ISO text.
    team
        Default: every team.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    BookingResult
        With the bookings that were cancelled.

    Raises
    ------
    Refusal
        If the team has reported the hunt.
    """
    desk = Desk(folder, progress=progress)
    return _published(desk, desk.cancel(day, team, who=user_name()))


def _published(
    desk: Desk, bookings: tuple[Booking, ...], *, including: date | None = None
) -> BookingResult:
    written = desk.publish(including=including, shared=False)
    warnings = [*desk.project().alerts(), *desk.last_skipped, *written.warnings]
    with suppress(InputError):  # which `written` tells of
        if not any(e.origin == "confirm" for e in desk.project().record.entries.values()) and (
            drafts := desk.draft()
        ):
            warnings.append(
                Message(
                    "booking.only_drafts",
                    "{count:One hunt in the plan is|# hunts in the plan are} still a draft, and in "
                    "no calendar or message. Run `pfgmap confirm` to book {count:it|them}.",
                    count=len(drafts),
                )
            )
    return BookingResult(
        written.files, tuple(dict.fromkeys(warnings)), bookings=bookings, changes=desk.last_changes
    )
