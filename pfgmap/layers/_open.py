"""From a layer's file, or a frame in memory, to a `Sheet` whose columns are known."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap._errors import Fault, InputError
from pfgmap._messages import Message
from pfgmap._settings._whole import Settings
from pfgmap._tables._headings import find_heading, fold
from pfgmap._tables._read import read_table
from pfgmap.layers._catalogue import LAYERS, POSITION_COLUMNS, match_columns
from pfgmap.layers._choose import choose_dataset, choose_layers
from pfgmap.layers._find import layer_settings
from pfgmap.layers._sheet import Sheet, to_text
from pfgmap.layers.formats._datasets import Dataset, open_datasets
from pfgmap.layers.formats._vector import MapFile, open_map
from pfgmap.layers.vocabulary._roads import KIND_HEADINGS

_SUMS = ("sum", "total", "totalt", "i alt", "ialt", "totals", "sum totalt", "grand total")


def open_sheet(path: Path, layer: str, settings: Settings) -> Sheet:
    """Read a layer's file. Faults that stop the reading are raised; the rest are on the sheet."""
    options = layer_settings(settings, layer)
    with open_datasets(path) as datasets:
        dataset, inner = choose_dataset(datasets, layer, options.layer, path)
        if dataset.is_table:
            return _checked(_table_sheet(dataset, inner, layer, settings))
        file = open_map(dataset, encoding=options.encoding)
        return _checked(_map_sheet(file, inner, layer, settings))


def frame_sheet(frame: pd.DataFrame, layer: str, settings: Settings) -> Sheet:
    """Treat a frame as a file called by the layer's name, with rows numbered from 1."""
    return _checked(_frame_sheet(frame, Path(layer), layer, settings))


def _table_sheet(dataset: Dataset, inner: str | None, layer: str, settings: Settings) -> Sheet:
    options = layer_settings(settings, layer)
    expect = options.columns.values()
    try:
        table = read_table(dataset.path, sheet=inner, expect=expect, encoding=options.encoding)
    except InputError as error:
        raise InputError(*(replace(f, file=dataset.shown) for f in error.faults)) from None
    headings = tuple(table.cells.columns)
    columns = match_columns(layer, headings, options.columns)
    sheet = Sheet(layer, dataset.shown, settings, table.cells, columns, headings, table.layout)
    _drop_sum(sheet)
    _warn_of_doubles(sheet)
    return sheet


def _warn_of_doubles(sheet: Sheet) -> None:
    for name, heading in sheet.columns.items():
        same = [h for h in sheet.headings if fold(h.removesuffix(" (2)")) == fold(heading)]
        differs = any(not sheet.cells[h].equals(sheet.cells[heading]) for h in same[1:])
        if differs and name not in sheet.options.columns:
            sheet.warnings.append(
                Message(
                    "layers.double_heading",
                    "{file}: two columns are headed {column}, and only one is read. Rename one.",
                    file=sheet.file.name,
                    column=heading,
                )
            )


def _drop_sum(sheet: Sheet) -> None:
    """Leave out a last row that adds up the others."""
    last = [cell.lower().rstrip(":") for cell in sheet.cells.iloc[-1:].to_numpy().ravel() if cell]
    is_dated = "date" in sheet.columns and sheet.text("date").iloc[-1:].str.contains(r"\d").any()
    if last and last[0] in _SUMS and not is_dated:
        row = int(sheet.cells.index[-1])
        sheet.notes.append(
            Message(
                "layers.sum_row",
                "{file}: row {row} is a sum, and was left out.",
                file=sheet.file.name,
                row=row,
            )
        )
        sheet.cells = sheet.cells.iloc[:-1]


def _map_sheet(file: MapFile, inner: str | None, layer: str, settings: Settings) -> Sheet:
    chosen = layer_settings(settings, layer).columns
    frames = []
    headings: dict[str, None] = {}
    for name in choose_layers(file, layer, inner):
        info = file.info(name)
        headings |= dict.fromkeys(info.columns)
        offered = [*info.columns, *filter(None, [info.key])]
        wanted = {*match_columns(layer, offered, chosen).values(), *_kind_headings(offered)}
        wanted |= {h for h in offered if h == find_heading(offered, "timestamp", "begin")}
        frames.append(file.read(name, columns=[h for h in offered if h in wanted]))
    frame = frames[0] if len(frames) == 1 else pd.concat(frames or [pd.DataFrame()])
    if file.format in {"KML", "GPX"}:  # these have a fixed set of columns, filled or not
        empty = [h for h in headings if h in frame and (to_text(frame[h]) == "").all()]
        frame = frame.drop(columns=empty)
    sheet = _frame_sheet(frame, file.dataset.shown, layer, settings)
    sheet.headings = tuple(headings)
    if file.format == "KML" and b"<NetworkLink" in file.path.read_bytes():
        sheet.warnings.append(
            Message(
                "layers.network_link",
                "{file} links to other files, which are not read.",
                file=sheet.file.name,
            )
        )
    if file.format in {"KML", "GPX"} and layer == "fields" and "name" in sheet.columns:
        sheet.columns.setdefault("field_id", sheet.columns["name"])
    return sheet


def _kind_headings(headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if fold(heading) in map(fold, KIND_HEADINGS)]


def _frame_sheet(frame: pd.DataFrame, file: Path, layer: str, settings: Settings) -> Sheet:
    cells, shapes, crs = pd.DataFrame(frame), None, None
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None:
        cells = cells.drop(columns=frame.active_geometry_name)
        shapes, crs = np.array(frame.geometry.array, dtype=object), frame.crs
    cells = cells.rename(columns=str).set_axis(pd.RangeIndex(1, len(cells) + 1))
    columns = match_columns(layer, cells.columns, layer_settings(settings, layer).columns)
    if shapes is not None and not shapely.is_missing(shapes).all():
        columns = {name: h for name, h in columns.items() if name not in POSITION_COLUMNS}
    else:
        shapes = None
    return Sheet(layer, file, settings, cells, columns, tuple(cells.columns), None, shapes, crs)


def _checked(sheet: Sheet) -> Sheet:
    """Add the faults of the `columns` setting, and of columns that must be there."""
    kind, chosen = LAYERS[sheet.layer], sheet.options.columns
    ours = (*kind.columns, *POSITION_COLUMNS)
    listed = f"The headings are: {', '.join(sheet.headings[:40])}."
    for name, heading in chosen.items() if len(sheet.cells) else ():
        if name not in ours:
            cause = f"{name!r} is not a column of the {sheet.layer} layer."
            remedy = _near(name, ours) or f"Our name goes to the left of =: {', '.join(ours)}."
            place = f"[layers.{sheet.layer}] columns"
            sheet.faults.append(Fault(cause, remedy, "pfgmap.toml", place))
        elif heading and name not in sheet.columns and not find_heading(sheet.headings, heading):
            hint = _near(heading, sheet.headings) or listed
            sheet.fault(f"There is no column {heading!r}.", f"Correct it {sheet.section}. {hint}")
    for name in kind.required if len(sheet.cells) else ():
        if name not in sheet.columns and not chosen.get(name):
            remedy = f'Add one, or set columns = {{ {name} = "its heading" }} {sheet.section}.'
            sheet.fault(f"There is no {name} column.", f"{remedy} {listed}")
    return sheet


def _near(word: str, options: Sequence[str]) -> str:
    near = difflib.get_close_matches(word, options, n=1)
    return f"Did you mean {near[0]!r}?" if near else ""
