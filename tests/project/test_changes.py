"""Changes from several threads all arrive, and a change can be taken back."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

from pfgmap import Fault, InputError, Message, load_settings
from pfgmap.project import Jobs, change_settings, last_change, set_days_off, undo_change


def test_days_off_given_at_once_are_all_kept(example):
    days = [date(2020, 11, day) for day in range(1, 9)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda day: set_days_off(example, "nord", off=[day], on=[]), days))
    set_days_off(example, "Nord", off=[], on=[date(2020, 10, 14)])
    assert load_settings(example).teams[1].unavailable == tuple(days)
    assert last_change(example) is None


def test_changes_are_undone_in_turn_and_never_over_later_work(example):
    before = (example / "pfgmap.toml").read_bytes()
    for name in "AB":
        change_settings(example, {("area", "name"): name}, Message("test.name", name))
    latest = last_change(example)
    assert str(undo_change(example, latest.key)) == "B"
    assert undo_change(example, latest.key) is None
    assert load_settings(example).area.name == "A"
    undo_change(example, last_change(example).key)
    assert (example / "pfgmap.toml").read_bytes() == before

    change_settings(example, {("area", "name"): "C"}, Message("test.name", "C"))
    key = last_change(example).key
    set_days_off(example, "Sør", off=[date(2020, 11, 1)], on=[])
    assert last_change(example) is None
    assert undo_change(example, key) is None
    assert load_settings(example).teams[4].unavailable == (date(2020, 11, 1),)


def test_a_job_reports_from_another_process_however_it_ends(tmp_path, monkeypatch):
    (tmp_path / "planted_work.py").write_text(
        "import os\n"
        "from pfgmap import Fault, InputError\n"
        "def work(end, progress):\n"
        "    progress('begun')\n"
        "    if end == 'fault': raise InputError(Fault('Bad.', 'Mend it.'))\n"
        "    if end == 'killed': os._exit(9)\n"
        "    return os.getpid()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    from planted_work import work

    jobs, ended = Jobs(), {}
    for end in ("well", "fault", "killed"):
        ended[end] = jobs.start(end, work, end)
        assert jobs.start("second", work, end) is None
        assert ended[end].finished.wait(120)
        assert ended[end].steps == ["begun"]
    assert ended["well"].result not in (None, os.getpid())
    assert ended["fault"].faults == InputError(Fault("Bad.", "Mend it.")).faults
    assert "stopped before it was finished" in str(ended["killed"].faults[0])


def wait_long(progress):
    progress("begun")
    time.sleep(600)


def test_background_work_gives_way_to_a_job_that_someone_waits_for():
    jobs = Jobs()
    first = jobs.start("publish", wait_long, gives_way=True)
    assert jobs.start("publish", wait_long, gives_way=True) is None
    while not first.steps:
        assert not first.finished.wait(0.05)
    second = jobs.start("draft", dict)
    assert (first.finished.is_set(), first.is_stopped, first.faults) == (True, True, ())
    assert second.finished.wait(120)
