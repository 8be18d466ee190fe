"""The `pfgmap` command. Each subcommand is one call into the library, imported when it runs."""

from pfgmap_cli.app import main

__all__ = ["main"]
