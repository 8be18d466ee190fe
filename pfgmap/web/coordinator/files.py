"""Files to download. A browser chooses among our names for them, and never gives a path."""

import tempfile
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from flask import abort, render_template, send_file
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message, file_stem
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.coordinator.set_up import set_up
from pfgmap.web.coordinator.work import start
from pfgmap.web.site import site

_RASTERS = "geotiffs.zip"
_FILES = {
    "index.html": Message("sharing.map", "The map, as one file that works offline"),
    "report.html": Message("sharing.report", "The report for managers"),
    _RASTERS: Message("sharing.rasters", "GeoTIFFs, with styles for QGIS"),
    "fields.gpkg": Message("sharing.fields_gis", "Every field and its figures, for QGIS"),
    "fields.xlsx": Message("sharing.fields_excel", "Every field and its figures, for Excel"),
    "plan.html": Message("sharing.plan", "The plan, to print or to send"),
    "plan.csv": Message("sharing.plan_table", "The plan as a table, for neighbouring areas"),
    "plan.gpx": Message("sharing.plan_gps", "The plan for a GPS"),
}


def _written() -> dict[str, Path]:
    """Give the files that there are. The first GeoTIFF stands for them all."""
    paths = {name: site.folder / "outputs" / name for name in _FILES}
    paths[_RASTERS] = next(iter(project.raster_files(site.folder)), paths[_RASTERS])
    return {name: path for name, path in paths.items() if path.is_file()}


@blueprint.get("/files")
def files() -> ResponseReturnValue:
    """List the files, and when each was made."""
    zone = site.settings_or_defaults().timezone
    made = {n: datetime.fromtimestamp(path.stat().st_mtime, zone) for n, path in _written().items()}
    return render_template("coordinator/files.html.jinja", files=_FILES, made=made, state=set_up())


@blueprint.post("/files")
def make_files() -> ResponseReturnValue:
    """Make the maps and the report anew."""
    return start("files", project.make_handouts)


@blueprint.get("/files/<name>")
def download(name: str) -> ResponseReturnValue:
    """Send one of the files."""
    if name not in (written := _written()):
        abort(404)
    if name == _RASTERS:
        return _packed(partial(project.write_rasters_zip, site.folder), name)
    # Read whole, since Windows cannot replace a file while a slow download holds it open.
    return _packed(lambda target: target.write(written[name].read_bytes()), name)


@blueprint.get("/copy")
def copy() -> ResponseReturnValue:
    """Send the whole project, less its private links."""
    write = partial(project.write_copy, site.folder, private=[project.LINKS_FILE])
    return _packed(write, f"{site.today().isoformat()}.zip")


def _packed(write: Callable[[IO[bytes]], object], name: str) -> ResponseReturnValue:
    area = file_stem(site.settings_or_defaults().area.name or "pfgmap")
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write(file)
    size = file.tell()
    file.seek(0)
    response = send_file(file, as_attachment=True, download_name=f"{area}-{name}")
    response.content_length = size
    response.headers["Cache-Control"] = "no-store"
    return response
