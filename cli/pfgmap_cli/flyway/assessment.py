"""`flyway table`, `thaw-days` and `fit`: the steps of a year's assessment."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pfgmap_cli.flyway import options
from pfgmap_cli.flyway.options import print_notes, print_row, print_rows
from pfgmap_cli.terminal import AsJson, progress, report_result

if TYPE_CHECKING:
    from pfgmap.flyway import PopulationFit, ThawDays


app = typer.Typer()
_STORED = Path("models", "flyway.json")


@app.command()
def table(file: Annotated[Path, typer.Argument(help="A new CSV file.")]) -> None:
    """Write the published monitoring table, to add later years to.

    \b
    Example:
      pfgmap flyway table counts.csv
    """
    from pfgmap.flyway import write_published_table

    typer.echo(f"Wrote {write_published_table(file)}. Add a row for each later year.")


@app.command("thaw-days")
def thaw_days(
    file: Annotated[Path, typer.Argument(help="Daily mean temperatures from MET Norway.")],
    as_json: AsJson = False,
) -> None:
    """Count each May's days above freezing in Svalbard.

    From seklima.met.no, export the daily mean temperature at Svalbard Lufthavn (SN99840) and at
    Ny-Ålesund (SN99910) into one file.

    \b
    Example:
      pfgmap flyway thaw-days table.csv
    """
    from pfgmap.flyway import count_thaw_days

    report_result(count_thaw_days(file), _print_thaw_days, as_json=as_json)


@app.command()
def fit(
    folder: options.AnyFolder = None,
    data: options.Data = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Store the rates here, not in models/.")
    ] = None,
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Fit up to this year, and forecast the rest.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Fit again under other priors. This is slow.")
    ] = False,
    chains: Annotated[int, typer.Option(help="The number of chains.")] = 4,
    warmup: Annotated[int, typer.Option(help="The steps that tune each chain.")] = 500,
    draws: Annotated[int, typer.Option(help="The draws kept from each chain.")] = 750,
    seed: Annotated[int, typer.Option(help="Another seed gives other draws.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Fit the integrated population model, and store its rates.

    They go to models/flyway.json, except with --until. It needs the extra named ipm, and takes a
    minute or two.

    \b
    Example:
      pfgmap flyway fit --data counts.csv
      pfgmap flyway fit --until 2015
    """
    from pfgmap.flyway import Sampling, fit_population
    from pfgmap.flyway.parameters import require_replaceable
    from pfgmap.project import flyway_settings

    settings = flyway_settings(folder, monitoring=data)
    sampling = Sampling(chains, warmup, draws, seed)
    target = out or ((folder or Path()) / _STORED if until is None else None)
    if target:
        require_replaceable(target)
    with progress() as step:
        result = fit_population(
            settings, sampling=sampling, until=until, sensitivity=sensitivity, progress=step
        )
    report_result(result, _print_fit, as_json=as_json)
    if target:
        result.save(target)
        setting = out.absolute() if out else _STORED
        typer.echo(
            f"Stored in {target}. Use it with `pfgmap quota --parameters`, or for every run with "
            f'parameters = "{setting.as_posix()}" under [quota].',
            err=True,
        )


def _print_thaw_days(result: "ThawDays") -> None:
    rows: dict[object, dict[str, object]] = {
        year: {"year": year, "thaw_days": days} for year, days in result.days.items()
    }
    for station in result.stations:
        lacks = f" (lacks {station['missing_days']} May)" if station["missing_days"] else ""
        rows[station["year"]][str(station["station"])] = f"{station['thaw_days']}{lacks}"
    print_rows("Days in May above 0 C: the stations' average, and each one", list(rows.values()))


def _print_fit(result: "PopulationFit") -> None:
    print_rows("Each year: medians and 95% intervals. Harvest rates are of adults", result.years)
    print_rows("All years: medians and 95% intervals", result.estimates)
    print_row("The sampler, at its worst over all quantities", result.diagnostics)
    print_rows("Posterior predictive checks: p-values near 0 or 1 are bad", result.checks)
    print_rows("Forecasts for May of the years left out, and what was counted", result.hindcast)
    print_rows("Our fit beside the newest official assessment", result.beside_assessment)
    print_rows("Under other priors", result.sensitivity)
    print_row("The assessment", result.assessment)
    print_notes(result.notes)
