"""One hunt: book it, move it or call it off, in the draft or among the bookings."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from flask import jsonify, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from pfgmap.core import Message, fold_name
from pfgmap.project import Booking, DraftedDay, Options, model_caveats
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import WHO, blueprint
from pfgmap.web.coordinator.week import can_show_week, to_week
from pfgmap.web.pages import say
from pfgmap.web.site import site

_LISTED = 5
_TEAM = Message("desk.team", "Team")


@dataclass(frozen=True)
class Wish:
    """What a page is about. `origin` is the day of the hunt that is being changed, if any."""

    day: date
    team: str
    origin: date | None
    in_draft: bool
    is_guest: bool

    @classmethod
    def given(cls) -> Self:
        """Read it from the form or the address."""
        teams = [team.name for team in site.settings().teams]
        if forms.given("guest"):
            team = forms.words("guest", _TEAM)
        else:
            team = forms.given("team") or next(iter(teams), "")
        origin = forms.optional_day("from")
        is_guest = bool(forms.given("guest")) and fold_name(team) not in map(fold_name, teams)
        in_draft = bool(forms.given("draft")) and not is_guest
        return cls(forms.day("day", site.today()), team, origin, in_draft, is_guest)

    @property
    def drafted(self) -> DraftedDay:
        """The same wish, in the draft."""
        return DraftedDay(site.desk.project(), self.day, self.team, self.origin)

    def options(self) -> Options:
        """Rank the open fields."""
        if self.in_draft:
            return self.drafted.options()
        return site.desk.options(self.day, self.team, self.origin, guest=self.is_guest)

    def why_closed(self, field_id: str) -> tuple[Message, ...]:
        """Say why a field is closed."""
        if self.in_draft:
            return self.drafted.why_closed(field_id)
        return site.desk.why_closed(self.day, self.team, field_id, self.origin, guest=self.is_guest)

    def hunts(self) -> list[Booking]:
        """List the open bookings and, in the draft, its hunts."""
        desk = site.desk
        booked = desk.state(site.settings().season.year_of(self.day)).bookings
        hunts = [booking for booking in booked if booking.state == "booked"]
        return [*desk.draft(), *hunts] if self.in_draft else hunts


@blueprint.get("/hunt")
def hunt() -> ResponseReturnValue:
    """Show where a team could hunt on a day."""
    if not can_show_week():
        return redirect(url_for("coordinator.first_step"))
    wish = Wish.given()
    hunts = wish.hunts()
    key = (wish.origin or wish.day, wish.team)
    current = next((hunt for hunt in hunts if (hunt.date, hunt.team) == key), None)
    options = wish.options()
    return render_template(
        "coordinator/hunt.html.jinja",
        wish=wish,
        caveats=model_caveats(site.desk.project()),
        current=current,
        options=options,
        best=options.options[:_LISTED],
        others=[hunt for hunt in hunts if hunt.date == wish.day and hunt != current],
        unsafe=[each for each in site.desk.state().unsafe if each.booking == current],
    )


@blueprint.get("/why")
def why() -> ResponseReturnValue:
    """Say why a field is closed."""
    reasons = Wish.given().why_closed(forms.field("field"))
    return jsonify(reasons=list(map(say, reasons)))


@blueprint.post("/hunt")
def save_hunt() -> ResponseReturnValue:
    """Put the team on the chosen field."""
    wish, field = Wish.given(), forms.field("field")
    most = site.settings().rules.max_bag_per_hunt
    label = Message("week.bag_limit", "Bag limit")
    limit = forms.whole("limit", label, 1, most) if forms.given("limit") else None
    if wish.in_draft:
        wish.drafted.put_on(field, limit)
        return to_week(wish.day, Message("desk.draft_saved", "The draft was changed."))
    booking = site.desk.book(
        wish.day,
        wish.team,
        field,
        moving_from=wish.origin,
        guest=wish.is_guest,
        limit=limit,
        who=WHO,
    )
    said = Message(
        "desk.booked",
        "{team} is booked on field {field} on {day:%A %d %B}.",
        team=booking.team,
        field=booking.field_id,
        day=booking.date,
    )
    return to_week(wish.day, said, Message("desk.tell", "Tell {teams}.", teams=booking.team))


@blueprint.post("/cancel")
def cancel() -> ResponseReturnValue:
    """Call off one booking, or take a hunt out of the draft."""
    wish = Wish.given()
    day = wish.origin or wish.day
    if wish.in_draft:
        site.desk.edit_draft(day, wish.team, None)
        return to_week(day, Message("desk.draft_saved", "The draft was changed."))
    site.desk.cancel(day, wish.team, who=WHO)
    said = Message(
        "desk.cancelled",
        "The hunt of {team} on {day:%A %d %B} is called off.",
        team=wish.team,
        day=day,
    )
    return to_week(day, said)
