"""Keep the cleaned landscape, its distances and the fields' values, so as not to redo them.

The cache is `outputs/.cache`. Deleting it loses nothing, and a damaged one is made again.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import ipc

from pfgmap.core import Message, OutputError, staged
from pfgmap.habitat import PREDICTORS, Habitat, ModelSummary, watched_hunts
from pfgmap.layers import (
    LOGS,
    Landscape,
    LayerReport,
    Logs,
    companions,
    find_layer,
    landscape_files,
)
from pfgmap.settings import Settings

CACHE = Path("outputs") / ".cache"
DAMAGE = (OSError, ValueError, KeyError, TypeError, pa.ArrowException, shapely.errors.ShapelyError)
_BATCH_ROWS = 50_000  # shapes are converted in batches, to hold only one batch twice in memory
_COMPRESSED = ipc.IpcWriteOptions(compression="lz4")

PACKAGE = Path(__file__).parents[1]
_GEOMETRY_LIBRARIES = ("geopandas", "pandas", "pyogrio", "pyproj", "shapely")
_MODEL_LIBRARIES = ("numpy", "scikit-learn", "scipy", "statsmodels")
# Everything else counts, so a setting that is added later can only cause a needless recomputation.
_NO_BEARING_ON_GEOMETRY: dict[str, Any] = {
    **dict.fromkeys(("quota", "plan", "teams", "pages", "export", "importing", "app"), True),
    "layers": {"access"},
}
_NO_BEARING_ON_PLAN = {"pages", "export", "importing", "app"}


def load_geometry(folder: Path, fingerprint: str) -> tuple[Landscape, pd.DataFrame] | None:
    """Give the landscape and its predictors if they were stored from these very inputs."""
    entry = folder / CACHE / f"geometry-{fingerprint}"
    try:
        index = decode((entry / "index.json").read_text(encoding="utf-8"), [LayerReport])
        layers = {name: _read_layer(entry, name, index["crs"]) for name in index["layers"]}
        return Landscape(**layers, **index["rest"]), pd.read_feather(entry / "predictors.arrow")
    except DAMAGE:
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
    except DAMAGE:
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


def habitat_fingerprint(folder: Path, settings: Settings, geometry: str, logs: Logs) -> str:
    """Digest what the models are fitted to. The logs count as read, with waiting reports."""
    fitted_to = (logs.observations, watched_hunts(logs))
    hashes = (pd.util.hash_pandas_object(log) for log in fitted_to if log is not None and len(log))
    borrowed = settings.models.occurrence_from, settings.models.return_time_from
    files = [find_layer(folder, settings, "access"), *(folder / n for n in borrowed if n)]
    return digest(
        geometry,
        repr((logs.observations is None, logs.presence_only, *map(version, _MODEL_LIBRARIES))),
        *(hashlib.sha256(rows.to_numpy().tobytes()).hexdigest() for rows in hashes),
        *contents(filter(None, files), folder),
    )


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


def geometry_fingerprint(folder: Path, settings: Settings) -> str:
    """Digest the landscape's files, the settings, and the code that reads and measures them.

    Files count by their content, since copying and syncing keep neither sizes nor times apart.
    """
    return digest(
        settings.model_dump_json(exclude=_NO_BEARING_ON_GEOMETRY),
        repr([team.name for team in settings.teams]),  # the grounds take their spelling
        code_fingerprint(),
        *contents(landscape_files(folder, settings), folder),
    )


@cache
def code_fingerprint() -> str:
    """Digest our code and the libraries' versions, once, since a process keeps what it loaded."""
    return digest(
        *map(version, _GEOMETRY_LIBRARIES), *contents(sorted(PACKAGE.rglob("*.py")), PACKAGE)
    )


def plan_fingerprint(folder: Path, settings: Settings, geometry: str) -> str:
    """Digest what a plan was made from: the geometry, the settings and the other files."""
    chosen = settings.model_dump_json(exclude=_NO_BEARING_ON_PLAN)
    return digest(geometry, chosen, *contents(input_files(folder, settings), folder))


def input_files(folder: Path, settings: Settings) -> list[Path]:
    """List the files that are read besides the landscape's: logs, models, rates and neighbours."""
    tables = filter(None, (find_layer(folder, settings, name) for name in (*LOGS, "access")))
    models, quota = settings.models, settings.quota
    named = (models.occurrence_from, models.return_time_from, quota.parameters, quota.monitoring)
    others = [folder / name for name in (*named, *settings.plan.neighbours) if name]
    return [*(file for path in tables for file in companions(path)), *others]


def contents(paths: Iterable[Path], root: Path) -> Iterable[str]:
    """Give the name and a digest of each file, and of each in any folder."""
    for path in paths:
        if path.is_dir():
            yield from contents(sorted(path.iterdir()), root)
        elif path.is_file():
            yield (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
            with path.open("rb") as file:
                yield hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: str) -> str:
    """Give a short text that changes with any of the parts."""
    return hashlib.sha256("\0".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:32]


def encode(value: object) -> str:
    """Spell dataclasses, messages, tuples, dictionaries and dates as JSON."""
    return json.dumps(_tagged(value))


def decode(text: str, classes: Iterable[type]) -> Any:  # noqa: ANN401
    """Undo `encode`. A class that is not among `classes` is a KeyError."""
    builders: dict[str, Any] = {
        "tuple": tuple,
        "dict": dict,
        "date": date.fromisoformat,
        "datetime": _moment,
        "Message": lambda parts: Message(parts[0], parts[1], **parts[2]),
    }
    builders |= {kind.__name__: lambda parts, kind=kind: kind(**parts) for kind in classes}
    return json.loads(text, object_hook=lambda tagged: builders[tagged["is"]](tagged["of"]))


def _tagged(value: object) -> object:
    match value:
        case Message():
            parts = [value.key, value.english, _tagged(dict(value.values))]
            return {"is": "Message", "of": parts}
        case datetime():
            return {"is": "datetime", "of": [value.isoformat(), getattr(value.tzinfo, "key", None)]}
        case date():
            return {"is": "date", "of": value.isoformat()}
        case tuple():
            return {"is": "tuple", "of": [_tagged(item) for item in value]}
        case list() | np.ndarray() | pd.Series() | pd.Index():
            return [_tagged(item) for item in value]
        case dict():
            return {"is": "dict", "of": [[_tagged(k), _tagged(v)] for k, v in value.items()]}
        case _ if is_dataclass(value):
            named = {field.name: getattr(value, field.name) for field in fields(value)}
            return {"is": type(value).__name__, "of": _tagged(named)}
    return value.item() if isinstance(value, np.generic) else value


def _moment(parts: list[str]) -> datetime:
    moment, zone = datetime.fromisoformat(parts[0]), parts[1]
    return moment.astimezone(ZoneInfo(zone)) if zone else moment
