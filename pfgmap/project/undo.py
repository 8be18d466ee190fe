"""Change a project's settings and layers so that the change can be taken back.

The files from before each of the last changes lie in `outputs/.undo`. A change can be undone only
while its files are as it left them, so undoing never discards anybody's later work.
"""

import filecmp
import glob
import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from pfgmap.core import Message, staged
from pfgmap.project.cache.encoding import decode, encode
from pfgmap.settings import LAYERS_FOLDER
from pfgmap.tables import locked

UNDO = Path("outputs") / ".undo"
_KEPT_CHANGES = 20


@dataclass(frozen=True)
class Undoable:
    """A change that can be taken back, in words, and the key that `undo_change` knows it by."""

    key: str
    what: Message


@dataclass
class Change:
    """`stage` stands in for the project's folder. `gone` are its files that are to be removed."""

    stage: Path
    gone: list[Path] = field(default_factory=list)


@contextmanager
def undoably(folder: Path, what: Message | None) -> Iterator[Change]:
    """Hold the project's lock, and put the staged files in place. With no words, keep no undo."""
    patterns: list[str] = []
    with (
        locked(folder / LAYERS_FOLDER / "settings"),
        staged(folder, replaces=patterns, aside=str(LAYERS_FOLDER)) as stage,
    ):
        yield (change := Change(stage))
        patterns += [glob.escape(name.as_posix()) for name in change.gone]
        if what is not None:
            remember(folder, what, stage, change.gone)


def replace_undoably(folder: Path, path: Path, data: bytes, what: Message) -> None:
    """Replace one of the project's files. The caller holds the lock."""
    with staged(folder, aside=str(LAYERS_FOLDER)) as stage:
        (new := stage / path.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        new.write_bytes(data)
        remember(folder, what, stage)


def remember(folder: Path, what: Message, stage: Path, gone: Sequence[Path] = ()) -> None:
    """Keep the files that those in `stage` are about to replace. The caller holds the lock."""
    names = [*gone, *(path.relative_to(stage) for path in stage.rglob("*") if path.is_file())]
    names = [name for name in names if not _is_same(stage / name, folder / name)]
    if not names:
        return
    entries = _entries(folder)
    number = int(entries[0].name.partition("-")[0]) + 1 if entries else 1
    entry = folder / UNDO / f"{number:08}-{uuid4().hex[:8]}"
    entry.mkdir(parents=True)
    _copy([name for name in names if (folder / name).is_file()], folder, entry / "files")
    left = {name.as_posix(): _stamp(stage / name) for name in names}
    record = json.dumps({"what": encode(what), "left": left})
    (entry / "change.json").write_text(record, encoding="utf-8")
    for old in entries[_KEPT_CHANGES - 1 :]:
        shutil.rmtree(old, ignore_errors=True)


def last_change(folder: Path) -> Undoable | None:
    """Give the latest change that can still be undone."""
    for entry in _entries(folder):
        if found := _intact(folder, entry):
            return Undoable(entry.name, found[0])
    return None


def undo_change(folder: Path, key: str) -> Message | None:
    """Take a change back and say what it was, or give None if that is no longer possible."""
    with undoably(folder, None) as change:
        entry = next((entry for entry in _entries(folder) if entry.name == key), None)
        if entry is None or (found := _intact(folder, entry)) is None:
            return None
        what, names = found
        change.gone += names
        _copy([n for n in names if (entry / "files" / n).is_file()], entry / "files", change.stage)
    shutil.rmtree(entry, ignore_errors=True)
    return what


def _entries(folder: Path) -> list[Path]:
    return sorted((folder / UNDO).glob("[0-9]" * 8 + "-*"), reverse=True)


def _intact(folder: Path, entry: Path) -> tuple[Message, list[Path]] | None:
    with suppress(OSError, ValueError, KeyError):
        record = json.loads((entry / "change.json").read_text(encoding="utf-8"))
        if all(_stamp(folder / name) == stamp for name, stamp in record["left"].items()):
            return decode(record["what"], []), list(map(Path, record["left"]))
    return None


def _is_same(new: Path, old: Path) -> bool:
    return new.is_file() and old.is_file() and filecmp.cmp(new, old, shallow=False)


def _stamp(path: Path) -> list[int] | None:
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.is_file() else None


def _copy(names: Sequence[Path], source: Path, target: Path) -> None:
    """Keep the files' times, by which the change before this one knows them again."""
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source / name, target / name)
