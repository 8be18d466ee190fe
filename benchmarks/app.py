"""The app under load: answer times, memory, and what a kill loses.

    python -m benchmarks.app [PROJECT]    # default: the example. Linux only

A copy of the project gets 60 teams and a confirmed week. `pfgmap serve` runs on loopback, and each
of 20 clients acts for three teams: it opens the first page, opens a day's options, and books one of
the best. It pauses `--pause` seconds on average before each request, as a quick thumb would. A
stylesheet is fetched too, as the baseline of what the server takes for no work at all.

The phases: that alone; that while the coordinator's draft is solved; and that with reports too.
Then the server is killed under load, and the record is compared with what was acknowledged.
"""

import argparse
import http.client
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from itertools import combinations
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np
from pyproj import Geod

from pfgmap import load_settings, plan_project
from pfgmap.project import Desk, project_links

TEAMS, CLIENTS = 60, 20
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
OPTION = re.compile(r'data-show="([^"]+)"')


def make_project(source: Path, folder: Path) -> date:
    shutil.copytree(
        source / "data" / "layers", folder / "data" / "layers", copy_function=shutil.copyfile
    )
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755)
    for path in folder.glob("data/layers/grounds.*"):  # the new teams hunt anywhere
        path.unlink()
    settings = (source / "pfgmap.toml").read_text("utf-8").split("[[teams]]")[0]
    settings = re.sub(r"local_share = .*", "local = 100000", settings)  # so that the rules decide
    teams = "".join(f'[[teams]]\nname = "Team {n}"\n' for n in range(TEAMS))
    (folder / "pfgmap.toml").write_text(settings + teams, "utf-8")
    today = plan_project(folder).plan.start
    desk = Desk(folder, today)
    booked = desk.confirm(who="benchmark")
    print(f"{len(desk.project().landscape.fields):,} fields, {TEAMS} teams, {len(booked)} bookings")
    return today


class Load:
    """The clients, with their times, and what the server has acknowledged."""

    def __init__(self, folder: Path, port: int, today: date, pause_s: float) -> None:
        self.port, self.today, self.pause_s = port, today, pause_s
        self.paths = {t: urlsplit(link).path for t, link in project_links(folder).teams.items()}
        self.phase = "warming"
        self.times: dict[tuple[str, str], list[float]] = defaultdict(list)
        self.statuses: dict[int, int] = defaultdict(int)
        bookings = Desk(folder, today).state().bookings
        # What each team's day may be found to hold: the last acknowledged, and any unanswered.
        self.fields = {(each.date, each.team): {each.field_id} for each in bookings}
        self.bags: dict[tuple[date, str], set[int | None]] = {}
        self.acknowledged = 0

    def client(self, number: int) -> None:
        """Act for three teams until the server is gone."""
        rng = random.Random(number)
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        teams = list(self.paths)[number::CLIENTS]

        def ask(kind: str, path: str, form: dict | None = None) -> tuple[int, str]:
            time.sleep(rng.uniform(0, 2 * self.pause_s))
            began, phase = time.perf_counter(), self.phase
            connection.request("POST" if form else "GET", path, form and urlencode(form), FORM)
            response = connection.getresponse()
            text = response.read().decode()
            self.times[phase, kind].append(time.perf_counter() - began)
            self.statuses[response.status] += 1
            return response.status, text

        with suppress(OSError, http.client.HTTPException):  # the server has been killed
            while True:
                self.visit(ask, rng.choice(teams), rng)

    def visit(self, ask, team: str, rng: random.Random) -> None:  # noqa: ANN001
        """Look, choose and book, as a team does in the evening."""
        root = self.paths[team]
        ask("first page", root)
        ask("stylesheet", "/static/app.css")
        own = [day for day, name in list(self.fields) if name == team and day > self.today]
        is_new = not own or rng.random() < 0.3
        day = self.today + timedelta(rng.randrange(1, 14)) if is_new else rng.choice(own)
        if options := OPTION.findall(ask("options", f"{root}team/where?day={day}")[1]):
            form = {"day": day, "field": rng.choice(options)}
            self.change(
                self.fields,
                (day, team),
                form["field"],
                lambda: ask("booking", f"{root}team/book", form),
            )
        if (
            self.phase == "with reports"
            and (self.today, team) in self.fields
            and rng.random() < 0.3
        ):
            report = {"day": self.today, "bag": rng.randrange(5)}
            self.change(
                self.bags,
                (self.today, team),
                report["bag"],
                lambda: ask("report", f"{root}team/report", report),
            )

    def change(self, told: dict, key: tuple[date, str], value: object, send) -> None:  # noqa: ANN001
        """Send a change, and note what the record may hold from then on."""
        before = told.get(key)
        told[key] = {*(before or [None]), value}
        if send()[0] == 303:
            told[key] = {value}
            self.acknowledged += 1
        elif before:
            told[key] = before
        else:
            del told[key]


