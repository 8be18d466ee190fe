"""Gather the commands, and turn the library's errors into messages and exit statuses."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from pfgmap.core import PfgmapError
from pfgmap_cli import bookings, data, flyway, quota, region, run, schedule, serve

_BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for _commands in (serve, data, run, schedule, bookings, quota, region):
    app.add_typer(_commands.app)

app.add_typer(flyway.app, name="flyway")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"pfgmap {version('pfgmap')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Map pink-footed geese, share the quota, and plan each hunting team's week.

    \b
    Example:
      pfgmap init demo --example
      pfgmap run demo
    """


def main() -> None:
    """Set the process up, and run the command line."""
    _restart_in_utf8()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks a letter must not stop a run.
            stream.reconfigure(errors="backslashreplace")
    # Collecting the scientific libraries' objects on the way out would take half a second.
    atexit.register(gc.freeze)
    # Looking for garbage after every 700 new objects, as Python does, adds a fifth to the imports.
    gc.set_threshold(100_000)
    # Our matrices are small, and OpenBLAS's waiting threads would keep a core from other work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    run_command()


def _restart_in_utf8() -> None:
    """GDAL takes file names as UTF-8, and Python chooses their encoding only as it starts."""
    if sys.getfilesystemencoding() != "utf-8" and os.name == "posix":
        wanted = {"PYTHONUTF8": "1", "PYTHONIOENCODING": sys.stdout.encoding}
        if os.environ.get("PYTHONUTF8") != "1":
            os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | wanted)  # noqa: S606


def run_command() -> None:
    """Run one command. Bad input ends with a message and status 2, never a traceback."""
    try:
        app(prog_name="pfgmap")
    except PfgmapError as error:
        _fail(*error.faults)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _fail(f"{where}{error.strerror or error}. Check the path and that you may use it.")


def _fail(*faults: object) -> None:
    for fault in faults:
        typer.echo(f"{typer.style('Error:', fg='red')} {fault}", err=True)
    sys.exit(_BAD_INPUT)
