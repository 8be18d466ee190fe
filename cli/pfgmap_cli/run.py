"""`init`, `run` and the steps of a run."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pfgmap
from pfgmap import project
from pfgmap_cli.terminal import (
    HERE,
    Afresh,
    AsJson,
    Days,
    Folder,
    Keep,
    Start,
    print_json,
    progress,
    report_result,
)

if TYPE_CHECKING:
    from pfgmap import FitResult, RunResult, Written
    from pfgmap.project import LastRun


app = typer.Typer()

_PAGES = {"index.html": "the map", "plan.html": "the plan", "report.html": "the evidence"}
_NAMED_FILES = 8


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
    afresh: Afresh = False,
    as_json: AsJson = False,
) -> None:
    """Do the whole job: models, maps, quota share, plan and report.

    \b
    Example:
      pfgmap run demo --start 2020-10-19
    """
    with progress() as step:
        last = (
            None if keep else project.unchanged_run(folder, start=start, days=days, afresh=afresh)
        )
        if last:
            step("Nothing has changed since the last run")
        result: RunResult | LastRun = last or pfgmap.run_project(
            folder, start=start, days=days, keep=keep, afresh=afresh, progress=step
        )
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


def show_run(result: RunResult | LastRun) -> None:
    """Print the models, the quota, the plan, and which files to open."""
    show_models(result)
    figures = result.to_dict()
    quota, plan = figures["quota"], figures["plan"]
    if quota["local"] is None:
        _line("Quota", "none set")
    else:
        _line("Quota", "{remaining:,} of {local:,} geese left in {season}".format_map(quota))
    hunts = f"{plan['hunts']} hunt{'' if plan['hunts'] == 1 else 's'}"
    days = f"{plan['days']} day{'' if plan['days'] == 1 else 's'} from {plan['start']}"
    _line("Plan", f"{hunts} in {days}, expected bag {plan['expected_bag']:,.0f}")
    for change in figures["changes"]:
        _line("", change)
    typer.echo()
    for path in map(Path, figures["files"]):
        if path.name in _PAGES and path.parent.name == "outputs":
            typer.echo(f"Open {path} for {_PAGES[path.name]}.")


def show_models(result: FitResult | LastRun) -> None:
    """Print what the two models rest on and how well they did."""
    figures = result.to_dict()
    _line("Fields", f"{figures['fields']:,}")
    _line("Occurrence", _model(figures["occurrence"], "AUC"))
    _line("Return time", _model(figures["return_time"], "Spearman"))


def show_findings(result: FitResult) -> None:
    """Print each analysis's conclusion, or what it needs."""
    for finding in result.findings:
        lead = finding.needs or next(iter(finding.sentences), "")
        typer.echo(f"\n{finding.title}")
        typer.echo(textwrap.fill(str(lead), 98, initial_indent="  ", subsequent_indent="  "))
    typer.echo()


def show_files(result: Written) -> None:
    """Name the files that were written, or count them where a folder got many."""
    folders = defaultdict(list)
    for path in result.files:
        folders[path.parent].append(path)
    for folder, paths in folders.items():
        if len(paths) > _NAMED_FILES:
            kinds = ", ".join(sorted({path.suffix for path in paths}))
            typer.echo(f"Wrote {len(paths)} files ({kinds}) in {folder}")
        else:
            typer.echo("\n".join(f"Wrote {path}" for path in paths))


def _line(label: str, text: str) -> None:
    typer.echo(f"{label:<13}{text}")


def _model(model: dict[str, Any], score: str) -> str:
    if model["source"] == "default":
        return "default model: a rule of thumb, not fitted to this area"
    where = f" in {model['fitted_in']}" if model["fitted_in"] else ""
    parts = [f"fitted to {model['fields_used']:,} fields{where}"]
    if model[score.lower()] is not None:
        parts.append(f"{score} {model[score.lower()]:.2f}")
    if model.get("local_terms") and model["forward_auc"] is not None:
        parts.append(f"{model['forward_auc']:.2f} with local terms on later records")
    if model.get("relative"):
        parts.append("relative")
    if model["no_skill"]:
        parts.append("no skill")
    return ", ".join(parts)
