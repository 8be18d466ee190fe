"""Time whole runs of growing size, stage by stage, beside a release and the plain GIS route.

Each measurement is a process of its own, timed from its start. Peak memory needs Linux or macOS.
The rasters and the table are written beside other stages, so theirs is only the wait that is left.
The plain route needs `mapclassify`, and the release is taken from this checkout's history.
"""

import argparse
import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from time import perf_counter

ROOT = Path(__file__).parent.parent
RELEASE = "0ee67e1"
COMMAND = "import pfgmap_cli; pfgmap_cli.main()"
# This release says which step it is at only once a run has become long.
EVERY_STEP = "import pfgmap_cli.terminal; pfgmap_cli.terminal.QUIET_S = 0; "
# The words that pfgmap's steps start with, by the plain route's name for the same work.
STAGES = {
    "start and exit": ("Warning", "Note"),
    "read": ("Reading",),
    "distances": ("Measuring",),
    "models": ("Fitting",),
    "rasters": ("Writing the GeoTIFFs",),
    "table": ("Writing the field table",),
    "map": ("Drawing the map",),
    "plan": ("Planning", "Writing the plan"),
}
CASES = {
    "fields": [{"fields": n, "teams": 60} for n in (6_000, 60_000, 600_000)],
    "observations": [{"fields": 60_000, "observations": n} for n in (100_000, 1_000_000)],
    "years": [{"fields": 60_000, "years": n, "observations": 20_000 * n} for n in (1, 10)],
    "everything": [{"fields": 600_000, "years": 10, "observations": 1_000_000}],
}


@dataclass(frozen=True)
class Cost:
    """What one process took."""

    seconds: float
    peak_mb: float
    stages: Counter[str]

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mb:,.0f} MB"


def measure(job: str, folder: Path, *arguments: str, code: Path = ROOT) -> Cost:
    """Run a command of the pfgmap in `code`, or a job of this script, and time its steps."""
    program = ["-c", EVERY_STEP * (code == ROOT) + COMMAND]
    if job in {"make", "plain"}:
        program = ["-m", "benchmarks.scale", "--job"]
    command = [sys.executable, *program, *job.split(), str(folder), *arguments]
    paths = {"PYTHONPATH": os.pathsep.join([str(code), str(code / "cli")])}
    start = perf_counter()
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        command, **pipes, encoding="utf-8", cwd=code, env=os.environ | paths
    ) as process:
        marks = [
            ("start and exit", start),
            *((line.strip(), perf_counter()) for line in process.stderr),
        ]
        _, status, usage = os.wait4(process.pid, 0)
    marks.append(("end", perf_counter()))
    if status:
        sys.exit("\n".join(line for line, _ in marks))
    stages: Counter[str] = Counter()
    for (step, began), (_, ended) in pairwise(marks):
        stages[_stage(step)] += ended - began
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(marks[-1][1] - start, peak_mb, stages)


def _stage(step: str) -> str:
    known = (stage for stage, words in STAGES.items() if step.startswith((stage, *words)))
    return next(known, "evidence and report")


def do_job(job: str, folder: str, options: str = "{}") -> None:
    """Make a project, or take the plain route through one, in this process."""
    if job == "make":
        from benchmarks.landscapes import write_project

        write_project(Path(folder), **json.loads(options))
    else:
        from benchmarks import plain_route

        plain_route.run(Path(folder), lambda step: print(step, file=sys.stderr, flush=True))


def replan(folder: Path) -> Cost:
    """Log the first planned hunt as done, then plan again."""
    day, team, field = (
        (folder / "outputs/plan.csv").read_text("utf-8").split("\n")[1].split(",")[:3]
    )
    hunt = ["--date", day, "--team", team, "--field", field, "--bag", "7"]
    log = [sys.executable, "-m", "pfgmap_cli", "log", "hunt", str(folder), *hunt]
    subprocess.run(log, check=True, capture_output=True)
    return measure("plan", folder)


