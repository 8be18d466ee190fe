"""Tell which source a file is from, by its columns and never by its name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pfgmap.core import Fault, InputError, first_few
from pfgmap.importing import marks
from pfgmap.importing.batch import ImportBatch, ImportRequest
from pfgmap.importing.maps import is_wanted, prepare_osm, take_features, with_osm_suffix
from pfgmap.importing.sightings import take_sightings
from pfgmap.importing.sources import GOOSE_SOURCES, MAP_SOURCES, GooseSource, Source
from pfgmap.importing.waypoints import WAYPOINTS, take_waypoints
from pfgmap.layers import (
    MAP_SUFFIXES,
    PACKED_SUFFIXES,
    Dataset,
    MapFile,
    open_datasets,
    open_map,
    refuse_by_head,
)
from pfgmap.tables import TABLE_SUFFIXES, Table, first_bytes, read_table

SOURCES: tuple[Source, ...] = (*MAP_SOURCES, *GOOSE_SOURCES, WAYPOINTS)
_HEADINGS = {h for source in GOOSE_SOURCES for names in source.headings().values() for h in names}
_HEADINGS |= marks.HEADINGS
# A Darwin Core archive also has its records as they were before GBIF checked them.
_BESIDE_OCCURRENCES = ("verbatim.txt", "multimedia.txt")
_NO_CREDIT = (
    "the file does not show who owns it or on what terms, so the maps give it no credit. Look up "
    "the terms before you pass a map on, and write them as credit under its layer in pfgmap.toml."
)


class _Download:
    """The batches of one file, and the names of its parts that gave none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.batches: dict[tuple[str, str], ImportBatch] = {}
        self.unused: list[str] = []
        self.headings: list[str] = []

    def batch_of(self, source: Source, *clues: str) -> ImportBatch:
        name, credit = source.named_by([*clues, self.path.name])
        new = ImportBatch(self.path, name, credit, SOURCES.index(source))
        if source.proofs and not credit:
            new.warnings.append(_NO_CREDIT)
        return self.batches.setdefault((name, credit), new)


def downloads(path: Path) -> Iterator[Path]:
    """Give a file itself, or each download in a folder of packed ones, and then the folder."""
    inside = sorted(path.rglob("*"))
    yield from (packed := [file for file in inside if file.suffix.lower() in PACKED_SUFFIXES])
    if not packed or any(
        file.suffix.lower() in (*MAP_SUFFIXES, *TABLE_SUFFIXES) for file in inside
    ):
        yield path


def read_download(path: Path, request: ImportRequest) -> list[ImportBatch]:
    """Read a download, which may hold several files and layers, and give a batch per source."""
    download = _Download(path)
    with open_datasets(path) as datasets:
        for dataset in map(with_osm_suffix, datasets):
            if dataset.path.name in _BESIDE_OCCURRENCES and len(datasets) > 1:
                download.unused.append(dataset.path.name)
            elif dataset.is_table:
                _read_table(dataset, request, download, is_alone=len(datasets) == 1)
            else:
                _read_map(open_map(dataset), request, download)
    if not download.batches:
        raise InputError(_unknown(path, download.headings))
    batches = list(download.batches.values())
    batches[0].unused_parts = download.unused
    return batches


def _read_map(file: MapFile, request: ImportRequest, download: _Download) -> None:
    if file.format == "GPX" and b'creator="pfgmap' in first_bytes(file.path):
        remedy = "Import waypoints that mark where geese were seen."
        raise InputError(Fault("This is a plan of hunts.", remedy, file.dataset.shown))
    if file.format in {"GPX", "KML"}:
        return take_waypoints(file, request, download.batch_of(WAYPOINTS))
    if file.format == "OSM":
        prepare_osm(file)
    for layer, geometry in file.layers().items():
        info = file.info(layer)
        download.headings += info.columns
        source = next((s for s in MAP_SOURCES if geometry and s.recognises(info.columns)), None)
        if source and is_wanted(source, layer, info):
            batch = download.batch_of(source, layer, *_names_of(file))
            take_features(file, layer, source, request, batch)
        else:
            download.unused.append(layer)
    return None


def _names_of(file: MapFile) -> list[str]:
    """Give a file's name, and the schemas by which a GML says what product it is."""
    head = first_bytes(file.path) if file.format == "GML" else b""
    schemas = re.findall(r'xmlns[\w:]*="([^"]*)"', head.decode(errors="replace"))
    return [file.dataset.shown.name, *schemas]


def _read_table(
    dataset: Dataset, request: ImportRequest, download: _Download, *, is_alone: bool
) -> None:
    refuse_by_head(first_bytes(dataset.path), dataset.shown)
    try:
        table = read_table(dataset.path, columns=_HEADINGS)
    except InputError as error:
        if is_alone or _is_recognised(dataset.path):
            raise InputError(*(replace(f, file=dataset.shown) for f in error.faults)) from None
        return download.unused.append(dataset.path.name)  # a licence or a note
    download.headings += table.layout.headings
    if (source := _goose_source(table)) is None:
        return download.unused.append(dataset.path.name)
    rows = source.roles(table.cells).assign(marked=marks.marked_reasons(table.cells))
    batch = download.batch_of(source, *table.layout.headings)
    return take_sightings(rows, source, request, batch, table.layout.decimal)


def _goose_source(table: Table) -> GooseSource | None:
    return next(
        (source for source in GOOSE_SOURCES if source.recognises(table.cells.columns)), None
    )


def _is_recognised(path: Path) -> bool:
    try:
        return _goose_source(read_table(path, columns=_HEADINGS, max_rows=0)) is not None
    except InputError:
        return path.stat().st_size > 2**20  # too large for a note


def _unknown(path: Path, headings: Sequence[str]) -> Fault:
    known = (name for s in SOURCES for name in [proof[1] for proof in s.proofs] or [s.name])
    names = ", ".join(dict.fromkeys(known))
    columns = first_few(dict.fromkeys(filter(None, headings))) or "none"
    cause = f"Nothing in it is a download that we can use (its columns: {columns})."
    remedy = (
        f"We know {names}. A layer of your own needs no import: copy it to data/layers, named for "
        "its layer, such as fields.gpkg or observations.csv."
    )
    return Fault(cause, remedy, path)
