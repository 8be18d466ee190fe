"""`import` and `check`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pfgmap._errors import InputError
from pfgmap_cli._data_summary import show_check, show_import
from pfgmap_cli._terminal import HERE, AsJson, Folder, progress, report_result

app = typer.Typer()

_NUMBER = r"-?\d+(?:\.\d+)?"


@app.command("import")
def import_(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Downloads, as they came.")
    ],
    into: Annotated[Path, typer.Option(metavar="DIR", help="The project's folder.")] = HERE,
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="The goose, by scientific or local name.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Keep only this box, in degrees.")
    ] = None,
    boundary: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep only the area that this file outlines."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="LAYERS", help="Fill only these, as in roads,water.")
    ] = None,
    add_roosts: Annotated[
        bool, typer.Option("--add-roosts", help="Add the roosts that GPS tracks suggest.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Recognise public data files, and add what is new in them to the layers.

    Maps: OpenStreetMap, AR5, N50, NVDB, the Danish field register, GeoDanmark and BRP. Geese:
    Artsobservasjoner, Artskart, DOFbasen, GBIF, Movebank, eBird, and waypoints in GPX or KML.

    \b
    Example:
      pfgmap import Marker_2026.zip map.osm --into vejlerne --bbox 8.8,57.0,9.2,57.15
    """
    from pfgmap._project.importing._import import import_files

    box, files = _box(bbox, files)
    with progress() as step:
        result = import_files(
            files,
            into,
            species=species,
            bbox=box,
            boundary=boundary,
            only=" ".join(only or ()).replace(",", " ").split(),
            add_roosts=add_roosts,
            progress=step,
        )
    report_result(result, show_import, as_json=as_json)


@app.command()
def check(folder: Folder = HERE, as_json: AsJson = False) -> None:
    """Read everything, and report what was understood and every fault.

    \b
    Example:
      pfgmap check demo
    """
    from pfgmap._project._check import check_project

    with progress() as step:
        result = check_project(folder, progress=step)
    report_result(result, show_check, as_json=as_json)
    if result.faults:
        raise InputError(*result.faults)


def _box(text: str | None, files: list[Path]) -> tuple[list[float] | None, list[Path]]:
    """Read the box. If it was typed with spaces, its last numbers have landed among the files."""
    if text is None:
        return None, files
    strays = [
        path for path in files if re.fullmatch(f"{_NUMBER},?", str(path)) and not path.exists()
    ]
    numbers = re.split(r"[,; ]+", " ".join([text, *map(str, strays)]).strip())
    if len(numbers) != 4 or not all(re.fullmatch(_NUMBER, number) for number in numbers):
        remedy = "Give west, south, east and north with decimal points: 11.1,63.65,11.4,63.8."
        raise typer.BadParameter(f"{text!r} is no box. {remedy}", param_hint="--bbox")
    return list(map(float, numbers)), [path for path in files if path not in strays]
