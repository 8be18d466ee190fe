"""Start a project: commented settings and empty logs, or the example."""

from pathlib import Path

from pfgmap.core import Fault, InputError, Written, staged
from pfgmap.settings import LAYERS_FOLDER, SETTINGS_FILE

_PACKAGE = Path(__file__).parent.parent


def init_project(folder: Path | str, *, example: bool = False) -> Written:
    """Make a project in `folder`, which may exist already. No file in it is ever replaced.

    Parameters
    ----------
    folder
        Where to make it.
    example
        Whether to fill it with the made-up example, and not with empty logs.

    Returns
    -------
    Written
        The settings and the layers.
    """
    folder = Path(folder)
    if folder.is_file():
        raise InputError(Fault("This is a file.", "Name a folder for the project.", folder))
    if (folder / SETTINGS_FILE).exists():
        remedy = "Name another folder, or go on with `pfgmap check` and `pfgmap run`."
        raise InputError(Fault("There is a project here already.", remedy, folder / SETTINGS_FILE))
    present = {
        path.name.split(".")[0].casefold() for path in (folder / LAYERS_FOLDER).glob("[!.]*")
    }
    if example and present:
        cause = "There are layers here already, and the made-up ones must not be mixed with them."
        raise InputError(
            Fault(cause, "Name an empty folder for the example.", folder / LAYERS_FOLDER)
        )
    source = _example_folder() if example else _PACKAGE / "project" / "template"
    layers = [
        path for path in sorted((source / LAYERS_FOLDER).glob("[!.]*")) if path.stem not in present
    ]
    names = [Path(SETTINGS_FILE), *(path.relative_to(source) for path in layers)]
    with staged(folder) as stage:
        (stage / LAYERS_FOLDER).mkdir(parents=True)
        for name in names:
            (stage / name).write_bytes((source / name).read_bytes())
    for name in (LAYERS_FOLDER, Path("models"), Path("outputs")):
        (folder / name).mkdir(parents=True, exist_ok=True)
    return Written(tuple(folder / name for name in names))


def _example_folder() -> Path:
    """Find the example: a wheel has it in the package, and a checkout is the example."""
    packed = _PACKAGE / "example" / "project"
    return packed if packed.is_dir() else _PACKAGE.parent
