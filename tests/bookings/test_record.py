"""The stored record: its format, several processes at once, and kills."""

import ast
import multiprocessing
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import pfgmap
from pfgmap.project import Desk
from pfgmap.schedule import Entry, changing, read_record
from tests.bookings.conftest import area, open_bookings
from tests.conftest import ROOT
from tests.schedule.worlds import MONDAY, day

STORED = Path(__file__).parent / "stored"
forks = pytest.mark.skipif(
    os.name != "posix", reason="It forks, to spare each process its imports."
)


def in_own_process(function, folder):
    """Run one of this file's functions where no other test has started threads, so it can fork."""
    script = f"import sys; from {__name__} import {function.__name__} as f; print(f(sys.argv[1]))"
    done = subprocess.run(
        [sys.executable, "-c", script, folder],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return ast.literal_eval(done.stdout)


def race(folder):
    desk, forking = Desk(folder), multiprocessing.get_context("fork")
    desk.options(MONDAY, "Nord")
    start = forking.Barrier(20)

    def book(number):
        start.wait()
        try:
            desk.book(MONDAY, f"Guest {number}", "27", guest=True, who="test")
        except pfgmap.Refusal:
            os._exit(3)

    rivals = [forking.Process(target=book, args=(number,)) for number in range(20)]
    for rival in rivals:
        rival.start()
    for rival in rivals:
        rival.join()
    return sorted(rival.exitcode for rival in rivals)


@forks
def test_of_twenty_processes_exactly_one_gets_the_field(tmp_path):
    folder = area(tmp_path)
    assert in_own_process(race, folder) == [0, *[3] * 19]
    assert [booking.field_id for booking in open_bookings(folder)] == ["27"]
    assert [path.name for path in (folder / "data").glob("bookings*")] == ["bookings.sqlite"]


def kill_at_every_statement(folder):
    """Move a hunt to the next day, killed before its first SQL statement, its second and so on."""
    desk, connect, folder = Desk(folder), sqlite3.connect, Path(folder)
    desk.book(MONDAY, "Nord", "27", who="test")
    before = read_record(folder)
    for last in range(1, 200):
        if not (child := os.fork()):
            statements = iter(range(last, 0, -1))

            def doomed(*arguments, left=statements, **options):
                database = connect(*arguments, **options)
                database.execute("PRAGMA cache_size = 1")  # so that changes reach the file early
                database.set_trace_callback(
                    lambda _: next(left) == 1 and os.kill(os.getpid(), signal.SIGKILL)
                )
                return database

            sqlite3.connect = doomed
            desk.book(day(1), "Nord", "28", moving_from=MONDAY, who="test")
            os._exit(0)
        is_done = os.waitpid(child, 0)[1] == 0
        now = read_record(folder)
        if is_done or now != before:
            return last, [(entry.field_id, entry.cancelled) for entry in now.entries.values()]
    return None


@forks
def test_a_kill_at_any_point_leaves_a_move_undone_or_whole(tmp_path):
    folder = area(tmp_path)
    kills, entries = in_own_process(kill_at_every_statement, folder)
    assert (kills > 12, entries) == (True, [("27", 1), ("28", 0)])
    assert [path.name for path in (folder / "data").glob("bookings*")] == ["bookings.sqlite"]


def test_a_change_that_fails_half_way_is_not_stored(tmp_path):
    def fail():
        with changing(tmp_path) as transaction:
            transaction.put(Entry(MONDAY, "Nord", "1", 11.0, 63.7, 5), who="test", what="booked")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert read_record(tmp_path).entries == {}


def test_format_1_opens_whole(tmp_path):
    folder = area(tmp_path)
    shutil.copy(STORED / "bookings_format_1.sqlite", folder / "data" / "bookings.sqlite")
    found = pfgmap.list_bookings(folder, history=True)
    assert [(b.date, b.team, b.field_id, b.bag_limit, b.state, b.bag) for b in found.bookings] == [
        (day(0), "Nord", "0", 8, "reported", 3),
        (day(1), "Sør", "63", 9, "cancelled", None),
        (day(2), "Guests", "7", 4, "booked", None),
    ]
    assert {who for _, who, _ in found.history} == {"coordinator", "Nord"}
    assert b"SEQUENCE:737706" in Desk(folder).calendar("Sør")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("UPDATE about SET value = 2 WHERE name = 'format'", "Upgrade pfgmap"),
        ("UPDATE bookings SET date = 'soon' WHERE team = 'Nord'", "not a whole record"),
        (None, "Put back a copy"),
    ],
)
def test_a_record_that_cannot_be_read_stops_the_plan(tmp_path, command, damage, words):
    folder = area(tmp_path)
    path = Path(shutil.copy(STORED / "bookings_format_1.sqlite", folder / "data/bookings.sqlite"))
    if damage:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(damage)
    else:
        path.write_bytes(path.read_bytes()[:5000])
    done = command("plan", folder)
    assert (done.returncode, "bookings.sqlite" in done.stderr, words in done.stderr) == (
        2,
        True,
        True,
    )
