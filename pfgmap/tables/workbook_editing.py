"""Change one sheet of a user's workbook by editing its XML.

Loading and saving it with openpyxl would drop its charts, its pictures and the result of every
formula.
"""

import io
import re
import zipfile
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from posixpath import join, normpath, split
from xml.sax.saxutils import escape, quoteattr

import pandas as pd
from defusedxml.ElementTree import fromstring
from openpyxl.utils import get_column_letter, range_boundaries

from pfgmap.core import Fault, InputError, limits
from pfgmap.tables.table import TableLayout
from pfgmap.tables.workbook import BOOK_PART, EXCEL_ROWS, NOT_IN_XML

_ROW = re.compile(r'<row\b[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</row>)', re.DOTALL)
_CELL = re.compile(r'<c\b([^>]*?\br="([A-Z]+)\d+"[^>]*?)(?:/>|>.*?</c>)', re.DOTALL)
_FILLED = re.compile(r"<(?:v>[^<]|is>|f[ >])")
_DAY_ZERO = date(1899, 12, 30)
_RANGE = re.compile(r'(<(?:table|autoFilter)\b[^>]*?\bref=")([A-Z]+\d+:[A-Z]+\d+)')
_AFTER_CALCULATION = re.compile(
    r"<(?:oleSize|customWorkbookViews|pivotCaches|smartTag|webPublish|fileRecoveryPr|extLst|/workbook)"
)


def with_sheet_rows(
    path: Path, layout: TableLayout, cells: pd.DataFrame, added: Sequence[str]
) -> bytes:
    """Give the workbook's bytes with a row for each of `cells`, which has every column."""
    with zipfile.ZipFile(path) as book:
        has_serial_dates = not re.search(rb'date1904="(1|true)"', book.read(BOOK_PART))

    def edited(xml: str) -> str:
        xml = _with_headings(xml, layout, added)
        return _with_rows(xml, cells, path, has_serial_dates=has_serial_dates)

    return _rewritten(path, layout, edited, added)


def with_sheet_cells(
    path: Path, layout: TableLayout, rows: Mapping[int, Mapping[int, object]], added: Sequence[str]
) -> bytes:
    """Give the workbook's bytes with new values by row and column. A cell keeps its style."""

    def edited(row: re.Match[str]) -> str:
        number = int(row[1])
        if number not in rows:
            return row[0]
        cells = {cell[2]: cell[0] for cell in _CELL.finditer(row[0])}
        for at, value in rows[number].items():
            place = _letters(at)
            if "<f" in cells.get(place, ""):
                cause = "A cell that must be changed holds a formula."
                raise InputError(Fault(cause, "Make the change in Excel.", path))
            style = "".join(re.findall(r' s="\d+"', cells.get(place, "").partition(">")[0]))
            new = _cell(at, number, value) or f'<c r="{place}{number}"/>'
            cells[place] = new.replace(f'{number}"', f'{number}"{style}', 1)
        opening = re.sub(r' spans="[^"]*"', "", row[0].partition(">")[0].removesuffix("/"))
        ordered = sorted(cells, key=lambda letters: (len(letters), letters))
        return f"{opening}>{''.join(cells[letters] for letters in ordered)}</row>"

    return _rewritten(path, layout, lambda xml: _ROW.sub(edited, xml), added)


def without_sheet_row(path: Path, layout: TableLayout, number: int) -> bytes:
    """Leave a row empty, so that no formula comes to point at another cell."""
    return _rewritten(
        path, layout, lambda xml: _ROW.sub(lambda row: row[0] * (int(row[1]) != number), xml)
    )


