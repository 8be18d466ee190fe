"""Choose among the files of a zip and the layers of a file, or ask the user to."""

from collections.abc import Sequence
from pathlib import Path

from pfgmap._errors import Fault, InputError
from pfgmap._tables._headings import find_heading, fold
from pfgmap.layers._catalogue import LAYERS, LINES, LOGS, POINTS, POLYGONS
from pfgmap.layers.formats._damage import damaged
from pfgmap.layers.formats._datasets import Dataset
from pfgmap.layers.formats._vector import MapFile

_WORDS = {POINTS: "Point", LINES: "Line", POLYGONS: "Polygon"}
_STYLE_TABLES = ("layer_styles", "qgis_projects")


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
