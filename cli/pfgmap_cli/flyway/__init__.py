"""`flyway`: gather its subcommands."""

import typer

from pfgmap_cli.flyway import assessment, strategy, studies

app = typer.Typer(no_args_is_help=True)

for _commands in (assessment, strategy, studies):
    app.add_typer(_commands.app)


@app.callback()
def _flyway() -> None:
    """Go from the flyway's monitoring to a quota, and redo the published studies.

    \b
    Example:
      pfgmap flyway table counts.csv
      pfgmap flyway fit --data counts.csv
      pfgmap quota --parameters models/flyway.json
    """
