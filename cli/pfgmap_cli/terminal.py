"""What all commands share: results to standard output, all else to standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar

import typer

from pfgmap.core import Progress

QUIET_S = 10.0
"""The least time between two lines of progress, where there is no terminal."""

# By the start of a message's key. All others are plain warnings.
_URGENT = (
    "unsafe.",
    "draft.",
    "ledger.used_up",
    "plan.no_refuges",
    "project.made_up",
    "project.not_written",
)
_NOTES = ("export.", "habitat.far_from_roost", "habitat.not_known", "plan.kept_later")
_LABELS = (("Warning:", "red"), ("Warning:", "yellow"), ("Note:", None))

Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
HERE = Path()
Days = Annotated[int | None, typer.Option(metavar="N", min=1, help="How many days to plan.")]
Keep = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A plan.csv that was sent out, to book it.")
]
Afresh = Annotated[bool, typer.Option("--afresh", help="Draft the booked days anew.")]


def parse_day(text: str) -> date:
    """Read a date from the command line."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is no date. Write it as 2020-09-28.") from None


Start = Annotated[
    date | None, typer.Option(metavar="DATE", parser=parse_day, help="The plan's first day.")
]


class _Result(Protocol):
    @property
    def warnings(self) -> Iterable[object]: ...

    def to_dict(self) -> Any: ...  # noqa: ANN401


_R = TypeVar("_R", bound=_Result)


def report_result(result: _R, *parts: Callable[[_R], None], as_json: bool) -> None:
    """Print a result's warnings, then the result as JSON or through each of `parts`."""
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    for show in parts:
        show(result)


@contextmanager
def progress() -> Iterator[Progress]:
    """Show the steps: as a spinner with a clock in a terminal, else as a line now and then."""
    if not sys.stderr.isatty():
        last = -math.inf

        def as_line(step: str) -> None:
            nonlocal last
            if time.monotonic() - last >= QUIET_S:
                last = time.monotonic()
                typer.echo(f"{step} ...", err=True)

        yield as_line
        return
    from rich import progress as bars
    from rich.console import Console

    name = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.SpinnerColumn("line"), name, bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda step: display.update(task, description=step)


def warn(warnings: Iterable[object]) -> None:
    """Print a line for each warning: first those that call for action, and mere notes last."""
    for warning in sorted(warnings, key=_urgency):
        label, colour = _LABELS[_urgency(warning)]
        typer.echo(f"{typer.style(label, fg=colour)} {warning}", err=True)


def _urgency(warning: object) -> int:
    key = getattr(warning, "key", "")
    return 0 if key.startswith(_URGENT) else 1 + key.startswith(_NOTES)


def print_json(result: object) -> None:
    """Print strict JSON, in ASCII so that it survives any console's encoding."""
    typer.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, never cut to the terminal's width. None is shown as a dash."""
    cells = [list(headings), *(["-" if c is None else str(c) for c in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
