"""Open users' files, zips and gzips within the limits."""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from pfgmap.core import Fault, InputError, limits

ZIP_MARK, GZIP_MARK = b"PK\x03\x04", b"\x1f\x8b"
SMALLER = "Cut it down to your own area and the years that you need."
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_CHUNK_BYTES = 2**20


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Explain the ways in which reading a file or an archive can fail."""
    try:
        yield
    except _DAMAGE as error:
        cause = "The file is damaged or incomplete."
        raise InputError(Fault(cause, "Download or save it again.", path)) from error
    except OSError as error:
        cause = f"It cannot be read ({error.strerror or error})."
        remedy = "Check the name, and close the file in any program that has it open."
        raise InputError(Fault(cause, remedy, path)) from None


def first_bytes(path: Path, *, limit: int | None = None, count: int = 4096) -> bytes:
    """Give the start of a file, after checking that it is an ordinary one within the size limit."""
    with reading(path):
        if not path.is_file():
            cause = "This is not a file." if path.exists() else "There is no such file."
            raise InputError(Fault(cause, "Check the name and the folder.", path))
        size, limit = path.stat().st_size, limit or limits.MAX_FILE_BYTES
        limits.refuse_over(size, limit, what="bytes in the file", remedy=SMALLER, file=path)
        with path.open("rb") as file:
            return file.read(count)


def members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    """List the files of a zip, and refuse one that is too large or points outside itself.

    The stated sizes can be trusted, because `zipfile` never gives more bytes than are stated.
    """
    found = archive.infolist()
    most = limits.MAX_ARCHIVE_MEMBERS
    limits.refuse_over(len(found), most, what="files in the zip", remedy=SMALLER, file=path)
    size = sum(member.file_size for member in found)
    most = _allowance(path.stat().st_size)
    limits.refuse_over(size, most, what="bytes unpacked", remedy=SMALLER, file=path)
    for member in found:
        _check_member(member, path)
    return [member for member in found if not _is_clutter(member_path(member), member)]


def member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Give a member's place in its zip, also if Windows wrote it with backslashes."""
    return PurePosixPath(member.filename.replace("\\", "/"))


def gunzip(path: Path, target: IO[bytes], *, limit: int | None = None) -> None:
    """Unpack a gzip. It states no reliable size, so it is measured before anything is kept."""
    limit, size = limit or limits.MAX_UNPACKED_BYTES, 0
    with path.open("rb") as packed, gzip.open(packed) as source:
        while chunk := source.read(_CHUNK_BYTES):
            size += len(chunk)
            most = min(limit, _allowance(packed.tell()))
            limits.refuse_over(size, most, what="bytes or more unpacked", remedy=SMALLER, file=path)
        source.seek(0)
        while chunk := source.read(_CHUNK_BYTES):
            target.write(chunk)


def _allowance(packed_bytes: int) -> int:
    by_ratio = packed_bytes * limits.MAX_PACKING_RATIO
    return min(max(by_ratio, limits.ALWAYS_UNPACKED_BYTES), limits.MAX_UNPACKED_BYTES)


def _check_member(member: zipfile.ZipInfo, path: Path) -> None:
    name = member_path(member)
    if name.is_absolute() or ".." in name.parts or re.match(r"[A-Za-z]:", str(name)):
        cause = f"The zip holds {member.filename!r}, which points outside its own folder."
        raise InputError(Fault(cause, "Get the file again from a source that you trust.", path))
    # Other methods than these two can swell without bound within a single read.
    is_plain = member.compress_type in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
    if member.flag_bits & 1 or not is_plain:
        cause = "The zip has a password, or is packed by a method that we do not read."
        raise InputError(Fault(cause, "Unpack it yourself and use the files in it.", path))


def _is_clutter(name: PurePosixPath, member: zipfile.ZipInfo) -> bool:
    is_folder = member.filename.endswith(("/", "\\")) or not name.name
    return is_folder or "__MACOSX" in name.parts or name.name.startswith((".", "~$"))
