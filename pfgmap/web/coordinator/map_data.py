"""Take in downloads and the user's own layers, and tell what was taken."""

import math
import re
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from flask import request
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message, file_stem
from pfgmap.layers import LANDSCAPE
from pfgmap.web import forms
from pfgmap.web.coordinator.faults import UPLOADS
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.coordinator.set_up import changed, render_step, set_up
from pfgmap.web.coordinator.work import start
from pfgmap.web.guards import MAX_UPLOAD_BYTES, takes_uploads
from pfgmap.web.pages import Refused
from pfgmap.web.site import site

_KM_A_DEGREE = 111.2
_ENDING = re.compile(r"(\.[A-Za-z0-9]{1,10}){1,2}$")
# The hunt log and the access table are written to by teams and owners, so they are never swapped.
_OWN_LAYERS = (*LANDSCAPE, "observations")


@blueprint.get("/setup/downloads")
def downloads() -> ResponseReturnValue:
    """List the layers, and what the last files gave."""
    job = site.jobs.find(forms.given("job"))
    return render_step(
        "downloads",
        job=job if job and job.result and job.kind in {"import", "own_layer"} else None,
        own_layers=_OWN_LAYERS,
        layer_name=project.layer_name,
        left_out=_left_out,
        advice=_advice,
        megabytes=MAX_UPLOAD_BYTES // 10**6,
    )


@blueprint.post("/setup/downloads")
@takes_uploads
def take_downloads() -> ResponseReturnValue:
    """Import the files that were sent."""
    box = _box(forms.choice("cut", ("all", "map", "around")))
    folder, files = _received()
    tidy = partial(shutil.rmtree, folder, ignore_errors=True)
    return start("import", project.import_downloads, files, bbox=box, afterwards=tidy)


@blueprint.post("/setup/own-layer")
@takes_uploads
def take_own_layer() -> ResponseReturnValue:
    """Use the file that was sent as a layer."""
    layer = forms.choice("layer", _OWN_LAYERS)
    crs, column = (request.form.get(name, "").strip()[:80] for name in ("crs", "id_column"))
    if crs and not re.fullmatch(r"(?i)(EPSG:)?\d{4,5}", crs):
        raise Refused(Message("setup.crs_code", "Give the coordinate system as a code: 25832."))
    folder, files = _received()
    return start(
        "own_layer",
        project.use_own_layer,
        layer,
        files,
        crs=crs and f"EPSG:{crs.rpartition(':')[2]}",
        id_column=column if layer == "fields" else "",
        afterwards=partial(shutil.rmtree, folder, ignore_errors=True),
    )


@blueprint.post("/setup/remove-layer")
def remove_layer() -> ResponseReturnValue:
    """Set a layer's file aside."""
    project.remove_layer(site.folder, forms.choice("layer", _OWN_LAYERS))
    return changed("downloads")


def _received() -> tuple[Path, list[Path]]:
    """Save the files in a new folder. Only a safe form of the browser's name is used."""
    sent = [file for file in request.files.getlist("files") if file.filename]
    if not sent or not set_up().is_started:
        raise Refused(Message("setup.no_file", "Choose a file first."))
    folder, paths = Path(tempfile.mkdtemp(prefix=UPLOADS)), list[Path]()
    for number, file in enumerate(sent):
        name = re.split(r"[/\\]", file.filename or "")[-1]
        ending = found[0] if (found := _ENDING.search(name)) else ""
        path = folder / f"{file_stem(name.removesuffix(ending))}{ending}"
        paths.append(folder / f"{number}-{path.name}" if path.exists() else path)
        file.save(paths[-1])
    return folder, paths


