"""Excel workbooks: choose the sheet, and give each cell as the text that it stands for."""

import io
import re
import warnings
from collections.abc import Collection, Iterator
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from pfgmap._errors import Fault, InputError
from pfgmap._tables._grid import SAMPLE_ROWS, find_header, gather, name_columns
from pfgmap._tables._headings import find_heading
from pfgmap._tables._table import Layout, Table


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
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            chosen = _named(book, sheet, path) if sheet else _likeliest(book, known, path)
            return _read_sheet(chosen, path, known, keep, max_rows)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - a damaged workbook can raise anything in openpyxl
        cause = f"The workbook cannot be read ({str(error).partition(chr(10))[0]})."
        raise InputError(Fault(cause, "Open it in Excel and save it again.", path)) from None


def _read_sheet(
    sheet: Any,  # noqa: ANN401
    path: Path,
    known: Collection[str],
    keep: Collection[str] | None,
    max_rows: int | None,
) -> Table:
    at, _ = find_header(list(islice(_rows(sheet), SAMPLE_ROWS)), known)
    rows = _rows(sheet)
    header = next(islice(rows, at, None), [])
    body = islice(rows, max_rows)
    cells = gather(body, header, path, first_row=at + 2, keep=keep, is_strict=False)
    headings = name_columns(header)
    layout = Layout("xlsx", sheet=sheet.title, header_row=at + 1, headings=headings, decimal=".")
    return Table(path, cells, layout)


def _named(book: openpyxl.Workbook, name: str, path: Path) -> Any:  # noqa: ANN401
    titles = [sheet.title for sheet in book.worksheets]
    if (title := find_heading(titles, name)) is None:
        remedy = f"The sheets are: {', '.join(titles)}."
        raise InputError(Fault(f"There is no sheet {name!r}.", remedy, path))
    return book[title]


def _likeliest(book: openpyxl.Workbook, known: Collection[str], path: Path) -> Any:  # noqa: ANN401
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


def _rows(sheet: Any) -> Iterator[list[str]]:  # noqa: ANN401
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    for row in sheet.iter_rows():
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
