"""`flyway` and its subcommands."""

import typer

app = typer.Typer()
