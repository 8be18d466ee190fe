"""Write a set of files aside, then swap them in, so that a failure leaves the old ones whole."""

import errno
import os
import secrets
import shutil
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pfgmap.core.errors import Fault, OutputError
from pfgmap.core.file_access import copy_access
from pfgmap.core.messages import Message

_PREFIX = ".pfgmap-staging-"
# A staging folder that has lain this long was left by a run that was killed.
_ABANDONED_S = 3600
# GDAL and SQLite report a full disk in their own words and exception types.
_FULL_DISK_WORDS = ("no space left", "disk is full", "file too large", "disk quota")
_NEARLY_FULL_BYTES = _BLOCK_BYTES = 2**20
# A sync or antivirus program lets go of a file within moments. Excel does not.
_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


@contextmanager
def staged(target: Path, *, replaces: Sequence[str] = (), aside: str = ".") -> Iterator[Path]:
    """Give an empty folder whose files move to the same places under `target` on success.

    `replaces` are patterns under `target` for files of ours that go if they were not written again,
    such as the calendar of a team that has left. The folder is made in `target / aside`, because
    only a move within one disk is atomic.

    A file keeps the access of the one that it replaces, and a new one gets what its folder gives.
    One whose bytes are the same is left alone, which spares a synced folder and an open program.
    """
    with _explained(target):
        (target / aside).mkdir(parents=True, exist_ok=True)
        _sweep(target / aside)
        # Not `mkdtemp`: on Windows the files of its private folder stay private when moved out.
        (work := _unused_name(target / aside)).mkdir()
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
    changed = [name for name in names if not _has_same_bytes(new / name, target / name)]
    for name in changed:
        _patiently(partial(_flush, new / name))
        _keep(target / name, old / name)
    done: list[Path] = []
    try:
        for name in changed:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            _give_access(new / name, target / name)
            _patiently(partial((new / name).replace, target / name))
            done.append(name)
    except BaseException:
        _roll_back(done, old, target)
        raise
    written = {_folded(target / name): target / name for name in names}
    ours = {path for pattern in replaces for path in target.glob(pattern)}
    for path in ours - {target / name for name in names}:
        with suppress(OSError):
            if not _is_same(path, written.get(_folded(path))) and path.is_file():
                _patiently(path.unlink)


def _has_same_bytes(file: Path, place: Path) -> bool:
    with suppress(OSError):
        if place.is_file() and place.stat().st_size == file.stat().st_size:
            with file.open("rb") as one, place.open("rb") as other:
                while (block := one.read(_BLOCK_BYTES)) == other.read(_BLOCK_BYTES):
                    if not block:
                        return True
    return False


def _unused_name(folder: Path) -> Path:
    return folder / f"{_PREFIX}{secrets.token_hex(4)}"


def _give_access(file: Path, place: Path) -> None:
    """Take after the file at `place`, or else after an empty one that is made in its folder."""
    if place.is_file():
        return copy_access(place, file)
    (probe := _unused_name(place.parent)).touch()
    try:
        return copy_access(probe, file)
    finally:
        with suppress(OSError):
            _patiently(probe.unlink)


def _patiently(step: Callable[[], object]) -> None:
    for pause_s in _PAUSES_S:
        try:
            step()
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            time.sleep(pause_s)
        else:
            return
    step()


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path).casefold())


def _is_same(listed: Path, written: Path | None) -> bool:
    """Tell whether two spellings are one file. Windows and macOS may list it under the old one."""
    if written is None:
        return False
    is_listed = any(path.name == written.name for path in written.parent.iterdir())
    return not is_listed or listed.samefile(written)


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
        _patiently(partial(shutil.copy2, path, copy))
        copy_access(path, copy)


def _roll_back(names: list[Path], old: Path, target: Path) -> None:
    for name in names:
        with suppress(OSError):
            if (old / name).exists():
                _patiently(partial((old / name).replace, target / name))
            else:
                _patiently((target / name).unlink)


def _sweep(folder: Path) -> None:
    for path in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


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
