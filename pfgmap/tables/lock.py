"""One command at a time changes the tables of a folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from pfgmap.core import Fault, OutputError

_PATIENCE_S = 600


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other pfgmap commands from changing the files in the folder of `path` meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        # The empty file may stay, and a colleague who comes next must be able to open it.
        with filelock.FileLock(path.parent / ".pfgmap.lock", timeout=_PATIENCE_S, mode=0o666):
            yield
    except filelock.Timeout:
        cause = "Another pfgmap command is changing the files here."
        raise OutputError(Fault(cause, "Run again when it has finished.", path.parent)) from None
