"""The steps of the set-up, which also serve for later changes: area, teams, season, and undoing."""

from datetime import date

from flask import g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from pfgmap import project
from pfgmap.core import Message, Value
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import WHO, blueprint
from pfgmap.web.coordinator.work import BUSY
from pfgmap.web.pages import Refused, done, language
from pfgmap.web.site import site

STEPS = {
    "area": Message("setup.step_area", "Area"),
    "downloads": Message("setup.step_downloads", "Map data"),
    "roosts": Message("setup.step_roosts", "Roosts"),
    "reserves": Message("setup.step_reserves", "Reserves"),
    "teams": Message("setup.step_teams", "Teams"),
    "grounds": Message("setup.step_grounds", "Grounds"),
    "owners": Message("setup.step_owners", "Owners"),
    "season": Message("setup.step_season", "Season and quota"),
}
_COUNTRIES = {"NO": Message("setup.norway", "Norway"), "DK": Message("setup.denmark", "Denmark")}
_TEAM_NAME = Message("setup.team_name", "The team’s name")
_DAYS_A_WEEK = Message("setup.days_a_week", "Hunting days a week")
# Each with a date that falls on it, by which a page names it in any language.
_WEEKDAYS = {
    day: date.fromisocalendar(2020, 1, number)
    for number, day in enumerate(("mon", "tue", "wed", "thu", "fri", "sat", "sun"), 1)
}
_MOST_BIRDS = 1_000_000


def set_up() -> project.SetUp:
    """Give how far the folder has come, as of this request."""
    if "set_up" not in g:
        g.set_up = project.look_over(site.folder, site.today(), site.project)
    state: project.SetUp = g.set_up
    return state


def render_step(step: str, template: str = "", **values: object) -> ResponseReturnValue:
    """Show a step. None but the first can be taken in an empty folder."""
    state = set_up()
    if not state.is_started and step != "area":
        return redirect(url_for(".area"))
    return render_template(
        f"coordinator/{template or step}.html.jinja",
        step=step,
        steps=STEPS,
        state=state,
        undoable=project.last_change(site.folder),
        **values,
    )


def changed(step: str, *sentences: Value, **values: str) -> ResponseReturnValue:
    """Answer a form of the set-up with the words of the change that it made."""
    last = project.last_change(site.folder)
    if last is None or last == g.change_before:
        return done(
            f"coordinator.{step}", Message("setup.unchanged", "That changed nothing."), **values
        )
    site.changed()
    return done(f"coordinator.{step}", last.what, *sentences, **values)


@blueprint.before_request
def note_last_change() -> None:
    """Let `changed` tell a new change from the one before."""
    if request.method == "POST":
        g.change_before = project.last_change(site.folder)


@blueprint.get("/setup")
def first_step() -> ResponseReturnValue:
    """Go to the first step that must still be taken."""
    needed = (gap.step for gap in set_up().gaps if gap.is_needed)
    return redirect(
        url_for(f"coordinator.{'downloads' if set_up().faults else next(needed, 'area')}")
    )


@blueprint.get("/setup/area")
def area() -> ResponseReturnValue:
    """Ask for the area's name and country."""
    return render_step("area", countries=_COUNTRIES)


@blueprint.post("/setup/area")
def save_area() -> ResponseReturnValue:
    """Name the area, and start the project if there is none."""
    name = forms.words("name", Message("setup.area_name", "The area’s name"))
    was_started, read_in = set_up().is_started, language()  # before the country changes it
    project.name_area(site.folder, name, forms.choice("country", _COUNTRIES))
    return changed("area") if was_started else done(".downloads", lang=read_in)


@blueprint.get("/setup/teams")
def teams() -> ResponseReturnValue:
    """List the teams."""
    return render_step("teams", weekdays=_WEEKDAYS)


@blueprint.post("/setup/teams")
def save_team() -> ResponseReturnValue:
    """Add a team, change its days, or remove it."""
    name = forms.words("team", _TEAM_NAME)
    action = forms.choice("action", ("add", "days", "remove"))
    if action == "remove":
        bookings = site.desk.state().bookings if set_up().landscape else ()
        project.remove_team(site.folder, name, {b.team for b in bookings if b.state == "booked"})
    elif action == "add":
        project.add_team(site.folder, name, forms.whole("days", _DAYS_A_WEEK, 0, 7))
    else:
        weekdays = [day for day in _WEEKDAYS if day in request.form.getlist("weekdays")]
        project.set_team_days(site.folder, name, forms.whole("days", _DAYS_A_WEEK, 0, 7), weekdays)
    return changed("teams")


@blueprint.post("/setup/rename-team")
def rename_team() -> ResponseReturnValue:
    """Give a team another name."""
    old, new = forms.given("team"), forms.words("name", _TEAM_NAME)
    names, remarks = {team.name for team in site.settings().teams}, tuple[Message, ...]()
    if (job := site.jobs.running()) and job.kind != "publish":  # which would bring the old back
        raise Refused(BUSY, status=409)
    if old != new and (old in names or new not in names):  # or the form has been sent twice
        remarks = project.rename_team(site.folder, old, new, today=site.today(), who=WHO)
        site.changed()
    said = Message("setup.renamed", "The team is now called {team}, and keeps its link.", team=new)
    return done(".teams", said, *remarks)


@blueprint.post("/setup/rights")
def save_rights() -> ResponseReturnValue:
    """Say what teams may do and see."""
    places = (("app", "teams_can_book"), ("pages", "show_owners"))
    what = Message("setup.rights_saved", "What teams may do and see was saved.")
    project.change_settings(site.folder, {at: bool(forms.given(at[1])) for at in places}, what)
    return changed("teams")


@blueprint.get("/setup/season")
def season() -> ResponseReturnValue:
    """Ask for the season's dates and its quota."""
    settings = set_up().settings
    year = settings.season.year_of(site.today())
    is_current = settings.quota.season in (None, year)
    return render_step("season", span=settings.season.span(year), is_current=is_current)


@blueprint.post("/setup/season")
def save_season() -> ResponseReturnValue:
    """Set the season's dates and its quota."""
    local = Message("setup.local_quota", "Our area’s quota, in geese")
    total = Message("setup.total_quota", "The whole flyway’s quota, in geese")
    share = Message("setup.share", "Our share of the country’s quota, in per cent")
    percent = forms.number("share", share, 0, 100) if forms.given("share") else None
    project.set_season(
        site.folder,
        forms.day("opens"),
        forms.day("closes"),
        local=forms.whole("local", local, 0, _MOST_BIRDS) if forms.given("local") else None,
        total=forms.whole("total", total, 0, _MOST_BIRDS) if forms.given("total") else None,
        local_share=None if percent is None else round(percent / 100, 8),
    )
    return changed("season")


@blueprint.post("/setup/undo")
def undo() -> ResponseReturnValue:
    """Take back a change."""
    step = forms.choice("step", STEPS)
    what = project.undo_change(site.folder, request.form.get("change", ""))
    if what is None:
        reason = Message(
            "setup.cannot_undo",
            "That can no longer be undone: it is undone already, or its files have changed since.",
        )
        raise Refused(reason, status=409)
    site.changed()
    return done(f"coordinator.{step}", Message("setup.undone", "Undone: {what}", what=what))
