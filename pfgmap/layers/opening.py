"""Open a file or a frame as a `RawLayer`: choose what to read in it, and match its headings."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Fault, InputError, Message
from pfgmap.layers.catalogue import (
    LAYERS,
    LINES,
    LOGS,
    POINTS,
    POLYGONS,
    POSITION_COLUMNS,
    layer_settings,
    match_columns,
)
from pfgmap.layers.datasets import Dataset, open_datasets
from pfgmap.layers.formats import damaged
from pfgmap.layers.map_files import MapFile, open_map
from pfgmap.layers.raw_layer import RawLayer, to_text
from pfgmap.layers.vocabulary import KIND_HEADINGS
from pfgmap.settings import SETTINGS_FILE, Settings
from pfgmap.tables import (
    dates_in,
    find_heading,
    fold,
    read_table,
)

_SUMS = ("sum", "total", "totalt", "i alt", "ialt", "totals", "sum totalt", "grand total")
_WORDS = {POINTS: "Point", LINES: "Line", POLYGONS: "Polygon"}
_COMMENTS = ("cmt", "desc", "description")
_STYLE_TABLES = ("layer_styles", "qgis_projects")


def open_layer(path: Path, layer: str, settings: Settings) -> RawLayer:
    """Read a layer's file. Faults that stop that are raised; the rest are in `faults`."""
    options = layer_settings(settings, layer)
    with open_datasets(path) as datasets:
        dataset, inner = choose_dataset(datasets, layer, options.layer, path)
        if dataset.is_table:
            return _checked(_from_table(dataset, inner, layer, settings))
        file = open_map(dataset, encoding=options.encoding)
        return _checked(_from_map(file, inner, layer, settings))


def layer_from_frame(frame: pd.DataFrame, layer: str, settings: Settings) -> RawLayer:
    """Treat a frame as a file called by the layer's name, with rows numbered from 1."""
    return _checked(_from_frame(frame, Path(layer), layer, settings))


def _from_table(dataset: Dataset, inner: str | None, layer: str, settings: Settings) -> RawLayer:
    options = layer_settings(settings, layer)
    expect = options.columns.values()
    try:
        table = read_table(dataset.path, sheet=inner, expect=expect, encoding=options.encoding)
    except InputError as error:
        raise InputError(*(replace(f, file=dataset.shown) for f in error.faults)) from None
    headings = tuple(table.cells.columns)
    columns = match_columns(layer, headings, options.columns)
    raw = RawLayer(layer, dataset.shown, settings, table.cells, columns, headings, table.layout)
    _drop_sum(raw)
    _warn_of_doubles(raw)
    return raw


def _warn_of_doubles(raw: RawLayer) -> None:
    for name, heading in raw.columns.items():
        same = [h for h in raw.headings if fold(h.removesuffix(" (2)")) == fold(heading)]
        differs = any(not raw.cells[h].equals(raw.cells[heading]) for h in same[1:])
        if differs and name not in raw.options.columns:
            raw.warnings.append(
                Message(
                    "layers.double_heading",
                    "{file}: two columns are headed {column}, and only one is read. Rename one.",
                    file=raw.file.name,
                    column=heading,
                )
            )


def _drop_sum(raw: RawLayer) -> None:
    """Leave out a last row that adds up the others."""
    last = [cell.lower().rstrip(":") for cell in raw.cells.iloc[-1:].to_numpy().ravel() if cell]
    is_dated = "date" in raw.columns and raw.text("date").iloc[-1:].str.contains(r"\d").any()
    if last and last[0] in _SUMS and not is_dated:
        row = int(raw.cells.index[-1])
        raw.notes.append(
            Message(
                "layers.sum_row",
                "{file}: row {row} is a sum, and was left out.",
                file=raw.file.name,
                row=row,
            )
        )
        raw.cells = raw.cells.iloc[:-1]


def _from_map(file: MapFile, inner: str | None, layer: str, settings: Settings) -> RawLayer:
    chosen = layer_settings(settings, layer).columns
    frames = []
    headings: dict[str, None] = {}
    for name in choose_layers(file, layer, inner):
        info = file.info(name)
        headings |= dict.fromkeys(info.columns)
        offered = [*info.columns, *filter(None, [info.key])]
        wanted = {*match_columns(layer, offered, chosen).values(), *_kind_headings(offered)}
        wanted |= {h for h in offered if h == find_heading(offered, "timestamp", "begin")}
        wanted |= set(_COMMENTS) & set(offered) if file.format in {"KML", "GPX"} else set()
        frames.append(file.read(name, columns=[h for h in offered if h in wanted]))
    frame = frames[0] if len(frames) == 1 else pd.concat(frames or [pd.DataFrame()])
    if file.format in {"KML", "GPX"}:  # these have a fixed set of columns, filled or not
        frame = _with_commented_times(frame) if layer in LOGS else frame
        empty = [h for h in headings if h in frame and (to_text(frame[h]) == "").all()]
        frame = frame.drop(columns=empty)
    raw = _from_frame(frame, file.dataset.shown, layer, settings)
    raw.headings = tuple(headings)
    if file.format == "KML" and b"<NetworkLink" in file.path.read_bytes():
        raw.warnings.append(
            Message(
                "layers.network_link",
                "{file} links to other files, which are not read.",
                file=raw.file.name,
            )
        )
    if file.format in {"KML", "GPX"} and layer == "fields" and "name" in raw.columns:
        raw.columns.setdefault("field_id", raw.columns["name"])
    return raw


