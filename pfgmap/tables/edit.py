"""Change some cells of a user's table, and leave every other byte or cell as it is."""

import csv
import io
import tempfile
from collections.abc import Mapping
from datetime import date
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from pfgmap.core import Fault, InputError
from pfgmap.tables import append
from pfgmap.tables.cells import guard_text
from pfgmap.tables.read import read_table
from pfgmap.tables.table import Table

Changes: TypeAlias = Mapping[tuple[int, str], str | date | float]
"""New values by row number and heading. "" empties a cell."""


def with_cells(path: Path, table: Table, changes: Changes, *, decimal: str | None = None) -> bytes:
    """Give the file's bytes with some cells changed. A heading that it lacks is added."""
    layout = table.layout
    if layout.packing:
        raise InputError(Fault("A packed table cannot be changed.", "Unpack it.", path))
    added = [name for name in dict.fromkeys(h for _, h in changes) if name not in layout.headings]
    column = {name: at for at, name in enumerate((*layout.headings, *added))}
    rows: dict[int, dict[int, object]] = {}
    mark = "." if layout.kind == "xlsx" else append.decimal_mark(table, decimal)
    typed = {place: _typed(value, mark) for place, value in changes.items()}
    for (row, name), value in {**changes, **{(layout.header_row, h): h for h in added}}.items():
        is_number = isinstance(value, Real) and layout.kind == "xlsx"
        text = _typed(value, mark)
        guarded = text if isinstance(value, Real) or layout.kind == "xlsx" else guard_text(text)
        rows.setdefault(row, {})[column[name]] = value if is_number else guarded
    if layout.kind == "xlsx":
        from pfgmap.tables.workbook import with_sheet_cells

        data = with_sheet_cells(path, layout, rows, added)
    else:
        data = _in_text(path, table, rows)
    _confirm(data, table, typed)
    return data


def _typed(value: object, mark: str) -> str:
    return (
        str(value).removesuffix(".0").replace(".", mark) if isinstance(value, Real) else str(value)
    )


def _in_text(path: Path, table: Table, rows: dict[int, dict[int, object]]) -> bytes:
    layout = table.layout
    codec = layout.encoding if layout.encoding.startswith(("utf-16", "utf-32")) else "latin-1"
    text = path.read_bytes().decode(codec)
    mark = "\ufeff".encode(layout.encoding).decode(codec) if layout.has_mark else ""
    stream, parts, start = io.StringIO(text, newline=""), [mark], len(mark)
    stream.read(start)
    lines = iter(stream.readline, "")
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        record, start = text[start : stream.tell()], stream.tell()
        if number in rows:
            cells.extend([""] * (max(rows[number]) + 1 - len(cells)))
            for at, value in rows[number].items():
                cells[at] = append.encoded(str(value), table).decode(codec)
            record = append.as_line(cells, layout) + record[len(record.rstrip("\r\n")) :]
        parts.append(record)
    return "".join(parts).encode(codec)


def _confirm(data: bytes, table: Table, changes: Changes) -> None:
    """Read the result back, and refuse it unless just those cells have changed."""
    layout, wanted = table.layout, table.cells.astype(object)
    for (row, name), value in changes.items():
        wanted.loc[row, name] = str(value).strip()
    wanted = wanted.fillna("")
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / table.path.name).write_bytes(data)
        try:
            found = read_table(
                copy, sheet=layout.sheet, expect=layout.headings, encoding=layout.encoding
            ).cells
        except InputError:
            found = pd.DataFrame()
    found = found.reindex(index=wanted.index, columns=wanted.columns, fill_value="")
    if (found.to_numpy(object) != wanted.to_numpy(object)).any():
        cause = "This table cannot be changed without changing how its other cells are read."
        remedy = "Save it from a spreadsheet as a plain table, with one row of headings."
        raise InputError(Fault(cause, remedy, table.path))
