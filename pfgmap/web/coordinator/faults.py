"""Faults in files, as the coordinator is told of them.

A `Fault` is in English and speaks of the settings. The usual ones are recognised here by their
cause, and get words in the reader's language that speak of the app's own forms.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pfgmap.core import Fault, Message
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.site import site

UPLOADS = "pfgmap-upload-"
"""How the name of a folder of uploads starts."""

USUAL = {
    "Nothing in it is a download": Message(
        "fault.unknown_download",
        "This is no download that we know. If it is a map of your own, add it under “A file of "
        "your own”.",
    ),
    "OpenStreetMap data must be imported": Message(
        "fault.is_download", "This is a download. Drop it in the first box under Map data."
    ),
    "The shapefile lacks": Message(
        "fault.shapefile",
        "A shapefile is several files with one name. Choose them all at once (.shp, .shx, .dbf and "
        ".prj), or the zip that they came in.",
    ),
    "SOSI": Message("fault.sosi", "We cannot read SOSI. Download it again as GML or FGDB."),
    "is damaged": Message(
        "fault.damaged",
        "The file is damaged, or is not what its name says. Download or export it again.",
    ),
    "[Ww]e do not read|no kind of file|no map or table": Message(
        "fault.kind",
        "We do not read this kind of file. Save it as GeoPackage, shapefile, GeoJSON, KML, CSV or "
        "xlsx.",
    ),
    "There are several files": Message(
        "fault.several_files", "Add one file at a time. A shapefile’s parts count as one."
    ),
    "It holds several layers": Message(
        "fault.several_layers", "The file has several layers. Export the one you want by itself."
    ),
    "Nothing says which CRS|cannot be in |^The fields lie at": Message(
        "fault.crs",
        "The coordinate system is missing or wrong. Add the file under “A file of your own”, with "
        "its EPSG code, which is often 25832 or 25833.",
    ),
    "the layer lies .* from the fields": Message(
        "fault.far", "It lies far from the fields. Check the file and its coordinate system."
    ),
    "No row has a shape|No column says where|^There is a column for": Message(
        "fault.no_position", "The rows have no positions. A table needs the columns lon and lat."
    ),
    "^It holds .* layer needs": Message(
        "fault.shapes", "Its shapes do not suit that layer. Check what you chose under “It holds”."
    ),
    r"^There is no (column |\w+ column)": Message(
        "fault.column", "A column is missing. Check the headings in the file."
    ),
    "It has no rows": Message("fault.empty", "It has no rows. Check that it is the right file."),
    "is (no|not a) (date|number)": Message(
        "fault.cell", "A cell does not hold the date or number that it should. Correct it."
    ),
}


@blueprint.app_template_filter()
def grouped_by_words(faults: Iterable[Fault]) -> list[tuple[Message | None, list[Fault]]]:
    """Gather each file's faults under what is wrong and what to do, or None if it is unusual."""
    groups: dict[tuple[object, Message | None], list[Fault]] = {}
    for fault in faults:
        said = next((said for cause, said in USUAL.items() if re.search(cause, fault.cause)), None)
        groups.setdefault((fault.file, said), []).append(fault)
    return [(said, alike) for (_, said), alike in groups.items()]


@blueprint.app_template_filter()
def as_shown(fault: Fault) -> Fault:
    """Name a fault's files as the coordinator knows them, and not by the server's folders."""
    file, inside = Path(fault.file or ""), f"{site.folder}{os.sep}"
    if file.is_relative_to(site.folder):
        file = file.relative_to(site.folder)
    elif uploads := [at for at, part in enumerate(file.parts) if part.startswith(UPLOADS)]:
        file = Path(*file.parts[uploads[0] + 1 :])
    cause, remedy = (words.replace(inside, "") for words in (fault.cause, fault.remedy))
    return replace(fault, cause=cause, remedy=remedy, file=fault.file and file.as_posix())