def _with_commented_times(frame: pd.DataFrame) -> pd.DataFrame:
    """Many a GPS writes the time of a waypoint only as its comment."""
    time = find_heading(frame.columns, "time", "timestamp")
    for heading in (h for h in _COMMENTS if h in frame and time):
        stated = to_text(frame[time])
        frame = frame.assign(
            **{str(time): stated.mask(stated == "", dates_in(to_text(frame[heading])))}
        )
    return frame


def _kind_headings(headings: Sequence[str]) -> list[str]:
    return [heading for heading in headings if fold(heading) in map(fold, KIND_HEADINGS)]


def _from_frame(frame: pd.DataFrame, file: Path, layer: str, settings: Settings) -> RawLayer:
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
    return RawLayer(layer, file, settings, cells, columns, tuple(cells.columns), None, shapes, crs)


def _checked(raw: RawLayer) -> RawLayer:
    """Add the faults of the `columns` setting, and of columns that must be there."""
    kind, chosen = LAYERS[raw.layer], raw.options.columns
    ours = (*kind.columns, *POSITION_COLUMNS)
    for name, heading in chosen.items() if len(raw.cells) else ():
        if name not in ours:
            cause = f"{name!r} is not a column of the {raw.layer} layer."
            remedy = _near(name, ours) or f"Our name goes to the left of =: {', '.join(ours)}."
            place = f"[layers.{raw.layer}] columns"
            raw.faults.append(Fault(cause, remedy, SETTINGS_FILE, place))
        elif heading and name not in raw.columns and not find_heading(raw.headings, heading):
            hint = _near(heading, raw.headings) or raw.listed_headings
            raw.fault(f"There is no column {heading!r}.", f"Correct it {raw.section}. {hint}")
    for name in kind.required if len(raw.cells) else ():
        if name not in raw.columns and not chosen.get(name):
            remedy = f'Add one, or set columns = {{ {name} = "its heading" }} {raw.section}.'
            raw.fault(f"There is no {name} column.", f"{remedy} {raw.listed_headings}")
    return raw


def _near(word: str, options: Sequence[str]) -> str:
    near = difflib.get_close_matches(word, options, n=1)
    return f"Did you mean {near[0]!r}?" if near else ""


def choose_dataset(
    datasets: Sequence[Dataset], layer: str, stated: str | None, path: Path
) -> tuple[Dataset, str | None]:
    """Give the dataset to read, and the `layer` setting unless this choice has used it up."""
    named = [d for d in datasets if fold(stated or layer) in map(fold, (d.path.stem, d.path.name))]
    if len(named) == 1 and named[0].shown != path:
        holds_layers = named[0].path.suffix.lower() in {".gpkg", ".gdb", ".gml"}
        return named[0], stated if holds_layers and len(datasets) == 1 else None
    found = [d for d in datasets if not d.is_table]
    found = found or [d for d in datasets if d.path.name == "occurrence.txt"]
    found = found or [d for d in datasets if d.path.suffix.lower() != ".txt"] or list(datasets)
    if len(found) > 1:
        raise _which([dataset.path.name for dataset in found], layer, stated, path)
    return found[0], stated


def choose_layers(file: MapFile, layer: str, stated: str | None) -> list[str]:
    """Give the layer to read. A KML file's folders are read together, and so are a GPX's lines."""
    if file.format == "OSM":
        remedy = "Move it out of data/layers, and run `pfgmap import` on it."
        raise InputError(Fault("OpenStreetMap data must be imported.", remedy, file.dataset.shown))
    kinds = {name: kind for name, kind in file.layers().items() if name not in _STYLE_TABLES}
    if not kinds and file.format not in {"KML", "GML"}:
        raise damaged("it has no layer", file.dataset.shown)
    if (stated or file.format != "KML") and (named := find_heading(kinds, stated or layer)):
        return [named]
    if stated:
        raise _which(list(kinds), layer, stated, file.dataset.shown)
    if file.format == "KML" or len(kinds) <= 1:
        return list(kinds)
    if file.format == "GPX":
        return _gpx_layers(file, layer)
    shaped = [name for name, kind in kinds.items() if kind or layer in LOGS]
    words = ["Unknown", "None", *(_WORDS[dimension] for dimension in LAYERS[layer].dimensions)]
    fitting = [name for name in shaped if any(word in str(kinds[name]) for word in words)]
    if len(fitting) != 1:
        raise _which(fitting or list(kinds), layer, None, file.dataset.shown)
    return fitting


def _gpx_layers(file: MapFile, layer: str) -> list[str]:
    if layer in LOGS:
        has_waypoints = len(file.read("waypoints", columns=["name"])) > 0
        return ["waypoints" if has_waypoints else "track_points"]
    takes_points = POINTS in LAYERS[layer].dimensions
    return ["waypoints"] * takes_points + ["routes", "tracks"]


def _which(names: Sequence[str], layer: str, stated: str | None, path: Path) -> InputError:
    listed = ", ".join(names[:40])
    cause = f"There is no layer {stated!r}." if stated else "It holds several layers."
    remedy = f'Choose one with layer = "its name" under [layers.{layer}] in pfgmap.toml: {listed}.'
    return InputError(Fault(cause, remedy, path))