def memory_mb(server: int) -> float:
    """Add up the server and its children, counting shared pages once."""
    total_kb = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, TypeError):
            if os.getpgid(int(process.name)) == server:
                total_kb += int(
                    re.search(r"Pss:\s+(\d+)", (process / "smaps_rollup").read_text())[1]
                )
    return total_kb / 1024


def drafting(folder: Path, port: int, start: date):  # noqa: ANN201
    """Start the coordinator's draft, and give a function that tells whether it is still running."""
    root = urlsplit(project_links(folder).coordinator).path

    def ask(path: str, form: dict | None = None) -> dict:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        headers = FORM | {"Accept": "application/json"}
        connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
        return json.load(connection.getresponse())

    job = ask(f"{root}coordinator/draft", {"start": start, "days": 7})["next"]
    return lambda: not ask(job)["finished"]


def check(folder: Path, load: Load) -> None:
    """Compare the record with what the clients were told, and judge it by a rule's letter."""
    found = {(b.date, b.team): b for b in Desk(folder, load.today).state().bookings}
    lost = [
        k
        for k, may in load.fields.items()
        if (found[k].field_id if k in found else None) not in may
    ]
    lost += [key for key, may in load.bags.items() if found[key].bag not in may]
    rules, geod, broken = load_settings(folder).rules, Geod(ellps="WGS84"), 0
    for a, b in combinations(found.values(), 2):
        days, metres = abs((a.date - b.date).days), geod.inv(a.lon, a.lat, b.lon, b.lat)[2]
        broken += days == 0 and metres < rules.spacing_m - 1
        broken += 0 < days <= rules.rest_days and metres < rules.rest_radius_m - 1
    weeks = [(team, day.isocalendar().week) for day, team in found]
    broken += sum(weeks.count(week) > 2 for week in set(weeks))
    print(f"Killed after {load.acknowledged:,} acknowledged changes: {len(lost)} lost.")
    print(f"{broken} rules broken among {len(found)} bookings. Statuses: {dict(load.statuses)}")
    if lost or broken or max(load.statuses) >= 500:
        sys.exit(1)


def run(folder: Path, today: date, seconds: float, pause_s: float) -> None:
    command = [sys.executable, "-m", "pfgmap_cli", "serve", folder, "--port", "0", "--no-browser"]
    server = subprocess.Popen(
        [*command, "--today", str(today)], stdout=subprocess.PIPE, text=True, process_group=0
    )
    try:
        port = int(re.search(r":(\d+)", server.stdout.readline())[1])
        load, peak_mb = Load(folder, port, today, pause_s), 0.0
        clients = [threading.Thread(target=load.client, args=[n]) for n in range(CLIENTS)]
        for client in clients:
            client.start()
        for phase in ("warming", "booking", "while drafting", "with reports"):
            is_drafting = (
                drafting(folder, port, today + timedelta(14)) if "draft" in phase else None
            )
            load.phase, began = phase, time.monotonic()
            limit_s = 300 if is_drafting else seconds
            while time.monotonic() - began < limit_s and (not is_drafting or is_drafting()):
                peak_mb = max(peak_mb, memory_mb(server.pid))
                time.sleep(0.5)
            print(f"{phase}: {time.monotonic() - began:.0f} s")
        ticks = Path(f"/proc/{server.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        cpu_s = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
    finally:
        os.killpg(server.pid, signal.SIGKILL)
    for client in clients:
        client.join()
    print(f"{'':30}{'requests':>9}{'median ms':>11}{'95% ms':>8}")
    for (phase, kind), times in sorted(load.times.items()):
        if phase != "warming":
            median, high = np.percentile(times, [50, 95]) * 1000
            print(f"{phase:16}{kind:14}{len(times):9}{median:11.0f}{high:8.0f}")
    requests = sum(map(len, load.times.values()))
    print(f"The server's processor time: {cpu_s / requests * 1000:.0f} ms a request, all told")
    print(f"Peak memory of the server and its jobs: {peak_mb:,.0f} MB")
    check(folder, load)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", nargs="?", type=Path, default=Path(__file__).parent.parent)
    parser.add_argument("--seconds", type=float, default=30, help="the length of a phase")
    parser.add_argument("--pause", type=float, default=0.5, help="0 asks as fast as it is answered")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch), make_project(given.project, Path(scratch)), given.seconds, given.pause)
