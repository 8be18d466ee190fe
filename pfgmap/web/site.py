"""What all requests share: the project's folder, and what has been read from it."""

import threading
from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from flask import current_app
from werkzeug.local import LocalProxy

from pfgmap.core import InputError
from pfgmap.project import (
    LINKS_FILE,
    Booking,
    Desk,
    Holder,
    Jobs,
    Keyring,
    Links,
    has_fields,
    links_of,
    open_keyring,
    owner_names,
)
from pfgmap.settings import SETTINGS_FILE, Settings, load_settings
from pfgmap.web.address import Address
from pfgmap.web.upkeep import Upkeep

if TYPE_CHECKING:
    from pfgmap.project.project import Project

_T = TypeVar("_T")


class Latest(Generic[_T]):
    """Keeps one value for as long as the objects that it was made from are the same ones."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: tuple[tuple[object, ...], _T] | None = None

    def get(self, make: Callable[[], _T], *sources: object) -> _T:
        """Give the value. Numbers and text among the sources need only be equal."""
        with self._lock:
            if self._kept is None or not all(map(_same, sources, self._kept[0])):
                self._kept = sources, make()
            return self._kept[1]


def _same(new: object, old: object) -> bool:
    return new is old or (isinstance(new, str | int | float | date) and new == old)


def file_stamp(path: Path) -> str:
    """Give a text that changes when a file does, and is empty if there is none."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_ino} {status.st_mtime_ns} {status.st_size}"


class Site:
    """One project as the app serves it. The commands may change its files at any time."""

    def __init__(self, folder: Path, address: Address, today: date | None) -> None:
        self.folder = folder
        self.address = address
        self.desk = Desk(folder, today)
        self.jobs = Jobs()
        self.upkeep = Upkeep(self.desk, self.jobs, today)
        self._today = today
        self._settings = Latest[Settings]()
        self._keyring = Latest[Keyring]()
        self._teams = Latest[dict[str, Holder]]()
        self._owners = Latest[dict[str, Holder]]()
        self.keyring()

    def settings(self) -> Settings:
        """Give the settings, which are the defaults until the folder has some."""
        stamp = file_stamp(self.folder / SETTINGS_FILE)
        return self._settings.get(
            lambda: load_settings(self.folder) if stamp else Settings(), stamp
        )

    def settings_or_defaults(self) -> Settings:
        """Give settings to dress a page with, also when the file has a fault."""
        try:
            return self.settings()
        except InputError:
            return Settings()

    def today(self) -> date:
        """Give the area's day."""
        return self._today or datetime.now(self.settings_or_defaults().timezone).date()

    def project(self) -> "Project":
        """Give the loaded project, or raise `InputError` if the folder is not ready."""
        return self.desk.project()

    def keyring(self) -> Keyring:
        """Give the keys as they are on disk now, so that a revoked link stops at once."""
        return self._keyring.get(
            lambda: open_keyring(self.folder), file_stamp(self.folder / LINKS_FILE)
        )

    def link(self, holder: Holder) -> str:
        """Give the whole address to send to someone."""
        return self.keyring().link(holder, str(self.address))

    def links(self) -> Links:
        """List everyone's link."""
        return links_of(self.keyring(), str(self.address), self.settings(), self._owner_column())

    def booked_on(
        self, fields: Iterable[str], first: date = date.min, last: date = date.max
    ) -> list[Booking]:
        """List the coming hunts on some fields, or those among them between two days."""
        ids, first = set(fields), max(first, self.today())
        booked = (each for each in self.desk.state().bookings if each.state == "booked")
        return [each for each in booked if each.field_id in ids and first <= each.date <= last]

    def changed(self) -> None:
        """Have what was just changed written out, in the background."""
        self.upkeep.changed()

    def bookings_changed(self, team: str | None = None) -> None:
        """Follow up a change to a team's bookings, or to anyone's: calendars show it at once."""
        self.desk.number_events(team)
        self.changed()

    def holder_of(self, key: str) -> Holder | None:
        """Find whose key this is. Raise `InputError` if a fault in the files leaves it open."""
        keyring = self.keyring()

        def by_key(holders: list[Holder]) -> dict[str, Holder]:
            return {keyring.key(holder): holder for holder in holders}

        def teams() -> dict[str, Holder]:
            names = [team.name for team in settings.teams]
            return by_key([h for n in names for h in (Holder("team", n), Holder("calendar", n))])

        def owners() -> dict[str, Holder]:
            return by_key([Holder("owner", name) for name in owner_names(self._owner_column())])

        if found := by_key([Holder("coordinator"), Holder("map")]).get(key):
            return found
        settings = self.settings()
        if found := self._teams.get(teams, keyring, settings).get(key):
            return found
        if not has_fields(self.folder, settings):
            return None
        return self._owners.get(owners, keyring, self.project().landscape).get(key)

    def _owner_column(self) -> list[str]:
        if not has_fields(self.folder, self.settings()):
            return []
        return list(self.project().landscape.fields["owner"].unique())


site = cast("Site", LocalProxy(lambda: current_app.extensions["site"]))
"""The site of the request that is being answered."""
