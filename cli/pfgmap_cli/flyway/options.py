"""The options that `quota` and the `flyway` commands share, and how they print rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from pfgmap_cli.terminal import print_table

AnyFolder = Annotated[
    Path | None,
    typer.Argument(metavar="[DIR]", help="A project whose [quota] settings apply. None is needed."),
]
Data = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Your own monitoring table, in place of the published one."),
]
Parameters = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Rates as JSON, such as `flyway fit` stores."),
]
Season = Annotated[int | None, typer.Option(metavar="YEAR", help="The year in which it opens.")]
Population = Annotated[int | None, typer.Option(metavar="N", help="The birds in May.")]
Interval = Annotated[
    tuple[int, int] | None, typer.Option(metavar="LOW HIGH", help="The population's 95% interval.")
]
ThawDays = Annotated[float | None, typer.Option(metavar="D", help="This May's days above 0 C.")]
Goal = Annotated[int | None, typer.Option(metavar="N", help="The population goal (60000).")]
Tolerance = Annotated[
    int | None, typer.Option(metavar="N", help="How far from the goal is still near it (10000).")
]
NorwayShare = Annotated[
    float | None, typer.Option(metavar="SHARE", help="Norway's part of the quota (0.3).")
]
Young = Annotated[int | None, typer.Option(metavar="N", help="Nine models: last November's young.")]
Adults = Annotated[int | None, typer.Option(metavar="N", help="Nine models: and its adults.")]
ChartFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw a chart too: .png, .pdf or .svg.")
]

_YEARS = {"year", "season", "after"}


def print_rows(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Print rows under a title, and nothing if there are none. Empty columns are left out."""
    if not rows:
        return
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    typer.echo(title)
    headings = [name.replace("_", " ") for name in names]
    print_table(headings, ([cell(name, row[name]) for name in names] for row in rows))
    typer.echo()


def print_row(title: str, row: Mapping[str, object] | None) -> None:
    """Print a single row, if there is one."""
    print_rows(title, [row] if row else [])


def print_notes(notes: Sequence[object]) -> None:
    """Print what the figures rest on."""
    for note in notes:
        typer.echo(str(note))


def cell(name: str, value: object) -> object:
    """Give counts a thousands separator, but not years."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return f"{value:,}" if isinstance(value, int) and name not in _YEARS else value
