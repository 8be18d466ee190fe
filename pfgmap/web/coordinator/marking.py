"""Mark on the map: roosts, reserves and grounds, and whose each field is."""

import json

from flask import request
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import InputError, Message
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import blueprint
from pfgmap.web.coordinator.set_up import changed, render_step, set_up
from pfgmap.web.pages import Refused
from pfgmap.web.site import site

_LAYERS = {"roosts": "roosts", "reserves": "refuges", "grounds": "grounds"}
_MOST_CORNERS = 1000
_NAME = Message("drawing.name", "Name")


@blueprint.get("/setup/roosts")
def roosts() -> ResponseReturnValue:
    """Show the roosts."""
    return _shapes("roosts")


@blueprint.get("/setup/reserves")
def reserves() -> ResponseReturnValue:
    """Show the reserves."""
    return _shapes("reserves")


@blueprint.get("/setup/grounds")
def grounds() -> ResponseReturnValue:
    """Show the teams' grounds."""
    return _shapes("grounds")


def _shapes(step: str) -> ResponseReturnValue:
    try:
        shapes = project.drawn_shapes(site.folder, _LAYERS[step]) if set_up().is_started else []
    except InputError:  # the page lists it among the faults
        shapes = []
    return render_step(step, "shapes", shapes=shapes)


@blueprint.post("/setup/add-shape")
def add_shape() -> ResponseReturnValue:
    """Add what was tapped or drawn."""
    step = forms.choice("step", _LAYERS)
    if step == "grounds":
        name = forms.choice("name", [team.name for team in site.settings().teams])
    else:
        name = forms.words("name", _NAME) if forms.given("name") else ""
    try:
        given = json.loads(request.form.get("corners") or "[]")
        corners = [(float(lon), float(lat)) for lon, lat in given]
    except (ValueError, TypeError, RecursionError):
        corners = []
    if len(corners) > _MOST_CORNERS:
        raise Refused(
            Message("drawing.too_many", "An outline can have {most:,} corners.", most=_MOST_CORNERS)
        )
    return changed(step, *project.add_shape(site.folder, _LAYERS[step], name, corners))


@blueprint.post("/setup/remove-shape")
def remove_shape() -> ResponseReturnValue:
    """Remove a roost, a reserve or a ground."""
    step, key = forms.choice("step", _LAYERS), request.form.get("shape", "")
    return changed(step, *project.remove_shape(site.folder, _LAYERS[step], key))


@blueprint.get("/setup/owners")
def owners() -> ResponseReturnValue:
    """Show the fields by owner, by team, or by the days on which they are closed."""
    by = forms.choice("by", ("owner", "team", "closure")) if forms.given("by") else "owner"
    if (land := set_up().landscape) and by == "closure":
        return render_step("owners", by=by, holders=project.closures_of(land, site.today()))
    return render_step("owners", by=by, holders=project.fields_by(land, by) if land else {})


@blueprint.post("/setup/owners")
def give_fields() -> ResponseReturnValue:
    """Give the chosen fields to an owner or a team, or take them back."""
    by, name, fields = forms.choice("by", ("owner", "team")), "", _chosen_fields()
    if "take_back" not in request.form:
        teams = [team.name for team in site.settings().teams]
        name = forms.choice("name", teams) if by == "team" else forms.words("name", _NAME)
    project.give_fields(site.folder, fields, by, name)
    return changed("owners", by=by)


@blueprint.post("/setup/close")
def close_fields() -> ResponseReturnValue:
    """Close the chosen fields for some days."""
    fields, days = _chosen_fields(), forms.coming_days()
    project.close_fields(site.folder, fields, *days)
    touched = [
        Message(
            "drawing.touched",
            "{team} is booked there on {day:%A %d %B}. Mend that under The week.",
            team=booking.team,
            day=booking.date,
        )
        for booking in site.booked_on(fields, *days)
    ]
    return changed("owners", *touched, by="closure")


@blueprint.post("/setup/reopen")
def reopen_fields() -> ResponseReturnValue:
    """Take a closure back."""
    days = forms.optional_day("first"), forms.optional_day("last")
    closure = project.Closure(*days, forms.given("closed_by"))
    project.reopen_fields(site.folder, _chosen_fields(), closure)
    return changed("owners", by="closure")


def _chosen_fields() -> list[str]:
    lines = filter(None, map(str.strip, request.form.get("fields", "").splitlines()))
    if not (fields := list(map(forms.as_field, lines))):
        raise Refused(Message("drawing.no_fields", "Tap one field or more on the map first."))
    return fields
