"""Write a set of files aside, then swap them in, so that a failure leaves the old ones whole."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfgmap.core.errors import Fault, OutputError
from pfgmap.core.messages import Message

_PREFIX = ".pfgmap-staging-"
# A staging folder that has lain this long was left by a run that was killed.
_ABANDONED_S = 3600
# GDAL and SQLite report a full disk in their own words and exception types.
_FULL_DISK_WORDS = ("no space left", "disk is full", "file too large", "disk quota")
_NEARLY_FULL_BYTES = 2**20


@contextmanager
def staged(target: Path, *, replaces: Sequence[str] = (), aside: str = ".") -> Iterator[Path]:
    """Give an empty folder whose files move to the same places under `target` on success.

    `replaces` are patterns under `target` for files of ours that go if they were not written again,
    such as the calendar of a team that has left. The folder is made in `target / aside`, because
    only a move within one disk is atomic.
    """
    with _explained(target):
        (target / aside).mkdir(parents=True, exist_ok=True)
        _sweep(target / aside)
        work = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=target / aside))
    try:
        with _explained(target):
            (work / "new").mkdir()
            yield work / "new"
            _swap_in(work, target, replaces)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def write_whole(path: Path, data: bytes) -> None:
    """Replace one file whole or not at all."""
    with staged(path.parent) as folder:
        (folder / path.name).write_bytes(data)


def _swap_in(work: Path, target: Path, replaces: Sequence[str]) -> None:
    new, old = work / "new", work / "old"
    names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    for name in names:
        _flush(new / name)
        _keep(target / name, old / name)
    done: list[Path] = []
    try:
        for name in names:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).replace(target / name)
            done.append(name)
    except BaseException:
        _roll_back(done, old, target)
        raise
    written = {target / name for name in names}
    for stale in {path for pattern in replaces for path in target.glob(pattern)} - written:
        with suppress(OSError):
            stale.unlink()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _keep(path: Path, copy: Path) -> None:
    """Hold on to the old file, without moving it, until every new one is in place."""
    if not path.is_file():
        return
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(path)
    except OSError:  # memory sticks and some network drives have no links
        shutil.copy2(path, copy)


def _roll_back(names: list[Path], old: Path, target: Path) -> None:
    for name in names:
        with suppress(OSError):
            if (old / name).exists():
                (old / name).replace(target / name)
            else:
                (target / name).unlink()


def _sweep(folder: Path) -> None:
    for path in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(path)


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        fault = _fault(error, target)
        if fault is None:
            raise
        raise OutputError(fault) from error


def _fault(error: Exception, target: Path) -> Fault | None:
    kept = "The files from before are unchanged."
    if _disk_is_full(error, target):
        return Fault(f"The disk is full. {kept}", "Free some space and run again.", target)
    if not isinstance(error, OSError):
        return None
    file = error.filename2 or error.filename or target
    cause = f"It cannot be written ({error.strerror or error}). {kept}"
    if isinstance(error, PermissionError):
        remedy = "Close it in Excel, QGIS or any other program, check that you may write there,"
        return Fault(cause, f"{remedy} and run again.", file)
    return Fault(cause, "Check the folder and the disk, and run again.", file)


def _disk_is_full(error: Exception, target: Path) -> bool:
    if getattr(error, "errno", None) in {errno.ENOSPC, errno.EFBIG}:
        return True
    if any(words in str(error).lower() for words in _FULL_DISK_WORDS):
        return True
    return target.is_dir() and shutil.disk_usage(target).free < _NEARLY_FULL_BYTES


@dataclass(frozen=True)
class Written:
    """The files that a command wrote, and what the reader should know about them.

    Attributes
    ----------
    files
        The files, under the project's folder.
    warnings
        What the reader should know before acting.
    """

    files: tuple[Path, ...]
    warnings: tuple[Message, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "files": [str(path) for path in self.files],
            "warnings": [str(warning) for warning in self.warnings],
        }
