"""Long work: start it in a process of its own, show how far it has come, and go on from there."""

import time
from collections.abc import Callable

from flask import jsonify, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from pfgmap.core import Message
from pfgmap.project import Job, layer_name
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.pages import Refused, done, say, wants_json
from pfgmap.web.site import site

BUSY = Message("work.busy", "Other work is under way. Try again when it has finished.")

# Each kind of job: its name, and the page that shows what came of it.
_KINDS = {
    "import": (Message("work.import", "Taking in the files"), "coordinator.downloads"),
    "own_layer": (Message("work.import", "Taking in the files"), "coordinator.downloads"),
    "draft": (Message("work.draft", "Making a draft"), "coordinator.week"),
    "files": (Message("work.files", "Making the maps and the report"), "coordinator.files"),
}
_LAYERS = Message("work.layers", "Reading the map")
_DISTANCES = Message("work.distances", "Measuring distances")
_CHECKS = Message("work.checks", "Testing the models against the area’s own data")
_STEPS = {
    "Reading the layers": _LAYERS,
    "Reading the logs": Message("work.logs", "Reading hunts and sightings"),
    "Measuring distances": _DISTANCES,
    "Fitting the models": Message("work.models", "Working out where the geese are"),
    "Planning the hunts": Message("work.planning", "Planning the hunts"),
    "Checking the occurrence model": _CHECKS,
    "Writing the GeoTIFFs": Message("work.rasters", "Writing the GeoTIFFs"),
    "Writing the plan": Message("work.plan", "Writing the plan"),
    "Drawing the map": Message("work.map", "Drawing the map"),
    "Writing the report": Message("work.report", "Writing the report"),
}


@blueprint.app_template_global()
def job_name(job: Job | None) -> Message | None:
    """Say what a job does, if it is one of the coordinator's."""
    return _KINDS[job.kind][0] if job and job.kind in _KINDS else None


def start(
    kind: str,
    function: Callable[..., object],
    *arguments: object,
    afterwards: Callable[[], object] = lambda: None,
    **options: object,
) -> ResponseReturnValue:
    """Start a job on the project's folder, and lead to its progress."""
    job = site.jobs.start(
        kind, function, site.folder, *arguments, afterwards=afterwards, gives_way=False, **options
    )
    if job is None:
        afterwards()
        raise Refused(BUSY, status=409)
    if wants_json():
        return jsonify(next=url_for(".work", job=job.key))
    return done(".work", job=job.key)


@blueprint.get("/work/<job>")
def work(job: str) -> ResponseReturnValue:
    """Show a job's progress, or its faults. One that went well leads on to its result."""
    found = site.jobs.find(job)
    if found is None or found.kind not in _KINDS:  # the app has been started again
        return redirect(url_for("home"))
    is_finished, back = found.finished.is_set(), url_for(_KINDS[found.kind][1])
    steps = list(dict.fromkeys(filter(None, (_step(found, step) for step in found.steps))))
    seconds = Message(
        "work.seconds", "{seconds:,} s so far", seconds=int(time.monotonic() - found.started)
    )
    if wants_json():
        return jsonify(steps=list(map(say, steps)), time=say(seconds), finished=is_finished)
    if is_finished and not found.faults:
        return redirect(url_for(_KINDS[found.kind][1], job=job))
    values = {"job": found, "steps": steps, "is_finished": is_finished, "back": back}
    return render_template("coordinator/work.html.jinja", **values)


def _step(job: Job, words: str) -> Message | None:
    """Put the steps that say most into the reader's language."""
    if job.kind == "import" and words.startswith("Reading "):
        return Message("work.reading", "Reading {file}", file=words.removeprefix("Reading "))
    if words.startswith("Adding to "):
        layer = layer_name(words.removeprefix("Adding to "))
        return Message("work.adding", "Saving: {layer}", layer=layer)
    return _STEPS.get(words, _LAYERS if words.startswith("Reading ") else None)
