"""Write one line into a user's log, in that log's own layout, and check that it reads as meant."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pfgmap.core import Fault, Flags, InputError, fold_name
from pfgmap.layers import (
    PINK_FOOTED,
    WGS84,
    Landscape,
    layer_settings,
    load_logs,
    match_columns,
    move,
    open_layer,
    read_records,
    scientific_names,
    stated_geometry,
    under_headings,
)
from pfgmap.settings import Layers, Settings
from pfgmap.tables import TABLE_SUFFIXES, Table, read_table, with_cells, with_rows

_NEW_LOGS = {
    "hunts": b"date,team,field_id,lon,lat,bag,shots\n",
    "observations": b"date,field_id,lon,lat,count\n",
}
_SAME_PLACE_M = 1


@dataclass(frozen=True)
class Line:
    """A line to be logged. `values` get a column if they lack one; `extras` only fill one.

    `field` is a row of the landscape or -1, and `xy` the position in the landscape's coordinates.
    A team's earlier line of that day is corrected if the new one `corrects` it: "always", only
    on the same "field", or with "" only if it says the same.
    """

    layer: str
    day: date
    field: int
    xy: tuple[float, float]
    values: dict[str, str | int]
    extras: dict[str, str]
    corrects: str = ""

    @property
    def is_quota_species(self) -> bool:
        """Whether its bag counts towards the quota."""
        return self.values.get("species", PINK_FOOTED) == PINK_FOOTED

    def shares_day(self, rows: pd.DataFrame) -> Flags:
        """Tell which rows of a hunt log are of this line's team and day."""
        if "team" not in self.values:
            return np.zeros(len(rows), dtype=bool)
        is_team = rows["team"].map(fold_name) == fold_name(str(self.values["team"]))
        shared: Flags = (is_team & (rows["date"] == pd.Timestamp(self.day))).to_numpy(bool)
        return shared


@dataclass(frozen=True)
class ChangedLog:
    """A log's new bytes, and its records as they then read, of which the line's is number `at`.

    The line stands in the file's `row`. If it corrects one, `old_bag` is what that said.
    """

    data: bytes
    records: pd.DataFrame
    at: int
    row: int
    old_bag: str | None = None


def with_line(path: Path, line: Line, landscape: Landscape, settings: Settings) -> ChangedLog:
    """Give a log's bytes with a line added, or with an earlier one corrected by it."""
    if path.suffix.lower() not in (*TABLE_SUFFIXES, ".gz"):
        cause = "Lines can be added only to a log that is a table."
        raise InputError(Fault(cause, "Save the log as CSV or xlsx.", path))
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        try:
            copy.write_bytes(path.read_bytes() if _has_content(path) else _NEW_LOGS[line.layer])
            return _tried(copy, line, landscape, _reading_only(copy, line.layer, settings))
        except InputError as error:
            raise InputError(*(replace(fault, file=path) for fault in error.faults)) from None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _reading_only(path: Path, layer: str, settings: Settings) -> Settings:
    own = layer_settings(settings, layer).model_copy(update={"path": path})
    layers = Layers(fields=settings.layers.fields).model_copy(update={layer: own})
    return settings.model_copy(update={"layers": layers})


def _tried(copy: Path, line: Line, landscape: Landscape, settings: Settings) -> ChangedLog:
    """Try the log's own way to write a date and then ISO's, and take the first that reads back."""
    options, old = layer_settings(settings, line.layer), copy.read_bytes()
    before = getattr(load_logs(copy.parent, settings, landscape), line.layer)
    table = read_table(
        copy, sheet=options.layer, expect=options.columns.values(), encoding=options.encoding
    )
    headings = match_columns(line.layer, table.cells.columns, options.columns)
    cells = line.values | _place_cells(copy, line, headings, landscape, settings)
    cells |= {name: x for name, x in line.extras.items() if name in headings and name not in cells}
    corrected = _corrected_row(copy, line, before, settings)
    for day in _spellings(line.day, table, headings.get("date")):
        row = under_headings(pd.DataFrame([{"date": day} | cells]), table, line.layer, settings)
        copy.write_bytes(old)
        if corrected is None:
            data, old_bag = with_rows(copy, table, row, decimal=options.decimal), None
        else:
            changes = {(corrected, name): value for name, value in row.iloc[0, 1:].items()}
            data = with_cells(copy, table, changes, decimal=options.decimal)
            old_bag = table.cells.loc[corrected].get(headings.get("bag"), "")
        copy.write_bytes(data)
        try:
            after = getattr(load_logs(copy.parent, settings, landscape), line.layer)
        except InputError:
            continue
        if (at := _read_back(before, after, line)) is not None:
            last = max(table.cells.index, default=0) + 1
            return ChangedLog(
                data, after, at, corrected or max(after["row"].iloc[at], last), old_bag
            )
    cause = "The line would not be read as it was meant, so nothing was logged."
    raise InputError(Fault(cause, "Remove any sum or remark below the rows, or add it by hand."))


