"""Know at once that a run has nothing to do: no input and no output has changed, nor the day."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfgmap.core import Finding, Message, OutputError, write_whole
from pfgmap.project.cache import CACHE, DAMAGE
from pfgmap.project.cache.encoding import FINDING_PARTS, decode, encode
from pfgmap.project.cache.fingerprints import contents, digest, run_fingerprint
from pfgmap.settings import Settings, load_settings

if TYPE_CHECKING:
    from pfgmap.project.results import RunResult

_FILE = CACHE / "run.json"


@dataclass(frozen=True)
class LastRun:
    """What a run gave, with digests of what it was made from and of the files that it wrote.

    The `plan` is left encoded, since the command line prints only the `figures`.
    """

    made_from: str
    written: str
    files: tuple[str, ...]
    warnings: tuple[Message, ...]
    findings: tuple[Finding, ...]
    figures: dict[str, Any]
    plan: str

    def to_dict(self) -> dict[str, Any]:
        """Give what the run's own result gave."""
        return self.figures | {"files": list(self.files)}


def asked_run(
    folder: Path, settings: Settings, *, start: date | None, days: int | None, afresh: bool
) -> str:
    """Digest a run as it is asked for today."""
    today = datetime.now(settings.timezone).date()
    return run_fingerprint(folder, settings, today, start, days, afresh)


def unchanged_run(
    folder: Path, *, start: date | None, days: int | None, afresh: bool
) -> LastRun | None:
    """Give the last run if doing it again would change nothing. This loads no large library."""
    if not (folder / _FILE).is_file():
        return None
    asked = asked_run(folder, load_settings(folder), start=start, days=days, afresh=afresh)
    return recall_run(folder, asked)


def recall_run(folder: Path, made_from: str) -> LastRun | None:
    """Give the last run, if it had these inputs and its files are as it wrote them."""
    with suppress(*DAMAGE):
        last = decode((folder / _FILE).read_text(encoding="utf-8"), [LastRun, *FINDING_PARTS])
        if isinstance(last, LastRun) and last.made_from == made_from:
            files = [folder / name for name in last.files]
            if digest(*contents(files, folder)) == last.written:
                return replace(last, files=tuple(map(str, files)))
    return None


def remember_run(folder: Path, made_from: str, result: "RunResult") -> None:
    """Store a run. Failing to do so costs only time, so it is no error."""
    run = LastRun(
        made_from,
        written=digest(*contents(result.files, folder)),
        files=tuple(path.relative_to(folder).as_posix() for path in result.files),
        warnings=result.warnings,
        findings=result.findings,
        figures=result.to_dict() | {"files": []},
        plan=encode(result.plan),
    )
    with suppress(OutputError):
        write_whole(folder / _FILE, encode(run).encode())
