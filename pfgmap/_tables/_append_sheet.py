"""Add rows to a workbook by editing one sheet's XML.

Loading and saving it with openpyxl would drop its charts, its pictures and the result of every
formula. This way all else in it stays as it was.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from posixpath import join
from xml.sax.saxutils import escape

import pandas as pd
from defusedxml.ElementTree import fromstring

from pfgmap import _limits
from pfgmap._errors import Fault, InputError
from pfgmap._tables._table import Layout

_ROW = re.compile(r'<row\b[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</row>)', re.DOTALL)
_CELL = re.compile(r'<c\b([^>]*?\br="([A-Z]+)\d+"[^>]*?)(?:/>|>.*?</c>)', re.DOTALL)
_FILLED = re.compile(r"<(?:v>[^<]|is>|f[ >])")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_EXCEL_ROWS = 1_048_576
_DAY_ZERO = date(1899, 12, 30)


def with_sheet_rows(path: Path, layout: Layout, cells: pd.DataFrame, added: Sequence[str]) -> bytes:
    """Give the workbook's bytes with a row for each of `cells`, which has every column."""
    result = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(result, "w") as new:
        part = _sheet_part(old, layout.sheet)
        has_serial_dates = not re.search(rb'date1904="(1|true)"', old.read("xl/workbook.xml"))
        for member in old.infolist():
            data = old.read(member)
            if member.filename == part:
                xml = _with_headings(data.decode(), layout, added)
                data = _with_rows(xml, cells, path, has_serial_dates=has_serial_dates).encode()
            new.writestr(member, data)
    return result.getvalue()


def _sheet_part(book: zipfile.ZipFile, title: str | None) -> str:
    sheets = fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(one for one in sheets if one.get("name") == title)
    key = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
    links = fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target: str = next(link.get("Target") for link in links if link.get("Id") == key)
    return join("/xl", target).lstrip("/")


def _with_headings(xml: str, layout: Layout, added: Sequence[str]) -> str:
    number, first = layout.header_row, len(layout.headings)
    row = next((row for row in _ROW.finditer(xml) if int(row[1]) == number), None)
    if not added or row is None:
        return xml
    # Cells after the last heading are empty, though they may be there for their colour.
    used = {_letters(at) for at in range(first)}
    kept = _CELL.sub(lambda cell: cell[0] if cell[2] in used else "", row[0])
    new = "".join(_cell(at, number, name) for at, name in enumerate(added, first))
    header = re.sub(r' spans="[^"]*"', "", kept).removesuffix("</row>") + new + "</row>"
    return xml[: row.start()] + header + xml[row.end() :]


def _with_rows(xml: str, cells: pd.DataFrame, path: Path, *, has_serial_dates: bool) -> str:
    rows = list(_ROW.finditer(xml))
    last = next((row for row in reversed(rows) if _FILLED.search(row[0])), None)
    if last is None:
        cause = "Rows cannot be added to this workbook."
        raise InputError(Fault(cause, "Give it headings and save it from Excel, or use CSV.", path))
    first, end = int(last[1]) + 1, int(last[1]) + len(cells)
    what, remedy = "rows for one Excel sheet", "Save the table as CSV."
    _limits.refuse_over(end, _EXCEL_ROWS, what=what, remedy=remedy, file=path)
    styles = _number_styles(last[0]) if has_serial_dates else {}
    values = cells.astype(object).where(cells.notna(), None).itertuples(index=False, name=None)
    new = "".join(_row(number, row, styles) for number, row in enumerate(values, first))
    # Empty rows that only carry a format give way to ours.
    rest = max(row.end() for row in rows if int(row[1]) <= end)
    return re.sub(r"<dimension [^>]*/>", "", xml[: last.end()], count=1) + new + xml[rest:]


def _number_styles(row: str) -> dict[str, str]:
    """Give the style of each of a row's numbers, so that a new date can look like the one above."""
    numbers = (c for c in _CELL.finditer(row) if "<v>" in c[0] and not re.search(r' t="[^n]', c[1]))
    return {
        cell[2]: style[0] for cell in numbers if (style := re.search(r' s="[1-9]\d*"', cell[1]))
    }


def _row(number: int, values: Sequence[object], styles: dict[str, str]) -> str:
    cells = (_cell(at, number, v, styles.get(_letters(at), "")) for at, v in enumerate(values))
    return f'<row r="{number}">{"".join(cells)}</row>'


def _cell(column: int, row: int, value: object, date_style: str = "") -> str:
    start = f'<c r="{_letters(column)}{row}"'
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        if date_style:
            return f"{start}{date_style}><v>{(day - _DAY_ZERO).days}</v></c>"
        value = day.isoformat()
    if pd.api.types.is_number(value) and not pd.api.types.is_bool(value):
        return f"{start}><v>{value}</v></c>"
    text = escape(_NOT_IN_XML.sub("", "" if value is None else str(value)))
    return f'{start} t="inlineStr"><is><t>{text}</t></is></c>' if text else ""


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
