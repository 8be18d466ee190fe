"""Load a project's layers from its folder, or clean frames that are already in memory."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from pfgmap._errors import InputError
from pfgmap._messages import Progress, no_progress
from pfgmap._settings._whole import Settings
from pfgmap.layers._catalogue import LANDSCAPE, LOGS
from pfgmap.layers._landscape import Landscape, Logs
from pfgmap.layers._reading import Reading


def load_landscape(
    folder: Path | str, settings: Settings, *, progress: Progress = no_progress
) -> Landscape:
    """Read the fields and the layers around them. An `InputError` holds the faults of them all."""
    return _landscape(Reading(settings, Path(folder), progress=progress))


def load_logs(folder: Path | str, settings: Settings, landscape: Landscape) -> Logs:
    """Read the observations, hunts, grain counts and neckbands, and place them on the fields."""
    return _logs(Reading(settings, Path(folder)), landscape)


def make_landscape(settings: Settings, **layers: pd.DataFrame | None) -> Landscape:
    """Clean frames as `load_landscape` cleans files. Name each by its layer: `fields=...`."""
    _check_names(layers, LANDSCAPE)
    return _landscape(Reading(settings, frames=layers))


def make_logs(settings: Settings, landscape: Landscape, **logs: pd.DataFrame | None) -> Logs:
    """Clean frames as `load_logs` cleans files. Name each by its layer: `hunts=...`."""
    _check_names(logs, LOGS)
    return _logs(Reading(settings, frames=logs), landscape)


def _landscape(reading: Reading) -> Landscape:
    landscape = reading.landscape()
    if landscape is None or reading.faults:
        raise InputError(*reading.faults)
    return landscape


def _logs(reading: Reading, landscape: Landscape) -> Logs:
    logs = reading.logs(landscape)
    if reading.faults:
        raise InputError(*reading.faults)
    return logs


def _check_names(given: Collection[str], known: Collection[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f"{unknown[0]!r} is none of these layers: {', '.join(known)}")
