"""`init`, `run` and the steps of a run."""

import typer

app = typer.Typer()
