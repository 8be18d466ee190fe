"""Take one row out of a user's table, leaving the rest of the file as it is."""

import csv
import io
import zipfile
from itertools import islice

from pfgmap.tables.append import SHEET_ROW, sheet_part
from pfgmap.tables.table import Table


def without_row(table: Table, number: int) -> bytes:
    """Give the file's bytes less a row, numbered as a spreadsheet shows it.

    In a workbook the row is left empty, so that no formula comes to point at another cell.
    """
    layout = table.layout
    if layout.kind == "xlsx":
        return _without_sheet_row(table, number)
    codec = layout.encoding if layout.encoding.startswith(("utf-16", "utf-32")) else "latin-1"
    text = table.path.read_bytes().decode(codec)
    stream = io.StringIO(text, newline="")
    rows = csv.reader(iter(stream.readline, ""), delimiter=layout.delimiter, skipinitialspace=True)
    list(islice(rows, number - 1))
    start = stream.tell()
    next(rows, None)
    return (text[:start] + text[stream.tell() :]).encode(codec)


def _without_sheet_row(table: Table, number: int) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(table.path) as old, zipfile.ZipFile(result, "w") as new:
        part = sheet_part(old, table.layout.sheet)
        for member in old.infolist():
            data = old.read(member)
            if member.filename == part:
                xml = SHEET_ROW.sub(lambda row: row[0] * (int(row[1]) != number), data.decode())
                data = xml.encode()
            new.writestr(member, data)
    return result.getvalue()
