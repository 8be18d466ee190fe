"""The week on one screen: its draft and its bookings, what needs attention, and the messages."""

import hashlib
from collections.abc import Sequence
from datetime import date, timedelta

from flask import jsonify, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Fault, InputError, Message
from pfgmap.project import Booking
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import WHO, blueprint
from pfgmap.web.coordinator.set_up import set_up
from pfgmap.web.coordinator.work import start
from pfgmap.web.pages import Refused, done
from pfgmap.web.site import site

_WEEK = timedelta(7)
_MOST_DAYS = 31


def can_show_week() -> bool:
    """Tell whether there are fields and teams, and no fault in the files."""
    area = set_up()
    return area.landscape is not None and bool(area.settings.teams) and not area.faults


@blueprint.get("/week")
def week() -> ResponseReturnValue:
    """Show a week from today or from `start`, with all days that are drafted."""
    if not can_show_week():
        return redirect(url_for("coordinator.first_step"))
    desk, today = site.desk, site.today()
    faults: tuple[Fault, ...] = ()
    try:
        draft, replaced = desk.draft(), desk.replaced()
    except InputError as error:  # plan.csv has been edited by hand
        draft, replaced, faults = (), (), error.faults
    state, first = desk.state(), forms.day("start", today)
    if not forms.given("start") and (coming := _next_day([*draft, *state.bookings], today)):
        first = coming if coming >= today + _WEEK else today
    if desk.project().settings.season.year_of(first) != state.ledger.season:
        state = desk.state(desk.project().settings.season.year_of(first))
    hunts = [*(b for b in state.bookings if b.state != "cancelled"), *draft]
    soon = (h.date for h in hunts if h.date < first + 2 * _WEEK and not forms.given("start"))
    last = max([first + _WEEK - timedelta(1), *soon])
    days = {first + timedelta(n) for n in range((last - first).days + 1)}
    days |= {hunt.date for hunt in (*draft, *replaced)}
    job = site.jobs.last("draft")
    return render_template(
        "coordinator/week.html.jinja",
        setup=set_up(),
        state=state,
        today=today,
        days={
            day: sorted((h for h in hunts if h.date == day), key=lambda h: h.team)
            for day in sorted(days)
        },
        earlier=first - _WEEK,
        later=last + timedelta(1),
        draft=draft,
        replaced=replaced,
        draft_key=_key(draft, replaced),
        faults=faults,
        is_drafted=bool(job and forms.given("job") == job.key),
        remarks=job.result if job and job.result else (),
        caveats=project.model_caveats(desk.project()),
        view=project.overview(desk, state.ledger.season),
    )


def _next_day(hunts: Sequence[Booking], today: date) -> date | None:
    coming = (h.date for h in hunts if h.date >= today and h.state != "cancelled")
    return min(coming, default=None)


def _key(draft: Sequence[Booking], replaced: Sequence[Booking]) -> str:
    return hashlib.sha256(repr((draft, replaced)).encode(errors="replace")).hexdigest()[:16]


def to_week(day: date, *sentences: Message) -> ResponseReturnValue:
    """Answer a form with a week that has the day in it."""
    site.bookings_changed()
    is_near = site.today() <= day < site.today() + 2 * _WEEK
    return done("coordinator.week", *sentences, **({} if is_near else {"start": day.isoformat()}))


@blueprint.get("/shades.json")
def shades() -> ResponseReturnValue:
    """Send each field's colour, by how good it is for hunting."""
    return jsonify(project.field_shades(site.desk.project()))


@blueprint.post("/draft")
def make_draft() -> ResponseReturnValue:
    """Start on a draft."""
    days = forms.whole("days", Message("desk.days", "Days"), 1, _MOST_DAYS)
    return start(
        "draft",
        project.make_draft,
        start=forms.day("start"),
        days=days,
        afresh=bool(forms.given("afresh")),
        today=site.today(),
    )


@blueprint.post("/confirm")
def confirm() -> ResponseReturnValue:
    """Book the draft, if it is still the one that the page showed."""
    desk = site.desk
    if forms.given("draft") != _key(desk.draft(), desk.replaced()):
        reason = Message(
            "desk.draft_changed",
            "The draft has changed since this page was shown. Look it over before you confirm.",
        )
        raise Refused(reason, status=409)
    booked = [booking for booking in desk.confirm(who=WHO) if booking.state == "booked"]
    said = Message(
        "desk.confirmed",
        "{count:One hunt is|# hunts are} booked. Now send each team its message.",
        count=len(booked),
    )
    return to_week(min((booking.date for booking in booked), default=site.today()), said)


@blueprint.post("/discard")
def discard() -> ResponseReturnValue:
    """Throw the draft away."""
    project.discard_draft(site.folder, site.today())
    return to_week(site.today(), Message("desk.discarded", "The draft was thrown away."))


@blueprint.post("/call-off")
def call_off() -> ResponseReturnValue:
    """Call off every hunt on a day."""
    day = forms.day("day")
    teams = [booking.team for booking in site.desk.cancel(day, who=WHO)]
    said = [Message("desk.called_off", "{day:%A %d %B} is called off.", day=day)]
    if teams:
        said.append(Message("desk.tell", "Tell {teams}.", teams=", ".join(teams)))
    return to_week(day, *said)


@blueprint.post("/told")
def told() -> ResponseReturnValue:
    """Note that a team has been sent the message that the page showed."""
    team = forms.given("team")
    if forms.given("message").split() != site.desk.message(team).split():
        reason = Message(
            "desk.message_changed", "The message has changed since it was shown. Send the new one."
        )
        raise Refused(reason, status=409)
    site.desk.mark_told(team, who=WHO)
    return done("coordinator.week", _anchor="messages")
