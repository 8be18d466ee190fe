"""A landowner's pages: who comes when, the bag, and closing a field."""

from datetime import date

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.guards import holder
from pfgmap.web.pages import Refused, done
from pfgmap.web.site import site

blueprint = Blueprint("owner", __name__)

_ALL_FIELDS = ""


def home() -> str:
    """Show the owner's fields, and the hunts on them."""
    return _page("owner/home.html.jinja", _holding())


@blueprint.get("/field")
def field() -> str:
    """Offer the changes to one field, or to all of them."""
    holding = _holding()
    return _page("owner/field.html.jinja", holding, field=_chosen(holding))


@blueprint.post("/close")
def close() -> ResponseReturnValue:
    """Close some days."""
    ids, (first, last) = _ids(_holding()), forms.coming_days()
    project.change_access(site.folder, fields=ids, close=(first, last), by=holder().name)
    closed = Message(
        "owner.closed_now",
        "{count:The field is|The # fields are} closed from {first:%A %d %B} "
        "through {last:%A %d %B}.",
        count=len(ids),
        first=first,
        last=last,
    )
    if first == last:
        closed = Message(
            "owner.closed_one_day",
            "{count:The field is|The # fields are} closed on {day:%A %d %B}.",
            count=len(ids),
            day=first,
        )
    return _done(closed, ids, first, last)


@blueprint.post("/reopen")
def reopen() -> ResponseReturnValue:
    """Take one of the owner's own closures back."""
    days = forms.optional_day("first"), forms.optional_day("last")
    ids, first, last = _ids(_holding()), days[0] or date.min, days[1] or date.max
    project.change_access(site.folder, fields=ids, reopen=days, by=holder().name)
    site.changed()
    fields = _holding().fields
    left = (closure for each in ids for closure in fields[each].closures)
    if any((c.first or date.min) <= last and first <= (c.last or date.max) for c in left):
        said = Message(
            "owner.still_closed",
            "Days that you closed yourself are open again. Those that the coordinator closed stay "
            "closed.",
        )
        return done("home", said)
    return done("home", Message("owner.reopened", "Those days are no longer closed."))


@blueprint.post("/plough")
def plough() -> ResponseReturnValue:
    """Mark a field as ploughed, or take that back."""
    chosen, ploughed = _chosen(_holding()), forms.given("ploughed") != "no"
    if chosen is None:
        raise Refused(Message("owner.one_field", "Choose a field."))
    if chosen.is_ploughed != ploughed:
        project.mark_ploughed(site.project(), chosen.field_id, ploughed=ploughed)
    if ploughed:
        said = Message(
            "owner.ploughed_now", "The field is marked as ploughed, and is offered to no team."
        )
        return _done(said, [chosen.field_id], date.min, date.max)
    if _holding().fields[chosen.field_id].is_ploughed:
        reason = Message(
            "owner.ploughed_in_map",
            "The area’s own map has this field as ploughed. Ask the coordinator to change it.",
        )
        raise Refused(reason, status=409)
    site.changed()
    return done("home", Message("owner.unploughed", "The field is no longer marked as ploughed."))


def _holding() -> "project.Holding":
    return project.holding_of(site.project(), holder().name, site.today())


def _chosen(holding: "project.Holding") -> "project.OwnedField | None":
    if (field_id := forms.given("field")) == _ALL_FIELDS:
        return None
    if field_id not in holding.fields:
        raise Refused(Message("owner.not_yours", "That is not one of your fields."), status=403)
    return holding.fields[field_id]


def _ids(holding: "project.Holding") -> list[str]:
    chosen = _chosen(holding)
    return [chosen.field_id] if chosen else list(holding.fields)


def _done(said: Message, ids: list[str], first: date, last: date) -> ResponseReturnValue:
    site.changed()
    touched = [
        Message(
            "owner.touched",
            "{team} is booked there on {day:%A %d %B}. They and the coordinator now see a warning "
            "in the app, but ring them if it is soon.",
            team=booking.team,
            day=booking.date,
        )
        for booking in site.booked_on(ids, first, last)
    ]
    return done("home", said, *touched)


def _page(template: str, holding: "project.Holding", **values: object) -> str:
    return render_template(
        template,
        holding=holding,
        coming=site.booked_on(holding.fields),
        flagged={(each.booking.date, each.booking.team) for each in site.desk.state().unsafe},
        today=site.today(),
        **values,
    )