def _box(cut: str) -> list[float] | None:
    """Give west, south, east and north of the part to keep."""
    if cut == "all":
        return None
    numbers = re.findall(r"-?\d+(?:\.\d+|,\d{2,})?", request.form.get(cut, ""))
    degrees = [float(number.replace(",", ".")) for number in numbers]
    if cut == "map" and len(degrees) == 4:
        return degrees
    if cut == "map" or len(degrees) != 2 or abs(degrees[0]) > 85 or abs(degrees[1]) > 170:
        raise Refused(
            Message("setup.position", "Give the position as latitude and longitude: 57.05, 9.05.")
        )
    lat, lon = degrees
    north = forms.number("km", Message("setup.km", "Kilometres each way"), 1, 200) / _KM_A_DEGREE
    east = north / math.cos(math.radians(lat))
    return [lon - east, lat - north, lon + east, lat + north]


def _advice(result: project.ImportResult) -> Iterator[Message | str]:
    """Give an import's warnings, the usual ones in the reader's language."""
    usual = {
        "The observations now count as casual": Message(
            "setup.casual",
            "The sightings tell where geese were, and not where they were absent. So the map "
            "will rank the fields, and not give a chance of geese.",
        ),
        "No hunt will be planned in the imported protected areas": Message(
            "setup.check_reserves",
            "No hunt will be planned in the protected areas that came with it. Some may allow "
            "hunting, and others may be missing: check them under Reserves.",
        ),
        "have no building mapped": Message(
            "setup.houses_lacking",
            "Some housing areas and farmyards in the download have no buildings drawn, and hunts "
            "keep their distance only from those that are. Add the national map's buildings, or "
            "draw a reserve round the houses.",
        ),
        "The project has no fields yet": Message(
            "setup.fields_lacking", "These files had no fields, so one more is needed."
        ),
        "nothing in it could be used": Message(
            "setup.nothing_used", "A file gave nothing. Check it, and the part you chose to keep."
        ),
        "where it overlaps the project's fields": Message(
            "setup.fields_kept",
            "The fields that you had were kept where the new ones overlap them. To use the new "
            "ones instead, remove the fields below and add the file again.",
        ),
    }
    for warning in result.warnings:
        yield next((said for words, said in usual.items() if words in warning), warning)


def _left_out(reason: str, english: str) -> Message | str:
    """Say why rows were left out, in words that follow their number."""
    return {
        "already_there": Message("setup.out_already_there", "already in the project"),
        "repeated": Message("setup.out_repeated", "given twice in the file"),
        "impossible_date": Message("setup.out_impossible", "with an impossible date"),
        "on_existing_field": Message("setup.out_on_field", "on a field that you have already"),
        "outside_area": Message("setup.out_outside", "outside the area"),
        "other_species": Message("setup.out_species", "of other species"),
        "absent": Message("setup.out_absent", "looked for and not found"),
        "flying": Message("setup.out_flying", "in flight"),
        "vague": Message("setup.out_vague", "with too vague a position"),
        "locality_only": Message("setup.out_locality", "placed only at the centre of a locality"),
        "no_position": Message("setup.out_no_position", "with no position"),
        "no_date": Message("setup.out_no_date", "with no single date"),
        "not_wild": Message("setup.out_not_wild", "dead, escaped, or in a collection"),
        "doubtful": Message("setup.out_doubtful", "marked as doubtful by the source"),
        "secret": Message("setup.out_secret", "secret, or with a hidden position"),
        "not_a_road": Message("setup.out_not_road", "not for cars (paths, ferries and the like)"),
        "tunnel": Message("setup.out_tunnel", "under ground"),
        "not_built": Message("setup.out_not_built", "only planned, or removed"),
        "landscape_element": Message("setup.out_element", "not farmland (hedges, ditches)"),
        "not_huntable": Message("setup.out_woody", "with a woody crop"),
        "not_a_waypoint": Message("setup.out_not_waypoint", "not a waypoint (tracks and routes)"),
        "no_shape": Message("setup.out_no_shape", "with no shape"),
        "not_needed": Message("setup.out_not_needed", "of a kind that we do not need"),
    }.get(reason, english)