def _corrected_row(
    path: Path, line: Line, before: pd.DataFrame | None, settings: Settings
) -> int | None:
    """Find the file's row that reports the same hunt and species."""
    if before is None or not (is_own := line.shares_day(before)).any():
        return None
    raw = open_layer(path, line.layer, settings)
    rows = read_records(raw)
    species = scientific_names(raw.words("species")).replace("", PINK_FOOTED)
    is_same = line.shares_day(rows) & (species == line.values.get("species", PINK_FOOTED))
    rows = rows.assign(bag=raw.numbers("bag", whole=True))[is_same & (rows["kind"] != "cancelled")]
    # A row that was joined to an earlier one of another species is on that one's field.
    own = before[is_own]
    field = own["field"].to_numpy()[
        np.maximum(own["row"].searchsorted(rows["row"], "right") - 1, 0)
    ]
    here = rows[field == line.field]
    if not line.corrects:
        here = here[here["bag"] == line.values["bag"]]
    found = rows if here.empty and line.corrects == "always" else here
    return int(found["row"].iloc[-1]) if len(found) else None


def _spellings(day: date, table: Table, heading: str | None) -> Iterator[str | date]:
    written = table.cells[heading] if heading else pd.Series([""])
    last = "".join(written[written != ""].iloc[-1:])
    style = re.fullmatch(r"\d\d?([./-])\d\d?([./-])(\d\d|\d{4})( .*)?", last)
    if style and table.layout.kind == "text":
        year = day.year if len(style[3]) == 4 else f"{day:%y}"
        yield f"{day.day:02}{style[1]}{day.month:02}{style[2]}{year}"
        yield f"{day.month:02}{style[1]}{day.day:02}{style[2]}{year}"
    yield day


def _place_cells(
    path: Path, line: Line, headings: dict[str, str], landscape: Landscape, settings: Settings
) -> dict[str, str | float]:
    """Give the field, and always the position, since the id may be another field's next year."""
    has_columns = bool({"lon", "x", "wkt"} & set(headings))
    cells: dict[str, str | float] = {}
    if line.field >= 0 and ("field_id" in headings or not has_columns):
        cells["field_id"] = landscape.fields["field_id"].iloc[line.field]
    raw = open_layer(path, line.layer, settings)
    stated = stated_geometry(raw)
    crs = stated.crs if stated and stated.crs else WGS84
    x, y = move(np.array([line.xy]), landscape.crs, crs)[0].tolist()
    x, y = (round(value, 7 if max(abs(x), abs(y)) <= 180 else 2) for value in (x, y))
    if "crs" in headings:
        cells["crs"] = str(crs)
    if "wkt" in raw.columns:
        return cells | {"wkt": f"POINT ({x} {y})"}
    return cells | dict(zip(stated.columns if stated else ("lon", "lat"), (x, y), strict=True))


def _read_back(before: pd.DataFrame | None, after: pd.DataFrame | None, line: Line) -> int | None:
    """Find the line among the records, if it reads as meant and all else reads as before."""
    if after is None:
        return None
    before = after[:0] if before is None else before
    was_own, is_own = line.shares_day(before), line.shares_day(after)
    if not was_own.any():
        is_own = np.arange(len(after)) == len(before)
    if not after[~is_own].reset_index(drop=True).equals(before[~was_own].reset_index(drop=True)):
        return None
    is_right = is_own & (after["date"] == pd.Timestamp(line.day)) & (after["field"] == line.field)
    if not was_own.any():
        away_m = np.hypot(after["x"] - line.xy[0], after["y"] - line.xy[1])
        is_right &= away_m < _SAME_PLACE_M
        names = {"count", "shots", "team"} & set(line.values)
        is_right &= np.all([after[name] == line.values[name] for name in names], axis=0)
    if "bag" in line.values and line.is_quota_species:
        is_right &= after["bag"] == line.values["bag"]
    return int(np.flatnonzero(is_right)[-1]) if is_right.any() else None