def _rewritten(
    path: Path, layout: TableLayout, edit: Callable[[str], str], added: Sequence[str] = ()
) -> bytes:
    """Edit the sheet, let its table and filter take in what is new, and have Excel recalculate."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        part = _sheet_part(old, layout.sheet)
        xml = re.sub(r"<dimension [^>]*/>", "", edit(old.read(part).decode()), count=1)
        last = max((int(r[1]) for r in _ROW.finditer(xml) if _FILLED.search(r[0])), default=0)
        tables = (name for name, kind in _links(old, part).values() if kind.endswith("/table"))
        parts = {part: xml} | {name: old.read(name).decode() for name in tables}
        parts = {name: _grown(text, layout, last, added) for name, text in parts.items()}
        parts[BOOK_PART] = _recalculating(old.read(BOOK_PART).decode())
        for member in old.infolist():
            new.writestr(member, parts.get(member.filename) or old.read(member))
    return result.getvalue()


def _links(book: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Give the file and the kind of each part that one refers to, by its id."""
    folder, name = split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in book.namelist():
        return {}
    return {
        link.get("Id"): (
            normpath(join("/", folder, link.get("Target"))).lstrip("/"),
            link.get("Type"),
        )
        for link in fromstring(book.read(listing))
    }


def _sheet_part(book: zipfile.ZipFile, title: str | None) -> str:
    sheets = fromstring(book.read(BOOK_PART)).iterfind(".//{*}sheet")
    sheet = next(one for one in sheets if one.get("name") == title)
    key = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
    return _links(book, BOOK_PART)[key][0]


def _grown(xml: str, layout: TableLayout, last: int, added: Sequence[str]) -> str:
    """Widen a table or a filter too, or sorting it would part the new columns from their rows."""
    found = _RANGE.search(xml)
    if found is None or re.search(r'totalsRowCount="[1-9]', xml):
        return xml
    left, top, right, bottom = range_boundaries(found[2])
    if top != layout.header_row:
        return xml
    added = added if right == len(layout.headings) else ()
    grown = (
        f"{get_column_letter(left)}{top}:{get_column_letter(right + len(added))}{max(bottom, last)}"
    )
    first_id = max(map(int, re.findall(r'<tableColumn\b[^>]*?\bid="(\d+)', xml)), default=0) + 1
    columns = (
        f'<tableColumn id="{n}" name={quoteattr(h)}/>' for n, h in enumerate(added, first_id)
    )
    xml = xml.replace("</tableColumns>", "".join(columns) + "</tableColumns>")
    xml = re.sub(r'(<tableColumns count=")\d+', rf"\g<1>{right - left + 1 + len(added)}", xml)
    return _RANGE.sub(lambda each: each[1] + grown, xml)


def _recalculating(xml: str) -> str:
    if "<calcPr" not in xml:
        return _AFTER_CALCULATION.sub(r'<calcPr fullCalcOnLoad="1"/>\g<0>', xml, count=1)
    xml = re.sub(r' fullCalcOnLoad="\w+"', "", xml)
    return xml.replace("<calcPr", '<calcPr fullCalcOnLoad="1"', 1)


def _with_headings(xml: str, layout: TableLayout, added: Sequence[str]) -> str:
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
    limits.refuse_over(end, EXCEL_ROWS, what=what, remedy=remedy, file=path)
    styles = _number_styles(last[0]) if has_serial_dates else {}
    values = cells.astype(object).where(cells.notna(), None).itertuples(index=False, name=None)
    new = "".join(_row(number, row, styles) for number, row in enumerate(values, first))
    # Empty rows that only carry a format give way to ours.
    rest = max(row.end() for row in rows if int(row[1]) <= end)
    return xml[: last.end()] + new + xml[rest:]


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
    """Give a cell of a sheet, or nothing for an empty one."""
    start = f'<c r="{_letters(column)}{row}"'
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        if date_style:
            return f"{start}{date_style}><v>{(day - _DAY_ZERO).days}</v></c>"
        value = day.isoformat()
    if pd.api.types.is_number(value) and not pd.api.types.is_bool(value):
        return f"{start}><v>{value}</v></c>"
    text = escape(NOT_IN_XML.sub("", "" if value is None else str(value)))
    return f'{start} t="inlineStr"><is><t>{text}</t></is></c>' if text else ""


def _letters(column: int) -> str:
    return str(get_column_letter(column + 1))
