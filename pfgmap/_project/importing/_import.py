"""Turn public downloads into a project's layers, all or nothing."""

import difflib
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from pfgmap._errors import Fault, InputError
from pfgmap._messages import Progress, no_progress
from pfgmap._project.importing._account import account, advice
from pfgmap._project.importing._result import ImportResult
from pfgmap._project.importing._write import write_harvests
from pfgmap._settings._load import load_settings
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._night import offer_roosts
from pfgmap.layers.sources._recognise import downloads, harvest_file
from pfgmap.layers.sources._region import choose_region
from pfgmap.layers.sources._request import FILLED, Request
from pfgmap.layers.vocabulary._species import PINK_FOOTED, scientific_name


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

    `species` is a scientific or local name; the default is the project's. `bbox` (west, south,
    east, north in degrees) or the outlines in the file `boundary` cut the downloads to an area.
    `only` names the layers to fill. Roosts that night fixes suggest are added with `add_roosts`.
    """
    folder, settings = Path(folder), load_settings(folder)
    name = scientific_name(species or settings.layers.observations.species or PINK_FOOTED)
    request = Request(settings, name, choose_region(bbox, boundary), _chosen_layers(only))
    paths = [files] if isinstance(files, str | PathLike) else files
    harvests = _harvest([Path(path) for path in paths], request, progress)
    roosts = offer_roosts(harvests, folder, request, add=add_roosts)
    written = write_harvests(harvests, folder, request.layers, progress)
    return ImportResult(
        tuple(account(harvest, request) for harvest in harvests),
        tuple(dict.fromkeys(written.files)),
        written.settings,
        tuple(roosts),
        (*written.warnings, *advice(harvests, request)),
    )


def _chosen_layers(only: Sequence[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for name in ([only] if isinstance(only, str) else only)]
    for name in names:
        if name not in FILLED:
            near = difflib.get_close_matches(name, FILLED, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(FILLED)}."
            raise InputError(Fault(f"An import fills no layer {name!r}.", remedy, place="--only"))
    return tuple(layer for layer in FILLED if layer in names or not names)


def _harvest(paths: Sequence[Path], request: Request, progress: Progress) -> list[Harvest]:
    """Read every file, and raise the faults of them all together."""
    harvests: list[Harvest] = []
    faults: list[Fault] = []
    for path in (download for given in paths for download in downloads(given)):
        progress(f"Reading {path.name}")
        try:
            harvests += harvest_file(path, request)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return sorted(harvests, key=lambda harvest: harvest.rank)
