"""Stage a command's files, and put them all in place only when every one is written."""

import json
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from pfgmap.core import Finding, Message, OutputError, Written, staged
from pfgmap.project.cache import CACHE
from pfgmap.project.cache.fingerprints import rows_digest
from pfgmap.project.cache.outputs import made_or_kept
from pfgmap.project.project import Project
from pfgmap.project.results import gather_results, run_result, site_findings, summary
from pfgmap.project.written_plan import PLAN_FILE, remember_plan, written_plan
from pfgmap.publish import Results
from pfgmap.schedule import Draft, Key, Place
from pfgmap.tables import locked

# Patterns for files whose number varies, so that last time's leftovers can go.
CALENDARS = ("outputs/teams/*.ics", "outputs/messages/*.txt")
MAP_PAGES = ("outputs/maps/*.html",)
OWNER_PAGES = "outputs/owners/*.html"

# More map pages than this take too long to draw again at every booking.
_MOST_REDRAWN = 10


@dataclass
class Delivery:
    """`root` stands in for the project's folder. `files` is filled once they are all in place."""

    project: Project
    root: Path
    warnings: list[Message] = field(default_factory=list)
    files: tuple[Path, ...] = ()

    def folder(self, name: str = "outputs") -> Path:
        """Give the stand-in for one of the project's folders."""
        (self.root / name).mkdir(parents=True, exist_ok=True)
        return self.root / name

    def all_warnings(self, earlier: Sequence[Message]) -> tuple[Message, ...]:
        """Give the warnings from before writing and those from writing, each once."""
        return tuple(dict.fromkeys((*earlier, *self.warnings)))

    def add_models(self) -> tuple[Finding, ...]:
        """Write the models as JSON, and give the analyses of the area's own data."""
        from pfgmap.habitat import model_files

        project, logs = self.project, self.project.logs

        def write(root: Path) -> tuple[Finding, ...]:
            (root / "models").mkdir()
            for name, text in model_files(project.fit(afresh=True)).items():
                (root / "models" / name).write_text(text, encoding="utf-8", newline="\n")
            return site_findings(project)

        tables = (
            log for log in vars(logs).values() if log is None or isinstance(log, pd.DataFrame)
        )
        made_from = project.site_fingerprint(*map(rows_digest, tables))
        return made_or_kept(project.folder, self.root, "models", made_from, write)

    def add_calendars(self, results: Results) -> None:
        """Write the calendars, and the teams' messages once there are bookings."""
        from pfgmap.project.calendars import booked_events
        from pfgmap.publish import draft_events, write_calendars, write_messages

        project = self.project
        if not (project.record.entries or project.record.confirms):
            write_calendars(results, draft_events(results), self.folder())
            return
        write_calendars(results, booked_events(project, results.plan), self.folder())
        write_messages(results, project.standing, self.folder("outputs/messages"))

    def add_plan(self, results: Results, *, deleted: Mapping[Key, Place] | None = None) -> None:
        """Write the plan as a page, a table and waypoints."""
        from pfgmap.publish import write_gpx, write_plan_page, write_plan_table

        self.project.progress("Writing the plan")
        for write in (write_plan_table, write_gpx, write_plan_page):
            self.warnings += write(results, self.folder())
        remember_plan(self.project, results.plan, self.root, deleted or {})

    def add_map(self, results: Results, *, owner: str | None = None) -> None:
        """Write one owner's page, or else the map and the owners' pages that there are."""
        from pfgmap.publish import owner_stems, write_map

        self.project.progress("Drawing the map")
        self.warnings += write_map(results, self.folder(), owner=owner)
        pages = [] if owner else sorted(self.project.folder.glob(OWNER_PAGES))
        owners = owner_stems(results) if pages else {}
        for page in pages:
            if name := owners.get(unicodedata.normalize("NFC", page.stem)):
                self.warnings += write_map(results, self.folder(), owner=name)
            else:
                self.warnings.append(
                    Message(
                        "project.no_such_owner",
                        "{file} is out of date, and no field has that owner now. Delete it.",
                        file=f"outputs/owners/{page.name}",
                    )
                )

    def add_report(self, results: Results) -> None:
        """Write the managers' report."""
        from pfgmap.publish import write_report

        self.project.progress("Writing the report")
        self.warnings += write_report(results, self.folder())

    def add_summary(self, results: Results) -> None:
        """Write `summary.json`. It comes last, so that it holds every warning."""
        warnings = self.all_warnings(results.warnings)
        figures = summary(run_result(self.project, results, warnings, files=()))
        text = json.dumps(figures, indent=2, allow_nan=False) + "\n"
        (self.folder() / "summary.json").write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def deliver(project: Project, *, replaces: Sequence[str] = ()) -> Iterator[Delivery]:
    """Collect files, and on success move them into the project and cache its geometry."""
    with staged(project.folder, replaces=replaces, aside="outputs") as root:
        delivery = Delivery(project, root)
        yield delivery
        names = sorted(path.relative_to(root) for path in root.rglob("*") if path.is_file())
    delivery.files = tuple(project.folder / n for n in names if not n.is_relative_to(CACHE))
    project.store_geometry()


