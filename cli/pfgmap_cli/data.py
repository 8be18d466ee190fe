"""`import`, `check`, `access` and `owners`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pfgmap.core import InputError
from pfgmap_cli.terminal import HERE, AsJson, Folder, print_table, progress, report_result

if TYPE_CHECKING:
    from pfgmap import OwnersBag, Written
    from pfgmap.layers import LayerReport
    from pfgmap.project import CheckResult, ImportedFile, ImportResult


app = typer.Typer()

_NUMBER = r"-?\d+(?:\.\d+)?"

_LISTED = 10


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
    from pfgmap.project import import_files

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
    from pfgmap.project import check_project

    with progress() as step:
        result = check_project(folder, progress=step)
    report_result(result, show_check, as_json=as_json)
    if result.faults:
        raise InputError(*result.faults)


@app.command()
def access(folder: Folder = HERE, as_json: AsJson = False) -> None:
    """Write the table of owners, teams, crops and closed days, for editing in Excel.

    It has a row for each field. A table that is there already only gets the rows that it lacks.

    \b
    Example:
      pfgmap access demo
    """
    from pfgmap.project import write_access

    with progress() as step:
        result = write_access(folder, progress=step)
    report_result(result, _show_access, as_json=as_json)


@app.command()
def owners(
    folder: Folder = HERE,
    season: Annotated[
        int | None,
        typer.Option(metavar="YEAR", min=1900, max=2199, help="Default: the last logged hunt's."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a season's logged hunts and bag by landowner.

    \b
    Example:
      pfgmap owners demo --season 2020
    """
    from pfgmap import bag_by_owner

    with progress() as step:
        result = bag_by_owner(folder, season=season, progress=step)
    report_result(result, _show_owners, as_json=as_json)


def _show_owners(result: OwnersBag) -> None:
    table = result.owners
    if rows := list(table[table["hunts"] > 0].itertuples()):
        print_table(
            ["owner", "fields", "hunts", "share", "bag", "share"],
            (
                (
                    r.owner or None,
                    r.fields,
                    r.hunts,
                    f"{r.hunt_share:.1%}",
                    r.bag,
                    f"{r.bag_share:.1%}",
                )
                for r in rows
            ),
        )
    known = table[table["owner"] != ""]
    hunted = (known["hunts"] > 0).sum()
    typer.echo(f"In {result.season}, {hunted:,} of {len(known):,} owners have had a hunt.")


def _show_access(result: Written) -> None:
    for path in result.files:
        typer.echo(f"Wrote {path}. Fill it in, save it, and run `pfgmap check`.")
    if not result.files:
        typer.echo("The access table has a row for every field. Nothing was changed.")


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


def show_import(result: ImportResult) -> None:
    """Print what each file gave, the roosts that tracks suggest, and what was written."""
    for file in result.imported:
        _show_file(file)
    if result.suggested_roosts:
        _show_roosts(result)
    for path in result.files:
        keys = dict.fromkeys(key for values in result.settings.values() for key in values)
        typer.echo(
            f"Set {', '.join(keys)} in {path}" if path.suffix == ".toml" else f"Wrote {path}"
        )
    typer.echo("Next: pfgmap check, then pfgmap run." if result.files else "Nothing was changed.")


def show_check(result: CheckResult) -> None:
    """Print what was understood of each layer, and the verdict."""
    warned = set(result.warnings)
    for report in result.reports:
        _show_layer(report)
        for note in (note for note in report.notes if note not in warned):
            typer.echo(f"  {note}")
    if result.reports:
        typer.echo()
    if result.missing:
        typer.echo(f"Layers with no file or no rows: {', '.join(result.missing)}.")
    if result.crs:
        typer.echo(f"Distances are measured in {result.crs}.")
    if result.teams:
        teams = ", ".join(f"{name} {fields:,}" for name, fields in result.teams.items())
        typer.echo(f"Fields on each team's ground: {teams}.")
    count = len(result.faults)
    typer.echo(f"{count:,} fault{'s' * (count != 1)} to mend." if count else "No faults.")


def _show_file(file: ImportedFile) -> None:
    typer.echo(f"{file.file.name} ({file.source}): {file.rows_read:,} read")
    for layer, rows in file.added.items():
        typer.echo(f"{rows:>11,} added to {layer}")
    for left in file.left_out:
        typer.echo(f"{left.rows:>11,} left out: {left.words}")
    if not file.is_fully_counted:
        typer.echo(f"{'':>11} the rest of the file is outside the area, and was not counted")
    if file.unused_parts:
        typer.echo(f"{'':>11} parts not used: {_some(file.unused_parts)}")
    typer.echo()


def _show_roosts(result: ImportResult) -> None:
    roosts = result.suggested_roosts
    typer.echo("The night fixes suggest these roosts:")
    print_table(
        ["lon", "lat", "nights", "birds"], [(r.lon, r.lat, r.nights, r.birds) for r in roosts]
    )
    if not any("roosts" in file.added for file in result.imported):
        typer.echo("To use them, import the file again with --add-roosts.")
    typer.echo()


def _show_layer(report: LayerReport) -> None:
    shapes = "rows" if report.geometry == "table" else report.geometry.replace("mixed", "shapes")
    where = f", in {report.crs}" if report.crs else ""
    used = f"{report.rows_used:,} of {report.rows_read:,} {shapes} used"
    typer.echo(f"{report.layer}: {report.file}, {used}{where}")
    columns = [ours if ours == its else f"{ours} = {its}" for ours, its in report.columns.items()]
    unused = f"; not used: {_some(report.unused_columns)}" if report.unused_columns else ""
    typer.echo(f"  columns: {', '.join(columns) or 'none'}{unused}")


def _some(names: tuple[str, ...]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
