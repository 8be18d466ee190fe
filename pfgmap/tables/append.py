"""Add rows to a user's table, in that table's own layout, leaving what is there as it is."""

import codecs
import csv
import gzip
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import filelock
import pandas as pd

from pfgmap.core import Fault, InputError, OutputError
from pfgmap.tables.cells import guard, guard_text
from pfgmap.tables.read import read_table
from pfgmap.tables.table import Table, TableLayout

_PATIENCE_S = 600


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other pfgmap commands from changing the files in the folder of `path` meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        # The empty file may stay, and a colleague who comes next must be able to open it.
        with filelock.FileLock(path.parent / ".pfgmap.lock", timeout=_PATIENCE_S, mode=0o666):
            yield
    except filelock.Timeout:
        cause = "Another pfgmap command is changing the files here."
        raise OutputError(Fault(cause, "Run again when it has finished.", path.parent)) from None


def with_rows(path: Path, table: Table, rows: pd.DataFrame, *, decimal: str | None = None) -> bytes:
    """Give the file's bytes with `rows` at the end. `table` is what was read from it, in full.

    `rows` holds text, numbers and dates under the file's headings. A heading that the file lacks is
    added to its header, and the old rows stay as short as they were.
    """
    layout = table.layout
    if layout.packing == "zip" or (layout.packing and layout.kind == "xlsx"):
        raise InputError(Fault("Rows cannot be added to a packed table.", "Unpack it.", path))
    added = [name for name in rows.columns if name not in layout.headings]
    cells = rows.reindex(columns=[*layout.headings, *added])
    if layout.kind == "xlsx":
        from pfgmap.tables.workbook import with_sheet_rows

        data = with_sheet_rows(path, layout, cells, added)
    elif layout.packing == "gzip":
        text = _with_lines(gzip.decompress(path.read_bytes()), table, cells, added, decimal)
        data = gzip.compress(text, mtime=0)
    else:
        data = _with_lines(path.read_bytes(), table, cells, added, decimal)
    if added or layout.kind == "xlsx":
        _confirm(data, table, len(rows))
    return data


def _with_lines(
    data: bytes, table: Table, cells: pd.DataFrame, added: list[str], decimal: str | None
) -> bytes:
    layout = table.layout
    # Latin-1 gives every byte back as it was, also where two programs have mixed their encodings.
    codec = layout.encoding if layout.encoding.startswith(("utf-16", "utf-32")) else "latin-1"
    text = data.decode(codec).removesuffix("\x1a")
    if added:
        new = as_line([*([""] if layout.headings else []), *map(guard_text, added)], layout)
        end = _header_end(text, layout) if layout.headings else len(text)
        text = text[:end] + encoded(new, table).decode(codec) + text[end:]
    if not text.endswith(("\n", "\r")):
        text += layout.line_end
    mark = decimal_mark(table, decimal)
    return text.encode(codec) + encoded(_lines(cells, layout, mark), table)


def decimal_mark(table: Table, stated: str | None) -> str:
    """Give a file's decimal mark. If it shows none, choose one by which its `1.200` stays 1200."""
    if known := stated or table.layout.decimal:
        return known
    for group, mark in ((".", ","), (",", ".")):
        if any(
            cells.str.fullmatch(rf"\d+[{group}]\d{{3}}").any() for _, cells in table.cells.items()
        ):
            return mark
    return "," if table.layout.delimiter == ";" else "."


def _header_end(text: str, layout: TableLayout) -> int:
    """Find where the header ends. A title or a heading may hold a line break within quotes."""
    stream = io.StringIO(text, newline="")
    stream.read(layout.has_mark * (len(codecs.BOM_UTF8) if layout.encoding == "utf-8" else 1))
    reader = csv.reader(
        iter(stream.readline, ""), delimiter=layout.delimiter, skipinitialspace=True
    )
    list(islice(reader, layout.header_row))
    return len(text[: stream.tell()].rstrip("\r\n"))


def as_line(cells: list[str], layout: TableLayout) -> str:
    """Join cells as the table does, with no line end."""
    csv.writer(line := io.StringIO(), delimiter=layout.delimiter).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def _lines(cells: pd.DataFrame, layout: TableLayout, decimal: str) -> str:
    columns = [_quoted(_text(column, decimal), layout) for _, column in cells.items()]
    lines = columns[0].str.cat(columns[1:], sep=layout.delimiter) if columns[1:] else columns[0]
    return "".join(lines + layout.line_end)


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
    return text.where(~needs, '"' + text.str.replace('"', '""') + '"')


def encoded(text: str, table: Table) -> bytes:
    """Give text in the table's encoding, which must have all its letters."""
    try:
        return text.encode(table.layout.encoding)
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        cause = f"The file's encoding, {table.layout.encoding}, has no {letter!r}."
        raise InputError(Fault(cause, "Save it as CSV UTF-8.", table.path)) from None


def _confirm(data: bytes, table: Table, count: int) -> None:
    """Read the result back, and refuse it unless it holds the old rows as they were and the new."""
    layout, old = table.layout, table.cells
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder) / table.path.name).write_bytes(data)
        try:
            new = read_table(
                copy, sheet=layout.sheet, expect=layout.headings, encoding=layout.encoding
            ).cells
        except InputError:
            new = old
    kept = new.iloc[: len(old)].reindex(columns=old.columns)
    if len(new) != len(old) + count or (len(old) and not kept.equals(old)):
        cause = "Rows cannot be added to this table without changing how its own rows are read."
        remedy = "Save it from a spreadsheet as a plain table, with one row of headings."
        raise InputError(Fault(cause, remedy, table.path))
