"""Add and remove roosts, reserves and grounds, in whatever file the project has them.

Each edit is read back before it is kept. If the user's file cannot take it, as a KML file cannot,
the layer becomes a GeoPackage and the file is set aside whole.
"""

import hashlib
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pfgmap.core import InputError, Message, Refusal, fold_name
from pfgmap.importing import Nearness, Target, open_target, stale_indexes, store_rows
from pfgmap.layers import JSON_SUFFIXES, WGS84, companions, repair
from pfgmap.project.app.layer_files import set_aside
from pfgmap.project.app.layer_rows import remove_row, rename_rows
from pfgmap.project.undo import Change, undoably
from pfgmap.settings import LAYERS_FOLDER, Settings, load_settings

DRAWN = {"roosts": "name", "refuges": "name", "grounds": "team"}
"""The layers that can be drawn, and the column that names each shape."""

_SAME_DEGREES = 1e-5


@dataclass(frozen=True)
class Drawn:
    """A row of a layer, in degrees. Its `key` stays the same when other rows come and go."""

    key: str
    name: str
    shape: shapely.Geometry


def drawn_shapes(folder: Path, layer: str) -> list[Drawn]:
    """List a layer's rows that have a shape."""
    return list(_rows(open_target(folder, load_settings(folder), layer)).values())


def add_shape(
    folder: Path, layer: str, name: str, corners: Sequence[Sequence[float]]
) -> tuple[Message, ...]:
    """Add a point, or an outline through corners in degrees. Give what the user should know."""
    shape, remarks = _shape(layer, corners), []
    if name and not _takes_names(before := open_target(folder, load_settings(folder), layer)):
        nameless = Message(
            "drawing.no_names",
            "The name was not kept, as {file} has no column for names.",
            file=before.path.name,
        )
        name, remarks = "", [nameless]
    with undoably(folder, _words(layer, name, is_added=True)) as change:
        target = open_target(folder, load_settings(folder), layer)
        rows = _frame(layer, [Drawn("", name, shape)])
        if any(Nearness(folder, target.settings).warnings(target, rows)):
            raise Refusal(Message("drawing.far", "That place is far from all the fields."))
        old = list(_rows(target).values())
        if any(_is_same(row, Drawn("", name, shape)) for row in old):  # a form that was sent twice
            return ()
        write = partial(_append, target, rows.to_crs(target.crs or WGS84))
        return (*_edit(target, change, write, [*old, Drawn("", name, shape)]), *remarks)


def remove_shape(folder: Path, layer: str, key: str) -> tuple[Message, ...]:
    """Take a row out of a layer. Give what the user should know."""
    name = next((row.name for row in drawn_shapes(folder, layer) if row.key == key), "")
    with undoably(folder, _words(layer, name, is_added=False)) as change:
        target = open_target(folder, load_settings(folder), layer)
        rows = _rows(target)
        at = next((at for at, row in rows.items() if row.key == key), None)
        if at is None:
            raise Refusal(Message("drawing.gone", "It has been removed or changed already."))
        del rows[at]
        return _edit(target, change, partial(remove_row, target, at), list(rows.values()))


def rename_grounds(
    folder: Path, settings: Settings, old: str, new: str, change: Change
) -> tuple[Message, ...]:
    """Stage a team's new name in the grounds, as the first part of a change."""
    rows = _rows(target := open_target(folder, settings, "grounds"))
    if not (own := [at for at, row in rows.items() if fold_name(row.name) == fold_name(old)]):
        return ()
    wanted = [replace(row, name=new) if at in own else row for at, row in rows.items()]
    return _edit(target, change, partial(rename_rows, target, own, new), wanted)


def _words(layer: str, name: str, *, is_added: bool) -> Message:
    what = {
        "roosts": Message("drawing.roost", "The roost {name}", name=name),
        "refuges": Message("drawing.reserve", "The reserve {name}", name=name),
        "grounds": Message("drawing.ground", "A ground for {name}", name=name),
    }[layer]
    if is_added:
        return Message("drawing.added", "{what} was added.", what=what)
    return Message("drawing.removed", "{what} was removed.", what=what)


