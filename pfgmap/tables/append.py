"""Add rows to a user's table, in that table's own layout, leaving what is there as it is.

A workbook gets them by an edit of one sheet's XML. Loading and saving it with openpyxl would drop
its charts, its pictures and the result of every formula.
"""

import codecs
import csv
import gzip
import io
import re
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import islice
from pathlib import Path
from posixpath import join
from xml.sax.saxutils import escape

import filelock
import pandas as pd
from defusedxml.ElementTree import fromstring

from pfgmap.core import Fault, InputError, OutputError, limits
from pfgmap.tables.cells import guard, guard_text
from pfgmap.tables.read import read_table
from pfgmap.tables.table import Table, TableLayout

_PATIENCE_S = 600

SHEET_ROW = re.compile(r'<row\b[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</row>)', re.DOTALL)
SHEET_CELL = re.compile(r'<c\b([^>]*?\br="([A-Z]+)\d+"[^>]*?)(?:/>|>.*?</c>)', re.DOTALL)
_FILLED = re.compile(r"<(?:v>[^<]|is>|f[ >])")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EXCEL_ROWS = 1_048_576
_DAY_ZERO = date(1899, 12, 30)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other pfgmap commands from changing the files in the folder of `path` meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(path.parent / ".pfgmap.lock", timeout=_PATIENCE_S):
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


def with_sheet_rows(
    path: Path, layout: TableLayout, cells: pd.DataFrame, added: Sequence[str]
) -> bytes:
    """Give the workbook's bytes with a row for each of `cells`, which has every column."""
    result = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(result, "w") as new:
        part = sheet_part(old, layout.sheet)
        has_serial_dates = not re.search(rb'date1904="(1|true)"', old.read("xl/workbook.xml"))
        for member in old.infolist():
            data = old.read(member)
            if member.filename == part:
                xml = _with_headings(data.decode(), layout, added)
                data = _with_rows(xml, cells, path, has_serial_dates=has_serial_dates).encode()
            new.writestr(member, data)
    return result.getvalue()


def sheet_part(book: zipfile.ZipFile, title: str | None) -> str:
    """Name the file in a workbook that holds a sheet."""
    sheets = fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(one for one in sheets if one.get("name") == title)
    key = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
    links = fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target: str = next(link.get("Target") for link in links if link.get("Id") == key)
    return join("/xl", target).lstrip("/")


def _with_headings(xml: str, layout: TableLayout, added: Sequence[str]) -> str:
    number, first = layout.header_row, len(layout.headings)
    row = next((row for row in SHEET_ROW.finditer(xml) if int(row[1]) == number), None)
    if not added or row is None:
        return xml
    # Cells after the last heading are empty, though they may be there for their colour.
    used = {column_letters(at) for at in range(first)}
    kept = SHEET_CELL.sub(lambda cell: cell[0] if cell[2] in used else "", row[0])
    new = "".join(cell_xml(at, number, name) for at, name in enumerate(added, first))
    header = re.sub(r' spans="[^"]*"', "", kept).removesuffix("</row>") + new + "</row>"
    return xml[: row.start()] + header + xml[row.end() :]


def _with_rows(xml: str, cells: pd.DataFrame, path: Path, *, has_serial_dates: bool) -> str:
    rows = list(SHEET_ROW.finditer(xml))
    last = next((row for row in reversed(rows) if _FILLED.search(row[0])), None)
    if last is None:
        cause = "Rows cannot be added to this workbook."
        raise InputError(Fault(cause, "Give it headings and save it from Excel, or use CSV.", path))
    first, end = int(last[1]) + 1, int(last[1]) + len(cells)
    what, remedy = "rows for one Excel sheet", "Save the table as CSV."
    limits.refuse_over(end, _EXCEL_ROWS, what=what, remedy=remedy, file=path)
    styles = _number_styles(last[0]) if has_serial_dates else {}
    values = cells.astype(object).where(cells.notna(), None).itertuples(index=False, name=None)
    new = "".join(_row(number, row, styles) for number, row in enumerate(values, first))
    # Empty rows that only carry a format give way to ours.
    rest = max(row.end() for row in rows if int(row[1]) <= end)
    return re.sub(r"<dimension [^>]*/>", "", xml[: last.end()], count=1) + new + xml[rest:]


def _number_styles(row: str) -> dict[str, str]:
    """Give the style of each of a row's numbers, so that a new date can look like the one above."""
    numbers = (
        c for c in SHEET_CELL.finditer(row) if "<v>" in c[0] and not re.search(r' t="[^n]', c[1])
    )
    return {
        cell[2]: style[0] for cell in numbers if (style := re.search(r' s="[1-9]\d*"', cell[1]))
    }


def _row(number: int, values: Sequence[object], styles: dict[str, str]) -> str:
    cells = (
        cell_xml(at, number, v, styles.get(column_letters(at), "")) for at, v in enumerate(values)
    )
    return f'<row r="{number}">{"".join(cells)}</row>'


def cell_xml(column: int, row: int, value: object, date_style: str = "") -> str:
    """Give a cell of a sheet, or nothing for an empty one."""
    start = f'<c r="{column_letters(column)}{row}"'
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        if date_style:
            return f"{start}{date_style}><v>{(day - _DAY_ZERO).days}</v></c>"
        value = day.isoformat()
    if pd.api.types.is_number(value) and not pd.api.types.is_bool(value):
        return f"{start}><v>{value}</v></c>"
    text = escape(_NOT_IN_XML.sub("", "" if value is None else str(value)))
    return f'{start} t="inlineStr"><is><t>{text}</t></is></c>' if text else ""


def column_letters(column: int) -> str:
    """Name a column as Excel does, where 0 is A."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
