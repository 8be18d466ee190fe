"""Change a project's settings while others may be at work on it."""

from collections.abc import Callable
from pathlib import Path

from pfgmap.core import Message
from pfgmap.project.undo import undoably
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
    with undoably(folder, what) as change:
        settings = load_settings(folder)
        text = with_settings(path, changes(settings) if callable(changes) else changes)
        if not path.is_file() or text != path.read_bytes():
            (change.stage / SETTINGS_FILE).write_bytes(text)
