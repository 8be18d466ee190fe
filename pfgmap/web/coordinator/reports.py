"""Enter a report, or correct one."""

from dataclasses import dataclass
from datetime import date
from typing import Self
from uuid import uuid4

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from pfgmap import log_hunt, project
from pfgmap.core import Message
from pfgmap.web import forms
from pfgmap.web.coordinator.routes import WHO, blueprint
from pfgmap.web.coordinator.set_up import set_up
from pfgmap.web.pages import Refused, done
from pfgmap.web.site import site

_MOST = 9999
_SHOTS = Message("desk.shots", "Shots")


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


@dataclass(frozen=True)
class _Report:
    """One row of a form. Other hunters have no team."""

    day: date
    team: str
    bag: int
    shots: int | None
    field_id: str | None

    @classmethod
    def given(cls, row: str) -> Self:
        """Read the values whose names end in `row`."""
        if (day := forms.day(f"day{row}")) > site.today():
            raise Refused(Message("desk.not_yet", "That day has not come yet."))
        shots, field = f"shots{row}", f"field{row}"
        return cls(
            day,
            forms.given(f"team{row}"),
            forms.whole(f"bag{row}", Message("desk.bag", "Geese shot"), 0, _MOST),
            forms.whole(shots, _SHOTS, 0, _MOST) if forms.given(shots) else None,
            forms.field(field) if forms.given(field) else None,
        )

    def save(self) -> tuple[Message, ...]:
        """Store it, and say so. A team's second report of a hunt replaces the first."""
        said = Message(
            "desk.reported",
            "{team} shot {bag:one goose|# geese} on {day:%A %d %B}.",
            team=self.team or Message("desk.others", "Other hunters"),
            bag=self.bag,
            day=self.day,
        )
        bag, shots, field_id = self.bag, self.shots, self.field_id
        if not self.team:
            logged = log_hunt(site.folder, day=self.day, bag=bag, shots=shots, field_id=field_id)
            return said, *logged.warnings
        site.desk.report(
            self.day, self.team, bag=bag, shots=shots, field_id=field_id, key=uuid4().hex, who=WHO
        )
        return (said,)


@blueprint.post("/reports")
def save_reports() -> ResponseReturnValue:
    """Take the rows that were filled in. If one cannot be read, none is stored."""
    rows = [name.removeprefix("bag") for name in request.form if name.startswith("bag")]
    filled = [row for row in rows if forms.given(f"bag{row}") or forms.given(f"shots{row}")]
    if not (given := [_Report.given(row) for row in filled]):
        raise Refused(Message("desk.no_bag", "Fill in the geese shot on one hunt or more."))
    said = [sentence for report in given for sentence in report.save()]
    site.changed()
    return done(".reports", *said)
