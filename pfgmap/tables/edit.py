"""Change some cells of a user's table, and leave every other byte or cell as it is."""

import csv
import io
import re
import tempfile
import zipfile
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
    data = (_in_sheet if layout.kind == "xlsx" else _in_text)(path, table, rows)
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


def _in_sheet(path: Path, table: Table, rows: dict[int, dict[int, object]]) -> bytes:
    def edited(row: re.Match[str]) -> str:
        number = int(row[1])
        if number not in rows:
            return row[0]
        cells = {cell[2]: cell[0] for cell in append.SHEET_CELL.finditer(row[0])}
        for at, value in rows[number].items():
            place = append.column_letters(at)
            style = "".join(re.findall(r' s="\d+"', cells.get(place, "").partition(">")[0]))
            new = append.cell_xml(at, number, value) or f'<c r="{place}{number}"/>'
            cells[place] = new.replace(f'{number}"', f'{number}"{style}', 1)
        opening = re.sub(r' spans="[^"]*"', "", row[0].partition(">")[0].removesuffix("/"))
        ordered = sorted(cells, key=lambda letters: (len(letters), letters))
        return f"{opening}>{''.join(cells[letters] for letters in ordered)}</row>"

    result = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(result, "w") as new:
        part = append.sheet_part(old, table.layout.sheet)
        for member in old.infolist():
            data = old.read(member)
            if member.filename == part:
                xml = re.sub(r"<dimension [^>]*/>", "", data.decode(), count=1)
                if any("<f" in cell for cell in _cells_at(xml, rows)):
                    cause = "A cell that must be changed holds a formula."
                    raise InputError(Fault(cause, "Make the change in Excel.", path))
                data = append.SHEET_ROW.sub(edited, xml).encode()
            new.writestr(member, data)
    return result.getvalue()


def _cells_at(xml: str, rows: dict[int, dict[int, object]]) -> list[str]:
    return [
        cell[0]
        for row in append.SHEET_ROW.finditer(xml)
        if int(row[1]) in rows
        for cell in append.SHEET_CELL.finditer(row[0])
        if cell[2] in map(append.column_letters, rows[int(row[1])])
    ]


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