def check_out_release(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE, "pfgmap", "cli"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return folder


def show_quick_commands(work: Path, release: Path) -> None:
    """Time each command on a fresh copy of the example after a run, and take the best of three."""
    import pfgmap

    def best(code: Path, job: str, *arguments: str) -> float:
        seconds = []
        for _ in range(3):
            copy = shutil.copytree(work / code.name, work / "copy")
            seconds.append(measure(job, copy, *arguments, code=code).seconds)
            shutil.rmtree(copy)
        return min(seconds)

    for code in (release, ROOT):
        pfgmap.init_project(work / code.name, example=True)
        measure("run", work / code.name, code=code)
    measure("confirm", work / ROOT.name)
    hunt = ["--team", "Sør", "--field", "1874", "--date"]
    log = ("log hunt", *hunt, "2020-10-12", "--bag", "7")
    print(f"  the release's log hunt: {(old := best(release, *log)):.1f} s")
    for command in (
        log,
        ("book", *hunt, "2020-10-24"),
        ("options", *hunt[:2], "--date", "2020-10-24"),
    ):
        print(f"  {command[0]}: {(new := best(ROOT, *command)):.1f} s, {new / old:.2f} of that")


def show_seasons(work: Path) -> None:
    """List the bookings after more and more seasons, in which each logged hunt was booked."""
    from pfgmap.core import as_date
    from pfgmap.project.project import Project
    from pfgmap.schedule import Entry, changing, logged_hunts

    for years in (1, 5, 10):
        measure("make", work, json.dumps({"fields": 6_000, "teams": 60, "years": years}))
        project = Project(work)
        hunts = logged_hunts(project.landscape, project.logs, project.settings)
        with changing(work) as record:
            for hunt in hunts.dropna(subset="lon").itertuples():
                where = hunt.field_id, hunt.lon, hunt.lat
                record.put(Entry(as_date(hunt.day), hunt.team, *where, 10), who="test", what="")
        measure("bookings", work)
        print(
            f"  {years} seasons, {len(hunts):,} bookings: {measure('bookings', work)}", flush=True
        )
        shutil.rmtree(work)


def show_case(folder: Path, before: Cost | None, *, plain: bool, release: Path | None) -> Cost:
    if release:
        print(f"  the release's run: {(old := measure('run', folder, code=release))}")
        shutil.rmtree(folder / "outputs")
    ours = measure("run", folder)
    print(
        f"  run: {ours}", f", {ours.seconds / old.seconds:.2f} of that" if release else "", sep=""
    )
    again = measure("run", folder)
    print(f"  again, unchanged: {again}, {again.seconds / ours.seconds:.2f} of the first")
    if before:
        time, memory = ours.seconds / before.seconds, ours.peak_mb / before.peak_mb
        print(f"  against the case before: {time:.1f} times the time, {memory:.1f} the memory")
    largest = max(page.stat().st_size for page in (folder / "outputs").rglob("*.html"))
    print(f"  largest page: {largest / 1e6:.1f} MB")
    theirs = measure("plain", folder) if plain else None
    if theirs:
        page_mb = (folder / "plain" / "index.html").stat().st_size / 1e6
        print(f"  plain route: {theirs}, a page of {page_mb:,.0f} MB")
        print(f"  pfgmap is {theirs.seconds / ours.seconds:.1f} times as fast")
    for stage, seconds in ours.stages.items():
        other = theirs.stages[stage] if theirs else 0
        print(f"    {stage:<20}{seconds:7.1f} s", f"{other:8.1f} s plain" if other else "")
    print(f"  plan again after one logged hunt: {replan(folder)}", flush=True)
    return ours


def main(names: list[str], work: Path, *, up_to: int, plain_up_to: int) -> None:
    import pfgmap

    release = check_out_release(work / "release")
    if "commands" in names:
        print("Quick commands on the example")
        show_quick_commands(work / "commands", release)
    if "seasons" in names:
        print("Seasons of bookings")
        show_seasons(work / "seasons")
    if "example" in names:
        print("The example")
        pfgmap.init_project(work / "example", example=True)
        show_case(work / "example", None, plain=False, release=release)
    for name in (name for name in names if name in CASES):
        before = None
        for options in (case for case in CASES[name] if case["fields"] <= up_to):
            print(", ".join(f"{count:,} {what}" for what, count in options.items()))
            measure("make", work / name, json.dumps(options))
            plain = name == "fields" and options["fields"] <= plain_up_to
            before = show_case(
                work / name, before, plain=plain, release=release if name == "fields" else None
            )
            shutil.rmtree(work / name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["commands", "seasons", "example", *CASES])
    parser.add_argument("--up-to", type=int, default=600_000, metavar="FIELDS")
    parser.add_argument("--plain-up-to", type=int, default=600_000, metavar="FIELDS")
    parser.add_argument("--job", nargs="+", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.job:
        do_job(*given.job)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(given.cases, Path(scratch), up_to=given.up_to, plain_up_to=given.plain_up_to)
