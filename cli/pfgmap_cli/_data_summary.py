"""What `import` and `check` print."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from pfgmap_cli._terminal import print_table

if TYPE_CHECKING:
    from pfgmap._project._check import CheckResult
    from pfgmap._project.importing._result import ImportedFile, ImportResult
    from pfgmap.layers._landscape import LayerReport

_LISTED = 10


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
