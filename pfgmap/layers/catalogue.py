"""The layers that a project can have: their columns, and where their files are."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pfgmap.core import MAX_FILE_BYTES, Fault, InputError, Message
from pfgmap.layers.datasets import MAP_SUFFIXES, PACKED_SUFFIXES, UNREAD_SUFFIXES, companions
from pfgmap.settings import LAYERS_FOLDER, LayerSettings, Settings
from pfgmap.tables import (
    TABLE_SUFFIXES,
    Table,
    find_heading,
    first_bytes,
    match_headings,
    read_table,
    reading,
)

POINTS, LINES, POLYGONS = 0, 1, 2
POSITION_COLUMNS = ("lon", "lat", "x", "y", "crs", "wkt")

_FIELD_COLUMNS = ("field_id", "name", "owner", "crop", "crop_group", "huntable", "available_from",
                  "available_to", "area_m2", "area_ha", "area_daa")  # fmt: skip

# Headings that mean a column only in one layer, and only if nothing better is there.
_LAST_RESORTS: dict[str, dict[str, tuple[str, ...]]] = {
    "fields": {"field_id": ("id", "nr", "nummer", "no")},
    "access": {"field_id": ("id", "nr", "nummer", "no")},
    "roads": {"class": ("type", "kategori", "category", "vejtype", "vegtype", "trafikart")},
    "grounds": {"team": ("name", "navn")},
    "municipalities": {"name": ("municipality", "kommune", "komnavn")},
    "hunts": {"bag": ("count", "antall", "antal", "antall gjess", "antal gæs", "geese")},
    "neckbands": {"neckband": ("code", "kode", "id")},
    "grain": {"grains_per_m2": ("grain", "density", "tetthet", "tæthed")},
}
_TIMES = ("time", "tid", "begin")  # what GPX and KML call the date

_READ = (*MAP_SUFFIXES, *TABLE_SUFFIXES, *PACKED_SUFFIXES)
_TEMPLATE_BYTES = 2**14


@dataclass(frozen=True)
class LayerKind:
    """A layer's columns, those that it cannot do without, and the dimensions of its shapes."""

    columns: tuple[str, ...] = ("name",)
    required: tuple[str, ...] = ()
    dimensions: tuple[int, ...] = (POINTS, LINES, POLYGONS)


LANDSCAPE = {
    "fields": LayerKind(_FIELD_COLUMNS, dimensions=(POINTS, POLYGONS)),
    "roads": LayerKind(("class",), dimensions=(LINES,)),
    "roosts": LayerKind(),
    "survey": LayerKind(("visits",), dimensions=(POLYGONS,)),
    "grounds": LayerKind(("team",), ("team",), (POLYGONS,)),
    "refuges": LayerKind(),
    "water": LayerKind(),
    "buildings": LayerKind(),
    "forest": LayerKind(),
    "municipalities": LayerKind(dimensions=(POLYGONS,)),
    "barriers": LayerKind(),
    "places": LayerKind(),
}
LOGS = {
    "observations": LayerKind(("date", "field_id", "count", "species", "presence_only"), ("date",)),
    "hunts": LayerKind(("date", "bag", "field_id", "team", "shots", "species"), ("date",)),
    "grain": LayerKind(("date", "field_id", "grains_per_m2"), ("date", "grains_per_m2")),
    "neckbands": LayerKind(("date", "neckband", "field_id"), ("date", "neckband")),
}
_ACCESS_COLUMNS = ("field_id", "name", "owner", "joined", "team", "crop", "closed_from",
                   "closed_to", "closed_by", "available_from", "available_to")  # fmt: skip
LAYERS = LANDSCAPE | {"access": LayerKind(_ACCESS_COLUMNS)} | LOGS


