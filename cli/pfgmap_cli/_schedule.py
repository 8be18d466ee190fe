"""`plan`, `audit` and `log`."""

import typer

app = typer.Typer()
