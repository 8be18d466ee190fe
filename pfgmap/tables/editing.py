"""Add, change or remove rows of a user's table in its own layout, and leave the rest as it is.

Each function gives the file's new bytes and writes nothing. `table` is what was read from the file,
in full, and rows are numbered as a spreadsheet shows them.
"""

import csv
import gzip
import io
import tempfile
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from pfgmap.core import Fault, InputError
from pfgmap.tables.cells import guard, guard_text
from pfgmap.tables.read import read_table
from pfgmap.tables.table import Table, TableLayout

CellChanges: TypeAlias = Mapping[tuple[int, str], str | date | float]
"""New values by row number and heading. "" empties a cell."""

_SAVE_PLAIN = "Save it from a spreadsheet as a plain table, with one row of headings."


def with_rows(path: Path, table: Table, rows: pd.DataFrame, *, decimal: str | None = None) -> bytes:
    """Add `rows`, which hold text, numbers and dates under the file's headings, at the end.

    A heading that the file lacks is added to its header, and the old rows stay as short as they
    were.
    """
    layout, old = table.layout, table.cells
    if layout.packing == "zip" or (layout.packing and layout.kind == "xlsx"):
        raise InputError(Fault("Rows cannot be added to a packed table.", "Unpack it.", path))
    added = [name for name in rows.columns if name not in layout.headings]
    cells = rows.reindex(columns=[*layout.headings, *added])
    if layout.kind == "xlsx":
        from pfgmap.tables.workbook_editing import with_sheet_rows

        data = with_sheet_rows(path, layout, cells, added)
    elif layout.packing == "gzip":
        text = _with_lines(gzip.decompress(path.read_bytes()), table, cells, added, decimal)
        data = gzip.compress(text, mtime=0)
    else:
        data = _with_lines(path.read_bytes(), table, cells, added, decimal)
    if added or layout.kind == "xlsx":
        new = _read_back(data, table)
        kept = new.iloc[: len(old)].reindex(columns=old.columns)
        if len(new) != len(old) + len(rows) or (len(old) and not kept.equals(old)):
            cause = "Rows cannot be added to this table without changing how its own rows are read."
            raise InputError(Fault(cause, _SAVE_PLAIN, table.path))
    return data


def with_cells(
    path: Path, table: Table, changes: CellChanges, *, decimal: str | None = None
) -> bytes:
    """Change some cells. A heading that the file lacks is added."""
    layout, is_workbook = _unpacked_layout(table), table.layout.kind == "xlsx"
    added = [name for name in dict.fromkeys(h for _, h in changes) if name not in layout.headings]
    column = {name: at for at, name in enumerate((*layout.headings, *added))}
    mark = "." if is_workbook else _decimal_mark(table, decimal)
    rows: dict[int, dict[int, object]] = {}
    for (row, name), value in {**changes, **{(layout.header_row, h): h for h in added}}.items():
        text = _typed(value, mark)
        if isinstance(value, Real):
            rows.setdefault(row, {})[column[name]] = value if is_workbook else text
        else:
            rows.setdefault(row, {})[column[name]] = text if is_workbook else guard_text(text)
    if is_workbook:
        from pfgmap.tables.workbook_editing import with_sheet_cells

        data = with_sheet_cells(path, layout, rows, added)
    else:
        data = _with_changed_lines(path.read_bytes(), table, rows)
    wanted = table.cells.astype(object)
    for (row, name), value in changes.items():
        wanted.loc[row, name] = _typed(value, mark).strip()
    _confirm(data, table, wanted.fillna(""))
    return data


def without_row(table: Table, number: int) -> bytes:
    """Take one row out."""
    layout, wanted = _unpacked_layout(table), table.cells.drop(number)
    if layout.kind == "xlsx":
        from pfgmap.tables.workbook_editing import without_sheet_row

        data = without_sheet_row(table.path, layout, number)
    else:
        text = table.path.read_bytes().decode(codec := _codec(layout))
        _, start, end = next(islice(_records(text, layout), number - 1, None), ([], 0, 0))
        data = (text[:start] + text[end:]).encode(codec)
        wanted.index = wanted.index - (wanted.index > number)
    _confirm(data, table, wanted)
    return data


def _unpacked_layout(table: Table) -> TableLayout:
    if table.layout.packing:
        raise InputError(Fault("A packed table cannot be changed.", "Unpack it.", table.path))
    return table.layout


def _read_back(data: bytes, table: Table) -> pd.DataFrame:
    """Give the cells that new bytes would be read as, or none if they would be refused."""
    layout = table.layout
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / table.path.name).write_bytes(data)
        try:
            return read_table(
                copy, sheet=layout.sheet, expect=layout.headings, encoding=layout.encoding
            ).cells
        except InputError:
            return pd.DataFrame()


