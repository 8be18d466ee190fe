"""What all commands share: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pfgmap._messages import Progress

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
HERE = Path()


@contextmanager
def progress() -> Iterator[Progress]:
    """Show each step: as a spinner with a clock in a terminal, else as a line."""
    if not sys.stderr.isatty():
        yield lambda step: typer.echo(f"{step} ...", err=True)
        return
    from rich import progress as bars
    from rich.console import Console

    name = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.SpinnerColumn("line"), name, bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda step: display.update(task, description=step)


def warn(warnings: Iterable[object]) -> None:
    """Print each warning on a line of its own."""
    for warning in warnings:
        typer.echo(f"{typer.style('Warning:', fg='yellow')} {warning}", err=True)


def print_json(result: object) -> None:
    """Print strict JSON, in ASCII so that it survives any console's encoding."""
    typer.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, never cut to the terminal's width. None is shown as a dash."""
    cells = [list(headings), *(["-" if c is None else str(c) for c in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
