"""Take one row out of a user's table, leaving the rest of the file as it is."""

import csv
import io
from itertools import islice

from pfgmap.tables.table import Table
from pfgmap.tables.workbook import without_sheet_row


def without_row(table: Table, number: int) -> bytes:
    """Give the file's bytes less a row, numbered as a spreadsheet shows it."""
    layout = table.layout
    if layout.kind == "xlsx":
        return without_sheet_row(table.path, layout, number)
    codec = layout.encoding if layout.encoding.startswith(("utf-16", "utf-32")) else "latin-1"
    text = table.path.read_bytes().decode(codec)
    stream = io.StringIO(text, newline="")
    rows = csv.reader(iter(stream.readline, ""), delimiter=layout.delimiter, skipinitialspace=True)
    list(islice(rows, number - 1))
    start = stream.tell()
    next(rows, None)
    return (text[:start] + text[stream.tell() :]).encode(codec)