def _confirm(data: bytes, table: Table, wanted: pd.DataFrame) -> None:
    found = _read_back(data, table).reindex_like(wanted).astype(object).fillna("")
    if (found.to_numpy() != wanted.to_numpy(object)).any():
        cause = "This table cannot be changed without changing how its other cells are read."
        raise InputError(Fault(cause, _SAVE_PLAIN, table.path))


def _codec(layout: TableLayout) -> str:
    """Latin-1 gives every byte back as it was, also where two programs have mixed encodings."""
    return layout.encoding if layout.encoding.startswith(("utf-16", "utf-32")) else "latin-1"


def _records(text: str, layout: TableLayout) -> Iterator[tuple[list[str], int, int]]:
    """Give each row's cells, start and end in the text. A quoted cell may hold a line break."""
    stream = io.StringIO(text, newline="")
    if layout.has_mark:
        stream.read(len("\ufeff".encode(layout.encoding).decode(_codec(layout))))
    start, lines = stream.tell(), iter(stream.readline, "")
    for cells in csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True):
        yield cells, start, stream.tell()
        start = stream.tell()


def _with_lines(
    data: bytes, table: Table, cells: pd.DataFrame, added: list[str], decimal: str | None
) -> bytes:
    layout, codec = table.layout, _codec(table.layout)
    text = data.decode(codec).removesuffix("\x1a")
    if added:
        new = _line([*([""] if layout.headings else []), *map(guard_text, added)], layout)
        end = len(text)
        if layout.headings:
            *_, (_, _, end) = islice(_records(text, layout), layout.header_row)
            end = len(text[:end].rstrip("\r\n"))
        text = text[:end] + _encoded(new, table).decode(codec) + text[end:]
    if not text.endswith(("\n", "\r")):
        text += layout.line_end
    mark = _decimal_mark(table, decimal)
    return text.encode(codec) + _encoded(_lines(cells, layout, mark), table)


def _with_changed_lines(data: bytes, table: Table, rows: dict[int, dict[int, object]]) -> bytes:
    layout, codec = table.layout, _codec(table.layout)
    text, parts, done = data.decode(codec), [], 0
    for number, (cells, start, end) in enumerate(_records(text, layout), 1):
        if number in rows:
            cells.extend([""] * (max(rows[number]) + 1 - len(cells)))
            for at, value in rows[number].items():
                cells[at] = _encoded(str(value), table).decode(codec)
            parts += [text[done:start], _line(cells, layout)]
            done = start + len(text[start:end].rstrip("\r\n"))
    return "".join([*parts, text[done:]]).encode(codec)


def _decimal_mark(table: Table, stated: str | None) -> str:
    """Give a file's decimal mark. If it shows none, choose one by which its `1.200` stays 1200."""
    if known := stated or table.layout.decimal:
        return known
    for group, mark in ((".", ","), (",", ".")):
        grouped = rf"\d+[{group}]\d{{3}}"
        if any(cells.str.fullmatch(grouped).any() for _, cells in table.cells.items()):
            return mark
    return "," if table.layout.delimiter == ";" else "."


def _typed(value: object, mark: str) -> str:
    text = str(value)
    return text.removesuffix(".0").replace(".", mark) if isinstance(value, Real) else text


def _line(cells: list[str], layout: TableLayout) -> str:
    csv.writer(line := io.StringIO(), delimiter=layout.delimiter).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def _lines(cells: pd.DataFrame, layout: TableLayout, decimal: str) -> str:
    columns = [_quoted(_text(column, decimal), layout).tolist() for _, column in cells.items()]
    return layout.line_end.join([*map(layout.delimiter.join, zip(*columns, strict=True)), ""])


def _text(column: pd.Series, decimal: str) -> pd.Series:
    kind = pd.api.types.infer_dtype(column)
    if kind in {"date", "datetime", "datetime64"}:
        text = pd.to_datetime(column).dt.strftime("%Y-%m-%d").astype("str")
    elif kind in {"integer", "floating", "mixed-integer-float"}:
        text = column.astype("str").str.removesuffix(".0").str.replace(".", decimal)
    else:
        text = guard(column.astype("str"))
    return text.where(column.notna(), "")


def _quoted(text: pd.Series, layout: TableLayout) -> pd.Series:
    needs = text.str.contains(f'["\r\n{layout.delimiter}]')
    needs |= (text == "") & (layout.delimiter == " ")
    return text.where(~needs, '"' + text.str.replace('"', '""') + '"') if needs.any() else text


def _encoded(text: str, table: Table) -> bytes:
    """Give text in the table's encoding, which must have all its letters."""
    try:
        return text.encode(table.layout.encoding)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        cause = f"The file's encoding, {table.layout.encoding}, has no {letter!r}."
        raise InputError(Fault(cause, "Save it as CSV UTF-8.", table.path)) from None
