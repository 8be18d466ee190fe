"""A team's hunts: the next one, where it can go, and booking, moving and cancelling."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from flask import Blueprint, Response, current_app, g, render_template
from flask.typing import ResponseReturnValue

from pfgmap import project, publish
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.guards import holder
from pfgmap.web.pages import Refused, done
from pfgmap.web.site import Latest, site

blueprint = Blueprint("hunts", __name__)
calendar = Blueprint("calendar", __name__)

_DAYS_OFFERED = 14
_LISTED = 5
_SKETCHES_KEPT = 256


def own_bookings() -> list["project.Booking"]:
    """List the team's bookings of this season, in order."""
    team = holder().name
    return [each for each in _state().bookings if each.team == team]


def _state() -> "project.Bookings":
    """Ask the desk once a request, so that all of a page shows one moment."""
    if "bookings" not in g:
        g.bookings = site.desk.state()
    state: project.Bookings = g.bookings
    return state


def home() -> str:
    """Show the next hunt first."""
    team, today, state, own = holder().name, site.today(), _state(), own_bookings()
    loaded = site.project()
    coming = [each for each in own if each.state == "booked" and each.date >= today]
    return render_template(
        "team/home.html.jinja",
        today=today,
        coming=coming,
        owed=[each for each in own if each.state == "booked" and each.date < today],
        called_off=[each for each in own if each.state == "cancelled" and each.date >= today],
        reported=[each for each in reversed(own) if each.state == "reported"],
        unsafe={each.booking.date: each for each in state.unsafe if each.booking.team == team},
        sketch=_sketch(loaded, coming[0]) if coming else None,
        hours=lambda booking: publish.hours_of(booking, site.settings()),
        cautions=lambda booking: _cautions(loaded, booking.field_id),
        ledger=state.ledger,
        days=_days(today),
        calendar=site.link(project.Holder("calendar", team)),
    )


@blueprint.get("/where")
def where() -> str:
    """Rank the fields that are open to the team on a day."""
    wish = _wish()
    found, bags = site.desk.choices(wish["day"], holder().name, wish["moving_from"], most=_LISTED)
    loaded, today = site.project(), site.today()
    return render_template(
        "team/where.html.jinja",
        **wish,
        **(_field(wish) if forms.given("field") else {"field": None}),
        today=today,
        days=sorted({*_days(today), wish["day"]}),
        refusals=found.refusals,
        best=found.options,
        open_count=len(bags),
        shades=publish.shade_by_bag(bags),
        caveats=project.model_caveats(loaded),
    )


@blueprint.get("/field")
def field() -> str:
    """Give the card of a field that was tapped on the map."""
    wish = _wish()
    return render_template("team/field.html.jinja", **wish, **_field(wish))


@blueprint.post("/book")
def book() -> ResponseReturnValue:
    """Book a hunt, or move one."""
    team, day, moving_from = holder().name, forms.day("day"), forms.optional_day("from")
    _check_may_change(day, moving_from or day)
    field_id = forms.field("field")
    booking = _repeated(day, field_id, moving_from) or site.desk.book(
        day, team, field_id, moving_from=moving_from, who=team
    )
    site.bookings_changed(team)
    said = Message(
        "team.booked",
        "You have field {field} on {day:%A %d %B}, with a bag limit of {limit}.",
        field=booking.field_id,
        day=day,
        limit=booking.bag_limit,
    )
    return done("home", said)


@blueprint.post("/cancel")
def cancel() -> ResponseReturnValue:
    """Call a hunt off."""
    team, day = holder().name, forms.day("day")
    _check_may_change(day)
    state = next((each.state for each in own_bookings() if each.date == day), None)
    if state not in ("booked", "cancelled"):
        reason = Message("team.nothing_to_cancel", "You have no hunt to cancel on that day.")
        raise Refused(reason, status=409)
    if state == "booked":
        site.desk.cancel(day, team, who=team)
        site.bookings_changed(team)
    return done(
        "home", Message("team.cancelled", "The hunt on {day:%A %d %B} is cancelled.", day=day)
    )


@calendar.get("/calendar.ics")
def events() -> Response:
    """Send the team's calendar as it is now."""
    return Response(site.desk.calendar(holder().name), mimetype="text/calendar")


def _sketch(loaded: "project.Project", booking: "project.Booking") -> "publish.Sketch":
    def sketcher() -> Callable[..., "publish.Sketch"]:
        return lru_cache(_SKETCHES_KEPT)(publish.Sketcher(loaded.landscape).sketch)

    kept = current_app.extensions.setdefault("sketches", Latest())
    found: publish.Sketch = kept.get(sketcher, loaded.fingerprint)(
        booking, _row(loaded, booking.field_id)
    )
    return found


def _cautions(loaded: "project.Project", field_id: str) -> tuple[Message, ...]:
    row = _row(loaded, field_id)
    return () if row is None else publish.cautions_on(loaded.landscape, row)


def _row(loaded: "project.Project", field_id: str) -> int | None:
    ids = loaded.area.field_ids
    return int(ids.get_loc(field_id)) if field_id in ids else None


def _days(today: date) -> list[date]:
    return [today + timedelta(days=n) for n in range(_DAYS_OFFERED)]


def _wish() -> dict[str, Any]:
    """Read which day is looked at, and find the hunt that a booking then would move."""
    today = site.today()
    day = max(forms.optional_day("day") or today + timedelta(days=1), today)
    booked = {b.date: b for b in own_bookings() if b.state == "booked" and b.date >= today}
    asked = forms.optional_day("from")
    moving_from = asked if asked in booked else None
    moved = booked.get(moving_from or day)
    return {"day": day, "moving_from": moving_from, "moved": moved, "booked": booked}


def _field(wish: dict[str, Any]) -> dict[str, Any]:
    found = site.desk.options(wish["day"], holder().name, moving_from=wish["moving_from"])
    field_id, loaded = forms.field("field"), site.project()
    row = loaded.area.field_ids.get_loc(field_id)
    name, owner = (loaded.landscape.fields[column].iloc[row] for column in ("name", "owner"))
    option = next((each for each in found.options if each.field_id == field_id), None)
    asked = wish["day"], holder().name, field_id
    return {
        "field": {"field_id": field_id, "name": name},
        "owner": owner if site.settings().pages.show_owners else "",
        "option": option,
        "cautions": _cautions(loaded, field_id),
        "why_closed": ()
        if option
        else site.desk.why_closed(*asked, moving_from=wish["moving_from"]),
    }


def _repeated(day: date, field_id: str, moving_from: date | None) -> "project.Booking | None":
    """Recognise a move that is sent again because its answer was lost."""
    if moving_from in (None, day):
        return None
    booked = {each.date: each for each in own_bookings() if each.state == "booked"}
    is_made = moving_from not in booked and day in booked
    return booked[day] if is_made and booked[day].field_id == field_id else None


def _check_may_change(*days: date) -> None:
    if not site.settings().app.teams_can_book:
        reason = Message(
            "team.ask_coordinator", "Ask the coordinator to book, move or cancel a hunt."
        )
        raise Refused(reason, status=403)
    if min(days) < site.today():
        reason = Message(
            "team.past", "That day is over. Report the hunt, or ask the coordinator to change it."
        )
        raise Refused(reason, status=409)
