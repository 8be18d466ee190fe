"""`serve` and `links`."""

import sys
from datetime import date
from typing import Annotated

import typer

from pfgmap.web import DEFAULT_PORT, Address
from pfgmap_cli.terminal import HERE, AsJson, Folder, parse_day, print_json, print_table, warn

app = typer.Typer()

PublicUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Where phones reach the app, as https://example.org/geese."),
]


@app.command()
def serve(
    folder: Folder = HERE,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Default: this computer only.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")
    ] = DEFAULT_PORT,
    public_url: PublicUrl = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    today: Annotated[
        date | None, typer.Option(metavar="DATE", parser=parse_day, help="Pretend it is this day.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Start the app, and open the coordinator's page. An empty folder gets a guided set-up.

    \b
    Example:
      pfgmap serve nesset
    """
    import signal
    import threading
    import webbrowser

    from pfgmap.project import Holder
    from pfgmap.web import Server

    server = Server(folder, host=host, port=port, public_url=public_url, today=today)
    link = server.site.link(Holder("coordinator"))
    warn(server.warnings)
    if as_json:
        print_json({"address": str(server.address), "port": server.port})
    else:
        typer.echo(f"The app is running at {server.address} until you press Ctrl+C.")
        # What is not a terminal may be a log, and no link belongs in one.
        is_seen = sys.stdout.isatty()
        typer.echo(f"Your private link: {link}" if is_seen else "`pfgmap links` gives the links.")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()


@app.command()
def links(
    folder: Folder = HERE,
    public_url: PublicUrl = None,
    revoke: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHO", help="Replace a link: coordinator, map, team:NAME, owner:NAME."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the app's private links. Whoever has one can act as its holder.

    \b
    Example:
      pfgmap links nesset --revoke "team:Lag Sør"
    """
    from pfgmap.project import project_links

    address = str(Address.parse(public_url)) if public_url else None
    found = project_links(folder, address=address, revoke=revoke or ())
    if as_json:
        print_json(found.to_dict())
        return
    rows = [("coordinator", found.coordinator), ("map", found.map)]
    rows += [(f"team:{name}", link) for name, link in found.teams.items()]
    rows += [(f"owner:{name}", link) for name, link in found.owners.items()]
    print_table(("For", "Link"), rows)
    for holder in revoke or ():
        typer.echo(f"The old link of {holder} has stopped working. Send out the new one.")
