"""`data/bookings.sqlite`: the lasting record of what teams have been given.

Every change is one transaction, and leaves a line in `history`. That line's number is the record's
revision. SQLite's rollback journal is used, so that between commands the record is one file.
docs/bookings.md describes the tables.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from pfgmap.core import Fault, InputError, OutputError

RECORD_FILE = Path("data") / "bookings.sqlite"
ALL_TEAMS = ""

_FORMAT = 1
_PATIENCE_S = 120
_TABLES = (
    "CREATE TABLE about (name TEXT PRIMARY KEY, value)",
    """CREATE TABLE history (
        revision INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL)""",
    """CREATE TABLE bookings (
        date TEXT NOT NULL, team TEXT NOT NULL, field_id TEXT NOT NULL, lon REAL NOT NULL,
        lat REAL NOT NULL, bag_limit INTEGER NOT NULL, expected_bag REAL NOT NULL,
        guest INTEGER NOT NULL, origin TEXT NOT NULL, cancelled INTEGER NOT NULL,
        overrules INTEGER NOT NULL, news TEXT NOT NULL, was TEXT NOT NULL,
        revision INTEGER NOT NULL, PRIMARY KEY (date, team))""",
    """CREATE TABLE called_off (
        date TEXT NOT NULL, team TEXT NOT NULL, revision INTEGER NOT NULL,
        PRIMARY KEY (date, team))""",
    """CREATE TABLE reports (
        key TEXT PRIMARY KEY, date TEXT NOT NULL, team TEXT NOT NULL, field_id TEXT NOT NULL,
        lon REAL NOT NULL, lat REAL NOT NULL, bag INTEGER NOT NULL, shots INTEGER,
        revision INTEGER NOT NULL, logged INTEGER NOT NULL DEFAULT 0)""",
    """CREATE TABLE events (
        date TEXT NOT NULL, team TEXT NOT NULL, uid TEXT NOT NULL, digest TEXT NOT NULL,
        sequence INTEGER NOT NULL, stamp TEXT NOT NULL, PRIMARY KEY (date, team))""",
)

Key: TypeAlias = tuple[date, str]
"""A team hunts once a day, so the day and the team identify a hunt also after it has moved."""


class Entry(NamedTuple):
    """A booking as it was decided. Whether it has been reported is for the hunt log to say.

    `origin` is the command: confirm, keep or book. `overrules` counts the log's lines that had
    called this day off before it was booked. `news` is the last change that the team may not have
    been told of (added, moved, limit or cancelled), and `was` the field or limit before it.
    """

    date: date
    team: str
    field_id: str
    lon: float
    lat: float
    bag_limit: int
    expected_bag: float = 0.0
    guest: bool = False
    origin: str = "confirm"
    cancelled: bool = False
    overrules: int = 0
    news: str = ""
    was: str = ""
    revision: int = 0


class Report(NamedTuple):
    """A report from the app, which waits here until it can be written to the hunt log."""

    key: str
    date: date
    team: str
    field_id: str
    lon: float
    lat: float
    bag: int
    shots: int | None
    revision: int = 0


class Issued(NamedTuple):
    """What a calendar was last told of one hunt."""

    uid: str
    digest: str
    sequence: int
    stamp: datetime

    def then(self, digest: str) -> "Issued":
        """Give the event a higher number and a later stamp, if it has changed."""
        if digest == self.digest:
            return self
        stamp = max(_now(), self.stamp + timedelta(seconds=1))
        return Issued(self.uid, digest, self.sequence + 1, stamp)

    @classmethod
    def first(cls, uid: str, digest: str, sequence: int) -> "Issued":
        """Stamp an event that has not gone out before."""
        return cls(uid, digest, sequence, _now())


@dataclass(frozen=True)
class Record:
    """The record at one revision. That of a project which has booked nothing is empty.

    `called_off` gives the revision at which a team's day, or that of `ALL_TEAMS`, was called off.
    `span` is the first day and the length of the plan that was booked last. Once the project
    `confirms`, by `confirm`, `book` or `cancel`, drafts stay out of its calendars.
    """

    revision: int = 0
    last_line: str = ""
    changed: datetime | None = None
    entries: Mapping[Key, Entry] = field(default_factory=dict)
    called_off: Mapping[Key, int] = field(default_factory=dict)
    reports: tuple[Report, ...] = ()
    span: tuple[date, int] | None = None
    confirms: bool = False


def read_record(folder: Path, *, known: Record | None = None) -> Record:
    """Give the record as it stands. A `known` one that is still current is given back at once."""
    path = folder / RECORD_FILE
    if not path.exists():
        return known if known and not known.revision else Record()
    with _opened(path) as database:
        database.execute("BEGIN")
        return _read(database, path, known)


@contextmanager
def changing(folder: Path, *, known: Record | None = None) -> Iterator["Transaction"]:
    """Keep all other writers out, and store the changes together or not at all."""
    path = folder / RECORD_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    with _opened(path) as database:
        database.execute("BEGIN IMMEDIATE")
        if not _has_tables(database, path):
            for table in _TABLES:
                database.execute(table)
            database.execute("INSERT INTO about VALUES ('format', ?)", (_FORMAT,))
        yield Transaction(database, _read(database, path, known))
        database.execute("COMMIT")


def read_history(folder: Path) -> list[tuple[datetime, str, str]]:
    """List when, who and what for every change, the oldest first."""
    path = folder / RECORD_FILE
    if not read_record(folder).revision:
        return []
    with _opened(path) as database:
        lines = database.execute("SELECT at, who, what FROM history ORDER BY revision")
        return [(datetime.fromisoformat(at), who, what) for at, who, what in lines]


def read_issued(folder: Path) -> dict[Key, Issued]:
    """Give every event that has been in a calendar, from a record that has bookings."""
    with _opened(folder / RECORD_FILE) as database:
        return _issued(database)


def _issued(database: sqlite3.Connection) -> dict[Key, Issued]:
    return {
        (date.fromisoformat(day), team): Issued(uid, digest, n, datetime.fromisoformat(stamp))
        for day, team, uid, digest, n, stamp in database.execute("SELECT * FROM events")
    }


class Transaction:
    """Changes to the record. `record` is how it stood when the others were shut out."""

    def __init__(self, database: sqlite3.Connection, record: Record) -> None:
        self._database, self.record, self.revision = database, record, record.revision

    def note(self, who: str, what: str) -> int:
        """Add a line of history, and give its revision."""
        line = "INSERT INTO history (at, who, what) VALUES (?, ?, ?)"
        self.revision = self._run(line, _now(), who, what).lastrowid or 0
        return self.revision

    def put(self, entry: Entry, *, who: str, what: str) -> None:
        """Store a booking, new, changed or cancelled."""
        self._replace("bookings", entry._replace(revision=self.note(who, what)))
        self._set("changed", _now().isoformat())
        if not entry.cancelled:
            self._run("DELETE FROM called_off WHERE date = ? AND team = ?", entry.date, entry.team)

    def call_off(self, day: date, team: str, *, who: str) -> None:
        """Keep a day out of a team's drafts."""
        what = f"{day}, {team or 'all teams'}: the day is left out of later drafts."
        self._replace("called_off", (day, team, self.note(who, what)))

    def mark_told(self, team: str) -> None:
        """Forget the changes that a team has been told of."""
        self._run("UPDATE bookings SET news = '', was = '' WHERE team = ?", team)

    def rename_team(self, spellings: Iterable[str], name: str, *, who: str, what: str) -> None:
        """Put all that a team has under a new name. Its events keep their identity."""
        for old in sorted(spellings):
            for table in ("bookings", "called_off", "reports", "events"):
                self._run(f"UPDATE OR REPLACE {table} SET team = ? WHERE team = ?", name, old)  # noqa: S608
        self.note(who, what)

    def set_span(self, start: date, days: int) -> None:
        """Remember which days the plan has, for when its files are gone."""
        self._set("start", start.isoformat())
        self._set("days", days)

    def set_confirms(self, *, who: str) -> None:
        """Note that this project tells drafts from bookings."""
        self.note(who, "From now on only bookings go into the calendars.")
        self._set("confirms", 1)

    def has_report(self, key: str) -> bool:
        """Tell whether a report has arrived before."""
        return self._run("SELECT 1 FROM reports WHERE key = ?", key).fetchone() is not None

    def add_report(self, report: Report, *, who: str, what: str) -> None:
        """Keep a report until it is in the log."""
        self._replace("reports", (*report._replace(revision=self.note(who, what)), 0))

    def mark_logged(self, report: Report) -> None:
        """Note that a report is in the log, and with it those that it corrects."""
        line = "UPDATE reports SET logged = 1 WHERE date = ? AND team = ? AND revision <= ?"
        self._run(line, report.date, report.team, report.revision)
        self.note("pfgmap", f"{report.date}, {report.team}: the report is in the hunt log.")

    def issued(self) -> dict[Key, Issued]:
        """Give every event that has been in a calendar."""
        return _issued(self._database)

    def issue(self, key: Key, event: Issued) -> None:
        """Remember what a calendar is told."""
        self._replace("events", (*key, *event))

    def _set(self, name: str, value: str | int) -> None:
        self._replace("about", (name, value))

    def _replace(self, table: str, row: tuple[Any, ...]) -> None:
        self._run(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", *row)  # noqa: S608

    def _run(self, line: str, *values: object) -> sqlite3.Cursor:
        return self._database.execute(
            line, [v.isoformat() if isinstance(v, date) else v for v in values]
        )


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Open it for writing also to read, so as to undo what a killed command left half done."""
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE_S, isolation_level=None)) as database:
            yield database
    except sqlite3.Error as error:
        raise _explained(error, path) from error


def _explained(error: sqlite3.Error, path: Path) -> InputError | OutputError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        cause = "Another program is holding the bookings, and nothing was changed."
        return OutputError(Fault(cause, "Close it, and try again.", path))
    if name.startswith(("SQLITE_FULL", "SQLITE_READONLY", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
        cause = f"The bookings cannot be reached ({error}), and nothing was changed."
        return OutputError(Fault(cause, "Check the disk, and that you may write there.", path))
    return _damaged(path, str(error))


def _damaged(path: Path, detail: str) -> InputError:
    remedy = "Put back a copy of it. If you move it away, pfgmap forgets what teams were told."
    return InputError(Fault(f"This is not a whole record of bookings ({detail}).", remedy, path))


def _has_tables(database: sqlite3.Connection, path: Path) -> bool:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        return False
    found = database.execute("SELECT value FROM about WHERE name = 'format'").fetchone()
    if found != (_FORMAT,):
        cause = f"The bookings have format {found and found[0]}, and this pfgmap knows {_FORMAT}."
        raise InputError(Fault(cause, "Upgrade pfgmap.", path))
    return True


def _read(database: sqlite3.Connection, path: Path, known: Record | None) -> Record:
    last = "SELECT revision, at || what FROM history ORDER BY revision DESC LIMIT 1"
    found = _has_tables(database, path) and database.execute(last).fetchone()
    revision, line = found or (0, "")
    if known and (known.revision, known.last_line) == (revision, line):
        return known
    if not revision:
        return Record()
    try:
        return _contents(database, revision, line)
    except (TypeError, ValueError) as error:
        raise _damaged(path, str(error)) from None


def _contents(database: sqlite3.Connection, revision: int, line: str) -> Record:
    day, about = date.fromisoformat, dict(database.execute("SELECT * FROM about"))
    rows = database.execute("SELECT * FROM bookings ORDER BY date, team")
    entries = (Entry(day(row[0]), *row[1:]) for row in rows)
    reports = database.execute("SELECT * FROM reports WHERE NOT logged ORDER BY revision")
    latest = {(r[1], r[2]): Report(r[0], day(r[1]), *r[2:-1]) for r in reports}
    return Record(
        revision=revision,
        last_line=line,
        changed=datetime.fromisoformat(about["changed"]) if "changed" in about else None,
        entries={(entry.date, entry.team): entry for entry in entries},
        called_off={(day(d), t): n for d, t, n in database.execute("SELECT * FROM called_off")},
        reports=tuple(latest.values()),
        span=(day(about["start"]), about["days"]) if "start" in about else None,
        confirms=bool(about.get("confirms")),
    )
