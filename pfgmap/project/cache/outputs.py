"""Spare the work behind some of a run's files, while all that they rest on is unchanged."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pfgmap.project.cache import CACHE, DAMAGE
from pfgmap.project.cache.encoding import FINDING_PARTS, decode, encode
from pfgmap.project.cache.fingerprints import contents, digest

_T = TypeVar("_T")
_NOTES = CACHE / "written"


def made_or_kept(
    folder: Path, stage: Path, name: str, made_from: str, make: Callable[[Path], _T]
) -> _T:
    """Stage the files that `make` writes under the folder that it is given, and give its answer.

    If it was called with this fingerprint before, and nobody has touched its files in the project's
    `folder` since, it is not called again.
    """
    own, note = stage / f".{name}", _NOTES / f"{name}.json"
    kept: tuple[_T] | None = _kept(folder, own, note, made_from)
    if kept is None:
        shutil.rmtree(own, ignore_errors=True)
        own.mkdir()
    (answer,) = kept or (make(own),)
    files = sorted(path for path in own.rglob("*") if path.is_file())
    names = [path.relative_to(own).as_posix() for path in files]
    if kept is None:
        (stage / _NOTES).mkdir(parents=True, exist_ok=True)
        text = encode([made_from, names, digest(*contents(files, own)), answer])
        (stage / note).write_text(text, encoding="utf-8")
    for file in names:
        (stage / file).parent.mkdir(parents=True, exist_ok=True)
        (own / file).replace(stage / file)
    shutil.rmtree(own, ignore_errors=True)
    return answer


def forget_outputs(folder: Path) -> None:
    """Have everything written again next time."""
    shutil.rmtree(folder / _NOTES, ignore_errors=True)


def _kept(folder: Path, own: Path, note: Path, made_from: str) -> tuple[_T] | None:
    """Copy the files before judging them, as another command may be replacing them."""
    with suppress(*DAMAGE):
        text = (folder / note).read_text(encoding="utf-8")
        was_made_from, names, written, answer = decode(text, FINDING_PARTS)
        is_inside = all((own / name).resolve().is_relative_to(own.resolve()) for name in names)
        if was_made_from == made_from and is_inside:
            for name in names:
                (own / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / name, own / name)
            if digest(*contents((own / name for name in names), own)) == written:
                return (answer,)
    return None
