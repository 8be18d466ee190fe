"""What a coordinator hands on: the files for managers, and a copy of the whole project."""

import os
import sqlite3
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO

from pfgmap.core import Message, Progress, no_progress

_DATABASE_PARTS = ("-journal", "-wal", "-shm")


def make_handouts(folder: Path, *, progress: Progress = no_progress) -> tuple[Message, ...]:
    """Write the GeoTIFFs, the field tables, the map and the report, and leave the plan as it is."""
    from pfgmap.project.export import export_project
    from pfgmap.project.run import map_project, report_project

    exported = export_project(folder, formats=("tif", "gpkg", "xlsx"), progress=progress)
    map_project(folder, progress=progress)
    report_project(folder, progress=progress)
    return exported.warnings


def raster_files(folder: Path) -> list[Path]:
    """List the GeoTIFFs that were written last, with their styles."""
    from pfgmap.publish import RASTER_FILES

    return sorted({path for pattern in RASTER_FILES for path in (folder / "outputs").glob(pattern)})


def write_rasters_zip(folder: Path, target: IO[bytes]) -> None:
    """Pack the GeoTIFFs and their styles, which are compressed already."""
    with zipfile.ZipFile(target, "w", strict_timestamps=False) as archive:
        for path in raster_files(folder):
            archive.write(path, path.name)


def write_copy(folder: Path, target: IO[bytes], *, private: Collection[Path] = ()) -> None:
    """Pack every file but the `private` ones, and the hidden ones such as locks and the cache."""
    with zipfile.ZipFile(
        target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for path in _files(folder):
            name = path.relative_to(folder)
            is_part = any(path.name.endswith(f".sqlite{part}") for part in _DATABASE_PARTS)
            if name in private or is_part:
                continue
            if path.suffix == ".sqlite":
                archive.writestr(name.as_posix(), _database(path))
            else:
                with suppress(FileNotFoundError):  # an old output, replaced meanwhile
                    archive.write(path, name.as_posix())


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, n) for n in sorted(files) if not n.startswith((".", "~$")))


def _database(path: Path) -> bytes:
    """Go through SQLite: a plain read could catch half a change, and would drop its locks."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy.sqlite")
        with (
            closing(sqlite3.connect(path, timeout=60)) as old,
            closing(sqlite3.connect(copy)) as new,
        ):
            old.backup(new)
        return copy.read_bytes()
