"""`init`, `run` and the steps of a run."""

from pathlib import Path
from typing import Annotated

import typer

import pfgmap
from pfgmap_cli._summary import show_files, show_findings, show_models, show_run
from pfgmap_cli._terminal import (
    HERE,
    AsJson,
    Days,
    Folder,
    Keep,
    Start,
    print_json,
    progress,
    report_result,
)

app = typer.Typer()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the project is to be.")],
    example: Annotated[bool, typer.Option("--example", help="Fill it with made-up data.")] = False,
    as_json: AsJson = False,
) -> None:
    """Start a project, with commented settings or with the example.

    \b
    Example:
      pfgmap init demo --example
    """
    result = pfgmap.init_project(folder, example=example)
    if as_json:
        print_json(result.to_dict())
    elif example:
        typer.echo(f'The made-up example is in {folder}. Next: pfgmap run "{folder}"')
    else:
        typer.echo(f"Started a project in {folder}. Its settings are in {result.files[0]}.")
        typer.echo(f'Next, add your fields: pfgmap import FILE --into "{folder}"')


@app.command()
def run(
    folder: Folder = HERE,
    start: Start = None,
    days: Days = None,
    keep: Keep = None,
    as_json: AsJson = False,
) -> None:
    """Do the whole job: models, maps, quota share, plan and report.

    \b
    Example:
      pfgmap run demo --start 2020-10-19
    """
    with progress() as step:
        result = pfgmap.run_project(folder, start=start, days=days, keep=keep, progress=step)
    report_result(result, show_run, as_json=as_json)


@app.command()
def fit(folder: Folder = HERE, as_json: AsJson = False) -> None:
    """Fit and store the models, and analyse the area's own data.

    \b
    Example:
      pfgmap fit demo --json
    """
    with progress() as step:
        result = pfgmap.fit_project(folder, progress=step)
    report_result(result, show_models, show_findings, show_files, as_json=as_json)


@app.command("map")
def map_(
    folder: Folder = HERE,
    owner: Annotated[
        str | None, typer.Option(metavar="NAME", help="Make one landowner's page.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the landowners' map, with the plan that was made last.

    \b
    Example:
      pfgmap map demo --owner "Owner 12"
    """
    with progress() as step:
        result = pfgmap.map_project(folder, owner=owner, progress=step)
    report_result(result, show_files, as_json=as_json)


@app.command()
def export(
    folder: Folder = HERE,
    formats: Annotated[
        list[str],
        typer.Option("--format", metavar="NAME", help="tif, gpkg, csv, xlsx, png or pdf."),
    ] = ["tif,gpkg,csv,xlsx,png"],  # noqa: B006
    resolution: Annotated[
        float | None, typer.Option(metavar="METRES", help="The size of a pixel.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option("--crs", metavar="CRS", help="Such as EPSG:25833.")
    ] = None,
    municipality: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export this one alone.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write GeoTIFFs, the field table and maps to print.

    \b
    Example:
      pfgmap export demo --format tif,pdf --resolution 20 --crs EPSG:25833
    """
    with progress() as step:
        result = pfgmap.export_project(
            folder,
            formats=formats,
            resolution_m=resolution,
            crs=crs,
            municipality=municipality,
            progress=step,
        )
    report_result(result, show_files, as_json=as_json)


@app.command()
def report(folder: Folder = HERE, as_json: AsJson = False) -> None:
    """Write the managers' report, with the plan that was made last.

    \b
    Example:
      pfgmap report demo --json
    """
    with progress() as step:
        result = pfgmap.report_project(folder, progress=step)
    report_result(result, show_files, as_json=as_json)