def match_columns(
    layer: str, headings: Iterable[str], chosen: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Map a layer's columns to a file's headings. `chosen` is the user's `columns` setting.

    The Norwegian *felt* is both "shot" and "field". In a hunt log it is the bag, unless another
    column is.

    >>> match_columns("hunts", ["Dato", "Jorde", "Felt"])
    {'date': 'Dato', 'bag': 'Felt', 'field_id': 'Jorde'}
    >>> match_columns("hunts", ["Dato", "Felt", "Antall"])
    {'date': 'Dato', 'bag': 'Antall', 'field_id': 'Felt'}
    """
    headings, chosen, columns = list(headings), chosen or {}, LAYERS[layer].columns
    felt = find_heading(headings, "felt")
    others = [heading for heading in headings if heading != felt or heading in chosen.values()]
    found = match_headings(others, (*columns, *POSITION_COLUMNS), chosen=chosen)
    resorts: dict[str, tuple[str, ...]] = {"date": _TIMES, **_LAST_RESORTS.get(layer, {})}
    if "field_id" in found:
        resorts["bag"] = ("felt", *resorts.get("bag", ()))
    elif layer == "hunts" and "bag" not in found:
        resorts["bag"] = (*resorts["bag"], "felt")
    resorts["field_id"] = ("felt", *resorts.get("field_id", ()))
    for name, words in sorted(resorts.items(), key=lambda item: item[0] == "field_id"):
        heading = find_heading([h for h in headings if h not in found.values()], *words)
        if heading and name in columns and name not in found and name not in chosen:
            found[name] = heading
    return {name: found[name] for name in (*columns, *POSITION_COLUMNS) if name in found}


def layer_settings(settings: Settings, name: str) -> LayerSettings:
    """Give the `[layers.<name>]` section."""
    section: LayerSettings = getattr(settings.layers, name)
    return section


def find_layer(folder: Path | str, settings: Settings, name: str) -> Path | None:
    """Give a layer's file, or None. A template with no rows gives way to any other file."""
    if (stated := layer_settings(settings, name).path) is not None:
        return _stated(Path(folder), stated, name)
    taken = _stated_paths(Path(folder), settings)
    named = [path for path in _files(Path(folder)) if _stem(path) == name and path not in taken]
    if len(named) > 1:
        filled = [path for path in named if not _is_template(path)]
        named = [path for path in filled if _is_read(path)] or filled or named[:1]
    if len(named) > 1:
        cause = f"Several files could be the {name} layer: {', '.join(p.name for p in named)}."
        choice = f'path = "{(LAYERS_FOLDER / named[0].name).as_posix()}" under [layers.{name}]'
        remedy = f"Keep one of them here, or set {choice} in pfgmap.toml."
        raise InputError(Fault(cause, remedy, Path(folder) / LAYERS_FOLDER))
    return named[0] if named else None


def landscape_files(folder: Path | str, settings: Settings) -> list[Path]:
    """List every file that `load_landscape` reads or remarks on, sidecars included.

    A file that is too large is refused here, before anyone spends time on a digest of it.
    """
    files = []
    for name in LANDSCAPE:
        try:
            path = find_layer(folder, settings, name)
        except InputError:  # loading reports it with the other faults, if no cache hides it
            files += [path for path in _files(Path(folder)) if _stem(path) == name]
        else:
            files += companions(path) if path else []
    for path in filter(Path.is_file, files):
        first_bytes(path, count=0)
    strays = [
        p
        for p in stray_files(Path(folder), settings)
        if p.is_file() and p.stat().st_size <= MAX_FILE_BYTES
    ]
    return [*filter(Path.is_file, files), *strays]


def stray_files(folder: Path, settings: Settings) -> list[Path]:
    """List the maps and tables in `data/layers` that no layer uses."""
    taken = _stated_paths(folder, settings)
    by_name = {name for name in LAYERS if layer_settings(settings, name).path is None}
    return [
        path
        for path in _files(folder)
        if path.suffix
        and path not in taken
        and _stem(path) not in {*by_name, "readme"}
        and not _is_template(path)
    ]


def stray_warning(path: Path) -> Message:
    """Say that a file is not read, and which layer it may be meant for."""
    near = difflib.get_close_matches(_stem(path), list(LAYERS), n=1, cutoff=0.6)
    if near and near[0] != _stem(path):
        return Message(
            "layers.misnamed_file",
            "{file} is not read, because no layer has that name. Is it meant to be {layer}?",
            file=path.name,
            layer=near[0],
        )
    return Message(
        "layers.stray_file",
        "{file} is not read. To use it, give its path under the right layer in pfgmap.toml.",
        file=path.name,
    )


def _stated(folder: Path, stated: Path, name: str) -> Path:
    with reading(folder / stated):
        for path in (folder / stated, folder / LAYERS_FOLDER / stated):
            if path.exists():
                return path
    near = difflib.get_close_matches(stated.name, [path.name for path in _files(folder)], n=1)
    hint = f" Did you mean {(LAYERS_FOLDER / near[0]).as_posix()}?" if near else ""
    remedy = f"Correct path under [layers.{name}] in pfgmap.toml.{hint}"
    raise InputError(Fault("There is no such file.", remedy, folder / stated))


def _stated_paths(folder: Path, settings: Settings) -> set[Path]:
    stated = [path for name in LAYERS if (path := layer_settings(settings, name).path)]
    places = {
        (base / path).resolve() for path in stated for base in (folder, folder / LAYERS_FOLDER)
    }
    return {path for path in _files(folder) if path.resolve() in places} if places else set()


def _files(folder: Path) -> list[Path]:
    layers = folder / LAYERS_FOLDER
    with reading(layers):
        paths = sorted(layers.iterdir()) if layers.is_dir() else []
    return [
        path
        for path in paths
        if (_is_read(path) or path.suffix.lower() in UNREAD_SUFFIXES)
        and not path.name.startswith((".", "~$"))
        and not path.name.lower().endswith((".shp.xml", ".aux.xml"))
    ]


def _is_read(path: Path) -> bool:
    return path.suffix.lower() in _READ or path.is_dir()


def _stem(path: Path) -> str:
    """Strip every suffix that we know, as in `hunts.csv.gz` or Notepad's `hunts.csv.txt`."""
    while path.suffix.lower() in (*_READ, *UNREAD_SUFFIXES):
        path = Path(path.stem)
    return path.name.strip().lower()


def _is_template(path: Path) -> bool:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return False
    try:
        return path.stat().st_size < _TEMPLATE_BYTES and read_table(path).cells.empty
    except (InputError, OSError):
        return False


def under_headings(
    rows: pd.DataFrame,
    table: Table,
    layer: str,
    settings: Settings,
    *,
    may_add: Callable[[str], bool] = lambda _: True,
) -> pd.DataFrame:
    """Give rows that are to be added to a layer's table that table's own headings.

    A column that the table lacks keeps our name if it `may_add`, and the name is free. Else it is
    left out.
    """
    chosen, present = layer_settings(settings, layer).columns, table.cells.columns
    known, headings = match_columns(layer, present, chosen), {}
    for name in rows.columns:
        own = find_heading(present, name)
        is_free = chosen.get(name) != "" and own is None
        new = may_add(name) and is_free and chosen.get(name, name)
        headings[name] = known.get(name) or (name.startswith("source") and own) or new
    return pd.DataFrame({heading: rows[name] for name, heading in headings.items() if heading})
