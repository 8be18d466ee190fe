"""The cleaned landscape, its distances and the fields' values, as Arrow files."""

import shutil
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import ipc

from pfgmap.core import OutputError, staged
from pfgmap.habitat import PREDICTORS, Habitat, ModelSummary
from pfgmap.layers import Landscape, LayerReport
from pfgmap.project.cache import CACHE, DAMAGE
from pfgmap.project.cache.encoding import decode, encode

_DAMAGE = (*DAMAGE, pa.ArrowException, shapely.errors.ShapelyError)
_BATCH_ROWS = 50_000  # shapes are converted in batches, to hold only one batch twice in memory
_COMPRESSED = ipc.IpcWriteOptions(compression="lz4")


def load_geometry(folder: Path, fingerprint: str) -> tuple[Landscape, pd.DataFrame] | None:
    """Give the landscape and its predictors if they were stored from these very inputs."""
    entry = folder / CACHE / f"geometry-{fingerprint}"
    try:
        index = decode((entry / "index.json").read_text(encoding="utf-8"), [LayerReport])
        layers = {name: _read_layer(entry, name, index["crs"]) for name in index["layers"]}
        return Landscape(**layers, **index["rest"]), pd.read_feather(entry / "predictors.arrow")
    except _DAMAGE:
        return None


def store_geometry(
    folder: Path, fingerprint: str, landscape: Landscape, predictors: pd.DataFrame
) -> None:
    """Replace what is stored. Failing to do so costs only time, so it is no error."""
    parts = {field.name: getattr(landscape, field.name) for field in fields(landscape)}
    layers = {name: part for name, part in parts.items() if isinstance(part, gpd.GeoDataFrame)}
    rest = {name: part for name, part in parts.items() if name not in layers}
    index = {"crs": landscape.crs.to_wkt(), "layers": list(layers), "rest": rest}
    for old in (folder / CACHE).glob("geometry-*"):
        shutil.rmtree(old, ignore_errors=True)
    with suppress(OutputError), staged(folder / CACHE / f"geometry-{fingerprint}") as entry:
        for name, layer in layers.items():
            _write_layer(entry, name, layer)
        predictors.to_feather(entry / "predictors.arrow")
        (entry / "index.json").write_text(encode(index), encoding="utf-8")


def load_habitat(folder: Path, fingerprint: str, landscape: Landscape) -> Habitat | None:
    """Give the fields' values, without the models, if they were stored from these very inputs."""
    entry = folder / CACHE / f"habitat-{fingerprint}"
    try:
        rest = decode((entry / "index.json").read_text(encoding="utf-8"), [ModelSummary])
        return Habitat(landscape.fields.assign(**pd.read_feather(entry / "values.arrow")), *rest)
    except _DAMAGE:
        return None


def store_habitat(folder: Path, fingerprint: str, landscape: Landscape, habitat: Habitat) -> None:
    """Replace what is stored, as `store_geometry` does."""
    added = [name for name in habitat.fields if name in PREDICTORS or name not in landscape.fields]
    rest = habitat.occurrence, habitat.return_time, habitat.warnings
    for old in (folder / CACHE).glob("habitat-*"):
        shutil.rmtree(old, ignore_errors=True)
    with suppress(OutputError), staged(folder / CACHE / f"habitat-{fingerprint}") as entry:
        pd.DataFrame(habitat.fields[added]).to_feather(entry / "values.arrow")
        (entry / "index.json").write_text(encode(rest), encoding="utf-8")


def _write_layer(entry: Path, name: str, layer: gpd.GeoDataFrame) -> None:
    pd.DataFrame(layer).assign(geometry=False).to_feather(entry / f"{name}.arrow")
    schema = pa.schema({"wkb": pa.large_binary()})
    shapes = layer.geometry.to_numpy()
    path = entry / f"{name}.shapes"
    with path.open("wb") as file, ipc.new_stream(file, schema, options=_COMPRESSED) as stream:
        for first in range(0, len(shapes), _BATCH_ROWS):
            wkb = shapely.to_wkb(shapes[first : first + _BATCH_ROWS])
            stream.write_batch(pa.record_batch([pa.array(wkb, pa.large_binary())], schema=schema))


def _read_layer(entry: Path, name: str, crs: str) -> gpd.GeoDataFrame:
    table = pd.read_feather(entry / f"{name}.arrow")
    shapes: list[shapely.Geometry] = []
    with (entry / f"{name}.shapes").open("rb") as file:
        for batch in ipc.open_stream(file):
            shapes.extend(shapely.from_wkb(batch["wkb"].to_numpy(zero_copy_only=False)))
    return gpd.GeoDataFrame(table.assign(geometry=gpd.array.from_shapely(shapes)), crs=crs)
