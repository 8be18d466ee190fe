"""The days on which a team cannot hunt."""

from datetime import date, timedelta

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.guards import holder
from pfgmap.web.pages import done
from pfgmap.web.site import site
from pfgmap.web.team.hunts import own_bookings

blueprint = Blueprint("days_off", __name__)

_WEEKS = 6


@blueprint.get("/days-off")
def days_off() -> str:
    """Show the coming weeks, with the days off ticked."""
    team = next(team for team in site.settings().teams if team.name == holder().name)
    return render_template(
        "team/days_off.html.jinja",
        today=site.today(),
        days=_shown(),
        off=set(team.unavailable),
        booked=_booked(),
    )


@blueprint.post("/days-off")
def save() -> ResponseReturnValue:
    """Write what was ticked or unticked, and leave what others have changed meanwhile."""
    now, before = ({*map(forms.as_day, request.form.getlist(name))} for name in ("off", "was_off"))
    coming = {day for day in _shown() if day >= site.today()}
    off, on = (now - before) & coming, (before - now) & coming
    project.set_days_off(site.folder, holder().name, off=off, on=on)
    site.changed()
    clashes = [
        Message(
            "team.still_booked",
            "Your hunt on {day:%A %d %B} stands until it is moved or cancelled.",
            day=day,
        )
        for day in sorted(now & _booked())
    ]
    return done("home", Message("team.days_saved", "Your days off are saved."), *clashes)


def _shown() -> list[date]:
    monday = site.today() - timedelta(days=site.today().weekday())
    return [monday + timedelta(days=n) for n in range(7 * _WEEKS)]


def _booked() -> set[date]:
    return {each.date for each in own_bookings() if each.state == "booked"}