def _shape(layer: str, corners: Sequence[Sequence[float]]) -> shapely.Geometry:
    points = np.array(corners, dtype=float).reshape(-1, 2).round(6)
    if not len(points) or not (np.abs(points) <= (180, 90)).all():
        raise Refusal(Message("drawing.no_place", "Tap the map to say where."))
    if layer == "roosts":
        return shapely.Point(points[-1])
    outline = shapely.Polygon(points) if len(points) >= 3 else shapely.Point(points[0])
    (shape,), _ = repair(np.array([outline], dtype=object))
    if shape is None or not shape.area:
        raise Refusal(Message("drawing.no_area", "Tap three corners or more, round the area."))
    return shape


def _rows(target: Target) -> dict[int, Drawn]:
    """Give the rows that have a shape, by their place in the file."""
    if target.raw is None or shapely.is_missing(target.shapes).all():
        return {}
    shapes = gpd.GeoSeries(target.shapes, crs=target.crs).to_crs(WGS84).force_2d()
    named = enumerate(zip(target.raw.words(DRAWN[target.layer]), shapes, strict=True))
    return {
        at: Drawn(hashlib.sha256(name.encode() + shape.wkb).hexdigest()[:16], name, shape)
        for at, (name, shape) in named
        if shape is not None
    }


def _frame(layer: str, rows: Sequence[Drawn]) -> gpd.GeoDataFrame:
    names = {DRAWN[layer]: np.array([row.name for row in rows], dtype=object)}
    return gpd.GeoDataFrame(names, geometry=[row.shape for row in rows], crs=WGS84)


def _is_same(one: Drawn, other: Drawn) -> bool:
    apart = shapely.hausdorff_distance(one.shape, other.shape)
    return one.name == other.name and bool(apart < _SAME_DEGREES)


def _edit(
    target: Target, change: Change, write: Callable[[Path], None], wanted: Sequence[Drawn]
) -> tuple[Message, ...]:
    if any(file.name.endswith("-wal") for file in companions(target.path)):
        raise Refusal(
            Message(
                "drawing.open_elsewhere",
                "{file} is open in another program, such as QGIS. Close it there and try again.",
                file=target.path.name,
            )
        )
    with suppress(InputError, ValueError, LookupError, sqlite3.Error):
        write(change.stage)
        found = list(_rows(open_target(change.stage, target.settings, target.layer)).values())
        if len(found) == len(wanted) and all(map(_is_same, found, wanted)):
            indexes = [
                path for stale in stale_indexes(target) for path in target.folder.glob(stale)
            ]
            change.gone += [path.relative_to(target.folder) for path in indexes]
            return ()
    shutil.rmtree(change.stage)
    change.stage.mkdir()
    return _convert(target, change, wanted)


def _convert(target: Target, change: Change, wanted: Sequence[Drawn]) -> tuple[Message, ...]:
    folder, layer = target.folder, target.layer
    kept = set_aside(folder, target.settings, layer, change)
    new = Target(layer, folder, folder / LAYERS_FOLDER / f"{layer}.gpkg", Settings())
    if wanted:
        store_rows(new, _frame(layer, wanted), change.stage)
    converted = Message(
        "drawing.converted",
        "{file} could not take this change, so its names and shapes are now in {new}. Your own "
        "file is kept whole in {place}.",
        file=target.path.name,
        new=new.path.name,
        place=kept,
    )
    return (converted,)


def _takes_names(target: Target) -> bool:
    """Tell a file that has a column for names, or can get one. Grounds always have theirs."""
    raw = target.raw
    is_free = target.path.suffix.lower() in JSON_SUFFIXES or target.layer == "grounds"
    return raw is None or is_free or DRAWN[target.layer] in raw.columns


def _append(target: Target, rows: gpd.GeoDataFrame, stage: Path) -> None:
    if target.raw and target.path.suffix.lower() in JSON_SUFFIXES:  # any property can be added
        target.raw.columns.setdefault(DRAWN[target.layer], DRAWN[target.layer])
    store_rows(target, rows, stage)
