"""Write tables that a spreadsheet opens safely, and that `read_table` gives back unchanged.

Both writers write straight to the path that they are given, so give them one in a staging folder.
"""

import io
import shutil
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from pfgmap.core import limits
from pfgmap.tables.cells import TEXT, guard, guard_text
from pfgmap.tables.workbook import EXCEL_ROWS, NOT_IN_XML

# A workbook must carry dates. Fixed ones let the same table give the same bytes.
_NO_TIME = (1980, 1, 1, 0, 0, 0)


def write_csv(frame: pd.DataFrame, path: Path, *, mark: bool = False) -> None:
    """Write UTF-8 with commas and ISO dates. Excel needs the byte-order `mark` to show æ, ø, å."""
    safe = pd.DataFrame({guard_text(str(name)): _guarded(frame[name]) for name in frame.columns})
    # With this line end the csv module quotes both kinds of line break inside a cell.
    safe.to_csv(path, index=False, encoding="utf-8-sig" if mark else "utf-8", lineterminator="\r\n")


def write_xlsx(frame: pd.DataFrame, path: Path, *, sheet: str = "pfgmap") -> None:
    """Write one sheet with a fixed header row, where text is typed as text and dates as dates."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    what, remedy = "rows for one Excel sheet", "Choose CSV, or a smaller area."
    limits.refuse_over(len(frame), EXCEL_ROWS - 1, what=what, remedy=remedy, file=path.name)
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet(sheet)
    page.freeze_panes = "A2"
    for number, name in enumerate(frame.columns, 1):
        page.column_dimensions[get_column_letter(number)].width = max(12, len(str(name)) + 3)
    page.append([_cell(page, str(name)) for name in frame.columns])
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
        page.append([_cell(page, value) for value in row])
    _save(book, path)


def _guarded(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.StringDtype):
        return guard(column.astype(TEXT))
    if column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
        cells = [guard_text(cell) if isinstance(cell, str) else cell for cell in column]
        return pd.Series(cells, index=column.index, dtype=object)
    return column


def _cell(page: Any, value: object) -> object:  # noqa: ANN401
    if isinstance(value, pd.Timestamp):
        return value.date() if value == value.normalize() else value.tz_localize(None)
    if not isinstance(value, str):
        return value
    text = NOT_IN_XML.sub("", value)
    if not text.startswith(("=", "+", "-", "@", "#")):
        return text or None
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, text)
    cell.data_type, cell.quotePrefix = "s", True  # the prefix keeps it text when it is edited
    return cell


def _save(book: Any, path: Path) -> None:  # noqa: ANN401
    from openpyxl.writer.excel import ExcelWriter

    book.properties.creator = "pfgmap"
    book.properties.created = book.properties.modified = datetime(*_NO_TIME)  # noqa: DTZ001
    ExcelWriter(book, zipfile.ZipFile(draft := io.BytesIO(), "w")).save()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, _NO_TIME)
            member.compress_type = zipfile.ZIP_DEFLATED
            with source.open(name) as part, target.open(member, "w") as copy:
                shutil.copyfileobj(part, copy)
