"""Change a project's settings, its teams among them, while others may be at work on it."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from pfgmap.core import Fault, InputError, Message, fold_name
from pfgmap.project.undo import changing
from pfgmap.settings import SETTINGS_FILE, SettingChanges, Settings, load_settings, with_settings


def change_settings(
    folder: Path,
    changes: SettingChanges | Callable[[Settings], SettingChanges],
    what: Message | None = None,
) -> None:
    """Write changes to `pfgmap.toml`. With `what` to call them by, they can be undone.

    Changes that depend on the present settings are given as a function, which runs under the lock.
    """
    path = folder / SETTINGS_FILE
    with changing(folder, what) as change:
        settings = load_settings(folder)
        text = with_settings(path, changes(settings) if callable(changes) else changes)
        if not path.is_file() or text != path.read_bytes():
            (change.stage / SETTINGS_FILE).write_bytes(text)


def set_day_off(folder: Path, team: str, day: date, *, off: bool = True) -> None:
    """Add a day to a team's days off, or take it away. A hunt on that day is left as it is."""

    def changes(settings: Settings) -> SettingChanges:
        at = team_number(settings, team)
        before = set(settings.teams[at].unavailable)
        days = before | {day} if off else before - {day}
        return {} if days == before else {("teams", at, "unavailable"): sorted(days) or None}

    change_settings(folder, changes)


def team_number(settings: Settings, name: str) -> int:
    """Give a team's place among the settings' teams."""
    for at, team in enumerate(settings.teams):
        if fold_name(team.name) == fold_name(name):
            return at
    raise InputError(Fault(f"There is no team {name!r}.", "Check the name.", SETTINGS_FILE))
