"""A team's reports of its bag and of flocks. A phone may send each many times: see outbox.js."""

import hashlib
import secrets
from datetime import date

from flask import Blueprint, jsonify, render_template
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.guards import holder
from pfgmap.web.pages import Refused, done, say, wants_json
from pfgmap.web.site import site
from pfgmap.web.team.hunts import own_bookings

blueprint = Blueprint("reports", __name__)

_OTHER_DAY = "other"
_BAG = Message("team.bag", "Geese shot")
_SHOTS = Message("team.shots", "Shots fired")
_WHERE = Message("team.where_flock", "Tap the map where the geese are.")
_COUNT = Message("team.count", "How many geese?")


@blueprint.get("/report")
def report() -> str:
    """Offer the hunts that can be reported. Coming ones are for a phone with no signal."""
    today = site.today()
    hunts = [each for each in own_bookings() if each.state != "cancelled"]
    owed = [each.date for each in hunts if each.state == "booked" and each.date <= today]
    return render_template(
        "team/report.html.jinja",
        today=today,
        hunts=sorted(hunts, key=lambda each: (each.state != "booked", abs(each.date - today))),
        chosen=forms.optional_day("day") or max(owed, default=None),
        most=project.MOST_LOGGED,
        ticket=secrets.token_hex(12),
    )


@blueprint.post("/report")
def send_report() -> ResponseReturnValue:
    """Take a report. It is on disk before the answer leaves."""
    team, most = holder().name, project.MOST_LOGGED
    day = _has_come(forms.day("other_day" if forms.given("day") == _OTHER_DAY else "day"))
    bag = forms.whole("bag", _BAG, 0, most["bag"])
    shots = forms.whole("shots", _SHOTS, 0, most["shots"]) if forms.given("shots") else None
    field_id = forms.field("field") if forms.given("field") else None
    booking = next((b for b in own_bookings() if b.date == day and b.state != "cancelled"), None)
    # A form that is sent again with other figures is a correction, whatever its ticket.
    sent = repr((team, forms.given("ticket") or secrets.token_hex(12), day, bag, shots, field_id))
    key = hashlib.sha256(sent.encode()).hexdigest()[:32]
    site.desk.report(day, team, bag=bag, shots=shots, field_id=field_id, key=key, who=team)
    site.changed()
    said = [
        Message(
            "team.reported",
            "Thank you. Your report of {bag:one goose|# geese} on {day:%A %d %B} is saved.",
            bag=bag,
            day=day,
        )
    ]
    if booking and bag > booking.bag_limit:
        over = Message(
            "team.over_limit",
            "That is over your limit of {limit}. If it is a slip, report the hunt again.",
            limit=booking.bag_limit,
        )
        said.append(over)
    return _saved(*said)


@blueprint.get("/flock")
def flock() -> str:
    """Ask where the geese are."""
    today = site.today()
    return render_template(
        "team/flock.html.jinja",
        today=today,
        most=project.MOST_LOGGED,
        near=[each.field_id for each in own_bookings()][-3:],
    )


@blueprint.post("/flock")
def send_flock() -> ResponseReturnValue:
    """Add a flock to the observations."""
    day, most = _has_come(forms.day("day")), project.MOST_LOGGED["count"]
    count = forms.whole("count", _COUNT, 0, most) if forms.given("count") else None
    place: str | tuple[float, float]
    if forms.given("lon"):
        place = forms.number("lon", _WHERE, -180, 180), forms.number("lat", _WHERE, -90, 90)
    elif forms.given("field"):
        place = forms.field("field")
    else:
        raise Refused(_WHERE)
    project.log_flock_once(site.project(), day, place, count=count)
    site.changed()
    return _saved(Message("team.flock_saved", "Thank you. The flock is saved."))


def _has_come(day: date) -> date:
    if day > site.today():
        reason = Message("team.not_yet", "{day:%A %d %B} has not come yet.", day=day)
        raise Refused(reason, status=409)
    return day


def _saved(*sentences: Message) -> ResponseReturnValue:
    answer = done("home", *sentences)
    if wants_json():
        return jsonify(saved=" ".join(map(say, sentences)), next=answer.location)
    return answer
