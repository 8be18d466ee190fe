"""Digests of everything that a result depends on, so that a stored one is never stale."""

import hashlib
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from pfgmap._settings._whole import Settings
from pfgmap.layers._find import find_layer, landscape_files

_PACKAGE = Path(__file__).parents[2]
_GEOMETRY_LIBRARIES = ("geopandas", "pandas", "pyogrio", "pyproj", "shapely")
# Everything else counts, so a setting that is added later can only cause a needless recomputation.
_NO_BEARING_ON_GEOMETRY = {"quota", "plan", "teams", "pages", "export", "importing"}
_NO_BEARING_ON_PLAN = {"pages", "export", "importing"}


def geometry_fingerprint(folder: Path, settings: Settings) -> str:
    """Digest the landscape's files, the settings, and the code that reads and measures them.

    Files count by their content, since copying and syncing keep neither sizes nor times apart.
    """
    return _digest(
        settings.model_dump_json(exclude=_NO_BEARING_ON_GEOMETRY),
        repr([team.name for team in settings.teams]),  # the grounds take their spelling
        *map(version, _GEOMETRY_LIBRARIES),
        *_contents(sorted(_PACKAGE.rglob("*.py")), _PACKAGE),
        *_contents(landscape_files(folder, settings), folder),
    )


def plan_fingerprint(folder: Path, settings: Settings, geometry: str) -> str:
    """Digest what a plan was made from: the geometry, the settings, the logs, neighbours' plans."""
    logs = (find_layer(folder, settings, name) for name in ("observations", "hunts"))
    return _digest(
        geometry,
        settings.model_dump_json(exclude=_NO_BEARING_ON_PLAN),
        *_contents((path for path in logs if path), folder),
        *_contents((folder / path for path in settings.plan.neighbours), folder),
    )


def _contents(paths: Iterable[Path], root: Path) -> Iterable[str]:
    for path in paths:
        if path.is_dir():
            yield from _contents(sorted(path.iterdir()), root)
        elif path.is_file():
            yield (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
            with path.open("rb") as file:
                yield hashlib.file_digest(file, "sha256").hexdigest()


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:32]
