"""Add an import's harvests to the layers and the settings, in one swap."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd

from pfgmap._messages import Progress
from pfgmap._project.importing._settings import with_layer_settings
from pfgmap._settings._load import SETTINGS_FILE, load_settings
from pfgmap._staging import staged
from pfgmap._tables._append import locked
from pfgmap.layers._find import LAYERS_FOLDER, find_layer, layer_settings
from pfgmap.layers.sources._additions import additions
from pfgmap.layers.sources._harvest import Harvest
from pfgmap.layers.sources._nearness import Nearness
from pfgmap.layers.sources._store import stale_indexes, store
from pfgmap.layers.sources._target import Target, open_target
from pfgmap.layers.vocabulary._species import GREYLAG, PINK_FOOTED, scientific_name

_NOW_CASUAL = (
    "The observations now count as casual sightings (presence_only), which tell where geese were "
    "but not where they were absent. If you add systematic counts of your own, write no in their "
    "presence_only column."
)


@dataclass
class Changes:
    """The files that were written, the settings that were set for each layer, and any warnings."""

    files: list[Path] = field(default_factory=list)
    settings: dict[str, dict[str, str | bool]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def write_harvests(
    harvests: Sequence[Harvest], folder: Path, layers: Sequence[str], progress: Progress
) -> Changes:
    """Write what is new to `layers`. If one of them cannot take its rows, no file changes."""
    changes, stale = Changes(), list[str]()
    with locked(_log(folder)), staged(folder, replaces=stale, aside=str(LAYERS_FOLDER)) as stage:
        settings = load_settings(folder)  # as they are now that no other import can change them
        nearness = Nearness(folder, settings)
        for layer in (name for name in layers if any(name in h.layers for h in harvests)):
            progress(f"Adding to {layer}")
            target = open_target(folder, settings, layer)
            if (rows := additions(target, harvests)) is not None:
                changes.warnings += [*store(target, rows, stage), *nearness.warnings(target, rows)]
                changes.files.append(target.path)
                stale += stale_indexes(target)
                _note_settings(target, rows, harvests, changes)
        if changes.settings:
            text = with_layer_settings(folder / SETTINGS_FILE, changes.settings)
            (stage / SETTINGS_FILE).write_bytes(text)
            changes.files.append(folder / SETTINGS_FILE)
    return changes


def _log(folder: Path) -> Path:
    """Give the file whose lock `pfgmap log` takes too."""
    found = find_layer(folder, load_settings(folder), "observations")
    return found if found and folder in found.parents else folder / LAYERS_FOLDER / "observations"


def _note_settings(
    target: Target, rows: gpd.GeoDataFrame, harvests: Sequence[Harvest], changes: Changes
) -> None:
    stated, values = layer_settings(target.settings, target.layer).credit, dict[str, str | bool]()
    offered = dict.fromkeys(h.credit for h in harvests if h.added.get(target.layer))
    if new := [credit for credit in offered if credit not in stated]:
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
