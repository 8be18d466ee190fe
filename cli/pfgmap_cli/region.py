"""`region`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import pfgmap
from pfgmap_cli.terminal import AsJson, parse_day, print_table, progress, report_result

if TYPE_CHECKING:
    from pfgmap import Region

app = typer.Typer()

_MOST_LISTED = 10


@app.command()
def region(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The areas' projects.")],
    quota: Annotated[int, typer.Option(metavar="N", help="The birds to share.")],
    season: Annotated[int, typer.Option(metavar="YEAR", help="The year in which it opens.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the region's files.")],
    by: Annotated[
        str | None, typer.Option(metavar="WHAT", help="habitat (the default), bags or weights.")
    ] = None,
    weight: Annotated[
        list[float] | None, typer.Option(metavar="N", help="Give one for each area, in order.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An occurrence.json to judge all areas by.")
    ] = None,
    today: Annotated[
        date | None,
        typer.Option(metavar="DATE", parser=parse_day, help="Look ahead from this day."),
    ] = None,
    apply: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="Set the areas' quotas to the shares, or the proposal."),
    ] = None,
    resolution: Annotated[
        float | None, typer.Option(metavar="METRES", help="The GeoTIFFs' pixel size.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="CODE", help="Their coordinate system.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Share a quota between areas, and find clashes across their borders.

    It changes no area unless you give --apply. The exit status is 1 if a booked or planned hunt
    clashes with another area's.

    \b
    Example:
      pfgmap region north south --quota 900 --season 2023 --out county
      pfgmap region north south --quota 900 --season 2023 --out county --apply shares
    """
    with progress() as step:
        result = pfgmap.share_region(
            folders,
            quota=quota,
            season=season,
            out=out,
            by=by,
            weights=weight or None,
            model=model,
            today=today,
            apply=apply,
            resolution_m=resolution,
            crs=crs,
            progress=step,
        )
    report_result(result, _print_shares, _print_clashes, _print_ending, as_json=as_json)
    if not result.ok:
        raise typer.Exit(1)


def _print_shares(result: "Region") -> None:
    typer.echo(f"{result.quota:,} birds for {result.season}, shared by {result.by}")
    print_table(
        ("area", "share", "shot", "handed out", f"outlook from {result.day}", "after moves"),
        (
            (
                area.name,
                *(f"{birds:,}" for birds in (area.quota, area.bag, area.held)),
                f"{area.outlook:,} ({area.outlook_low:,} to {area.outlook_high:,})",
                f"{area.proposed_quota:,}",
            )
            for area in result.areas
        ),
    )
    typer.echo("The outlook is the season's bag with no quota to stop it, and a 90% interval.\n")
    for move in result.moves:
        typer.echo(str(move.in_words(result.names)))


def _print_clashes(result: "Region") -> None:
    coming = [clash for clash in result.clashes if not clash.is_held]
    for clash in coming[:_MOST_LISTED]:
        typer.echo(f"Clash: {clash.in_words(result.names)}")
        for hunt in clash.hunts:
            parts = (
                result.names[hunt.area],
                hunt.date,
                hunt.team,
                hunt.field_id and f"field {hunt.field_id}",
            )
            typer.echo(f"  {', '.join(map(str, filter(None, parts)))} ({hunt.state})")
    if not coming:
        typer.echo("No booked or planned hunt clashes with another area's hunts.")
    if len(result.clashes) > len(coming[:_MOST_LISTED]):
        typer.echo("clashes.xlsx lists every clash, also those that have already happened.")


def _print_ending(result: "Region") -> None:
    page = next(path for path in result.files if path.suffix == ".html")
    if result.applied:
        typer.echo(f"\nThe areas' quotas are set to the {result.applied}. They should plan again.")
    else:
        typer.echo("\nNo quota was changed. To set them, add --apply shares or --apply proposal.")
    typer.echo(f"Open {page}. The tables and the GeoTIFFs are beside it.")
