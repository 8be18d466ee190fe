"""Excel workbooks: choose the sheet, and give each cell as the text that it stands for."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import datetime, time
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import openpyxl

from pfgmap._errors import Fault, InputError
from pfgmap._tables._grid import SAMPLE_ROWS, find_header, gather, name_columns
from pfgmap._tables._headings import find_heading
from pfgmap._tables._table import Layout, Table
from pfgmap._tables._write import EXCEL_ROWS

Sheet: TypeAlias = Any
# Excel marks a formula whose result is empty text with t="str".
_NO_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')


def read_workbook(
    data: bytes,
    path: Path,
    *,
    sheet: str | None,
    known: Collection[str],
    keep: Collection[str] | None,
    max_rows: int | None,
) -> Table:
    """Read one sheet. openpyxl parses with defusedxml, which refuses XML entities."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that we do not use
            book = _load(data, values=True)
            chosen = _named(book, sheet, path) if sheet else _likeliest(book, known, path)
            sheets = [chosen]
            if _lacks_results(data):
                sheets.append(_load(data, values=False)[chosen.title])
            return _read_sheet(sheets, path, known, keep, max_rows)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - a damaged workbook can raise anything in openpyxl
        cause = f"The workbook cannot be read ({str(error).partition(chr(10))[0]})."
        raise InputError(Fault(cause, "Open it in Excel and save it again.", path)) from None


def _load(data: bytes, *, values: bool) -> openpyxl.Workbook:
    source = io.BytesIO(data)
    return openpyxl.load_workbook(source, read_only=True, data_only=values, keep_links=False)


def _lacks_results(data: bytes) -> bool:
    """Tell whether some formula was saved with no result, which would pass for an empty cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_NO_RESULT.search(archive.read(name)) for name in names)


def _read_sheet(
    sheets: list[Sheet],
    path: Path,
    known: Collection[str],
    keep: Collection[str] | None,
    max_rows: int | None,
) -> Table:
    """Read the first sheet's values, and fill its gaps with the formulas of any second one."""
    top = list(islice(_rows(sheets[0]), SAMPLE_ROWS))
    at, _ = find_header(top, known)
    header = top[at] if top else []
    versions = zip(*(_rows(sheet, width=len(header) or 1) for sheet in sheets), strict=True)
    rows = islice(map(_merged, versions), at + 1, None if max_rows is None else at + 1 + max_rows)
    cells = gather(rows, header, path, first_row=at + 2, keep=keep, is_strict=False)
    title, headings = sheets[0].title, name_columns(header)
    layout = Layout("xlsx", sheet=title, header_row=at + 1, headings=headings, decimal=".")
    return Table(path, cells, layout)


def _merged(versions: tuple[list[str], ...]) -> list[str]:
    if len(versions) == 1:
        return versions[0]
    return [value or formula for value, formula in zip_longest(*versions, fillvalue="")]


def _named(book: openpyxl.Workbook, name: str, path: Path) -> Sheet:
    titles = [sheet.title for sheet in book.worksheets]
    if (title := find_heading(titles, name)) is None:
        remedy = f"The sheets are: {', '.join(titles)}."
        raise InputError(Fault(f"There is no sheet {name!r}.", remedy, path))
    return book[title]


def _likeliest(book: openpyxl.Workbook, known: Collection[str], path: Path) -> Sheet:
    """Take the sheet with the most headings that we know. Two such sheets may be two years."""
    merits = {}
    for sheet in [s for s in book.worksheets if s.sheet_state == "visible"] or book.worksheets:
        top = list(islice(_rows(sheet), SAMPLE_ROWS))
        at, hits = find_header(top, known)
        merits[sheet.title] = (hits > 1, any(map(any, top[at + 1 :])), hits)
    best = [title for title, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1 and merits[best[0]][:2] == (True, True):
        cause = f"Several sheets could be the table: {', '.join(best)}."
        remedy = f'Put all rows on one sheet, or choose one with the setting layer = "{best[0]}".'
        raise InputError(Fault(cause, remedy, path))
    return book[best[0]]


def _rows(sheet: Sheet, *, width: int | None = None) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    for number, row in enumerate(sheet.iter_rows(max_col=width)):
        if number > EXCEL_ROWS:
            raise ValueError("it has more rows than Excel allows")
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _text(cell: Any) -> str:  # noqa: ANN401
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value % 1 or abs(value) >= 1e16:
        return repr(value)
    # The format 000 is how Excel shows the number 7 as 007.
    shown = cell.number_format or ""
    return str(int(value)).zfill(len(shown) if re.fullmatch("0+", shown) else 0)
