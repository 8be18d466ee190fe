"""The one reader of tables: delimited text and xlsx, plain or packed."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pfgmap.core import Fault, InputError, limits
from pfgmap.tables import archives
from pfgmap.tables.delimited import read_text
from pfgmap.tables.headings import fold, known_headings
from pfgmap.tables.table import Table
from pfgmap.tables.workbook import BOOK_PART, read_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
# What marks a zip as a workbook: xlsx, xlsb, ods.
_DOCUMENT_PARTS = {BOOK_PART, "xl/workbook.bin", "mimetype"}
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF",
    rb"{\\rtf": "a text document (RTF)",
    rb"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|table)\b": "a web page",
    rb"\s*<\?xml.{0,400}office:spreadsheet": "an XML Spreadsheet 2003",
}


def read_table(
    path: Path | str,
    *,
    sheet: str | None = None,
    expect: Iterable[str] = (),
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    max_rows: int | None = None,
) -> Table:
    """Read a table in whatever form it was saved. The content decides the form, not the name.

    `sheet` names a workbook's sheet or a zip's file. `expect` are headings, beyond our own, by
    which to tell the header from a title. `columns` keeps only those headings, in any spelling,
    and `max_rows` only the first rows, for a quick look. An empty file gives a table of no columns.
    """
    path = Path(path)
    keep = None if columns is None else set(map(fold, columns))
    known = (known_headings() | set(map(fold, expect)) | (keep or set())) - {""}
    with archives.reading(path):
        data, packing = _unpack(path, sheet)
        is_workbook = _is_workbook(data, path)
    if is_workbook:
        sheet = None if packing == "zip" else sheet
        table = read_workbook(data, path, sheet=sheet, known=known, keep=keep, max_rows=max_rows)
    else:
        table = read_text(data, path, known=known, keep=keep, encoding=encoding, max_rows=max_rows)
    return replace(table, layout=replace(table.layout, packing=packing))


def _unpack(path: Path, name: str | None) -> tuple[bytes, Literal["gzip", "zip"] | None]:
    limit = limits.MAX_TABLE_BYTES
    start = archives.first_bytes(path, limit=limit)
    if start.startswith(archives.GZIP_MARK):
        archives.gunzip(path, unpacked := io.BytesIO(), limit=limit)
        return unpacked.getvalue(), "gzip"
    if start.startswith(archives.ZIP_MARK):
        with zipfile.ZipFile(path) as archive:
            if not _DOCUMENT_PARTS.intersection(archive.namelist()):
                member = _member(archives.members(archive, path), name, path)
                _check_unpacked(member.file_size, path)
                return archive.read(member), "zip"
    return path.read_bytes(), None


def _member(members: list[zipfile.ZipInfo], name: str | None, path: Path) -> zipfile.ZipInfo:
    names = {member: archives.member_path(member) for member in members}
    tables = [m for m in members if names[m].suffix.lower() in TABLE_SUFFIXES]
    if name:
        found = [m for m in tables if name in {str(names[m]), names[m].name, names[m].stem}]
    else:  # a Darwin Core archive has a main table, and other zips often have a note as .txt
        found = [m for m in tables if names[m].name == "occurrence.txt"]
        found = found or [m for m in tables if names[m].suffix.lower() != ".txt"] or tables
    if len(found) == 1:
        return found[0]
    listed = ", ".join(str(names[member]) for member in tables[:20])
    cause = f"The zip holds these tables: {listed}." if tables else "The zip holds no table."
    remedy = 'Unpack the one that you mean, or choose it with the setting layer = "its name".'
    raise InputError(Fault(cause, remedy if tables else "Use a CSV or xlsx file.", path))


def _is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(archives.ZIP_MARK):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if BOOK_PART in archive.namelist():
                _check_unpacked(sum(m.file_size for m in archives.members(archive, path)), path)
                return True
    if data.startswith((archives.ZIP_MARK, _OLD_EXCEL_MARK)):
        cause = (
            "This is an xls, xlsb or ods workbook, or one with a password, which we do not read."
        )
        raise InputError(Fault(cause, "Save it as xlsx or CSV, with no password.", path))
    start = data[:1024].removeprefix(codecs.BOM_UTF8)
    for mark, name in _OTHER_FORMATS.items():
        if re.match(mark, start, re.IGNORECASE | re.DOTALL):
            remedy = "Download it again, or put the table in Excel and save it as xlsx or CSV."
            raise InputError(Fault(f"This is {name}, which we do not read.", remedy, path))
    return False


def _check_unpacked(size: int, path: Path) -> None:
    limit, remedy = limits.MAX_TABLE_BYTES, archives.SMALLER
    limits.refuse_over(size, limit, what="bytes unpacked", remedy=remedy, file=path)
