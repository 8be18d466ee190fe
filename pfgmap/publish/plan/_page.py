"""The teams' page: the plan at a glance, and each team's hunts. It needs no script."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from pfgmap._messages import Message
from pfgmap.publish._file_names import file_stems
from pfgmap.publish._html import render_page, write_page
from pfgmap.publish._results import Results
from pfgmap.publish.gis._provenance import credits_of
from pfgmap.publish.plan._sketches import SIDE, Sketch, Sketcher
from pfgmap.schedule._plan import Hunt

# A sketch takes up to about 15 KB, and a whole season's plan must still go by e-mail.
_MAX_SKETCHES = 300


@dataclass(frozen=True)
class _TeamPlan:
    """A team's part of the plan. `anchor` is its address on the page."""

    name: str
    anchor: str
    hunts: dict[date, list[Hunt]]
    unavailable: tuple[date, ...]


def write_plan_page(results: Results, folder: Path) -> tuple[Message, ...]:
    """Write `plan.html`."""
    plan = results.plan
    days = [plan.start + timedelta(days=n) for n in range(plan.days)]
    page = render_page(
        "plan.html.jinja",
        results,
        days=days,
        teams=_teams(results),
        quiet={day.date: day for day in plan.quiet},
        field_names=_field_names(results),
        sketches=_sketches(results),
        sketch_side=SIDE,
        warnings=dict.fromkeys((*results.ledger.warnings, *results.quota.warnings, *plan.warnings)),
        credits=credits_of(results),
    )
    write_page(folder / "plan.html", page)
    return ()


def _teams(results: Results) -> list[_TeamPlan]:
    hunts: dict[str, dict[date, list[Hunt]]] = defaultdict(dict)
    for hunt in results.plan.hunts:
        hunts[hunt.team].setdefault(hunt.date, []).append(hunt)
    unavailable = {team.name: team.unavailable for team in results.settings.teams}
    return [
        _TeamPlan(name, f"team-{stem}".replace(" ", "."), hunts[name], unavailable.get(name, ()))
        for name, stem in file_stems([*unavailable, *hunts]).items()
    ]


def _field_names(results: Results) -> dict[str, str]:
    fields, hunts = results.landscape.fields, results.plan.hunts
    ids = {hunt.field_id for hunt in hunts}
    ids |= {other.field_id for hunt in hunts for other in hunt.alternatives}
    named = fields.loc[fields["field_id"].isin(ids), ["field_id", "name"]]
    return dict(zip(named["field_id"], named["name"], strict=True))


def _sketches(results: Results) -> dict[tuple[float, float], Sketch]:
    places = {(hunt.lon, hunt.lat): hunt for hunt in results.plan.hunts}
    hunts = list(places.values())[:_MAX_SKETCHES]
    return dict(zip(places, Sketcher(results.landscape).sketches(hunts), strict=False))
