"""`quota`."""

import typer

app = typer.Typer()
