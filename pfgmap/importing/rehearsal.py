"""Read a project as an import would leave it, so that no import writes what a run refuses."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pfgmap.core import Fault, InputError
from pfgmap.layers import Reading
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE, load_settings

_NO_FIELDS = (
    "The project has no fields yet, and cannot be run without them. Import a download that has "
    "fields, or copy your own to data/layers."
)
_OLD_FAULTS = "The layers have faults from before this import. `pfgmap check` lists them."


def check_staged(folder: Path, stage: Path, files: Mapping[str, Path]) -> list[str]:
    """Raise the faults that the layers' new `files` in `stage` would bring. Warn of older ones."""
    settings_folder = stage if (stage / SETTINGS_FILE).is_file() else folder
    after = Reading(load_settings(settings_folder), folder, files=files)
    faults = [_as_placed(fault, stage, folder) for fault in _faults(after, folder)]
    if faults:
        old = set(map(_key, _faults(Reading(load_settings(folder), folder), folder)))
        if new := [fault for fault in faults if _key(fault) not in old]:
            cause = "Nothing was imported, because the project would then have the faults below."
            remedy = "Check that the download is of your area, or mend the layer that is named."
            raise InputError(Fault(cause, remedy), *new)
    return [_OLD_FAULTS] * bool(faults) + [_NO_FIELDS] * ("fields" in after.missing)


def _faults(reading: Reading, folder: Path) -> list[Fault]:
    """List the faults of all layers, but for the lack of fields, which a later import can mend."""
    reading.logs(reading.landscape())
    lacks_fields = "fields" in reading.missing
    return [f for f in reading.faults if not (lacks_fields and f.file == folder / LAYERS_FOLDER)]


def _as_placed(fault: Fault, stage: Path, folder: Path) -> Fault:
    file = fault.file
    if isinstance(file, Path) and file.is_relative_to(stage):
        return replace(fault, file=folder / file.relative_to(stage))
    return fault


def _key(fault: Fault) -> tuple[str, ...]:
    """Leave out the remedy, which grows more exact once there are fields."""
    return str(fault.file), str(fault.place), fault.cause
