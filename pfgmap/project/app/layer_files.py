"""A project's layers as files: take in downloads or a file of the user's own, or set one aside."""

import glob
import shutil
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from pfgmap.core import Fault, InputError, Message, Progress, no_progress
from pfgmap.importing import FILLED, ImportRequest, choose_extent
from pfgmap.layers import (
    LAYERS,
    PINK_FOOTED,
    LayerReport,
    Reading,
    companions,
    find_layer,
    layer_settings,
    scientific_name,
)
from pfgmap.project.imports import ImportResult, take_downloads
from pfgmap.project.undo import Change, remember, undoably
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE, Settings, load_settings, with_settings

SET_ASIDE = Path("data", "set-aside")
# What the settings say of a file, and so not of the one that takes its place.
_OF_THE_FILE = ("path", "layer", "crs", "columns", "date_order", "decimal", "encoding")


def layer_name(layer: str) -> Message:
    """Name a layer for people."""
    return {
        "fields": Message("setup.layer_fields", "Fields"),
        "roads": Message("setup.layer_roads", "Roads"),
        "roosts": Message("setup.layer_roosts", "Roosts"),
        "survey": Message("setup.layer_survey", "Surveyed areas"),
        "grounds": Message("setup.layer_grounds", "Teams' grounds"),
        "refuges": Message("setup.layer_refuges", "Reserves"),
        "water": Message("setup.layer_water", "Water"),
        "buildings": Message("setup.layer_buildings", "Buildings"),
        "forest": Message("setup.layer_forest", "Forest"),
        "municipalities": Message("setup.layer_municipalities", "Municipalities"),
        "barriers": Message("setup.layer_barriers", "Streams and hedges"),
        "places": Message("setup.layer_places", "Place names"),
        "observations": Message("setup.layer_observations", "Goose sightings"),
        "access": Message("setup.layer_access", "Owners and closed days"),
        "hunts": Message("setup.layer_hunts", "Hunt log"),
        "grain": Message("setup.layer_grain", "Grain counts"),
        "neckbands": Message("setup.layer_neckbands", "Neckbands"),
    }.get(layer, Message("setup.layer_other", "{layer}", layer=layer))


def import_downloads(
    folder: Path,
    files: Sequence[Path],
    *,
    bbox: Sequence[float] | None = None,
    progress: Progress = no_progress,
) -> ImportResult:
    """Import as `import_files` does, so that it can be undone."""
    settings = load_settings(folder)
    species = scientific_name(settings.layers.observations.species or PINK_FOOTED)
    request = ImportRequest(settings, species, choose_extent(bbox, None), tuple(FILLED))
    files = main_files(files)
    names = ", ".join(file.name for file in files)
    what = Message("setup.imported", "{files} was taken in.", files=names)
    return take_downloads(
        files, folder, request, progress, on_staged=partial(remember, folder, what)
    )


def main_files(files: Sequence[Path]) -> list[Path]:
    """Leave out the files that only go with another, as a shapefile's and a GML file's do."""
    stems = {file.stem.lower() for file in files if file.suffix.lower() in {".shp", ".gml"}}
    beside = {".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".xsd", ".gfs"}
    return [f for f in files if not (f.stem.lower() in stems and f.suffix.lower() in beside)]


def use_own_layer(
    folder: Path,
    layer: str,
    files: Sequence[Path],
    *,
    crs: str = "",
    id_column: str = "",
    progress: Progress = no_progress,
) -> LayerReport:
    """Make a file of the user's own a layer, if it can be read. The one before is set aside."""
    main, *others = main_files(files)
    if others:
        remedy = "Give one file for each layer. A shapefile's parts count as one."
        raise InputError(Fault("There are several files.", remedy))
    what = Message(
        "setup.own_layer",
        "{file} is now used for: {layer}.",
        file=main.name,
        layer=layer_name(layer),
    )
    stated = {"crs": crs or None, "columns": {"field_id": id_column} if id_column else None}
    with undoably(folder, what) as change:
        set_aside(folder, load_settings(folder), layer, change, stated | {"credit": None})
        (change.stage / LAYERS_FOLDER).mkdir(parents=True, exist_ok=True)
        for file in companions(main):
            ending = "".join(file.suffixes[-2:]) if file.suffix == ".gz" else file.suffix
            shutil.copyfile(file, change.stage / LAYERS_FOLDER / f"{layer}{ending.lower()}")
        return _read_back(folder, layer, change.stage, main.name, progress)


def _read_back(folder: Path, layer: str, stage: Path, name: str, progress: Progress) -> LayerReport:
    """Read the project as it would be with the staged file, and refuse that file's faults."""
    settings, path = load_settings(stage), find_layer(stage, Settings(), layer)
    if path is None:
        remedy = "Use GeoPackage, shapefile, GeoJSON, KML, GPX, CSV or xlsx."
        raise InputError(Fault("This is no kind of file that we read.", remedy, name))
    reading = Reading(settings, folder, files={layer: path}, progress=progress)
    reading.logs(reading.landscape())
    own = [
        f
        for f in reading.faults
        if f.file and Path(f.file).absolute().is_relative_to(path.absolute())
    ]
    report = next((report for report in reading.reports if report.layer == layer), None)
    if own or report is None:
        empty = Fault("It has no rows.", "Check that it is the right file.")
        raise InputError(*(replace(fault, file=name) for fault in own or [empty]))
    return replace(report, file=name)


def remove_layer(folder: Path, layer: str) -> None:
    """Stop using a layer. Its file is set aside."""
    what = Message(
        "setup.layer_removed",
        "{layer}: the file was moved to {place}.",
        layer=layer_name(layer),
        place=SET_ASIDE.as_posix(),
    )
    with undoably(folder, what) as change:
        set_aside(folder, load_settings(folder), layer, change, {"credit": None})


def set_aside(
    folder: Path,
    settings: Settings,
    layer: str,
    change: Change,
    stated: dict[str, object] | None = None,
) -> str:
    """Stage the move of a layer's files to `data/set-aside`, and say where they will be.

    A file that another layer uses, or that is not among the project's layers, stays where it is.
    What the settings said of it gives way to `stated`.
    """
    values = dict.fromkeys(_OF_THE_FILE) | (stated or {})
    text = with_settings(
        folder / SETTINGS_FILE, {("layers", layer, k): v for k, v in values.items()}
    )
    (change.stage / SETTINGS_FILE).write_bytes(text)
    if (path := find_layer(folder, settings, layer)) is None:
        return ""
    is_shared = any(
        layer_settings(settings, other).path and find_layer(folder, settings, other) == path
        for other in LAYERS.keys() - {layer}
    )
    if path.parent != folder / LAYERS_FOLDER or is_shared:
        return path.parent.name
    place = next(p for n in count(1) if not (folder / (p := SET_ASIDE / f"{layer}-{n}")).exists())
    indexes = path.parent.glob(f"{glob.escape(path.stem)}.[qQsS][iIbB][xXnN]")
    for file in (*companions(path), *indexes):
        copy = change.stage / place / file.relative_to(path.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(file, copy)
        change.gone.append(file.relative_to(folder))
    return place.as_posix()
