"""Enter a report, or correct one."""

from uuid import uuid4

from flask import redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from pfgmap import log_hunt, project
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import WHO, blueprint
from pfgmap.web.coordinator.set_up import set_up
from pfgmap.web.pages import Refused, done
from pfgmap.web.site import site

_MOST = 9999


@blueprint.get("/reports")
def reports() -> ResponseReturnValue:
    """List the reports that are owed, and those that have come."""
    if set_up().landscape is None or set_up().faults:
        return redirect(url_for("coordinator.first_step"))
    today = site.today()
    state = site.desk.state(site.settings().season.year_of(today))
    return render_template(
        "coordinator/reports.html.jinja",
        state=state,
        today=today,
        due=[b for b in state.bookings if b.state == "booked" and b.date <= today],
        logged=project.season_log(site.desk.project(), state.ledger.season),
    )


@blueprint.post("/reports")
def save_report() -> ResponseReturnValue:
    """Take a report. A second one for the same day and team corrects the first."""
    day, team = forms.day("day"), forms.given("team")
    bag = forms.whole("bag", Message("desk.bag", "Geese shot"), 0, _MOST)
    shots = (
        forms.whole("shots", Message("desk.shots", "Shots"), 0, _MOST)
        if forms.given("shots")
        else None
    )
    if day > site.today():
        raise Refused(Message("desk.not_yet", "That day has not come yet."))
    # A second report of a hunt replaces the first, so sending a form twice does no harm.
    key, field = uuid4().hex, forms.field("field") if forms.given("field") else None
    warnings: tuple[Message, ...] = ()
    if team:
        site.desk.report(day, team, bag=bag, shots=shots, field_id=field, key=key, who=WHO)
    else:
        warnings = log_hunt(site.folder, bag=bag, day=day, field_id=field, shots=shots).warnings
    site.changed()
    said = Message(
        "desk.reported",
        "{team} shot {bag:one goose|# geese} on {day:%A %d %B}.",
        team=team or Message("desk.others", "Other hunters"),
        bag=bag,
        day=day,
    )
    return done(".reports", said, *warnings)
