"""What each cached result rests on, as a digest.

Files count by their content, since copying and syncing keep neither sizes nor times apart. A
setting counts unless it is listed as having no bearing, so a new one can only cause needless work.
"""

import glob
import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfgmap import habitat, layers
from pfgmap.core import MAX_FILE_BYTES
from pfgmap.schedule import RECORD_FILE, read_record
from pfgmap.settings import LAYERS_FOLDER, Settings

if TYPE_CHECKING:
    import pandas as pd

_PACKAGE = Path(__file__).parents[2]
_NO_BEARING_ON_GEOMETRY: dict[str, Any] = {
    **dict.fromkeys(("quota", "plan", "teams", "pages", "export", "importing", "app"), True),
    "layers": {"access"},
}
_NO_BEARING_ON_PLAN = {"pages", "export", "importing", "app"}
_NO_BEARING_ON_SITE = {"quota", "plan", "teams", "importing", "app"}


def geometry_fingerprint(folder: Path, settings: Settings) -> str:
    """Digest what the landscape and its distances rest on. The other digests include this one."""
    return digest(
        settings.model_dump_json(exclude=_NO_BEARING_ON_GEOMETRY),
        repr([team.name for team in settings.teams]),  # the grounds take their spelling
        _program(),
        *contents(layers.landscape_files(folder, settings), folder),
    )


def overlay_fingerprint(folder: Path, settings: Settings) -> str:
    """Digest the access table and any borrowed models, which are read afresh every time."""
    borrowed = settings.models.occurrence_from, settings.models.return_time_from
    files = [layers.find_layer(folder, settings, "access"), *(folder / n for n in borrowed if n)]
    access = settings.layers.access.model_dump_json()
    return digest(access, *contents(filter(None, files), folder))


def habitat_fingerprint(geometry: str, overlay: str, logs: "layers.Logs") -> str:
    """Digest what the models are fitted to. The logs count as read, with waiting reports."""
    kind = repr((logs.observations is None, logs.presence_only))
    rows = map(rows_digest, (logs.observations, habitat.watched_hunts(logs)))
    return digest(geometry, overlay, kind, *rows)


def site_fingerprint(settings: Settings, fitted: str, *parts: str) -> str:
    """Digest what an output rests on that shows the `fitted` land and some `parts`, but no plan."""
    return digest(fitted, settings.model_dump_json(exclude=_NO_BEARING_ON_SITE), *parts)


def plan_fingerprint(folder: Path, settings: Settings, geometry: str) -> str:
    """Digest what a plan was made from: the geometry, the settings and the other files."""
    found = (layers.find_layer(folder, settings, name) for name in (*layers.LOGS, "access"))
    tables = [file for path in filter(None, found) for file in layers.companions(path)]
    files = [*tables, *(folder / name for name in _beside_layers(settings))]
    chosen = settings.model_dump_json(exclude=_NO_BEARING_ON_PLAN)
    return digest(geometry, chosen, *contents(files, folder))


def run_fingerprint(folder: Path, settings: Settings, *arguments: object) -> str:
    """Digest all that a run can read, without loading the libraries that would read it."""
    record = read_record(folder)
    patterns = ("outputs/owners/*.html", f"{RECORD_FILE.parent}/*{RECORD_FILE.suffix}")
    present = sorted(path.name for pattern in patterns for path in folder.glob(pattern))
    return digest(
        _program(),
        settings.model_dump_json(),
        repr((arguments, record.revision, record.last_line, present)),
        *contents(input_places(folder, settings), folder),
    )


def input_places(folder: Path, settings: Settings) -> list[Path]:
    """List the layers' folder, and the files that the settings name, with their namesakes."""
    stated = (section.path for _, section in settings.layers if section.path)
    named = [folder / base / path for path in stated for base in (Path(), LAYERS_FOLDER)]
    beside = (other for path in named for other in path.parent.glob(_any_ending(path)))
    others = (folder / name for name in _beside_layers(settings))
    outside = {*named, *beside} - {*_shown_in(folder / LAYERS_FOLDER)}
    return [folder / LAYERS_FOLDER, *sorted(outside), *others]


def _any_ending(path: Path) -> str:
    """Match a file's sidecars, in any letter case."""
    cases = (f"[{c.lower()}{c.upper()}]" if c.isalpha() else glob.escape(c) for c in path.stem)
    return "".join(cases) + ".*"


def _beside_layers(settings: Settings) -> list[str]:
    models, quota = settings.models, settings.quota
    named = (models.occurrence_from, models.return_time_from, quota.parameters, quota.monitoring)
    return [str(name) for name in (*named, *settings.plan.neighbours) if name]


@cache
def _program() -> str:
    """Digest our files and the libraries' versions, once, since a process keeps what it loaded."""
    versions = []
    for requirement in requires("pfgmap") or ():
        with suppress(PackageNotFoundError):
            if "extra" not in requirement:
                versions.append(version(re.split(r"[^\w.-]", requirement)[0]))
    return digest(*versions, *contents([_PACKAGE], _PACKAGE))


def contents(paths: Iterable[Path], root: Path) -> Iterator[str]:
    """Give the name and a digest of each file, and of each in any folder but for hidden ones."""
    for path in paths:
        if path.is_dir():
            yield from contents(_shown_in(path), root)
        elif path.is_file():
            yield (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
            yield _file_digest(path)


def _shown_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.glob("*") if not p.name.startswith((".", "~$", "__pycache__")))


def _file_digest(path: Path) -> str:
    """One that cannot be read, or is too large to be, is either refused later or never used."""
    with suppress(OSError):
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return "unread"


def rows_digest(rows: "pd.DataFrame | pd.Series | None") -> str:
    """Digest a table's cells. No table and an empty one are alike."""
    from pandas.util import hash_pandas_object

    if rows is None or not len(rows):
        return ""
    return hashlib.sha256(hash_pandas_object(rows).to_numpy().tobytes()).hexdigest()


def digest(*parts: str) -> str:
    """Give a short text that changes with any of the parts."""
    return hashlib.sha256("\0".join(parts).encode("utf-8", "backslashreplace")).hexdigest()[:32]