def one_publisher(project: Project) -> AbstractContextManager[None]:
    """Let one command at a time write the plan, so that an older one never lands on a newer."""
    return locked(project.folder / CACHE / PLAN_FILE.name)


def republish(
    project: Project,
    *,
    including: date | None = None,
    edit: Callable[[Project, Draft], Draft] | None = None,
    pages: bool = True,
) -> Written:
    """Write all that goes out again, from the bookings and the draft, after any `edit` of that.

    The bookings are safe by now, so a file that cannot be written is only a warning.
    """
    with one_publisher(project):
        project.read_bookings()
        written = written_plan(project, including=including, edit=edit)
        results = gather_results(project, plan=written.plan)

        def add_plan(delivery: Delivery) -> None:
            delivery.add_plan(results, deleted=written.draft.deleted)
            delivery.add_summary(results)

        parts: list[tuple[Callable[[Delivery], None], Sequence[str]]] = [
            (lambda delivery: delivery.add_calendars(results), CALENDARS)
        ]
        parts += [(add_plan, ())] if written.is_read else []
        warnings = [
            w for w in written.plan.warnings if w.key.startswith(("draft.", "project.plan_unread"))
        ]
        if shown := map_pages(project):
            if pages and len(shown) <= _MOST_REDRAWN:
                parts.append((lambda delivery: delivery.add_map(results), MAP_PAGES))
            else:
                warnings.append(maps_outdated())
        files: list[Path] = []
        for add, replaces in parts:
            try:
                with deliver(project, replaces=replaces) as delivery:
                    add(delivery)
                files += delivery.files
                warnings += delivery.warnings
            except OutputError as error:
                if edit:
                    raise
                warnings.append(_not_written(error))
    return Written(tuple(files), tuple(warnings))


def refresh_messages(project: Project) -> tuple[Message, ...]:
    """Write the teams' messages again after a report, where there are any."""
    from pfgmap.publish import write_messages

    if not project.record.entries:
        return ()
    try:
        with one_publisher(project), deliver(project) as delivery:
            project.read_bookings()
            write_messages(
                project.fitted_area(), project.standing, delivery.folder("outputs/messages")
            )
    except OutputError as error:
        return (_not_written(error),)
    return ()


def map_pages(project: Project) -> list[Path]:
    """List the pages of the map that have been written, the owners' too."""
    patterns = ("outputs/index.html", *MAP_PAGES, OWNER_PAGES)
    return [page for pattern in patterns for page in project.folder.glob(pattern)]


def maps_outdated() -> Message:
    """Say that the maps were not drawn again."""
    return Message(
        "project.pages_outdated",
        "The map, the owners' pages and the report still show the earlier plan. "
        "Run `pfgmap map` and `pfgmap report` before you send them out.",
    )


def _not_written(error: OutputError) -> Message:
    return Message(
        "project.not_written",
        "The change is stored, but some files do not show it yet. {fault} Giving the same command "
        "again is safe.",
        fault=str(error),
    )
