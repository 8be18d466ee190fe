"""Stage a command's files, and put them all in place only when every one is written."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pfgmap.core import Message, staged
from pfgmap.project.cache import CACHE
from pfgmap.project.last_plan import remember_plan
from pfgmap.project.project import Project
from pfgmap.project.results import run_result, summary
from pfgmap.publish import Results

# Patterns for files whose number varies, so that last time's leftovers can go.
CALENDARS = ("outputs/teams/*.ics",)
MAP_PAGES = ("outputs/maps/*.html",)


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

    def add_models(self) -> None:
        """Write the models as JSON."""
        from pfgmap.habitat import model_files

        for name, text in model_files(self.project.fit()).items():
            (self.folder("models") / name).write_text(text, encoding="utf-8", newline="\n")

    def add_plan(self, results: Results) -> None:
        """Write the plan as a page, a table, calendars and waypoints."""
        from pfgmap.publish import write_calendars, write_gpx, write_plan_page, write_plan_table

        self.project.progress("Writing the plan")
        for write in (write_plan_table, write_calendars, write_gpx, write_plan_page):
            self.warnings += write(results, self.folder())
        remember_plan(self.project, results.plan, self.root)

    def add_map(self, results: Results, *, owner: str | None = None) -> None:
        """Write the landowners' map."""
        from pfgmap.publish import write_map

        self.project.progress("Drawing the map")
        self.warnings += write_map(results, self.folder(), owner=owner)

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
