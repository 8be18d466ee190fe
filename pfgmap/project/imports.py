"""What an import took from each file, what it left, and why."""

import difflib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from pfgmap.core import Fault, InputError, Progress, no_progress, staged
from pfgmap.importing import (
    FILLED,
    REASONS,
    ImportBatch,
    ImportRequest,
    Nearness,
    SuggestedRoost,
    Target,
    additions,
    check_staged,
    choose_extent,
    downloads,
    offer_roosts,
    open_target,
    place_in_project,
    read_download,
    stale_indexes,
    store_rows,
)
from pfgmap.layers import GREYLAG, PINK_FOOTED, find_layer, layer_settings, scientific_name
from pfgmap.project.project import booking_alerts
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE, load_settings, with_layer_settings
from pfgmap.tables import locked

_NOW_CASUAL = (
    "The observations now count as casual sightings (presence_only), which tell where geese were "
    "but not where they were absent. If you add systematic counts of your own, write no in their "
    "presence_only column."
)


@dataclass(frozen=True)
class LeftOut:
    """A number of rows, a key for the reason, and the reason in words that follow the number."""

    rows: int
    reason: str
    words: str


@dataclass(frozen=True)
class ImportedFile:
    """One source's rows in one file. `added` counts the new rows of each layer.

    `unused_parts` are the download's files and layers that were not read. A file is not
    fully counted if its format lets what lies outside the area be skipped, but not counted.
    """

    file: Path
    source: str
    rows_read: int
    added: dict[str, int]
    left_out: tuple[LeftOut, ...]
    unused_parts: tuple[str, ...] = ()
    is_fully_counted: bool = True

    def to_dict(self) -> dict[str, Any]:
        """Give plain JSON types."""
        left_out = {left.reason: left.rows for left in self.left_out}
        parts = list(self.unused_parts)
        return asdict(self) | {"file": str(self.file), "left_out": left_out, "unused_parts": parts}


