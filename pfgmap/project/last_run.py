"""Leave the outputs alone when a run is asked for again, and nothing that it rests on has changed.

A stale output is worse than a slow one. So any change at all, to an input or to an output, and any
new day, means a whole run.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import PackageNotFoundError, requires, version

from pfgmap.core import (
    Chart,
    Finding,
    FindingTable,
    Guide,
    Message,
    OutputError,
    Series,
    write_whole,
)
from pfgmap.project.cache import (
    CACHE,
    DAMAGE,
    PACKAGE,
    contents,
    decode,
    digest,
    encode,
    input_files,
)
from pfgmap.project.delivery import OWNER_PAGES
from pfgmap.project.project import Project
from pfgmap.project.results import RunResult, gather_results, run_result
from pfgmap.schedule import PLAN_PARTS, Plan, read_record

_FILE = CACHE / "run.json"


@dataclass(frozen=True)
class _Run:
    """What a run gave, with digests of what it was made from and of the files that it wrote."""

    made_from: str
    files: tuple[str, ...]
    written: str
    plan: Plan
    findings: tuple[Finding, ...]
    warnings: tuple[Message, ...]


def run_fingerprint(project: Project, *arguments: object) -> str:
    """Digest all that a run rests on: layers, logs, settings, bookings, the day and the program."""
    folder, record = project.folder, read_record(project.folder)
    owners = sorted(page.name for page in folder.glob(OWNER_PAGES))
    copies = sorted(path.name for path in folder.glob("data/*.sqlite"))
    ours = (path for path in sorted(PACKAGE.rglob("*")) if "__pycache__" not in path.parts)
    return digest(
        project.fingerprint,
        project.settings.model_dump_json(),
        repr((project.start, project.today, record.revision, record.last_line)),
        repr((arguments, owners, copies, _libraries())),
        *contents(input_files(folder, project.settings), folder),
        *contents((path for path in ours if path.is_file() and path.suffix != ".py"), PACKAGE),
    )


def recall_run(project: Project, fingerprint: str) -> RunResult | None:
    """Give the last run's result, if it had these inputs and its files are as it wrote them."""
    parts = [_Run, Finding, Chart, Series, Guide, FindingTable, *PLAN_PARTS]
    try:
        last = decode((project.folder / _FILE).read_text(encoding="utf-8"), parts)
        if not isinstance(last, _Run) or last.made_from != fingerprint:
            return None
        files = [project.folder / name for name in last.files]
        if digest(*contents(files, project.folder)) != last.written:
            return None
    except DAMAGE:
        return None
    project.progress("Nothing has changed since the last run")
    results = replace(gather_results(project, plan=last.plan), findings=last.findings)
    return run_result(project, results, last.warnings, files)


def remember_run(project: Project, fingerprint: str, result: RunResult) -> None:
    """Store a run. Failing to do so costs only time, so it is no error."""
    names = tuple(path.relative_to(project.folder).as_posix() for path in result.files)
    with suppress(OSError, OutputError):
        written = digest(*contents(result.files, project.folder))
        run = _Run(fingerprint, names, written, result.plan, result.findings, result.warnings)
        write_whole(project.folder / _FILE, encode(run).encode())


def _libraries() -> list[str]:
    found = []
    for requirement in requires("pfgmap") or ():
        with suppress(PackageNotFoundError):
            found.append(version(re.split(r"[^\w.-]", requirement)[0]))
    return found
