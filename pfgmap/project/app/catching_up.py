"""Bring the outputs up to date with changes that a server has taken."""

from datetime import date
from pathlib import Path

from pfgmap.core import Message, Progress, no_progress
from pfgmap.schedule import RECORD_FILE

_MAP = Path("outputs") / "index.html"


def outputs_are_behind(folder: Path) -> bool:
    """Tell whether there is no map yet, or bookings have changed since it was drawn."""
    page, record = folder / _MAP, folder / RECORD_FILE
    return not page.is_file() or (
        record.is_file() and record.stat().st_mtime > page.stat().st_mtime
    )


def bring_outputs_up_to_date(
    folder: Path, *, today: date | None, progress: Progress = no_progress
) -> tuple[Message, ...]:
    """Log the waiting reports, and write all that goes out, the map too. Give the warnings."""
    from pfgmap.project.desk import Desk
    from pfgmap.project.run import map_project

    desk = Desk(folder, today, progress=progress)
    warnings = desk.flush_reports()
    if desk.project().record.entries:
        warnings += desk.publish(shared=False).warnings
    if not (folder / _MAP).is_file() or not desk.project().record.entries:
        map_project(folder, progress=progress)
    return tuple(each for each in warnings if each.key != "draft.unsafe")  # the week's page has it