@dataclass(frozen=True)
class ImportResult:
    """What an import took from each file, what it left, and why.

    Attributes
    ----------
    imported
        For each file and source: the rows read, added to each layer, and left out by reason.
    files
        The project's files that changed.
    settings
        What was set in `pfgmap.toml`, by layer.
    suggested_roosts
        Where tracked geese spent their nights.
    warnings
        What the reader should know before acting.
    """

    imported: tuple[ImportedFile, ...]
    files: tuple[Path, ...] = ()
    settings: dict[str, dict[str, str | bool]] = field(default_factory=dict)
    suggested_roosts: tuple[SuggestedRoost, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain JSON types, as `--json` prints it."""
        return {
            "imported": [file.to_dict() for file in self.imported],
            "files": [str(path) for path in self.files],
            "settings": self.settings,
            "suggested_roosts": [asdict(roost) for roost in self.suggested_roosts],
            "warnings": list(self.warnings),
        }


def import_files(
    files: Path | str | Iterable[Path | str],
    folder: Path | str = ".",
    *,
    species: str | None = None,
    bbox: Sequence[float] | None = None,
    boundary: Path | str | None = None,
    only: Sequence[str] = (),
    add_roosts: bool = False,
    progress: Progress = no_progress,
) -> ImportResult:
    """Recognise each file's source, and add what is new in it to the project's layers.

    Parameters
    ----------
    files
        Downloads, or folders of them. If one cannot be used, nothing is changed.
    folder
        The project's folder.
    species
        A scientific or local name. Default: the project's.
    bbox
        Cut to this box: west, south, east and north, in degrees.
    boundary
        Cut to the outlines in this file.
    only
        The layers to fill. Default: all.
    add_roosts
        Whether to add the roosts that tracked geese suggest.
    progress
        Called with a few words as each step starts, such as `print`.

    Returns
    -------
    ImportResult
        Which accounts for every row.
    """
    folder, settings = Path(folder), load_settings(folder)
    name = scientific_name(species or settings.layers.observations.species or PINK_FOOTED)
    request = ImportRequest(settings, name, choose_extent(bbox, boundary), _chosen_layers(only))
    paths = [files] if isinstance(files, str | PathLike) else files
    return take_downloads(list(map(Path, paths)), folder, request, progress, add_roosts=add_roosts)


def take_downloads(
    paths: Sequence[Path],
    folder: Path,
    request: ImportRequest,
    progress: Progress,
    *,
    add_roosts: bool = False,
    on_staged: Callable[[Path], None] | None = None,
) -> ImportResult:
    """Carry out an import. `on_staged` sees the new files just before they replace the old."""
    batches = _read_downloads(paths, request, progress)
    roosts = offer_roosts(batches, folder, request, add=add_roosts)
    written = write_batches(batches, folder, request.layers, progress, on_staged)
    return ImportResult(
        tuple(account(batch, request) for batch in batches),
        tuple(dict.fromkeys(written.files)),
        written.settings,
        tuple(roosts),
        (
            *map(str, booking_alerts(folder)),
            *written.warnings,
            *advice(batches, request),
            *written.remaining,
        ),
    )


def _chosen_layers(only: Sequence[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for name in ([only] if isinstance(only, str) else only)]
    for name in names:
        if name not in FILLED:
            near = difflib.get_close_matches(name, FILLED, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(FILLED)}."
            raise InputError(Fault(f"An import fills no layer {name!r}.", remedy, place="--only"))
    return tuple(layer for layer in FILLED if layer in names or not names)


def _read_downloads(
    paths: Sequence[Path], request: ImportRequest, progress: Progress
) -> list[ImportBatch]:
    """Read every file, and raise the faults of them all together."""
    batches: list[ImportBatch] = []
    faults: list[Fault] = []
    for path in (download for given in paths for download in downloads(given)):
        progress(f"Reading {path.name}")
        try:
            batches += read_download(path, request)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return sorted(batches, key=lambda batch: batch.rank)


@dataclass
class WrittenLayers:
    """The files that were written, the settings that were set for each layer, and any warnings.

    `remaining` says what else stands between the project and a run.
    """

    files: list[Path] = field(default_factory=list)
    settings: dict[str, dict[str, str | bool]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remaining: list[str] = field(default_factory=list)


def write_batches(
    batches: Sequence[ImportBatch],
    folder: Path,
    layers: Sequence[str],
    progress: Progress,
    on_staged: Callable[[Path], None] | None = None,
) -> WrittenLayers:
    """Write what is new to `layers`. If one of them cannot take its rows, no file changes."""
    changes, stale, written = WrittenLayers(), list[str](), dict[str, Path]()
    with locked(_log(folder)), staged(folder, replaces=stale, aside=str(LAYERS_FOLDER)) as stage:
        settings = load_settings(folder)  # as they are now that no other import can change them
        nearness = Nearness(folder, settings)
        for layer in (name for name in layers if any(name in b.layers for b in batches)):
            progress(f"Adding to {layer}")
            target = open_target(folder, settings, layer)
            if (rows := additions(target, batches)) is not None:
                changes.warnings += [
                    *store_rows(target, rows, stage),
                    *nearness.warnings(target, rows),
                ]
                changes.files.append(target.path)
                written[layer] = stage / place_in_project(target)
                stale += stale_indexes(target)
                _note_settings(target, rows, batches, changes)
        if changes.settings:
            text = with_layer_settings(folder / SETTINGS_FILE, changes.settings)
            (stage / SETTINGS_FILE).write_bytes(text)
            changes.files.append(folder / SETTINGS_FILE)
        if written:
            progress("Checking the project")
            changes.remaining = check_staged(folder, stage, written)
        if on_staged:
            on_staged(stage)
    return changes


def _log(folder: Path) -> Path:
    """Give the file whose lock `pfgmap log` takes too."""
    found = find_layer(folder, load_settings(folder), "observations")
    return found if found and folder in found.parents else folder / LAYERS_FOLDER / "observations"


def _note_settings(
    target: Target, rows: gpd.GeoDataFrame, batches: Sequence[ImportBatch], changes: WrittenLayers
) -> None:
    stated, values = layer_settings(target.settings, target.layer).credit, dict[str, str | bool]()
    offered = dict.fromkeys(b.credit for b in batches if b.added.get(target.layer))
    if new := [credit for credit in offered if credit and credit not in stated]:
        values["credit"] = "; ".join(filter(None, [stated, *new]))
    if target.layer == "observations":
        values |= _of_sightings(target, rows["species"].iloc[0], changes.warnings)
    if values:
        changes.settings[target.layer] = values


def _of_sightings(target: Target, species: str, warnings: list[str]) -> dict[str, str | bool]:
    """Let a project's first sightings set how the layer is read. Later ones are marked by row."""
    options, values = target.settings.layers.observations, dict[str, str | bool]()
    is_first, mapped = not len(target.shapes), scientific_name(options.species or PINK_FOOTED)
    if is_first and not options.presence_only:
        values["presence_only"] = True
        warnings.append(_NOW_CASUAL)
    # Greylags have a use of their own beside the pink-footed geese.
    if is_first and options.species is None and species not in {PINK_FOOTED, GREYLAG}:
        values["species"] = species
    elif species != mapped:
        warnings.append(
            f"The maps are still of {mapped}. To map {species} instead, set species under "
            "[layers.observations] in pfgmap.toml."
        )
    return values


def account(batch: ImportBatch, request: ImportRequest) -> ImportedFile:
    """Give a batch's final counts. Rows that are still on offer were not asked for."""
    unasked = sum(len(part) for parts in batch.layers.values() for part in parts)
    counts = batch.left_out + Counter(not_asked_for=unasked)
    limits = request.settings.importing.model_dump()
    left_out = [
        LeftOut(counts[reason], reason, words.format_map(limits))
        for reason, words in REASONS.items()
        if counts[reason]
    ]
    added = {layer: batch.added[layer] for layer in FILLED if batch.added.get(layer)}
    parts = tuple(dict.fromkeys(batch.unused_parts))
    return ImportedFile(
        batch.file,
        batch.source,
        batch.rows_read,
        added,
        tuple(left_out),
        parts,
        not batch.is_cut_uncounted,
    )


def advice(batches: Sequence[ImportBatch], request: ImportRequest) -> Iterator[str]:
    """Give the warnings of each file, and then those about the project as it now is."""
    for batch in batches:
        for warning in (*batch.warnings, *_about_file(batch, request)):
            yield f"{batch.file.name}: {warning}"
    if any(batch.added.get("refuges") for batch in batches):
        yield (
            "No hunt will be planned in the imported protected areas. Some of them may allow "
            "hunting, and other reserves may be missing: check them against the regulations."
        )


def _about_file(batch: ImportBatch, request: ImportRequest) -> Iterator[str]:
    left_out = +batch.left_out
    if left_out["on_existing_field"]:
        yield (
            "where it overlaps the project's fields, those were kept with their own outlines and "
            "crops. To use this file's instead, move the fields layer away and import it again."
        )
    if not batch.added and not batch.layers:
        is_elsewhere = request.extent and set(left_out) <= {"outside_area", "other_species"}
        hint = " Check the area: a box is west, south, east, north, so longitude comes first."
        is_other_species = set(left_out) == {"other_species"}
        yield "nothing in it could be used." + hint * bool(is_elsewhere and not is_other_species)
