"""Add a hunt or a flock to a project's log."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from pfgmap._messages import Message, Progress, no_progress
from pfgmap._project._project import Project
from pfgmap._project.logs._entry import checked_entry
from pfgmap._project.logs._file import Entry, with_entry
from pfgmap._staging import write_whole
from pfgmap._tables._append import locked
from pfgmap.layers._find import LAYERS_FOLDER, find_layer
from pfgmap.schedule._area import Area
from pfgmap.schedule._hunts import logged_hunts
from pfgmap.schedule._plan import Ledger
from pfgmap.schedule.audit._audit import audit_log


@dataclass(frozen=True)
class Logged:
    """Where a line was added. A hunt comes with its season's `ledger`, which includes it."""

    file: Path
    row: int
    date: date
    field_id: str
    ledger: Ledger | None = None
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "file": str(self.file),
            "row": self.row,
            "date": self.date.isoformat(),
            "field_id": self.field_id,
            "ledger": self.ledger and self.ledger.to_dict(),
            "warnings": [str(warning) for warning in self.warnings],
        }


def log_hunt(  # noqa: PLR0913
    folder: Path | str = ".",
    *,
    bag: int,
    day: date | None = None,
    team: str | None = None,
    field_id: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    shots: int | None = None,
    progress: Progress = no_progress,
) -> Logged:
    """Add a hunt on a field, or at a position, to the log. `day` is today unless given.

    A hunt that broke a rule is logged all the same, with a warning: the geese were shot.
    """
    project, numbers = Project(folder, progress=progress), {"bag": bag, "shots": shots}
    entry = checked_entry(
        project,
        "hunts",
        day=day,
        field_id=field_id,
        position=(lon, lat),
        numbers=numbers,
        team=team,
    )
    project.start = entry.day
    with _adding(project, entry) as logged:
        warnings = (*logged.warnings, *_broken_rules(project), *project.ledger.warnings)
        return replace(logged, ledger=project.ledger, warnings=warnings)


def log_flock(
    folder: Path | str = ".",
    *,
    day: date | None = None,
    field_id: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    count: int | None = None,
    progress: Progress = no_progress,
) -> Logged:
    """Add a flock to the observations. With no `count` it was seen but not counted."""
    project, numbers = Project(folder, progress=progress), {"count": count}
    entry = checked_entry(
        project, "observations", day=day, field_id=field_id, position=(lon, lat), numbers=numbers
    )
    with _adding(project, entry) as logged:
        return logged


@contextmanager
def _adding(project: Project, entry: Entry) -> Iterator[Logged]:
    """Let the project see the new line, and write it last of all, so that an error adds nothing."""
    found = find_layer(project.folder, project.settings, entry.layer)
    path = found or project.folder / LAYERS_FOLDER / f"{entry.layer}.csv"
    with locked(path):
        data, logs = with_entry(path, entry, project.landscape, project.settings)
        rows = getattr(logs, entry.layer)
        if entry.layer == "hunts":
            project.logs = replace(project.logs, hunts=rows)
        new, warnings = rows.iloc[-1], tuple(_doubts(rows.drop(columns="row"), entry))
        yield Logged(path, int(new["row"]), entry.day, new["field_id"], warnings=warnings)
        write_whole(path.resolve(), data)


def _doubts(rows: pd.DataFrame, entry: Entry) -> Iterator[Message]:
    if rows[rows["date"] == rows["date"].iloc[-1]].duplicated().iloc[-1]:
        yield Message("log.twice", "The log has the same line already. Remove one if it is a slip.")
    if entry.field < 0:
        yield Message("log.no_field", "The position is on no field.")


def _broken_rules(project: Project) -> Iterator[Message]:
    area = Area(project.landscape, project.habitat, project.settings)
    log = logged_hunts(project.landscape, project.logs, project.settings)
    for breach in audit_log(area, log.iloc[-1:], log.iloc[:-1]).breaches:
        yield Message("log.breach", "The hunt broke a rule: {breach}.", breach=str(breach))
