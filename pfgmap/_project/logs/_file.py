"""Word one entry as a row of the user's own log, and prove that it reads back as it was meant."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap._errors import Fault, InputError
from pfgmap._settings._layers import Layers
from pfgmap._settings._whole import Settings
from pfgmap._tables._append import with_rows
from pfgmap._tables._read import TABLE_SUFFIXES, read_table
from pfgmap._tables._table import Table
from pfgmap.layers._catalogue import match_columns
from pfgmap.layers._crs import WGS84, move
from pfgmap.layers._find import layer_settings
from pfgmap.layers._landscape import Landscape, Logs
from pfgmap.layers._load import load_logs
from pfgmap.layers._open import open_sheet
from pfgmap.layers._positions import locate

_NEW_LOGS = {
    "hunts": b"date,team,field_id,lon,lat,bag,shots\n",
    "observations": b"date,field_id,lon,lat,count\n",
}
_SAME_PLACE_M = 1


@dataclass(frozen=True)
class Entry:
    """A line to be logged. `values` get a column if they lack one; `extras` only fill one.

    `field` is a row of the landscape or -1, and `xy` the position in the landscape's coordinates.
    """

    layer: str
    day: date
    field: int
    xy: tuple[float, float]
    has_position: bool
    values: dict[str, str | int]
    extras: dict[str, str]


def with_entry(
    path: Path, entry: Entry, landscape: Landscape, settings: Settings
) -> tuple[bytes, Logs]:
    """Give a log's bytes with the entry added, and the logs that they read as."""
    if path.suffix.lower() not in (*TABLE_SUFFIXES, ".gz"):
        cause = "Lines can be added only to a log that is a table."
        raise InputError(Fault(cause, "Save the log as CSV or xlsx.", path))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        try:
            copy.write_bytes(path.read_bytes() if _has_content(path) else _NEW_LOGS[entry.layer])
            return _tried(copy, entry, landscape, _reading_only(copy, entry.layer, settings))
        except InputError as error:
            raise InputError(*(replace(fault, file=path) for fault in error.faults)) from None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _reading_only(path: Path, layer: str, settings: Settings) -> Settings:
    own = layer_settings(settings, layer).model_copy(update={"path": path})
    layers = Layers(fields=settings.layers.fields).model_copy(update={layer: own})
    return settings.model_copy(update={"layers": layers})


def _tried(
    copy: Path, entry: Entry, landscape: Landscape, settings: Settings
) -> tuple[bytes, Logs]:
    """Try the log's own way to write a date and then ISO's, and take the first that reads back."""
    options, old = layer_settings(settings, entry.layer), copy.read_bytes()
    before = getattr(load_logs(copy.parent, settings, landscape), entry.layer)
    table = read_table(
        copy, sheet=options.layer, expect=options.columns.values(), encoding=options.encoding
    )
    headings = match_columns(entry.layer, table.cells.columns, options.columns)
    cells = entry.values | _place(copy, entry, headings, landscape, settings)
    cells |= {name: text for name, text in entry.extras.items() if name in headings}
    for day in _spellings(entry.day, table, headings.get("date")):
        row = {headings.get(name, name): [cell] for name, cell in ({"date": day} | cells).items()}
        copy.write_bytes(old)
        copy.write_bytes(data := with_rows(copy, table, pd.DataFrame(row), decimal=options.decimal))
        try:
            logs = load_logs(copy.parent, settings, landscape)
        except InputError:
            continue
        if _reads_back(before, getattr(logs, entry.layer), entry):
            return data, logs
    cause = "A line added at the end would not be read as it was meant, so nothing was logged."
    raise InputError(Fault(cause, "Remove any sum or remark below the rows, or add it by hand."))


def _spellings(day: date, table: Table, heading: str | None) -> Iterator[str | date]:
    written = table.cells[heading] if heading else pd.Series([""])
    last = "".join(written[written != ""].iloc[-1:])
    style = re.fullmatch(r"\d\d?([./-])\d\d?([./-])(\d\d|\d{4})( .*)?", last)
    if style and table.layout.kind == "text":
        year = day.year if len(style[3]) == 4 else f"{day:%y}"
        yield f"{day.day:02}{style[1]}{day.month:02}{style[2]}{year}"
        yield f"{day.month:02}{style[1]}{day.day:02}{style[2]}{year}"
    yield day


def _place(
    path: Path, entry: Entry, headings: dict[str, str], landscape: Landscape, settings: Settings
) -> dict[str, str | float]:
    """Give the field and the position in whichever columns the log has for them."""
    has_columns = bool({"lon", "x", "wkt"} & set(headings))
    cells: dict[str, str | float] = {}
    if entry.field >= 0 and ("field_id" in headings or not has_columns):
        cells["field_id"] = landscape.fields["field_id"].iloc[entry.field]
    if cells and not entry.has_position:
        return cells
    sheet = open_sheet(path, entry.layer, settings)
    located = locate(sheet)
    crs = located.crs if located and located.crs else WGS84
    x, y = move(np.array([entry.xy]), landscape.crs, crs)[0].tolist()
    x, y = (round(value, 7 if max(abs(x), abs(y)) <= 180 else 2) for value in (x, y))
    if "crs" in headings:
        cells["crs"] = str(crs)
    if "wkt" in sheet.columns:
        return cells | {"wkt": f"POINT ({x} {y})"}
    return cells | dict(zip(located.columns if located else ("lon", "lat"), (x, y), strict=True))


def _reads_back(before: pd.DataFrame | None, after: pd.DataFrame | None, entry: Entry) -> bool:
    if after is None or len(after) != 1 + (0 if before is None else len(before)):
        return False
    new = after.iloc[-1]
    return (
        (before is None or after.iloc[:-1].equals(before))
        and new["date"].date() == entry.day
        and new["field"] == entry.field
        and np.hypot(new["x"] - entry.xy[0], new["y"] - entry.xy[1]) < _SAME_PLACE_M
        and all(new[name] == value for name, value in entry.values.items())
    )
